"""Runs jobs on a Dask cluster. Jobs and results travel as bytes: no file system is shared."""

import logging
import uuid
from collections.abc import Callable, Generator, Sequence
from contextlib import suppress
from itertools import islice
from typing import Any

import cloudpickle

from .job import Job, Outcome, Refused
from .machine import environment, version_differences
from .progress import say

_CONNECT_SECONDS = 10
# Enough queued work for an adaptive cluster to grow on, without flooding the scheduler.
_QUEUED = 2000


class Cluster:
    remote = True

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise Refused("--scheduler needs Dask: install coco-runner's extra [cluster]") from None
        try:
            self._client = distributed.Client(
                address, timeout=_CONNECT_SECONDS, set_as_default=False
            )
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise Refused(f"cannot reach a Dask scheduler at {address}: {error}") from None
        self._session = uuid.uuid4().hex
        self._reported: set[str] = set()
        self._pending: dict[Any, int] = {}
        try:
            self._check_workers()
        except BaseException:
            self._client.close()
            raise

    def _check_workers(self) -> None:
        found = self._client.run(_by_name("machine", "environment"), on_error="return")
        for address, answer in found.items():
            if isinstance(answer, ImportError):
                raise Refused(f"the Dask worker {address} cannot load coco-runner: {answer}")
            if isinstance(answer, dict):
                self._report_versions(answer, f"the Dask worker {address}")
        if not found:
            say("The scheduler has no workers yet. Waiting for them.")

    def _report_versions(self, theirs: dict[str, Any], who: str) -> None:
        found = version_differences(environment()["versions"], theirs["versions"])
        if found and found not in self._reported:
            self._reported.add(found)
            say(f"Warning: versions differ, and so may results: {who} has {found}.")

    def size(self, jobs: Sequence[Job]) -> int:
        return max(1, min(len(jobs), sum(self._client.nthreads().values())))

    def run(
        self, jobs: Sequence[Job], timeout: float | None
    ) -> Generator[tuple[int, Outcome], None, None]:
        """Start the jobs in their order, and yield (index, outcome) as they end."""
        from distributed import as_completed

        task = _by_name("remote", "run")
        waiting = iter(enumerate(jobs))
        running = as_completed(loop=self._client.loop, with_results=True, raise_errors=False)

        def submit(count: int) -> None:
            for index, job in islice(waiting, count):
                key = f"coco-{self._session}-{index}"
                arguments = self._session, cloudpickle.dumps(job), job.kind, timeout
                future = self._client.submit(task, *arguments, key=key, priority=-index)
                self._pending[future] = index
                running.add(future)

        submit(_QUEUED + 2 * self.size(jobs))
        for future, answer in running:
            if future.status == "cancelled":
                raise ConnectionError("the connection to the Dask scheduler was lost")
            if isinstance(answer, Outcome):
                self._report_versions(answer.environment or environment(), "a Dask worker")
            else:
                answer = Outcome(failure=f"Dask could not run the job: {answer[1]!r}\n")
            yield self._pending.pop(future), answer
            future.release()
            submit(1)

    def close(self) -> None:
        with suppress(Exception):  # the cluster may be gone
            if self._client.status == "running":
                self._client.cancel(list(self._pending))
                self._client.run(_by_name("remote", "end"), self._session, on_error="ignore")
        log = logging.getLogger("distributed.client")
        log.disabled = True  # or it prints the traceback of its attempt to reconnect
        try:
            self._client.close()
        finally:
            log.disabled = False


def _by_name(module: str, function: str) -> Callable[..., Any]:
    """A stand-in that pickles by value, so that the scheduler needs no coco-runner."""

    def coco(*arguments: object) -> Any:
        import importlib

        found = importlib.import_module(f"coco_runner.engine.{module}")
        return getattr(found, function)(*arguments)

    return coco
