"""How many constraints a problem has, and where their values come from."""

from dataclasses import dataclass

import numpy as np

from solvers.problem.boxes import Array

EQUALITY_TOLERANCE = 1e-6
_IS_MET = (0.0).__ge__


@dataclass(frozen=True)
class ConstraintLayout:
    """One vector holds a design's inequalities g, and then its equalities h. Tables call it g.

    Either part comes from `f`, or from a cheap function of its own.
    """

    inequalities: int = 0
    g_is_cheap: bool = False
    equalities: int = 0
    h_is_cheap: bool = False
    tolerance: float = EQUALITY_TOLERANCE

    @property
    def count(self) -> int:
        return self.inequalities + self.equalities

    @property
    def has_cheap(self) -> bool:
        return self.g_is_cheap or self.h_is_cheap

    @property
    def returned_g(self) -> int:
        """How many inequalities `f` itself returns."""
        return 0 if self.g_is_cheap else self.inequalities

    @property
    def returned_h(self) -> int:
        return 0 if self.h_is_cheap else self.equalities

    @property
    def returned_count(self) -> int:
        return self.returned_g + self.returned_h

    @property
    def returned(self) -> slice:
        """Where in the vector those stand."""
        first = self.inequalities - self.returned_g
        return slice(first, first + self.returned_count)

    def merged(self, cheap: Array | None, returned: Array) -> Array:
        """Put what `f` returned into a copy of the cheap functions' vector, if there is one."""
        if cheap is None or not len(returned):
            return returned if cheap is None else cheap
        whole = cheap.copy()
        whole[self.returned] = returned
        return whole

    def excess(self, g: Array) -> Array:
        """Return values that are all ≤ 0 for a feasible design. It takes a vector, or rows."""
        if not self.equalities:
            return g
        excess = abs(g) - self.tolerance
        excess[..., : self.inequalities] = g[..., : self.inequalities]
        return excess

    def is_met(self, g: Array) -> bool:
        values, k = g.tolist(), self.inequalities
        if not self.equalities:
            return all(map(_IS_MET, values))
        return all(v <= 0 for v in values[:k]) and all(abs(v) <= self.tolerance for v in values[k:])

    def is_violated(self, g: Array) -> bool:
        """NaN neither meets a constraint nor violates it."""
        return bool(np.any(self.excess(g) > 0))
