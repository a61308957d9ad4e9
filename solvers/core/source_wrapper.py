"""What the sources have in common that spend several evaluations on one trial of another."""

from collections import deque
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from solvers.compiled.jit import bind
from solvers.core.trial import Outcome, Trial, TrialSource
from solvers.core.violation import Violation
from solvers.pareto.recent_front import RecentFront, is_dominated
from solvers.problem.boxes import Array


class SourceWrapper(TrialSource):
    """Stands between the queue and a source. `violation` is of the constraints that it knows."""

    def __init__(self, source: TrialSource, violation: Violation | None, objectives: int) -> None:
        self.source, self.is_steady = source, source.is_steady
        self._violation, self._front = violation, RecentFront(objectives)
        self._waiting: deque[Any] = deque()
        """What needs a further evaluation, before the source is asked again."""

    def has_rest(self) -> bool:
        return bool(self._waiting) or self.source.has_rest()

    def pass_on(self, trial: Trial, x: Array, outcome: Outcome) -> None:
        """Tell the source which design was evaluated for a trial. It need not be its own."""
        if trial.origin is None:
            self.source.adopt(x, outcome, trial.sigma)
        else:
            trial.told_x = None if x is trial.x else x
            self.source.tell(trial, outcome)
        self.restarts = self.source.restarts

    @cached_property
    def _compare(self) -> Callable[[Array, bool], bool]:
        return bind(is_dominated, self._front, np.empty(0), True)

    def __getstate__(self) -> dict[str, Any]:
        """Without the entry points into compiled code, which are bound anew."""
        return {name: value for name, value in vars(self).items() if not callable(value)}
