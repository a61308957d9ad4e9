"""Keeps compiled code on disk, where many machines may read and write it at once."""

import getpass
import hashlib
import os
import pickle
import sys
import tempfile
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any

import numba
from numba.core.compiler_lock import global_compiler_lock
from numba.core.event import trigger_event
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from solvers.compiled.claim import Claim
from solvers.lineage import fingerprint

_CHOSEN_FOLDER = numba.config.CACHE_DIR  # type: ignore[attr-defined]


def enable_cache(dispatcher: Any) -> None:
    try:
        dispatcher.enable_caching()
    except RuntimeError:  # numba may write neither beside the source nor in the user's home
        if not _use_temporary_folder():
            return
        dispatcher.enable_caching()
    with suppress(AttributeError):  # numba's private parts have changed, so its own way stays
        entries = Entries(dispatcher)
        dispatcher._cache._cache_file, dispatcher.compile = entries, entries.compile
        dispatcher._cache.load_overload = partial(_load_lightly, dispatcher._cache._load_overload)


def _load_lightly(load: Callable[..., Any], signature: Any, context: Any) -> Any:
    """numba would first import all that compiling needs, which doubles a process's start."""
    rtsys.initialize(context)
    return load(signature, context)


def cache_folder(function: Any) -> Path | None:
    """The folder that holds this compiled function's code, and that of its neighbours."""
    path = getattr(getattr(function, "stats", None), "cache_path", None)
    if path is None:
        return None
    return Path(path).parents[1] if Path(path).name == "__pycache__" else Path(path).parent


class Entries:
    """One function's machine code: a whole file for each signature and kind of CPU.

    It stands in for numba's index and numbered files, which writers that meet can mismatch.
    """

    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher, self._compile = dispatcher, dispatcher.compile
        source, own = Path(dispatcher.py_func.__code__.co_filename), dispatcher._cache
        self._stem = Path(own.cache_path, own._impl.filename_base)
        # What `coco-runner compile` has left is read even by a user who cannot write there.
        self._prepared = source.parent / "__pycache__"
        if _CHOSEN_FOLDER:
            subfolder = own._impl.locator.get_suitable_cache_subpath(str(source))
            self._prepared = Path(_CHOSEN_FOLDER, subfolder)
        # numba watches the function's own file only, and would keep an outdated callee inlined.
        self._header = f"{numba.__version__} {fingerprint(source)}\n".encode()
        self._claims: list[Claim] = []

    def compile(self, signature: Any) -> Any:
        """numba loads, or else compiles and saves."""
        with global_compiler_lock:
            try:
                return self._compile(signature)
            finally:
                while self._claims:
                    self._claims.pop().release()

    def load(self, key: tuple[Any, ...]) -> Any:
        file = self._file(key)
        if code := self._read(file, key) or self._read(self._prepared / file.name, key):
            return code
        with suppress(OSError):
            self._claims.append(claim := Claim(file.with_suffix(".lock")))
            if not claim.take():  # for whoever listens, waiting is as good as compiling
                details = {"dispatcher": self._dispatcher, "args": key[0], "return_type": None}
                with trigger_event("numba:compile", data=details):
                    claim.wait()
        return self._read(file, key)

    def save(self, key: tuple[Any, ...], code: Any) -> None:
        draft = self._stem.with_name(f"{uuid.uuid4().hex}.tmp")
        try:
            draft.write_bytes(self._header + dumps((key, code)))
            draft.replace(self._file(key))
        except OSError:  # a full disk costs only the next start
            with suppress(OSError):
                draft.unlink()

    def flush(self) -> None:
        for file in self._stem.parent.glob(f"{self._stem.name}.*.nbc"):
            file.unlink(missing_ok=True)

    def _read(self, path: Path, key: tuple[Any, ...]) -> Any:
        with suppress(OSError, EOFError, pickle.UnpicklingError), path.open("rb") as file:
            if file.readline() == self._header:
                stored_key, code = pickle.load(file)
                return code if stored_key == key else None
        return None

    def _file(self, key: tuple[Any, ...]) -> Path:
        signature, machine, _ = key
        name = hashlib.sha256(repr((signature, machine)).encode()).hexdigest()[:16]
        return self._stem.with_name(f"{self._stem.name}.{name}.nbc")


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
