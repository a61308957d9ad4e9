"""One supervised worker. Whatever a job does to its process, only that job fails."""

import dataclasses
import multiprocessing
import pickle
import signal
import subprocess
import tempfile
import threading
import time
from collections import defaultdict
from contextlib import suppress
from typing import NamedTuple

import cloudpickle

from .inside import LOAD, RUN, WARM_UP, WorkerReply
from .job import Job, JobOutcome
from .launch import Context, command, handing_over

_MOST_GROWTH = 300 * 2**20
_LEAVING_SECONDS = 2
_LONGEST_POLL = 3600.0
_THREAD_POOLS = ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMBA", "NUMEXPR")
_ENVIRONMENT = {
    **{f"{pool}_NUM_THREADS": "1" for pool in _THREAD_POOLS},
    "VECLIB_MAXIMUM_THREADS": "1",
    "PYTHONHASHSEED": "0",  # sets of strings iterate alike in every worker
}

# Of the workers on one machine, the first to meet a kind of job compiles it for all.
_compiling: defaultdict[str, threading.Lock] = defaultdict(threading.Lock)
_compiled: set[str] = set()


class PickledJob(NamedTuple):
    """A job that only the worker's process unpacks."""

    job: bytes
    kind: str
    isolation_key: str

    @classmethod
    def of(cls, job: Job) -> "PickledJob":
        return cls(cloudpickle.dumps(job), job.kind, job.isolation_key)


class _Died(Exception):
    """The message says how."""


class _Process:
    """A worker process behind its supervisor, for the jobs of one isolation key."""

    def __init__(self, isolation_key: str, context: Context) -> None:
        self.isolation_key = isolation_key
        self.warm: set[str] = set()
        self.warm_size = 0
        self._channel, theirs = multiprocessing.Pipe()
        scratch = tempfile.mkdtemp(prefix="coco-")
        with theirs:
            self._supervisor = subprocess.Popen(
                command(context.import_path, "supervisor", str(theirs.fileno()), scratch),
                stdin=subprocess.PIPE,
                bufsize=0,
                cwd=context.folder,
                env=context.environment | _ENVIRONMENT,
                **handing_over(theirs.fileno()),
            )

    def suits(self, pickled_job: PickledJob) -> bool:
        """An idle process has nothing to say, unless it has died."""
        return self.isolation_key == pickled_job.isolation_key and not self._channel.poll()

    def ask(
        self, request: str, pickled_job: PickledJob, timeout: float | None = None
    ) -> WorkerReply:
        deadline = time.monotonic() + (timeout or float("inf"))
        try:
            self._channel.send((request, pickled_job.job, bool(pickled_job.isolation_key)))
            while not self._channel.poll(min(deadline - time.monotonic(), _LONGEST_POLL)):
                if time.monotonic() >= deadline:
                    raise _Died(f"The time limit of {timeout:g} s was passed.\n")
            answer = self._channel.recv()
        except (EOFError, OSError, pickle.UnpicklingError):
            raise _Died("The worker process died.\n") from None
        if isinstance(answer, int):
            raise _Died(_describe_exit(answer))
        return answer

    def end(self, patience: float = 0) -> None:
        """Return once the process and all that it started are gone. Any thread may call this."""
        with suppress(subprocess.TimeoutExpired):
            self._supervisor.wait(patience)
        with suppress(OSError, ValueError):
            self._supervisor.communicate(b"!")
        self._supervisor.wait()


class Worker:
    def __init__(self, context: Context | None = None) -> None:
        self._context = context or Context.current()
        self._process: _Process | None = None
        self._met: set[str] = set()
        self._closed = False
        self._guard = threading.Lock()

    def run(self, pickled_job: PickledJob, timeout: float | None) -> JobOutcome:
        """The outcome's seconds are what a further job like it would take: no compilation."""
        is_first = pickled_job.kind not in self._met
        self._met.add(pickled_job.kind)
        started = time.perf_counter()
        process = self._process_for(pickled_job)
        try:
            self._warm_up(process, pickled_job)
            if is_first:
                started = time.perf_counter()
            answer = process.ask(RUN, pickled_job, timeout)
        except _Died as death:
            self._discard()
            return JobOutcome(failure=str(death), seconds=time.perf_counter() - started)
        if answer.is_last:
            self._discard(_LEAVING_SECONDS * (answer.outcome.result is not None))
        elif answer.resident > process.warm_size + _MOST_GROWTH:
            self._discard()  # or the memory that a large job left behind is never given back
        # What a user's code compiles is lost with each job's process, unless it caches it.
        once = answer.compiling if is_first or not pickled_job.isolation_key else 0.0
        return dataclasses.replace(answer.outcome, seconds=time.perf_counter() - started - once)

    def close(self) -> None:
        """End the process for good. Another thread may be waiting in `run`."""
        self._closed = True
        self._discard()

    def _process_for(self, pickled_job: PickledJob) -> _Process:
        if self._process and not self._process.suits(pickled_job):
            self._discard()
        with self._guard:
            if self._closed:
                raise RuntimeError("the worker was closed")
            self._process = self._process or _Process(pickled_job.isolation_key, self._context)
            return self._process

    def _warm_up(self, process: _Process, pickled_job: PickledJob) -> None:
        if pickled_job.kind in process.warm:
            return
        answer = process.ask(LOAD, pickled_job)  # the imports, which all workers do at once
        with _compiling[pickled_job.kind]:
            if is_first := pickled_job.kind not in _compiled:
                answer = process.ask(WARM_UP, pickled_job)
                _compiled.add(pickled_job.kind)
        if not is_first:
            answer = process.ask(WARM_UP, pickled_job)
        process.warm.add(pickled_job.kind)
        process.warm_size = answer.resident

    def _discard(self, patience: float = 0) -> None:
        with self._guard:
            if self._process is not None:
                self._process.end(patience)
            self._process = None


def _describe_exit(status: int) -> str:
    if status >= 0:
        return f"The worker process exited with status {status}.\n"
    name = next((known.name for known in signal.Signals if known == -status), f"signal {-status}")
    hint = ", as happens when memory runs out" if name == "SIGKILL" else ""
    return f"The worker process was killed by {name}{hint}.\n"
