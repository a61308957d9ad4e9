"""Keeps compiled code on disk, where many machines may read and write it at once."""

import getpass
import hashlib
import os
import pickle
import sys
import tempfile
import time
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.compiler_lock import global_compiler_lock
from numba.core.event import trigger_event
from numba.core.serialize import dumps

from solvers.compiled.guard import guarded
from solvers.files.atomic import write_atomically
from solvers.lineage import fingerprint

_CONFIG: Any = numba.config
_CHOSEN_FOLDER = _CONFIG.CACHE_DIR
_PATIENCE_SECONDS = 120  # the process that compiles may have been suspended
_SUBJECT = "the cache of compiled code"


def enable_cache(dispatcher: Any) -> None:
    try:
        numbas = FunctionCache(dispatcher.py_func)
    except RuntimeError:  # numba may write neither beside the source nor in the user's home
        if not _use_temporary_folder():
            return
        numbas = FunctionCache(dispatcher.py_func)
    ours = Cache(dispatcher, numbas)
    dispatcher._cache, dispatcher.compile = ours, ours.compile


class Cache:
    """One function's machine code: a whole file for each signature and kind of CPU.

    It stands in for numba's cache, whose index and numbered files can be mismatched by writers
    that meet, and which watches the function's own file only, so that callees would go stale.
    """

    def __init__(self, dispatcher: Any, numbas: Any) -> None:
        self._dispatcher, self._compile = dispatcher, dispatcher.compile
        self._format, self._key = numbas._impl, numbas._index_key
        self.cache_path = numbas.cache_path
        function = dispatcher.py_func
        source = Path(function.__code__.co_filename)
        # A new comment above a function moves its line, so only nameless ones go by that.
        line = f"-{function.__code__.co_firstlineno}" * ("<" in function.__qualname__)
        self._name = f"{source.stem}.{function.__name__.strip('<>')}{line}"
        self._variant = function.__qualname__, sys.implementation.cache_tag, _CONFIG.BOUNDSCHECK
        # What `coco-runner compile` has left is read even by a user who cannot write there.
        self._prepared = source.parent / "__pycache__"
        if _CHOSEN_FOLDER:
            subfolder = self._format.locator.get_suitable_cache_subpath(str(source))
            self._prepared = Path(_CHOSEN_FOLDER, subfolder)
        self._header = f"{numba.__version__} {fingerprint(source)}\n".encode()
        self._locks = ExitStack()

    def compile(self, signature: Any) -> Any:
        """numba loads, or else compiles and saves."""
        with global_compiler_lock, self._locks:
            return self._compile(signature)

    def load_overload(self, signature: Any, context: Any) -> Any:
        return guarded(_SUBJECT, lambda: self._load(signature, context), lambda: None)

    def save_overload(self, signature: Any, result: Any) -> None:
        guarded(_SUBJECT, lambda: self._save(signature, result), lambda: None)

    def flush(self) -> None:
        for file in Path(self.cache_path).glob(f"{self._name}.*.nbc"):
            file.unlink(missing_ok=True)

    def _load(self, signature: Any, context: Any) -> Any:
        key = self._key(signature, context.codegen())
        file = self._file(key)
        code = self._read(file, key) or self._read(self._prepared / file.name, key)
        if not code:
            with suppress(OSError):  # then each process compiles for itself
                self._lock(file, signature)
            if not (code := self._read(file, key)):
                return None
        guarded("the quick loading of compiled code", lambda: _prepare(context), context.refresh)
        return self._format.rebuild(context, code)

    def _lock(self, file: Path, signature: Any) -> None:
        """Of the processes that need the same code, one compiles it while the others wait."""
        from solvers.files.lock import Busy, FileLock  # a start from the cache is spared this

        lock = FileLock(file.parent, f"{file.stem}.")
        deadline = time.monotonic() + _PATIENCE_SECONDS
        self._locks.callback(lock.release)
        with suppress(Busy):
            return lock.acquire()
        # For whoever listens, waiting is as good as compiling.
        details = {"dispatcher": self._dispatcher, "args": signature, "return_type": None}
        with trigger_event("numba:compile", data=details):
            while time.monotonic() < deadline:
                with suppress(Busy):
                    return lock.acquire()

    def _save(self, signature: Any, result: Any) -> None:
        if self._format.check_cachable(result):
            key = self._key(signature, result.codegen)
            content = self._header + dumps((key, self._format.reduce(result)))
            with suppress(OSError):  # a full disk costs only the next start
                self._format.locator.ensure_cache_path()
                write_atomically(self._file(key), content)

    def _read(self, path: Path, key: tuple[Any, ...]) -> Any:
        with suppress(OSError, EOFError, pickle.UnpicklingError), path.open("rb") as file:
            if file.readline() == self._header:
                stored_key, code = pickle.load(file)
                return code if stored_key == key else None
        return None

    def _file(self, key: tuple[Any, ...]) -> Path:
        signature, machine, _ = key
        digest = hashlib.sha256(repr((signature, machine, self._variant)).encode()).hexdigest()
        return Path(self.cache_path, f"{self._name}.{digest[:16]}.nbc")


def _prepare(context: Any) -> None:
    """numba's `refresh` imports all that compiling needs, which doubles a process's start."""
    from numba.core.runtime import rtsys

    rtsys.initialize(context)


@cache
def _use_temporary_folder() -> bool:
    cause = "Note: neither coco-runner's installation nor your home can be written to, so"
    advice = "Set NUMBA_CACHE_DIR to a lasting folder of your own."
    try:
        folder = _private_folder()
    except OSError as error:
        print(f"{cause} every process compiles anew ({error}). {advice}", file=sys.stderr)
        return False
    print(f"{cause} compiled code is kept in {folder}. {advice}", file=sys.stderr)
    os.environ["NUMBA_CACHE_DIR"] = str(folder)  # worker processes inherit it
    numba.config.reload_config()
    return True


def _private_folder() -> Path:
    """Whoever can write to the cache can run code as this user."""
    user = os.getuid() if hasattr(os, "getuid") else getpass.getuser()
    folder = Path(tempfile.gettempdir(), f"coco-runner-compiled-{user}")
    folder.mkdir(mode=0o700, exist_ok=True)
    status = folder.lstat()
    if hasattr(os, "getuid") and (status.st_uid != user or status.st_mode & 0o077):
        raise PermissionError(f"{folder} is open to other users")
    tempfile.TemporaryFile(dir=folder).close()
    return folder
