"""One supervised worker process. Whatever a job does to it, only that job fails."""

import os
import pickle
import re
import shutil
import signal
import tempfile
import threading
import time
from collections import defaultdict
from contextlib import suppress
from pathlib import Path
from typing import Any

import cloudpickle
import psutil
from joblib.externals.loky import BrokenProcessPool, ProcessPoolExecutor

from . import inside
from .job import Job, Outcome

_MOST_GROWTH = 300 * 2**20
_THREAD_POOLS = ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMBA", "NUMEXPR")
_ENVIRONMENT = {
    **{f"{pool}_NUM_THREADS": "1" for pool in _THREAD_POOLS},
    "VECLIB_MAXIMUM_THREADS": "1",
    "PYTHONHASHSEED": "0",  # sets of strings iterate alike in every worker
    "PYTHONSAFEPATH": "1",  # a random.py in the current folder must not replace Python's
}

# Of the workers on one machine, the first to meet a kind of job compiles it for all.
_compiling: defaultdict[str, threading.Lock] = defaultdict(threading.Lock)
_compiled: set[str] = set()


class Worker:
    """A joblib process pool of one, because a death breaks the whole pool that it occurs in."""

    def __init__(self) -> None:
        self._pool: ProcessPoolExecutor | None = None
        self._scratch = Path()
        self._warm: set[str] = set()
        self._pid = self._warm_size = 0
        self._closed = False
        self._guard = threading.Lock()

    def run(self, job: Job, timeout: float | None) -> Outcome:
        return self.run_pickled(cloudpickle.dumps(job), job.kind, timeout)

    def run_pickled(self, job: bytes, kind: str, timeout: float | None) -> Outcome:
        started = time.perf_counter()
        try:
            self._prepare(job, kind)
            outcome = self._call(inside.attempt, job, timeout=timeout)
            if self._resident() > self._warm_size + _MOST_GROWTH:
                self._kill()  # or the memory that a large job left behind is never given back
            return outcome
        except TimeoutError:
            failure = f"The time limit of {timeout:g} s was passed.\n"
        except BrokenProcessPool as error:
            failure = _describe_death(str(error))
        outcome = Outcome(failure=failure, seconds=time.perf_counter() - started)
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            outcome = pickle.loads((self._scratch / inside.LAST_WORDS).read_bytes())
        self._kill()
        return outcome

    def close(self) -> None:
        """Kill the process for good. Another thread may be waiting in `run`."""
        self._closed = True
        self._kill()

    def _prepare(self, job: bytes, kind: str) -> None:
        if kind in self._warm:
            return
        self._call(inside.prepare, job, False)  # the imports, which all workers do at once
        with _compiling[kind]:
            if first := kind not in _compiled:
                self._call(inside.prepare, job, True)
                _compiled.add(kind)
        if not first:
            self._call(inside.prepare, job, True)
        self._warm.add(kind)
        self._pid = self._call(os.getpid)
        self._warm_size = self._resident()

    def _resident(self) -> int:
        try:
            return psutil.Process(self._pid).memory_info().rss
        except psutil.Error:
            return 0

    def _call(self, function: object, *arguments: object, timeout: float | None = None) -> Any:
        with self._guard:
            if self._closed:
                raise RuntimeError("the worker was closed")
            try:
                future = (self._pool or self._start()).submit(function, *arguments)
            except BrokenProcessPool:  # it died while idle, through no fault of this job
                self._discard()
                future = self._start().submit(function, *arguments)
        return future.result(timeout)

    def _start(self) -> ProcessPoolExecutor:
        self._scratch = Path(tempfile.mkdtemp(prefix="coco-runner-"))
        self._pool = ProcessPoolExecutor(
            1, initializer=inside.start, initargs=(self._scratch, os.getpid()), env=_ENVIRONMENT
        )
        if hasattr(signal, "pthread_sigmask"):
            # The process inherits this thread's mask, and so is deaf to Ctrl-C while it starts.
            signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        return self._pool

    def _kill(self) -> None:
        with self._guard:
            self._discard()

    def _discard(self) -> None:
        if self._pool is not None:
            self._pool.shutdown(kill_workers=True)
            shutil.rmtree(self._scratch, ignore_errors=True)
        self._pool = None
        self._warm.clear()


def _describe_death(message: str) -> str:
    match = re.search(r"(\w+)\((-?\d+)\)\}", message)
    if match is None:
        return "The worker process died.\n"
    if int(match[2]) >= 0:
        return f"The worker process exited with status {match[2]}.\n"
    hint = ", as happens when memory runs out" if match[1] == "SIGKILL" else ""
    return f"The worker process was killed by {match[1]}{hint}.\n"
