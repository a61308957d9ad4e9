"""Starts a plain Python interpreter or a fork, with one end of a channel to its parent."""

import json
import os
import signal
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from multiprocessing import connection
from pathlib import Path
from typing import Any, NamedTuple

import psutil

# With -c there is no main module for a solver's own process pools to import again.
_PROGRAM = (
    "import importlib, json, sys; _, path, module, *arguments = sys.argv; del sys.argv[1:]; "
    "sys.path[:] = json.loads(path); importlib.import_module(module).main(*arguments)"
)
_WINDOWS_NEW_GROUP = 0x200


class Context(NamedTuple):
    """What a new process inherits."""

    folder: Path
    import_path: list[str]
    environment: dict[str, str]

    @classmethod
    def current(cls) -> "Context":
        import_path = [entry for entry in sys.path if isinstance(entry, str)]
        return cls(Path.cwd(), import_path, dict(os.environ))


def command(import_path: list[str], module: str, *arguments: str) -> list[str]:
    """Calls `main` of the module. -P keeps a random.py nearby from hiding Python's."""
    path = json.dumps(import_path)
    return [sys.executable, "-P", "-c", _PROGRAM, path, module, *arguments]


def handing_over(handle: int) -> dict[str, Any]:
    """Options of Popen: the process inherits the channel, and never hears Ctrl-C."""
    if sys.platform == "win32":
        os.set_handle_inheritable(handle, True)
        only_this = subprocess.STARTUPINFO(lpAttributeList={"handle_list": [handle]})
        return {"startupinfo": only_this, "creationflags": _WINDOWS_NEW_GROUP}
    return {"pass_fds": [handle], "process_group": 0}


def open_channel(handle: str) -> Any:
    if sys.platform == "win32":
        os.set_handle_inheritable(int(handle), False)
        return connection.PipeConnection(int(handle))
    os.set_inheritable(int(handle), False)
    return connection.Connection(int(handle))


class Fork:
    """As much of `Popen` as a supervisor and its owner need. It never hears Ctrl-C."""

    def __init__(self, work: Callable[[], None]) -> None:
        for stream in filter(None, (sys.stdout, sys.stderr)):  # or both would write what waits
            stream.flush()
        self.pid = os.fork()
        if not self.pid:
            try:
                os.setpgid(0, 0)
                work()
            finally:
                os._exit(0)
        self._process = psutil.Process(self.pid)

    def wait(self, timeout: float | None = None) -> int:
        try:
            return int(self._process.wait(timeout) or 0)
        except psutil.TimeoutExpired:
            raise subprocess.TimeoutExpired("fork", timeout or 0) from None

    def kill(self) -> None:
        with suppress(psutil.Error):
            self._process.send_signal(signal.SIGKILL)
