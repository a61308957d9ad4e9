"""The cheap constraints, for a caller that brings its own designs and has no `TrialQueue`."""

from typing import Self

import numpy as np

from solvers.core.trial import Outcome, TrialSource
from solvers.problem.boxes import Array
from solvers.problem.constraints import ConstraintLayout
from solvers.problem.domain import Domain
from solvers.problem.record import CheapConstraints, Problem, cheap_constraints, constraint_layout


class Screen(TrialSource):
    @classmethod
    def of(cls, problem: Problem) -> Self:
        layout = constraint_layout(problem)
        return cls(problem.domain, layout, cheap_constraints(problem, layout))

    def __init__(self, domain: Domain, layout: ConstraintLayout, cheap: CheapConstraints) -> None:
        self._domain, self._layout, self._cheap = domain, layout, cheap
        self._correction: TrialSource | None = None
        if layout.h_is_cheap and layout.equalities:
            from solvers.core.equalities import EqualityCorrection  # which needs numba

            self._correction = EqualityCorrection(self, None, domain, 1, layout)

    def __call__(self, point: Array) -> tuple[Array, Array, bool]:
        """Return the nearest design, projected onto cheap equalities, its g, and if it passes."""
        self._x = self._domain.nearest(point)
        if self._cheap is None:
            return self._x, np.zeros(self._layout.count), True
        if self._correction:
            self._correction.adopt(self._x, self._outcome(self._x))
            while trial := self._correction.ask():
                self._correction.tell(trial, self._outcome(trial.x))
        g = self._cheap(self._x)
        return self._x, g, self._layout.is_met(g)

    def adopt(self, x: Array, outcome: Outcome, sigma: float = 0.0) -> None:
        self._x = x  # the corrected design comes last

    def _outcome(self, x: Array) -> Outcome:
        assert self._cheap
        return Outcome(np.zeros(1), np.zeros(1), self._cheap(x))
