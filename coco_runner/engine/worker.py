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

from .inside import LOAD, RUN, WARM_UP, Answer
from .job import Job, Outcome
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


class Parcel(NamedTuple):
    """A job that only the worker's process unpacks."""

    job: bytes
    kind: str
    guest: str

    @classmethod
    def of(cls, job: Job) -> "Parcel":
        return cls(cloudpickle.dumps(job), job.kind, job.guest)


class _Died(Exception):
    """The message says how."""


class _Process:
    """A worker process behind its keeper, for the jobs of one guest."""

    def __init__(self, guest: str, context: Context) -> None:
        self.guest = guest
        self.warm: set[str] = set()
        self.warm_size = 0
        self._channel, theirs = multiprocessing.Pipe()
        scratch = tempfile.mkdtemp(prefix="coco-")
        with theirs:
            self._keeper = subprocess.Popen(
                command(context.import_path, "keeper", str(theirs.fileno()), scratch),
                stdin=subprocess.PIPE,
                bufsize=0,
                cwd=context.folder,
                env=context.environment | _ENVIRONMENT,
                **handing_over(theirs.fileno()),
            )

    def suits(self, parcel: Parcel) -> bool:
        """An idle process has nothing to say, unless it has died."""
        return self.guest == parcel.guest and not self._channel.poll()

    def ask(self, request: str, parcel: Parcel, timeout: float | None = None) -> Answer:
        deadline = time.monotonic() + (timeout or float("inf"))
        try:
            self._channel.send((request, parcel.job, bool(parcel.guest)))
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
            self._keeper.wait(patience)
        with suppress(OSError, ValueError):
            self._keeper.communicate(b"!")
        self._keeper.wait()


class Worker:
    def __init__(self, context: Context | None = None) -> None:
        self._context = context or Context.current()
        self._process: _Process | None = None
        self._met: set[str] = set()
        self._closed = False
        self._guard = threading.Lock()

    def run(self, parcel: Parcel, timeout: float | None) -> Outcome:
        """The outcome's seconds are what a further job like it would take: no compilation."""
        is_first = parcel.kind not in self._met
        self._met.add(parcel.kind)
        started = time.perf_counter()
        process = self._process_for(parcel)
        try:
            self._warm_up(process, parcel)
            if is_first:
                started = time.perf_counter()
            answer = process.ask(RUN, parcel, timeout)
        except _Died as death:
            self._discard()
            return Outcome(failure=str(death), seconds=time.perf_counter() - started)
        if answer.is_last:
            self._discard(_LEAVING_SECONDS * (answer.outcome.result is not None))
        elif answer.resident > process.warm_size + _MOST_GROWTH:
            self._discard()  # or the memory that a large job left behind is never given back
        # What a guest compiles is lost with each job's process, unless it caches it.
        once = answer.compiling if is_first or not parcel.guest else 0.0
        return dataclasses.replace(answer.outcome, seconds=time.perf_counter() - started - once)

    def close(self) -> None:
        """End the process for good. Another thread may be waiting in `run`."""
        self._closed = True
        self._discard()

    def _process_for(self, parcel: Parcel) -> _Process:
        if self._process and not self._process.suits(parcel):
            self._discard()
        with self._guard:
            if self._closed:
                raise RuntimeError("the worker was closed")
            self._process = self._process or _Process(parcel.guest, self._context)
            return self._process

    def _warm_up(self, process: _Process, parcel: Parcel) -> None:
        if parcel.kind in process.warm:
            return
        answer = process.ask(LOAD, parcel)  # the imports, which all workers do at once
        with _compiling[parcel.kind]:
            if is_first := parcel.kind not in _compiled:
                answer = process.ask(WARM_UP, parcel)
                _compiled.add(parcel.kind)
        if not is_first:
            answer = process.ask(WARM_UP, parcel)
        process.warm.add(parcel.kind)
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
