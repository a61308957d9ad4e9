"""What a joblib backend calls. Wherever that is, the job itself runs in a supervised worker."""

import dataclasses
import threading
from dataclasses import dataclass

from solvers.processes.launch import Context

from .job import JobOutcome
from .machine import environment
from .worker import PickledJob, Worker

_IDLE_SECONDS = 10  # a backend's processes outlive the run, and not all can be told of its end


@dataclass(frozen=True)
class JobTask:
    index: int
    pickled_job: PickledJob
    timeout: float | None
    run_id: str
    """No run inherits the modules that another has loaded."""
    context: Context | None = None
    """The caller's, if the backend's process may have another."""

    def __call__(self) -> tuple[int, JobOutcome]:
        outcome = _pool(self.run_id).run(self)
        return self.index, dataclasses.replace(outcome, environment=environment())

    def failed(self, account: str) -> tuple[int, JobOutcome]:
        return self.index, JobOutcome(failure=f"{account}\n")


class _WorkerPool:
    """One run's workers in this process. It grows to as many as the backend calls at once."""

    def __init__(self) -> None:
        self._busy: set[Worker] = set()
        self._idle: dict[Worker, threading.Timer] = {}
        self._is_closed = False
        self._guard = threading.Lock()

    def run(self, task: JobTask) -> JobOutcome:
        if worker := self._take(task.context):
            try:
                return worker.run(task.pickled_job, task.timeout)
            except RuntimeError:
                if not self._is_closed:
                    raise
            finally:
                self._put_back(worker)
        return JobOutcome(failure="The run was stopped.\n")

    def close(self) -> None:
        with self._guard:
            self._is_closed = True
            workers = [*self._busy, *self._idle]
            while self._idle:
                self._idle.popitem()[1].cancel()
        for worker in workers:
            worker.close()

    def _take(self, context: Context | None) -> Worker | None:
        with self._guard:
            if self._is_closed:
                return None
            if self._idle:
                worker, timer = self._idle.popitem()
                timer.cancel()
            else:
                worker = Worker(context)
            self._busy.add(worker)
            return worker

    def _put_back(self, worker: Worker) -> None:
        with self._guard:
            self._busy.remove(worker)
            if not self._is_closed:
                timer = self._idle[worker] = threading.Timer(_IDLE_SECONDS, self._retire, [worker])
                timer.daemon = True
                timer.start()

    def _retire(self, worker: Worker) -> None:
        with self._guard:
            was_idle = self._idle.pop(worker, None)
        if was_idle:
            worker.close()


_pools: dict[str, _WorkerPool] = {}


def _pool(run_id: str) -> _WorkerPool:
    return _pools.setdefault(run_id, _WorkerPool())


def end_run(run_id: str) -> None:
    """Kill the run's workers in this process. No backend can cancel a task that has started."""
    _pool(run_id).close()
