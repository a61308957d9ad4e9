"""Fill a gap in the front from a curve or plane fitted through members around it.

The Pareto set of m objectives has m - 1 dimensions, piece by piece, and the members scatter around
it. A least-squares fit of x against the position on the front averages their errors away. What
the fit leaves over has the shape of the good region, so it also serves as a mutation.

With supports xᵢ, and an orthonormal basis φ₀ … φ_T of polynomials in their positions tᵢ, the new
point for the position t is Σᵢ wᵢ·xᵢ, where

    w = Σₖ φₖ(t)·φₖ + scatter·P·z / √(supports − terms),   z ~ N(0, I),

and P projects onto what the basis cannot express.
"""

import math

import numpy as np

from solvers.compiled.jit import compiled, inlined
from solvers.compiled.random import Random, fill_normal, uniform
from solvers.compiled.struct import NONE, IndexMatrix, Indices, Matrix, Vector
from solvers.compiled.vectors import combine, copy, dot, fill
from solvers.pareto.front import Front

from ..archive import Archive, draw_gap, draw_neighbours
from ..arm import Arm, ArmBatch, ArmSetup, SharedState, reserve_if_parallel
from ..front_2d import draw_gap_2d, position
from ..scalarisation import ObjectiveScale
from ..schedule import Quota

_NARROWEST_GAP = 1e-12
_STRETCH = 7
_FARTHEST = 1.0  # limits how far a fit extrapolates


@compiled
def _ask(fit: "CurveFit", shared: SharedState, batch: ArmBatch) -> bool:
    """The parent is a member beside the gap."""
    archive, rng, point = shared.archive, shared.rng, batch.points[0]
    if archive.front_2d.front.size > 1:
        batch.parent = _support_in_2d(fit, archive, rng)
    elif archive.rays.size >= fit.slots.size:
        batch.parent = _support_on_rays(fit, archive, rng)
    else:
        return False
    _orthonormalise(fit)
    _set_weights(fit, rng)
    _sum_supports(fit, archive.x, point)
    reserve_if_parallel(shared)
    return True


@inlined
def _support_on_rays(fit: "CurveFit", archive: Archive, rng: Random) -> int:
    draw_gap(archive, rng)
    draw_neighbours(archive, rng, fit.slots, fit.positions)
    target, chebyshev = archive.gap.scalarisation.target, archive.gap.scalarisation.chebyshev
    for i in range(fit.slots.size):
        y = archive.y[fit.slots[i]]
        for j in range(1, target.size):
            fit.basis[j, i] = (y[j] - target[j]) * chebyshev[j] - (y[0] - target[0]) * chebyshev[0]
    return archive.gap.parent


@inlined
def _support_in_2d(fit: "CurveFit", archive: Archive, rng: Random) -> int:
    """Take one member from each equal part of a window around a gap."""
    front, scale, count = archive.front_2d.front, archive.scale, fit.slots.size
    before, after = draw_gap_2d(archive.front_2d, rng)
    edge = position(scale, front, before)
    width = max(position(scale, front, after) - edge, _NARROWEST_GAP)
    place = edge + (0.4 + 0.2 * uniform(rng)) * width
    reach = max(width ** (fit.narrowest * uniform(rng)), width)
    low, high = max(place - reach, -1.0), min(place + reach, 1.0)
    for i in range(count):
        fit.positions[i] = low + (high - low) * (i + uniform(rng)) / count
    _descend(fit, front, scale, place)
    _walk_outwards(fit, front, place)
    for i in range(count):
        slot = fit.slots[i] = _most_advanced(front, fit.stretches[i])
        offset = (position(scale, front, slot) - place) / reach
        for degree in range(1, len(fit.basis)):
            fit.basis[degree, i] = offset if degree == 1 else offset * fit.basis[degree - 1, i]
    return before


@inlined
def _sum_supports(fit: "CurveFit", x: Matrix, point: Vector) -> None:
    """The weights sum to 1. By differences, a variable that all have on a bound stays on it."""
    origin = x[fit.slots[0]]
    copy(point, origin)
    for i in range(1, fit.slots.size):
        support, weight = x[fit.slots[i]], fit.weights[i]
        for k in range(point.size):
            point[k] += weight * (support[k] - origin[k])


# In a large archive nearly every node read misses the cache. So the next two functions advance
# all supports in step and without branches, which lets the processor wait for all of them at once.
@compiled
def _descend(fit: "CurveFit", front: Front, scale: ObjectiveScale, place: float) -> None:
    """Begin each stretch at the member next to its position, on the side away from the place."""
    nodes, positions, cursors, stretches = front.nodes, fit.positions, fit.slots, fit.stretches
    slot, below, above = front.root, front.first, front.last
    fork = slot  # where the ways to the positions part
    while slot != NONE:
        fork, at = slot, position(scale, front, slot)
        if at <= positions[0]:
            below, slot = slot, nodes[slot].right
        elif at > positions[-1]:
            above, slot = slot, nodes[slot].left
        else:
            break
    for i in range(positions.size):
        cursors[i], stretches[i, 0] = fork, below if positions[i] < place else above
    per_1, per_2, moved = 1 / scale.extent[0], 1 / scale.extent[1], True
    origin_1, origin_2 = scale.origin[0], scale.origin[1]
    while moved:
        moved = False
        for i in range(positions.size):
            slot = cursors[i]
            node = nodes[np.uint64(slot)]
            at = (node.f1 - origin_1) * per_1 - (node.f2 - origin_2) * per_2
            before = at <= positions[i]
            stretches[i, 0] += (before == (positions[i] < place)) * (slot - stretches[i, 0])
            child = node.left + before * (node.right - node.left)
            cursors[i] += (child != NONE) * (child - slot)
            moved |= child != NONE


@compiled
def _walk_outwards(fit: "CurveFit", front: Front, place: float) -> None:
    """Extend the stretches member by member. One that reaches an end repeats it."""
    stretches = fit.stretches
    for k in range(1, stretches.shape[1]):
        for i in range(len(stretches)):
            slot = stretches[i, k - 1]
            node = front.nodes[np.uint64(slot)]
            neighbour = node.previous if fit.positions[i] < place else node.next
            stretches[i, k] = slot + (neighbour != NONE) * (neighbour - slot)


@inlined
def _most_advanced(front: Front, stretch: Indices) -> int:
    """Return the member that stands out farthest from the stretch's chord, or else its first."""
    nodes = front.nodes
    origin, end = nodes[stretch[0]], nodes[stretch[-1]]
    w1, w2 = abs(end.f2 - origin.f2), abs(end.f1 - origin.f1)
    best, least = stretch[0], 0.0
    for k in range(1, stretch.size - 1):
        node = nodes[stretch[k]]
        value = w1 * (node.f1 - origin.f1) + w2 * (node.f2 - origin.f2)
        best += (value < least) * (stretch[k] - best)
        least = min(least, value)
    return best


@compiled
def _orthonormalise(fit: "CurveFit") -> None:
    """Apply Gram-Schmidt. A term that the supports do not determine becomes 0."""
    basis, at_place = fit.basis, fit.at_place
    at_place[0] = 1 / math.sqrt(fit.slots.size)
    fill(basis[0], at_place[0])
    for term in range(1, len(basis)):
        row, value = basis[term], 0.0
        size = dot(row, row)
        for lower in range(term):
            overlap = dot(row, basis[lower])
            combine(row, 1.0, row, -overlap, basis[lower])
            value -= overlap * at_place[lower]
        rest = dot(row, row)
        if rest > 1e-3 * size and rest < np.inf:
            combine(row, 1 / math.sqrt(rest), row, 0.0, row)
            at_place[term] = min(max(value / math.sqrt(rest), -_FARTHEST), _FARTHEST)
        else:
            fill(row, 0.0)
            at_place[term] = 0.0


@inlined
def _set_weights(fit: "CurveFit", rng: Random) -> None:
    """Weigh the supports to give the fit at the gap, plus a random sum of the residuals."""
    weights, terms = fit.weights, len(fit.basis)
    fill(weights, 0.0)
    if fit.scatter > 0:
        fill_normal(rng, weights)
        combine(weights, fit.scatter / math.sqrt(weights.size - terms), weights, 0.0, weights)
    for term in range(terms):
        row = fit.basis[term]
        combine(weights, 1.0, weights, fit.at_place[term] - dot(weights, row), row)


class CurveFit(Arm):
    narrowest: float  # in 2-D, the window reaches (gap width)^u each way, u uniform up to this
    scatter: float  # how much of the members' own scatter is added
    positions: Vector  # the positions where supporting members are sought
    stretches: IndexMatrix  # per position, the neighbouring members among which one is chosen
    slots: Indices  # the supporting members
    basis: Matrix  # (terms, supports) 1, and functions of the position that are 0 at the gap
    at_place: Vector  # their values at the gap, once they are orthonormal
    weights: Vector  # the new point is Σ weight·x
    group = "curves"
    ask = staticmethod(_ask)

    def __init__(self, setup: ArmSetup, supports: int, terms: int, narrowest: float) -> None:
        super().__init__(setup)
        self.narrowest = narrowest
        self.stretches = np.zeros((supports, _STRETCH), np.int64)
        self.slots = np.zeros(supports, np.int64)
        self.positions, self.weights = np.zeros((2, supports))
        self.basis = np.zeros((terms, supports))
        self.at_place = np.zeros(terms)


class Chord(CurveFit):
    """Interpolates between as few members as possible."""

    quota = Quota(base_share=0.02)

    def __init__(self, setup: ArmSetup) -> None:
        super().__init__(setup, setup.task.objectives, setup.task.objectives, narrowest=1.0)


class Curve(CurveFit):
    """Fits a parabola, or with more than two objectives a plane."""

    quota = Quota(base_share=0.02, patience=100)

    def __init__(self, setup: ArmSetup) -> None:
        m = setup.task.objectives
        super().__init__(setup, 2 * m + 4, max(m, 3), narrowest=0.7)


class Scatter(Curve):
    quota = Quota(base_share=0.04, patience=100)

    def __init__(self, setup: ArmSetup) -> None:
        super().__init__(setup)
        self.scatter = 1.0
