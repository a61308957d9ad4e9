"""What happens inside a worker process: it answers requests until it is of no further use."""

import errno
import gc
import io
import math
import mmap
import os
import pickle
import shutil
import sys
import tempfile
import threading
import traceback
import zlib
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NoReturn

import psutil

from solvers.processes.descendants import adopt_orphans, has_children
from solvers.processes.launch import open_channel

from .job import Job, JobOutcome

LOAD, WARM_UP, RUN = "load", "warm up", "run"

# On macOS a fork of a process that has used the system's libraries may crash.
_MAY_FORK = sys.platform == "linux"

_FORK_SECONDS = 0.015  # about what a fork costs

_channel: Any = None


@dataclass
class WorkerReply:
    """In its place, the parent of a process that has died sends the exit status."""

    outcome: JobOutcome = field(default_factory=JobOutcome)
    compiling: float = 0.0
    """Seconds."""
    resident: int = 0
    """Bytes that the process holds now."""
    is_last: bool = False


def main(handle: str, scratch: str) -> None:
    global _channel
    _channel = open_channel(handle)
    tempfile.tempdir = scratch
    open_files = _open_files()
    while True:
        try:
            request, pickled_job, isolated = _channel.recv()
        except (EOFError, OSError):
            return
        if request != RUN:
            with suppress(BaseException):  # a real fault shows again in the run, and is recorded
                job = pickle.loads(pickled_job)
                if request == WARM_UP:
                    job.warm_up()
            _send(WorkerReply())
        elif not isolated:
            _send(_run_job(pickled_job))
        elif not _is_safe_to_fork(open_files):
            # Later jobs would share the open files, and the threads and children or lack them.
            _reply_and_exit(_run_job(pickled_job))
        elif _renews(pickled_job):
            answer = _run_job(pickled_job)
            if not _is_safe_to_fork(open_files):
                _reply_and_exit(answer)
            _send(answer)
        elif _MAY_FORK:
            _run_in_a_fork(pickled_job, Path(scratch, "job"), open_files)
        else:
            _reply_and_exit(_run_job(pickled_job))


def _renews(pickled_job: bytes) -> bool:
    with suppress(BaseException):
        return pickle.loads(pickled_job).renew(_FORK_SECONDS if _MAY_FORK else math.inf)
    return False


def _run_in_a_fork(pickled_job: bytes, temporary: Path, open_files: int) -> None:
    """Whatever the job changes is lost with the fork, so the next job starts as this one did."""
    temporary.mkdir()
    gc.freeze()  # or the fork's first collection touches, and so copies, all its memory
    with mmap.mmap(-1, 1) as answered:
        if not (child := os.fork()):
            adopt_orphans()
            tempfile.tempdir = str(temporary)
            answer = _run_job(pickled_job)
            if not _is_alone():
                _reply_and_exit(answer)
            if _open_files() != open_files:
                _flush_files()
            _send(answer, measure=False)
            answered[0] = 1
            os._exit(0)
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        if not answered[0]:
            _channel.send(status)
            os._exit(0)
    shutil.rmtree(temporary)


def _flush_files() -> None:
    """The fork ends without tidying up, which would lose what its job has written last."""
    gc.collect()
    for thing in gc.get_objects():  # only those that the fork has made
        with suppress(Exception):
            if isinstance(thing, io.IOBase):
                thing.flush()


def _reply_and_exit(answer: WorkerReply) -> NoReturn:
    """End as a script does, so that pools can tidy up. The supervisor ends the rest."""
    answer.is_last = True
    _send(answer)
    sys.exit()


def _is_safe_to_fork(open_files: int) -> bool:
    return _is_alone() and _open_files() == open_files


def _is_alone() -> bool:
    # Only Linux lists the threads that compiled code has started.
    threads = len(os.listdir("/proc/self/task")) if _MAY_FORK else threading.active_count()  # noqa: PTH208
    return threads == 1 and not has_children()


def _open_files() -> int:
    return len(os.listdir("/proc/self/fd")) if _MAY_FORK else 0  # noqa: PTH208


def _run_job(pickled_job: bytes) -> WorkerReply:
    answer, process = WorkerReply(), os.getpid()
    try:
        with _timing_compiler(answer):
            job: Job = pickle.loads(pickled_job)
            answer.outcome = _outcome(job.run(), job.code_versions())
    except BaseException as error:
        if os.getpid() != process and isinstance(error, SystemExit):
            os._exit(error.code if isinstance(error.code, int) else bool(error.code))
        answer.outcome = _outcome(error, {})
    if os.getpid() != process:  # a child that the job forked has run past its end
        os._exit(1)
    return answer


def _timing_compiler(answer: WorkerReply) -> AbstractContextManager[object]:
    if "numba" not in sys.modules:
        return nullcontext()
    from numba.core.event import install_timer

    return install_timer("numba:compiler_lock", lambda spent: setattr(answer, "compiling", spent))


def finish_job(ending: bytes | BaseException) -> None:
    """Decide the running job from any of its threads or forked children. They are killed soon."""
    if _channel is not None:
        _send(WorkerReply(_outcome(ending, {}), is_last=True))


def abort_job(ending: bytes | BaseException) -> NoReturn:
    """End the running job with this result or error, when its code cannot be made to return."""
    if _channel is None:  # not a worker: the process is all that we can end
        print("Error: the solver goes on although it was told to stop", file=sys.stderr)
    finish_job(ending)
    os._exit(1)


def _send(answer: WorkerReply, measure: bool = True) -> None:
    for stream in (sys.stdout, sys.stderr):  # workers are killed, not asked to leave
        with suppress(OSError, ValueError, AttributeError):
            stream.flush()
    answer.resident = psutil.Process().memory_info().rss if measure else 0
    with suppress(OSError):  # the runner is gone, and the supervisor is about to act
        _channel.send(answer)


def _outcome(ending: bytes | BaseException, code_versions: dict[str, str]) -> JobOutcome:
    if isinstance(ending, bytes):
        return JobOutcome(zlib.compress(ending, 1), code_versions=code_versions)
    account = "".join(traceback.format_exception(ending))
    return JobOutcome(failure=account, disk_full=is_disk_full(ending))


def is_disk_full(error: BaseException) -> bool:
    return isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
