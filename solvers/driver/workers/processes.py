"""Evaluating in supervised processes of our own. Each gets `f` once, and lasts for one run."""

import pickle
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import cloudpickle
from joblib import cpu_count
from joblib.externals.loky.process_executor import TerminatedWorkerError

from solvers.driver.call import Call, Reply
from solvers.driver.workers import inside
from solvers.driver.workers.parcel import Differences, Parcel, WorkerSetupError
from solvers.problem.boxes import Array
from solvers.processes.launch import Context
from solvers.processes.supervised import Died, SupervisedProcess, TimedOut, thread_limits

_LEAVING_SECONDS = 2  # for `atexit`, and for files to be closed


class WorkerTraceback(Exception):
    """The cause of an exception that `f` raised in a worker."""


class Processes:
    """A `Call` for up to `size` threads. A death or a time-out costs only that call."""

    def __init__(
        self,
        call: Call,
        size: int,
        timeout: float | None,
        forks: bool = False,
        prepare: Callable[[], object] | None = None,
    ) -> None:
        self._call, self._size, self._timeout = call, size, timeout
        self._forks, self._prepare = forks, prepare
        self._idle: list[SupervisedProcess] = []
        self._all: set[SupervisedProcess] = set()
        self._guard, self._is_closed = threading.Lock(), False
        self._opening: tuple[list[str], inside.Sources, bytes] | None = None
        context, limits = Context.current(), thread_limits(max(cpu_count() // size, 1))
        self._context = context._replace(environment=limits | context.environment)

    def start(self) -> set[str]:
        """Start all processes, and return the global values that they have otherwise than we do."""
        self._opening = None if self._forks else self._pack()
        processes = [self._launch() for _ in range(self._size)]
        first, *others = self._load(processes)
        self._idle += processes
        # What differs among the workers too is made anew by each import, as a temporary folder is.
        return {name for name, value in first.items() if all(o.get(name) == value for o in others)}

    def __call__(self, points: list[Array], unique: object = None) -> Reply:
        process = self._take()
        try:
            process.send(points)
            answer = process.receive(self._timeout)
        except Died as death:
            self._discard(process)
            if isinstance(death, TimedOut):
                raise TimeoutError(f"f took longer than timeout={self._timeout:g} s") from None
            raise TerminatedWorkerError(f"A worker terminated while it ran f. {death}") from None
        self._idle.append(process)
        return _unpack(answer)

    def close(self) -> None:
        """Return once they are gone, with all the programs that `f` has started in them."""
        with self._guard:
            self._is_closed = True
            idle, self._idle = self._idle, []
        for process in self._all - set(idle):
            self._discard(process)
        for process in idle:
            process.send(None)
        deadline = time.monotonic() + _LEAVING_SECONDS
        for process in idle:
            self._discard(process, max(0, deadline - time.monotonic()))

    def _pack(self) -> tuple[list[str], inside.Sources, bytes]:
        parcel = Parcel.of(self._call)
        sources: inside.Sources = {}
        for name, file in parcel.modules.items():
            with suppress(OSError):
                sources |= {name: (file, Path(file).read_bytes())} if file else {}
        try:
            return list(sys.argv), sources, cloudpickle.dumps((parcel, self._prepare))
        except Exception as error:
            raise WorkerSetupError(
                f"workers= and timeout= run f in another process, but it cannot be sent there: "
                f"{error}. Let f make that object on its first call, or keep f in a module"
            ) from error

    def _launch(self) -> SupervisedProcess:
        with self._guard:
            if self._is_closed:
                raise RuntimeError("the run has ended")
            if self._forks:
                process = SupervisedProcess.fork(partial(inside.serve, self._call))
            else:
                process = SupervisedProcess.launch(inside.__name__, self._context)
            self._all.add(process)
            return process

    def _load(self, processes: list[SupervisedProcess]) -> list[Differences]:
        if self._forks:
            return [{}]
        for process in processes:
            process.send(self._opening)
        try:
            return [_unpack(process.receive()) for process in processes]
        except Exception as error:
            for process in processes:
                self._discard(process)
            if isinstance(error, WorkerSetupError):
                raise error from None
            raise WorkerSetupError(f"a worker process cannot load f: {error!r}") from error

    def _take(self) -> SupervisedProcess:
        with suppress(IndexError):
            while not (process := self._idle.pop()).is_alive:
                self._discard(process)
            return process
        try:
            self._load([process := self._launch()])
        except WorkerSetupError as error:  # it has worked before, so it may work again
            raise RuntimeError(str(error)) from error.__cause__
        return process

    def _discard(self, process: SupervisedProcess, patience: float = 0) -> None:
        process.end(patience)
        self._all.discard(process)


def _unpack(answer: tuple[bytes, str]) -> Any:
    pickled, account = answer
    if not account:
        return pickle.loads(pickled)
    try:
        error = pickle.loads(pickled)
    except Exception:  # such as one whose constructor needs more than its `args`
        error = RuntimeError(account.strip().splitlines()[-1])
    with suppress(AttributeError):  # a frozen exception
        error.__cause__ = WorkerTraceback(f"\n{account}")
    raise error
