"""Getting `f` once to each worker of a user's executor, where we cannot choose the worker."""

import threading
import time
import uuid
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from solvers.driver.call import Call, Reply
from solvers.driver.workers.parcel import Parcel, warn_of
from solvers.problem.boxes import Array

_KEPT_RUNS = 4  # that may share a worker at one time


class Delivered(NamedTuple):
    reply: Reply | None
    """None if the worker does not have `f`."""
    had_it: bool
    differences: set[str]


@dataclass
class _Opened:
    evaluate: Callable[[list[Array]], Reply]
    differences: set[str]
    close: Callable[[], None] = lambda: None


# In a worker: by run, and by thread, since `f` need not be safe for threads.
_opened: dict[str, dict[int, _Opened]] = {}


class Delivery:
    """Tasks carry `f` until a worker is seen to keep it. One that lacks it later says so."""

    def __init__(self, call: Call, timeout: float | None) -> None:
        self._parcel, self._timeout, self._run = Parcel.of(call), timeout, uuid.uuid4().hex
        self._is_kept = False
        # An executor's initializer commonly fills in what is None here.
        self._warned = {name for name, value in self._parcel.expected.values.items() if not value}

    def task(self, is_retry: bool) -> Callable[..., Delivered]:
        parcel = self._parcel if is_retry or not self._is_kept else None
        return partial(_evaluate, self._run, parcel, self._timeout)

    def unpack(self, delivered: Delivered) -> Reply | None:
        self._is_kept |= delivered.had_it
        news = delivered.differences - self._warned
        self._warned |= news
        warn_of(news)
        return delivered.reply

    def farewell(self) -> Callable[..., None] | None:
        """A task for each worker, if they hold processes of ours."""
        _forget(self._run)
        return partial(_forget_and_linger, self._run) if self._timeout else None


def _evaluate(
    run: str, parcel: Parcel | None, timeout: float | None, points: list[Array], *_: object
) -> Delivered:
    threads, thread = _opened.setdefault(run, {}), threading.get_ident()
    if not (had_it := thread in threads):
        if parcel is None:
            return Delivered(None, False, set())
        for earlier in list(_opened)[:-_KEPT_RUNS]:
            _forget(earlier)
        threads[thread] = _open(parcel, timeout)
    return Delivered(threads[thread].evaluate(points), had_it, threads[thread].differences)


def _open(parcel: Parcel, timeout: float | None) -> _Opened:
    differences = set(parcel.check())
    if timeout is None:
        return _Opened(parcel.call, differences)
    from solvers.driver.workers.processes import Processes

    process = Processes(parcel.call, 1, timeout)
    return _Opened(process, differences | process.start(), process.close)


def _forget(run: str) -> None:
    for opened in list(_opened.pop(run, {}).values()):
        opened.close()


def _forget_and_linger(run: str, *_: object) -> None:
    _forget(run)
    time.sleep(0.1)  # so that the next such task goes to another worker
