"""Keep the most promising infeasible point, for a descent to make it feasible.

Constraints can cut a front into pieces, or hem its known part in. A point that is well ahead of
the front and only slightly infeasible then shows where it goes on.
"""

import numpy as np

from solvers.algorithms.ap_mo_cma_es.aims import TIE_BREAK, Aim, Scale, violation
from solvers.algorithms.ap_mo_cma_es.archive import Archive, depth, size
from solvers.compiled.jit import compiled, inlined
from solvers.compiled.struct import Struct, Vector
from solvers.compiled.vectors import copy, fill
from solvers.core.grades import BAD

_SLIGHT = 0.05  # added to a violation, so that a near miss beside a member promises little
_LEAST_PROMISE = 2.5


class Lead(Struct):
    x: Vector
    y: Vector  # BAD while there is none

    def __init__(self, n: int, outputs: int) -> None:
        self.x, self.y = np.zeros(n), np.full(outputs, BAD)


@compiled
def _promise(archive: Archive, y: Vector) -> float:
    """Return how far an infeasible point is ahead of the front, per unit of its violation."""
    excess = violation(archive.scale, y)
    if not (0 < excess < np.inf and y[0] < BAD and size(archive) > 0):
        return 0.0
    return min(-depth(archive, y), 1.0) / (excess + _SLIGHT)


@inlined
def offer_lead(lead: Lead, archive: Archive, x: Vector, y: Vector) -> None:
    promise = _promise(archive, y)
    if promise > _LEAST_PROMISE and promise > _promise(archive, lead.y):
        copy(lead.x, x)
        copy(lead.y, y)


@inlined
def is_worth_following(lead: Lead, archive: Archive) -> bool:
    return _promise(archive, lead.y) > _LEAST_PROMISE


@inlined
def take_lead(lead: Lead, scale: Scale, aim: Aim, x: Vector, y: Vector) -> None:
    """Hand it over, with the aim of losing as little as possible in its objectives."""
    for j in range(scale.objectives):
        # In the front's own scale, a lead far outside it would be drawn back in.
        aim.pulls[j] = 1 / max(scale.extent[j], abs(lead.y[j] - scale.origin[j]))
        aim.target[j], aim.weights[j] = lead.y[j], TIE_BREAK * aim.pulls[j]
    copy(x, lead.x)
    copy(y, lead.y)
    fill(lead.y, BAD)
