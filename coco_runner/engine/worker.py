"""One supervised worker. Whatever a job does to its process, only that job fails."""

import dataclasses
import tempfile
import threading
import time
from collections import defaultdict
from typing import NamedTuple

import cloudpickle

from solvers.processes.launch import Context
from solvers.processes.supervised import Died, SupervisedProcess, thread_limits

from . import inside
from .inside import LOAD, RUN, WARM_UP, WorkerReply
from .job import Job, JobOutcome

_MOST_GROWTH = 300 * 2**20
_LEAVING_SECONDS = 2
# With that seed, sets of strings iterate alike in every worker.
_ENVIRONMENT = thread_limits(1) | {"PYTHONHASHSEED": "0"}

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


class _Process:
    """A supervised process for the jobs of one isolation key."""

    def __init__(self, isolation_key: str, context: Context) -> None:
        self.isolation_key = isolation_key
        self.warm: set[str] = set()
        self.warm_size = 0
        context = context._replace(environment=context.environment | _ENVIRONMENT)
        scratch = tempfile.mkdtemp(prefix="coco-")
        self._process = SupervisedProcess.launch(inside.__name__, context, scratch)
        self.end = self._process.end

    def suits(self, pickled_job: PickledJob) -> bool:
        return self.isolation_key == pickled_job.isolation_key and self._process.is_alive

    def ask(
        self, request: str, pickled_job: PickledJob, timeout: float | None = None
    ) -> WorkerReply:
        self._process.send((request, pickled_job.job, bool(pickled_job.isolation_key)))
        return self._process.receive(timeout)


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
        except Died as death:
            self._discard()
            return JobOutcome(failure=f"{death}\n", seconds=time.perf_counter() - started)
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
