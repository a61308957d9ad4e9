"""The box penalty's unit in each objective: about the median difference of its first values.

It then stays. One that followed the search would vanish where all points share a value on a
bound, and with it the penalty that leads them back.
"""

import numpy as np

from solvers.compiled.jit import compiled
from solvers.compiled.struct import Indices, Struct, Vector
from solvers.pareto.sentinels import INFEASIBLE

_DIFFERENCES = 60
_STEP = 1.25  # the factor by which each of them moves the unit towards itself


class PenaltyScale(Struct):
    units: Vector
    missing: int  # differences still to be seen, in all objectives
    seen: Indices
    last: Vector

    def __init__(self, objectives: int, is_measured: bool) -> None:
        self.units = np.full(objectives, 0.0 if is_measured else 1.0)
        if is_measured:
            self.missing = objectives * _DIFFERENCES
            self.seen = np.zeros(objectives, np.int64)
            self.last = np.full(objectives, np.nan)


@compiled
def observe(scale: PenaltyScale, values: Vector) -> None:
    units = scale.units
    for k in range(values.size):
        if abs(values[k]) >= INFEASIBLE:
            continue
        difference, scale.last[k] = abs(values[k] - scale.last[k]), values[k]
        if difference > 0 and scale.seen[k] < _DIFFERENCES:
            scale.seen[k] += 1
            scale.missing -= 1
            # A first difference that is far too large, as from a marker of failure, is replaced.
            if units[k] == 0 or (scale.seen[k] < 8 and difference < 1e-6 * units[k]):
                units[k] = difference
            else:
                units[k] *= _STEP if difference > units[k] else 1 / _STEP
