"""One number for how far a point is from feasible, whatever the constraints' units."""

import math
import statistics

import numpy as np

from solvers.core.trial import Outcome
from solvers.pareto.sentinels import INFEASIBLE
from solvers.problem.boxes import Array
from solvers.problem.constraints import ConstraintLayout

SAMPLES = 20
_DECADES = 24  # violations are told apart from 10⁻²⁴ to 10²⁴ units
_SENTINEL_OF_ONE = INFEASIBLE * 10.0 ** (_DECADES + 1)
_LARGEST = INFEASIBLE / 2  # of the values of a feasible point


def outcome_of(violation: "Violation | None", objectives: Array, g: Array) -> Outcome:
    return violation.outcome(objectives, g) if violation else Outcome(objectives, objectives, g)


class Violation:
    """Sums the violated constraints, each in its own unit: the median size of its first values.

    The units then stay, since algorithms compare new points with old ones.
    """

    def __init__(self, layout: ConstraintLayout) -> None:
        self.layout, constraints = layout, layout.count
        self._sizes: list[list[float]] = [[] for _ in range(constraints)]
        self._units = [1.0] * constraints
        self._unsettled = list(range(constraints))

    def observe(self, g: Array) -> None:
        for j in self._unsettled:
            if 0 < (size := abs(float(g[j]))) < math.inf:
                self._sizes[j].append(size)
                self._units[j] = statistics.median_high(self._sizes[j])
                if len(self._sizes[j]) == SAMPLES:
                    self._unsettled = [other for other in self._unsettled if other != j]

    def measure(self, g: Array) -> float:
        """Return 0 for a feasible point, and NaN if a constraint is."""
        total = 0.0
        for value, unit in zip(self.layout.excess(g).tolist(), self._units, strict=True):
            if not value <= 0:
                total += value / unit + math.ulp(0)
        return total

    def outcome(self, objectives: Array, g: Array) -> Outcome:
        violation = self.measure(g)
        if violation == 0:
            ranked = [_LARGEST if _LARGEST < f < math.inf else f for f in objectives.tolist()]
            return Outcome(np.array(ranked), objectives, g)
        # NaN passes through both limits, and so counts as a failure.
        ranked_as = _SENTINEL_OF_ONE * min(max(violation, 10.0**-_DECADES), 10.0**_DECADES)
        return Outcome(np.array([ranked_as] * len(objectives)), objectives, g)
