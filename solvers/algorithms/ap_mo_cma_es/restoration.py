"""Keep the most promising infeasible point, for a descent to restore its feasibility.

Constraints can cut a front into pieces, or enclose its known part. A point that is well ahead of
the front and only slightly infeasible then shows where it goes on. Its merit is

    min(distance ahead of the front, 1) / (violation + 0.05).
"""

import numpy as np

from solvers.compiled.jit import compiled, inlined
from solvers.compiled.struct import Struct, Vector
from solvers.compiled.vectors import copy, fill
from solvers.pareto.sentinels import BAD

from .archive import Archive, depth, size
from .scalarisation import TIE_BREAK, ObjectiveScale, Scalarisation, violation

_SLIGHT = 0.05  # added to a violation, so that a near miss beside a member promises little
_LEAST_MERIT = 2.5


class InfeasibleCandidate(Struct):
    x: Vector
    y: Vector  # BAD while there is none

    def __init__(self, n: int, outputs: int) -> None:
        self.x, self.y = np.zeros(n), np.full(outputs, BAD)


@compiled
def _merit(archive: Archive, y: Vector) -> float:
    """Return how far an infeasible point is ahead of the front, per unit of its violation."""
    excess = violation(archive.scale, y)
    if not (0 < excess < np.inf and y[0] < BAD and size(archive) > 0):
        return 0.0
    return min(-depth(archive, y), 1.0) / (excess + _SLIGHT)


@inlined
def offer_candidate(candidate: InfeasibleCandidate, archive: Archive, x: Vector, y: Vector) -> None:
    merit = _merit(archive, y)
    if merit > _LEAST_MERIT and merit > _merit(archive, candidate.y):
        copy(candidate.x, x)
        copy(candidate.y, y)


@inlined
def is_worth_restoring(candidate: InfeasibleCandidate, archive: Archive) -> bool:
    return _merit(archive, candidate.y) > _LEAST_MERIT


@inlined
def take_candidate(
    candidate: InfeasibleCandidate,
    scale: ObjectiveScale,
    scalarisation: Scalarisation,
    x: Vector,
    y: Vector,
) -> None:
    """Hand it over, with a scalarisation that loses as little as possible in its objectives."""
    for j in range(scale.objectives):
        # In the front's own scale, a candidate far outside it would be drawn back in.
        scalarisation.chebyshev[j] = 1 / max(scale.extent[j], abs(candidate.y[j] - scale.origin[j]))
        scalarisation.target[j] = candidate.y[j]
        scalarisation.weights[j] = TIE_BREAK * scalarisation.chebyshev[j]
    copy(x, candidate.x)
    copy(y, candidate.y)
    fill(candidate.y, BAD)
