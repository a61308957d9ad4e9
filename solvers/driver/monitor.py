"""Watches a run of `minimize`: its progress bar, callback, time limit and patience."""

import math
import reprlib
import time
from collections import deque
from collections.abc import Callable
from typing import Any

import numpy as np

from solvers.checks import warn
from solvers.driver.gain import NEXT_TO_NOTHING, gain
from solvers.driver.live_front import LiveFront
from solvers.driver.optimizer import Optimizer
from solvers.driver.recorder import FrontAt
from solvers.driver.result import Result
from solvers.pareto.archive import nondominated

_REFRESH_SECONDS = 0.2
_RECENT = 0.1  # the share of the evaluations over which the bar shows the gain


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
        self._optimizer, self._recorder = optimizer, optimizer._recorder
        self._live = LiveFront(self._recorder.archive)
        self._judged: FrontAt | None = None
        self._shown: deque[FrontAt] = deque([self._recorder.snapshot()])
        self._refresh_at = math.inf if bar.disable else 0.0
        self.after_recording()

    @property
    def is_due(self) -> bool:
        """Whether the bar wants new figures."""
        return time.monotonic() > self._refresh_at

    def after_tell(self, ends_batch: bool) -> None:
        self.bar.update()
        self.after_recording()
        if self.callback and ends_batch:
            self.call_back()
        if self.time_limit < math.inf:
            self.is_late()

    def after_recording(self) -> None:
        snapshots = self._recorder.snapshots
        if len(snapshots) == snapshots.maxlen and snapshots[-1] is not self._judged:
            self._judged = snapshots[-1]
            has_room = self._recorder.evaluations < self._optimizer._budget
            if has_room and self._gain(snapshots[0], snapshots[-1]) <= NEXT_TO_NOTHING:
                self.stop = self.stop or "converged"
        if self._refresh_at < math.inf and self.is_due:
            self.refresh()

    def refresh(self) -> None:
        """Have the bar show the front's size, the failures and the recent gain."""
        if self.bar.disable:
            return
        started, now, shown = time.monotonic(), self._recorder.snapshot(), self._shown
        while len(shown) > 1 and shown[1].evaluations <= (1 - _RECENT) * now.evaluations:
            shown.popleft()
        size = len(nondominated(now.f * self._recorder.archive.signs))
        text = f"front {size}, failed {self._recorder.failures}"
        if size and now.evaluations > shown[0].evaluations:
            recent = now.evaluations - shown[0].evaluations
            text += f", gain {self._gain(shown[0], now):.2%} in the last {recent}"
        self.bar.set_postfix_str(text, refresh=False)
        if now.evaluations > 1.01 * shown[-1].evaluations:
            shown.append(now)
        # However large the front grows, this stays a twentieth of the run.
        self._refresh_at = started + max(_REFRESH_SECONDS, 20 * (time.monotonic() - started))

    def _gain(self, before: FrontAt, now: FrontAt) -> float:
        signs = self._recorder.archive.signs
        return gain(*(one.f * signs if one.f.size else one.f for one in (before, now)))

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
