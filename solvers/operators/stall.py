"""Noticing that a population has come to rest, because its steps vanished or f is flat."""

import numpy as np

from solvers.compiled.jit import compiled, inlined
from solvers.compiled.struct import Indices, Matrix, Struct

# A shift of this size along a smooth front changes the hypervolume by about its square.
_TOLERANCE = 1e-7
_ROUNDING = 1e-15


class StallWatch(Struct):
    earlier: Matrix  # the members' values at the last look
    interval: int  # evaluations between two looks
    next_look: int

    def __init__(self, members: int, n: int, objectives: int) -> None:
        self.earlier = np.full((members, objectives), np.inf)
        self.interval = members * (100 + 10 * n)


@inlined
def has_stalled(watch: StallWatch, f: Matrix, order: Indices, evaluations: int) -> bool:
    """Call after each selection. `order` begins with the members' rows in `f`."""
    if evaluations < watch.next_look:
        return False
    watch.next_look = evaluations + watch.interval
    return _look(watch.earlier, f, order)


@compiled
def _look(earlier: Matrix, f: Matrix, order: Indices) -> bool:
    at_rest = True
    for k in range(f.shape[1]):
        least, most = np.inf, -np.inf
        for i in range(len(earlier)):
            least, most = min(least, f[order[i], k]), max(most, f[order[i], k])
        for i in range(len(earlier)):
            value = f[order[i], k]
            # One outlier can stretch the extent, and an offset the size, so take the lesser.
            allowed = _TOLERANCE * min(most - least, abs(value)) + _ROUNDING * abs(value)
            at_rest &= abs(value - earlier[i, k]) <= allowed
            earlier[i, k] = value
    return at_rest
