"""Stands between an owner and its worker process, and ends all that the worker started.

It runs nobody's code, so it still acts when the worker has crashed or is stuck in compiled code,
and when the owner was killed: it reads from a pipe that only the owner writes to.
"""

import os
import shutil
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from solvers.processes.descendants import adopt_orphans, descendants, end_descendants
from solvers.processes.launch import Fork, command, open_channel


def main(module: str, handle: str, *scratch: str) -> None:
    """Runs `main(handle, *scratch)` of the module. A `scratch` folder is removed at the end."""
    adopt_orphans()
    worker = subprocess.Popen(
        command(sys.path, module, handle, *scratch),
        stdin=subprocess.DEVNULL,
        close_fds=False,
        process_group=0 if os.name == "posix" else None,
    )
    _supervise(worker, sys.stdin.fileno(), open_channel(handle), *scratch)


def main_after_fork(serve: Callable[[Any], None], channel: Any, pipe: int) -> None:
    adopt_orphans()
    _supervise(Fork(lambda: serve(channel)), pipe, channel)


def _supervise(worker: Any, pipe: int, channel: Any, *scratch: str) -> None:
    dismissed = threading.Event()
    threading.Thread(target=_end_with_owner, args=(worker, pipe, dismissed), daemon=True).start()
    status = worker.wait()
    if os.name == "posix":  # without Linux's adoption, orphans are known by their group alone
        with suppress(OSError):
            os.killpg(worker.pid, signal.SIGKILL)
    end_descendants()
    for folder in scratch:
        shutil.rmtree(folder, ignore_errors=True)
    if not dismissed.is_set():
        with suppress(OSError):
            channel.send(status)
    os._exit(0)


def _end_with_owner(worker: Any, pipe: int, dismissed: threading.Event) -> None:
    os.read(pipe, 1)
    dismissed.set()
    if sys.platform != "linux":  # while the worker lives, all of them can still be found
        for process in descendants():
            with suppress(Exception):
                process.kill()
    worker.kill()
