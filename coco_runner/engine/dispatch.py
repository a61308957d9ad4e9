"""Hands jobs to `joblib.Parallel`, on whichever backend is chosen, as far as memory allows."""

import heapq
import math
import threading
import time
import uuid
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import ExitStack
from itertools import islice, takewhile
from typing import Any

from joblib import Parallel, delayed
from joblib.parallel import LokyBackend, get_active_backend

from solvers.processes.launch import Context

from .cluster import DaskBackend, dask_backend
from .job import Job, JobOutcome
from .machine import WORKER_MEMORY, available_memory
from .task import JobTask, end_run
from .worker import PickledJob

# Enough queued work for an adaptive cluster to grow on, without flooding the scheduler.
_QUEUED_ON_A_CLUSTER = 2000
_PAUSE_SECONDS = 0.1


class Dispatcher:
    """`jobs` and `scheduler` come first, then `joblib.parallel_config`, then all cores.

    A task only waits for its worker process, so threads are the default backend.
    """

    def __init__(self, jobs: int | None, scheduler: Any = None, memory: int | None = None) -> None:
        backend = get_active_backend(prefer="threads")[0]
        self._cluster: DaskBackend | None = dask_backend(scheduler, backend)
        self._backend = self._cluster or backend
        self._count = jobs or get_active_backend()[1] or -1
        self.memory = memory or available_memory()
        """Of this machine. A Dask cluster is not held to it."""

    @property
    def is_remote(self) -> bool:
        return self._cluster is not None

    @property
    def slots(self) -> int:
        """How many jobs the backend would run at once."""
        if self._cluster:
            return self._cluster.threads()
        return self._backend.effective_n_jobs(self._count)

    def run(
        self, jobs: Sequence[Job], timeout: float | None, on_resize: Callable[[int], None]
    ) -> Generator[tuple[int, JobOutcome], None, None]:
        """Start the jobs in their order, and yield (index, outcome) as they end."""
        run_id = uuid.uuid4().hex
        # loky keeps its processes from one call to the next, with the folder that they began in.
        context = Context.current() if isinstance(self._backend, LokyBackend) else None
        with ExitStack() as stack:
            if self._cluster:
                size, memory, queued = max(1, self.slots), math.inf, _QUEUED_ON_A_CLUSTER
                stack.enter_context(self._cluster.running(run_id, on_resize))
            else:
                size, memory, queued = fitting(self.slots, jobs, self.memory), self.memory, 0
                on_resize(min(size, len(jobs)))
            queue = _JobQueue(jobs, size, memory)
            streams = self._backend.supports_return_generator
            parallel = Parallel(
                size,
                backend=self._backend,
                return_as="generator_unordered" if streams else "list",
                pre_dispatch=queued + 2 * size,
                batch_size=1,
            )
            stack.enter_context(parallel)
            stack.callback(end_run, run_id)

            def call(index: int | None) -> Any:
                # joblib asks for tasks where it must not be kept waiting, so a task waits instead.
                if index is None:
                    return delayed(time.sleep)(_PAUSE_SECONDS)
                task = JobTask(index, PickledJob.of(jobs[index]), timeout, run_id, context)
                return delayed(task)()

            while queue.has_waiting:
                turns = queue.turns()
                if not streams:  # it answers only a whole list, so that must be short
                    turns = islice(takewhile(lambda index: index is not None, turns), size)
                for index, outcome in _answers(parallel, map(call, turns)):
                    queue.finish(index)
                    yield index, outcome

    def close(self) -> None:
        if self._cluster:
            self._cluster.disconnect()


def fitting(slots: int, jobs: Sequence[Job], memory: int) -> int:
    """How many of so many workers the memory holds, if they run the smallest of these jobs."""
    smallest = min((job.memory for job in jobs), default=0)
    return max(1, min(slots, memory // (WORKER_MEMORY + smallest)))


def _answers(parallel: Parallel, calls: Iterator[Any]) -> Iterator[tuple[int, JobOutcome]]:
    answers: Any = ()
    try:
        answers = parallel(calls)
        yield from filter(None, answers)
    except BrokenExecutor as error:
        raise OSError(f"A process of joblib's backend died ({type(error).__name__})") from error
    finally:
        if isinstance(answers, Generator):
            with warnings.catch_warnings(action="ignore"):  # that tasks were cancelled
                answers.close()


class _JobQueue:
    """Lets a job go only if it fits beside any others that may run at the same time."""

    def __init__(self, jobs: Sequence[Job], workers: int, memory: float) -> None:
        self._jobs, self._workers = jobs, workers
        self._free = memory - workers * WORKER_MEMORY
        self._is_ample = workers * max((job.memory for job in jobs), default=0) <= self._free
        self._waiting = deque(range(len(jobs)))
        self._dispatched: dict[int, int] = {}
        self._guard = threading.Lock()

    @property
    def has_waiting(self) -> bool:
        return bool(self._waiting)

    def turns(self) -> Iterator[int | None]:
        """The index of each job, and None whenever the next must wait. joblib's threads call it."""
        while self._waiting:
            with self._guard:
                index = self._next_that_fits()
                if index is not None:
                    self._dispatched[index] = self._jobs[index].memory
            yield index

    def finish(self, index: int) -> None:
        with self._guard:
            del self._dispatched[index]

    def _next_that_fits(self) -> int | None:
        if self._is_ample or not self._dispatched or self._fits(self._waiting[0]):
            return self._waiting.popleft()
        # The shortest job tends to be the smallest, and holds up the others least.
        return self._waiting.pop() if self._fits(self._waiting[-1]) else None

    def _fits(self, index: int) -> bool:
        """The backend queues some of the dispatched jobs, and does not say which."""
        needs = [*self._dispatched.values(), self._jobs[index].memory]
        return sum(heapq.nlargest(self._workers, needs)) <= self._free
