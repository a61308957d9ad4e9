"""Watches a run of `minimize`: its progress bar, its callback and its time limit."""

import math
import reprlib
from collections.abc import Callable
from typing import Any

import numpy as np

from solvers.checks import warn
from solvers.driver.live_front import LiveFront
from solvers.driver.optimizer import Optimizer
from solvers.driver.result import Result


class Monitor:
    def __init__(
        self,
        optimizer: Optimizer,
        bar: Any,
        callback: Callable[[Result], object] | None,
        time_limit: float,
    ) -> None:
        self.bar, self.callback, self.time_limit = bar, callback, time_limit
        self.stop: str | None = None
        self._optimizer, self._live = optimizer, LiveFront(optimizer._recorder.archive)

    def after_tell(self, ends_batch: bool) -> None:
        self.bar.update()
        if self.callback and ends_batch:
            self.call_back()
        if self.time_limit < math.inf:
            self.is_late()

    def is_late(self, unrecorded: int = 0) -> bool:
        """Every run makes one evaluation at least, and one that has spent its budget is on time."""
        optimizer = self._optimizer
        spent = optimizer._recorder.evaluations + unrecorded
        if is_late := 0 < spent < optimizer._budget and optimizer._clock() > self.time_limit:
            self.stop = self.stop or "time_limit"
        return is_late

    def call_back(self) -> None:
        assert self.callback
        result = self._optimizer._result(None)
        result._live = self._live
        try:
            answer = self.callback(result)
        finally:
            result._live = None
        if answer:
            self.stop = "callback"
            if not isinstance(answer, bool | np.bool_):
                warn(
                    f"the callback returned {reprlib.repr(answer)}, which counts as true and ends "
                    "the run; to go on, it must return None or False"
                )
