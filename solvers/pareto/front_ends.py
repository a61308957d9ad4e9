"""An automatic reference point for two objectives, from the best point yet seen in each.

Those two only ever improve. A reference that followed the current population could shrink with it.
"""

import numpy as np

from solvers.compiled.jit import compiled
from solvers.compiled.struct import Matrix, Struct, Vector
from solvers.pareto.sentinels import BAD, INFEASIBLE
from solvers.pareto.uhvi import Staircase


class FrontEnds(Struct):
    values: Matrix  # row k holds those of the best point in objective k
    margin: float
    # Early on one point may dominate all others, and would draw every kernel to itself. So the
    # extent counts as at least a tenth of the first values' spread, a floor that slowly fades.
    floor: Vector
    fading: float  # per batch

    def __init__(self, margin: float, fading: float) -> None:
        self.values = np.full((2, 2), BAD)
        self.margin = margin
        self.floor = np.zeros(2)
        self.fading = fading


@compiled
def extend_ends(ends: FrontEnds, values: Matrix) -> None:
    best = ends.values
    for k in range(2):
        is_first, worst = best[k, k] == BAD, -BAD
        for row in range(len(values)):
            own, other = values[row, k], values[row, 1 - k]
            if own >= INFEASIBLE:
                continue
            worst = max(worst, own)
            if own < best[k, k] or (own == best[k, k] and other < best[k, 1 - k]):
                best[k, k], best[k, 1 - k] = own, other
        if is_first:
            ends.floor[k] = max(worst - best[k, k], 0.0) / 10


@compiled
def place_reference(ends: FrontEnds, stairs: Staircase) -> None:
    """Put the reference `margin` extents beyond the ends, and measure distances in extents."""
    for k in range(2):
        ends.floor[k] *= ends.fading
        extent = max(ends.values[1 - k, k] - ends.values[k, k], ends.floor[k])
        stairs.reference[k] = ends.values[1 - k, k] + ends.margin * extent
        if extent > 0:
            stairs.unit[k] = extent
