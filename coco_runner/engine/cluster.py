"""A joblib backend for a Dask cluster. Tasks and results travel as bytes: no files are shared.

joblib's own waits for ever for a task whose workers have died, gives up on a cluster that has no
worker yet, and runs the tasks in the caller while the cluster has a single thread.
"""

import logging
import pickle
import sys
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

from joblib.parallel import ParallelBackendBase

from .job import Refused
from .machine import environment
from .progress import say
from .task import JobTask, end_run

_CONNECT_SECONDS = 10
_COUNT_SECONDS = 1


def dask_backend(scheduler: Any, chosen: ParallelBackendBase) -> "DaskBackend | None":
    """Ours, if there is a scheduler, or if joblib's backend `dask` is the chosen one."""
    if scheduler is not None:
        return DaskBackend(scheduler)
    if type(chosen) is getattr(sys.modules.get("joblib._dask"), "DaskDistributedBackend", None):
        return DaskBackend(chosen.client, **chosen.submit_kwargs)
    return None


class DaskBackend(ParallelBackendBase):
    supports_retrieve_callback = True

    def __init__(self, scheduler: Any, **submit_options: Any) -> None:
        """`scheduler` is an address, or the user's own client or cluster, which stays open."""
        super().__init__(nesting_level=0)
        try:
            import distributed
        except ImportError:
            raise Refused("--scheduler needs Dask: install coco-runner's extra [cluster]") from None
        self._is_borrowed = isinstance(scheduler, distributed.Client)
        try:
            self._client = scheduler
            if not self._is_borrowed:
                options = {"timeout": _CONNECT_SECONDS, "set_as_default": False}
                self._client = distributed.Client(scheduler, **options)
            elif scheduler.status != "running" or scheduler.asynchronous:
                raise ValueError("the client is closed, or asynchronous")
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise Refused(f"cannot reach a Dask scheduler at {scheduler}: {error}") from None
        self._submit_options = submit_options
        self._entry = _entry_point(environment()["versions"].get("coco-runner"))
        self._pending: dict[Any, tuple[JobTask, Callable[[Any], None]]] = {}
        self._ending = distributed.as_completed(
            loop=self._client.loop, with_results=True, raise_errors=False
        )
        try:
            self._check_workers()
        except BaseException:
            self.disconnect()
            raise

    def _check_workers(self) -> None:
        found = self._client.run(self._entry, pickle.dumps(environment), on_error="return")
        for address, answer in found.items():
            if isinstance(answer, ImportError):
                raise Refused(f"the Dask worker {address} cannot take jobs: {answer}")
        if not found:
            say("The scheduler has no workers yet. Waiting for them.")

    def threads(self) -> int:
        return sum(self._client.nthreads().values())

    def effective_n_jobs(self, n_jobs: int) -> int:
        return max(2, n_jobs)  # with 1, joblib would run the tasks itself

    def submit(self, batch: Any, callback: Any = None) -> Any:
        ((task, _, _),) = batch.items
        return self._submit(task, callback)

    def _submit(self, task: JobTask, callback: Callable[[Any], None]) -> Any:
        options = {"priority": -task.index} | self._submit_options
        options["key"] = f"coco-{uuid.uuid4().hex}"
        try:
            future = self._client.submit(self._entry, pickle.dumps(task), **options)
        except Exception as error:  # raised in `_collect`'s thread, it would reach nobody
            return callback(ConnectionError(f"the Dask scheduler takes no more jobs: {error}"))
        self._pending[future] = task, callback
        self._ending.add(future)
        return future

    @contextmanager
    def retrieval_context(self) -> Iterator[None]:
        threading.Thread(target=self._collect, daemon=True).start()
        yield

    def _collect(self) -> None:
        """Each callback submits a further task, so this ends only with the last."""
        for future, answer in self._ending:
            task, callback = self._pending.pop(future)
            if future.status == "cancelled":
                if self._has_reconnected(answer):
                    self._submit(task, callback)
                    continue
                answer = ConnectionError("the connection to the Dask scheduler was lost")
            elif isinstance(answer[1], BaseException):
                answer = task.failed(f"Dask could not run the job: {answer[1]}")
            future.release()
            callback(answer)

    def _has_reconnected(self, cancellation: Any) -> bool:
        """A client that loses its connection drops all its tasks, and tries to connect again."""
        if getattr(cancellation, "reason", None) != "scheduler-connection-lost":
            return False
        while self._client.status == "connecting":
            time.sleep(0.1)
        return self._client.status == "running"

    def retrieve_result_callback(self, answer: Any) -> list[Any]:
        if isinstance(answer, Exception):
            raise answer
        return [answer]

    @contextmanager
    def running(self, run_id: str, on_resize: Callable[[int], None]) -> Iterator[None]:
        """Count the workers, in a thread, since without any no result would wake the caller."""
        ended = threading.Event()

        def count() -> None:
            while not ended.wait(_COUNT_SECONDS):
                with suppress(Exception):  # a lost scheduler shows in the results
                    threads = self.threads()
                    if not ended.is_set():
                        on_resize(threads)

        on_resize(self.threads())
        threading.Thread(target=count, daemon=True).start()
        try:
            yield
        finally:
            ended.set()
            with suppress(Exception):  # the cluster may be gone
                if self._client.status == "running":
                    self._client.cancel(list(self._pending))
                    end = pickle.dumps(partial(end_run, run_id))
                    self._client.run(self._entry, end, on_error="ignore")

    def disconnect(self) -> None:
        if self._is_borrowed:
            return
        log = logging.getLogger("distributed.client")
        log.disabled = True  # or it prints the traceback of its attempt to reconnect
        try:
            self._client.close()
        finally:
            log.disabled = False


def _entry_point(version: str | None) -> Callable[[bytes], Any]:
    """A function that pickles by value, so that the scheduler needs no coco-runner."""

    def coco(pickled_call: bytes) -> Any:
        import pickle
        from importlib import metadata

        found = next((one.version for one in metadata.distributions(name="coco-runner")), None)
        problem = f"it has coco-runner {found}" if found else "it has no coco-runner"
        advice = f"and the run has {version}. Install that version on every worker"
        if found and version and found != version:
            raise ImportError(f"{problem}, {advice}")
        try:
            call = pickle.loads(pickled_call)
        except (ImportError, AttributeError) as error:
            raise ImportError(f"{problem} ({error}), {advice}") from None
        return call()

    return coco
