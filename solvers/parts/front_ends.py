"""An automatic reference point for two objectives, from the best point yet seen in each.

Those two only ever improve. A reference that followed the current population could shrink with it.
"""

import numpy as np

from solvers.interface.search import BAD
from solvers.native.jit import compiled
from solvers.native.struct import Matrix
from solvers.pareto.uhvi import Staircase


def no_ends() -> Matrix:
    """Row k will hold the values of the best point in objective k."""
    return np.full((2, 2), BAD)


@compiled
def extend_ends(ends: Matrix, values: Matrix) -> None:
    for row in range(len(values)):
        for k in range(2):
            own, other = values[row, k], values[row, 1 - k]
            if own < ends[k, k] or (own == ends[k, k] and other < ends[k, 1 - k]):
                ends[k, k], ends[k, 1 - k] = own, other


@compiled
def place_reference(stairs: Staircase, ends: Matrix, margin: float) -> None:
    """Put the reference `margin` extents beyond the ends, and measure distances in extents."""
    for k in range(2):
        extent = ends[1 - k, k] - ends[k, k]
        stairs.reference[k] = ends[1 - k, k] + margin * extent
        if extent > 0:
            stairs.unit[k] = extent
