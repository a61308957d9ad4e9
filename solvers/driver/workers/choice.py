"""From the arguments `workers` and `timeout` to those who evaluate."""

import multiprocessing
from concurrent.futures import Executor, ThreadPoolExecutor
from typing import Any

from solvers.checks import is_whole
from solvers.driver.call import Call
from solvers.driver.workers.pools import (
    ExecutorWorkers,
    JoblibWorkers,
    ThreadWorkers,
    Workers,
    in_processes,
    size_of,
)
from solvers.settings import SettingError


def open_workers(
    call: Call, workers: Any, pending: int | None, timeout: float | None, skips: bool
) -> Workers:
    """Check the argument. No process starts before the first job."""
    if hasattr(workers, "get_executor"):  # a Dask client
        workers = workers.get_executor()
    if isinstance(workers, Executor):
        size = size_of(workers)
        size = (size or pending) if call.vectorized else (pending or size)
        if not size:
            raise SettingError(
                "workers: this executor does not say that it has any; give their number as pending="
            )
        if type(workers) is not ThreadPoolExecutor:
            return ExecutorWorkers(call, size, workers, timeout, skips)
        return (
            in_processes(call, size, timeout, workers)
            if timeout
            else ThreadWorkers(call, size, workers)
        )
    if not is_whole(workers, -1) or workers == 0:
        raise SettingError(
            f"workers must be at least 1, -1 for all cores, or an executor, not {workers!r}"
        )
    if workers == 1 and not timeout:
        return Workers(call)
    return _by_joblib(call, int(workers), timeout, skips)


def _by_joblib(call: Call, workers: int, timeout: float | None, skips: bool) -> Workers:
    """joblib's own pools cannot end one worker, and some wait for ever for a dead one."""
    from joblib import effective_n_jobs, parallel

    backend = parallel.get_active_backend()[0]
    size = 1 if workers == 1 else effective_n_jobs(workers)
    if size == 1 or isinstance(backend, parallel.ThreadingBackend):
        if timeout:
            return in_processes(call, size, timeout)
        return Workers(call) if size == 1 else ThreadWorkers(call, size, None)
    if isinstance(backend, parallel.LokyBackend):
        return in_processes(call, size, timeout)
    if isinstance(backend, parallel.MultiprocessingBackend):
        method = multiprocessing.get_start_method(allow_none=True)
        forks = (method or multiprocessing.get_all_start_methods()[0]) == "fork"
        return in_processes(call, size, timeout, forks=forks)
    client: Any = getattr(backend, "client", None)
    if hasattr(client, "get_executor"):  # Dask
        executor = client.get_executor(**getattr(backend, "submit_kwargs", {}))
        return ExecutorWorkers(call, size, executor, timeout, skips)
    return JoblibWorkers(call, size, timeout, backend.supports_return_generator)
