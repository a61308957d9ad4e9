"""Stands between the runner and a worker process, and ends all that the worker started.

It runs nobody's code, so it still acts when the worker has crashed or is stuck in compiled code,
and when the runner was killed: its standard input is a pipe that only the runner holds.
"""

import os
import shutil
import signal
import subprocess
import sys
import threading
from contextlib import suppress

from .descendants import adopt_orphans, descendants, end_descendants
from .launch import command, open_channel


def main(handle: str, scratch: str) -> None:
    adopt_orphans()
    worker = subprocess.Popen(
        command(sys.path, "inside", handle, scratch),
        stdin=subprocess.DEVNULL,
        close_fds=False,
        process_group=0 if os.name == "posix" else None,
    )
    dismissed = threading.Event()
    threading.Thread(target=_end_with_runner, args=(worker, dismissed), daemon=True).start()
    status = worker.wait()
    if os.name == "posix":  # without Linux's adoption, orphans are known by their group alone
        with suppress(OSError):
            os.killpg(worker.pid, signal.SIGKILL)
    end_descendants()
    shutil.rmtree(scratch, ignore_errors=True)
    if not dismissed.is_set():
        with suppress(OSError):
            open_channel(handle).send(status)
    os._exit(0)


def _end_with_runner(worker: subprocess.Popen[bytes], dismissed: threading.Event) -> None:
    os.read(sys.stdin.fileno(), 1)
    dismissed.set()
    if sys.platform != "linux":  # while the worker lives, all of them can still be found
        for process in descendants():
            with suppress(Exception):
                process.kill()
    worker.kill()
