"""What happens inside a worker process."""

import errno
import os
import pickle
import shutil
import signal
import sys
import tempfile
import threading
import time
import traceback
import zlib
from contextlib import suppress
from pathlib import Path
from typing import NoReturn

from joblib.externals.loky import process_executor

from .job import Outcome

LAST_WORDS = "outcome"
"""The file in the scratch folder through which a job that ends its process still answers."""

_scratch: Path | None = None
_started = 0.0


def start(scratch: Path, parent: int) -> None:
    global _scratch
    _scratch = scratch
    tempfile.tempdir = str(scratch)
    # joblib would replace a process that has grown, unasked and noisily. `Worker` does it instead.
    process_executor._MAX_MEMORY_LEAK_SIZE = sys.maxsize
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to handle
    threading.Thread(target=_die_with, args=(parent, scratch), daemon=True).start()


def _die_with(parent: int, scratch: Path) -> None:
    while os.getppid() == parent:
        time.sleep(0.5)
    shutil.rmtree(scratch, ignore_errors=True)
    os._exit(1)


def prepare(pickled_job: bytes, warm_up: bool) -> None:
    with suppress(BaseException):  # a real fault shows again in `attempt`, where it is recorded
        job = pickle.loads(pickled_job)
        if warm_up:
            job.warm_up()


def attempt(pickled_job: bytes) -> Outcome:
    global _started
    _started = time.perf_counter()
    try:
        return _outcome(pickle.loads(pickled_job).run())
    except BaseException as error:
        return _outcome(error)


def abandon(ending: bytes | BaseException) -> NoReturn:
    """End the running job with this result or error, when its code cannot be made to return."""
    if _scratch is None:  # not a worker: the process is all that we can end
        print("Error: the solver goes on although it was told to stop", file=sys.stderr)
    else:
        (_scratch / LAST_WORDS).write_bytes(pickle.dumps(_outcome(ending)))
    os._exit(1)


def _outcome(ending: bytes | BaseException) -> Outcome:
    seconds = time.perf_counter() - _started
    with suppress(OSError, ValueError):  # workers are killed, not asked to leave
        sys.stdout.flush()
    if isinstance(ending, bytes):
        return Outcome(zlib.compress(ending, 1), seconds=seconds)
    account = "".join(traceback.format_exception(ending))
    return Outcome(failure=account, seconds=seconds, disk_full=is_disk_full(ending))


def is_disk_full(error: BaseException) -> bool:
    return isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
