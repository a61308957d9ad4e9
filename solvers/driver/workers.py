"""Where the function is evaluated: here, in an executor, or by joblib."""

import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool, ProcessPoolExecutor
from functools import partial
from typing import Any

from solvers.checks import is_whole, warn
from solvers.driver.call import Call, Reply
from solvers.problem.boxes import Array
from solvers.settings import SettingError

_WATCH_SECONDS = 30.0

Job = dict[int, Array]
"""The points of one call, by their tickets."""
Ended = list[tuple[Job, Reply | BaseException]]


class Workers:
    """This process alone, and the base of the others."""

    size = 1
    """How many jobs can be under way."""

    def __init__(self, call: Call) -> None:
        self.call = call
        self._queue: list[Job] = []

    def submit(self, job: Job) -> None:
        self._queue.append(job)

    def collect(self) -> Ended:
        """Wait until at least one job has ended."""
        job = self._queue.pop()
        return [(job, _attempt(self.call, job))]

    def close(self) -> None:
        """Give up the jobs that are left."""


class _Pooled(Workers):
    def __init__(self, call: Call, executor: Executor, size: int, is_ours: bool) -> None:
        super().__init__(call)
        self.size, self._executor, self._is_ours = size, executor, is_ours
        self._task: Callable[[list[Array], str], Reply] = call
        self._jobs: dict[Future[Reply], tuple[Job, Executor]] = {}

    def submit(self, job: Job) -> None:
        executor = self._executor
        try:
            future = executor.submit(self._task, list(job.values()), uuid.uuid4().hex)
        except Exception as error:
            # A pool that is just breaking raises whatever its closed pipes do.
            is_broken = isinstance(error, BrokenProcessPool) or (
                isinstance(executor, ProcessPoolExecutor) and executor._broken
            )
            if self._is_ours or not is_broken:
                raise
            future = Future()
            future.set_exception(BrokenProcessPool(str(error)))
        self._jobs[future] = job, executor

    def collect(self) -> Ended:
        while not (done := wait(self._jobs, _WATCH_SECONDS, FIRST_COMPLETED).done):
            if _size_of(self._executor) == 0:
                warn("the cluster has no workers left, so the run waits until one joins")
        return [
            (self._jobs.pop(future)[0], future.exception() or future.result())
            for future in list(self._jobs)
            if future in done
        ]

    def close(self) -> None:
        for future in self._jobs:
            future.cancel()
        if self._is_ours:
            self._executor.shutdown(wait=False, cancel_futures=True)


class _Revived(_Pooled):
    """One death breaks a process pool for good, and all its jobs. They run again, each apart."""

    def collect(self) -> Ended:
        executors = {id(job): executor for job, executor in self._jobs.values()}
        ended = []
        for job, reply in super().collect():
            executor: Any = executors[id(job)]
            if not isinstance(reply, BrokenProcessPool) or isinstance(executor, _apart()):
                ended.append((job, reply))
                continue
            if not self._is_ours:
                setup = getattr(executor, "_initializer", None), getattr(executor, "_initargs", ())
                self._executor, self._is_ours = _apart()(self.size, *setup), True
            self.submit(job)
        return ended


class _DaskWithoutRetries(_Pooled):
    def __init__(self, call: Call, executor: Executor, size: int, is_ours: bool) -> None:
        super().__init__(call, executor, size, is_ours)
        self._task = partial(_at_most_once, call)


def _at_most_once(call: Call, points: list[Array], name: str) -> Reply:
    """Dask would try a deadly point on worker after worker, which can end a small cluster."""
    from distributed import Event, get_worker

    if get_worker().state.nthreads > 1:  # another thread's point may be the deadly one
        return call(points)
    under_way = Event(name)
    try:
        if under_way.is_set():
            raise BrokenProcessPool("the Dask worker died while it evaluated this point")
        under_way.set()
        return call(points)
    finally:
        under_way.clear()


class _Rounds(Workers):
    """Any other backend of joblib, which takes its jobs only a list at a time."""

    def __init__(self, call: Call, size: int, streams: bool) -> None:
        from joblib import Parallel

        super().__init__(call)
        self.size = size
        self._parallel = Parallel(size, return_as="generator" if streams else "list").__enter__()
        self._round: Iterator[Any] = iter(())

    def collect(self) -> Ended:
        from joblib import delayed

        while not (ended := next(self._round, None)):
            jobs, self._queue = self._queue, []
            replies = self._parallel(delayed(_attempt)(self.call, job) for job in jobs)
            self._round = zip(jobs, replies, strict=True)
        return [ended]

    def close(self) -> None:
        self._parallel.__exit__(None, None, None)


def _attempt(call: Call, job: Job) -> Reply | BaseException:
    try:
        return call(list(job.values()))
    except (Exception, SystemExit) as error:
        return error


def _apart() -> type:
    from solvers.driver.processes import Processes  # joblib is slow to import

    return Processes


def open_workers(call: Call, workers: Any, pending: int | None, skips: bool) -> Workers:
    """Check the argument. No process starts before the first job."""
    if hasattr(workers, "get_executor"):  # a Dask client
        workers = workers.get_executor()
    if isinstance(workers, Executor):
        size = _size_of(workers)
        size = (size or pending) if call.vectorized else (pending or size)
        if not size:
            raise SettingError(
                "workers: this executor does not say that it has any; give their number as pending="
            )
        forgiving = _DaskWithoutRetries if _client_of(workers) else _Revived
        return (forgiving if skips else _Pooled)(call, workers, size, is_ours=False)
    if not is_whole(workers, -1) or workers == 0:
        raise SettingError(
            f"workers must be at least 1, -1 for all cores, or an executor, not {workers!r}"
        )
    return Workers(call) if workers == 1 else _by_joblib(call, int(workers))


def _by_joblib(call: Call, workers: int) -> Workers:
    from joblib import effective_n_jobs
    from joblib.parallel import LokyBackend, ThreadingBackend, get_active_backend

    backend, size = get_active_backend()[0], effective_n_jobs(workers)
    if size == 1:
        return Workers(call)
    if isinstance(backend, LokyBackend):
        return _Pooled(call, _apart()(size), size, is_ours=True)
    if isinstance(backend, ThreadingBackend):
        return _Pooled(call, ThreadPoolExecutor(size), size, is_ours=True)
    return _Rounds(call, size, backend.supports_return_generator)


def _client_of(executor: Any) -> Any:
    client = getattr(executor, "_client", None)
    return client if hasattr(client, "nthreads") else None


def _size_of(executor: Any) -> int | None:
    """The standard gives no way to ask, so these are the ways of the known executors."""
    if client := _client_of(executor):
        return sum(client.nthreads().values())
    sizes = (getattr(executor, name, 0) for name in ("_max_workers", "max_workers", "num_workers"))
    return next((int(size) for size in sizes if is_whole(size, 1)), None)
