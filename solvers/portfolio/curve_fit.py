"""Fill a gap in the front from a curve fitted through members around it.

The Pareto set of two objectives is a curve, piece by piece, and the members scatter around it.
A least-squares fit of x against the position along the front averages their errors away. What
the fit leaves over has the shape of the good region, so it also serves as a mutation.
"""

import math

import numpy as np

from solvers.native.jit import compiled, inlined
from solvers.native.random import Random, fill_normal, uniform
from solvers.native.struct import Indices, Matrix, Struct, Vector
from solvers.native.vectors import combine, dot, fill
from solvers.pareto.front import NONE, Front, as_slot
from solvers.parts.archive import Archive
from solvers.portfolio.geometry import Scale, bracket, draw_gap, position

_NARROWEST_GAP = 1e-12


class CurveFit(Struct):
    narrowest: float  # the window reaches (gap width)^u to either side, u uniform up to this
    scatter: float  # how much of the members' own scatter is added
    candidates: int  # neighbours among which each supporting member is the best
    slots: Indices  # the supporting members
    offsets: Vector  # their positions from the place to fill, in units of the reach
    basis: Matrix  # (degree + 1, supports) orthonormal polynomials at the offsets
    at_place: Vector  # the same polynomials at offset 0
    weights: Vector  # the new point is Σ weight·x

    def __init__(self, supports: int, degree: int, narrowest: float, scatter: float) -> None:
        self.narrowest = narrowest
        self.scatter = scatter
        self.candidates = 6
        self.slots = np.zeros(supports, np.int64)
        self.offsets, self.weights = np.zeros((2, supports))
        self.basis = np.zeros((degree + 1, supports))
        self.at_place = np.zeros(degree + 1)


@compiled
def fill_gap(fit: CurveFit, archive: Archive, scale: Scale, rng: Random, point: Vector) -> int:
    """Write a new point; return a member beside the gap that it is meant for."""
    front = archive.front
    before, after = draw_gap(front, rng)
    low = position(scale, front, before)
    width = max(position(scale, front, after) - low, _NARROWEST_GAP)
    place = low + (0.4 + 0.2 * uniform(rng)) * width
    reach = max(width ** (fit.narrowest * uniform(rng)), width)
    _choose_supports(fit, front, scale, rng, place, reach)
    _set_weights(fit, rng, _orthonormalise(fit))
    fill(point, 0.0)
    for i in range(fit.slots.size):
        combine(point, 1.0, point, fit.weights[i], archive.x[fit.slots[i]])
    return before


@inlined
def _choose_supports(
    fit: CurveFit, front: Front, scale: Scale, rng: Random, place: float, reach: float
) -> None:
    """Take one member from each equal part of the window."""
    low, high, count = max(place - reach, -1.0), min(place + reach, 1.0), fit.slots.size
    for i in range(count):
        spot = low + (high - low) * (i + uniform(rng)) / count
        before, after = bracket(scale, front, spot)
        backwards = spot < place
        slot = _most_advanced(front, before if backwards else after, backwards, fit.candidates)
        fit.slots[i] = slot
        fit.offsets[i] = (position(scale, front, slot) - place) / reach


@inlined
def _walk(front: Front, slot: int, backwards: bool) -> int:
    """Return the neighbour, or the member itself at an end."""
    neighbour = as_slot(front.nodes[slot].previous if backwards else front.nodes[slot].next)
    return slot if neighbour == NONE else neighbour


@compiled
def _most_advanced(front: Front, start: int, backwards: bool, count: int) -> int:
    """Of a stretch of members, return the one that stands out farthest from its chord."""
    nodes, end = front.nodes, start
    for _ in range(count):
        end = _walk(front, end, backwards)
    origin = nodes[start]
    w1, w2 = abs(nodes[end].f2 - origin.f2), abs(nodes[end].f1 - origin.f1)
    best, least, slot = start, 0.0, start
    while slot != end:
        value = w1 * (nodes[slot].f1 - origin.f1) + w2 * (nodes[slot].f2 - origin.f2)
        if value < least:
            best, least = slot, value
        slot = _walk(front, slot, backwards)
    return best


@compiled
def _orthonormalise(fit: CurveFit) -> int:
    """Build the basis by Gram-Schmidt; return how many polynomials the offsets determine."""
    basis, at_place = fit.basis, fit.at_place
    at_place[0] = 1 / math.sqrt(fit.offsets.size)
    fill(basis[0], at_place[0])
    for degree in range(1, len(basis)):
        row, value = basis[degree], 0.0
        for i in range(row.size):
            row[i] = fit.offsets[i] * basis[degree - 1, i]
        size = dot(row, row)
        for lower in range(degree):
            overlap = dot(row, basis[lower])
            combine(row, 1.0, row, -overlap, basis[lower])
            value -= overlap * at_place[lower]
        rest = dot(row, row)
        if not rest > 1e-2 * size:
            return degree
        combine(row, 1 / math.sqrt(rest), row, 0.0, row)
        at_place[degree] = value / math.sqrt(rest)
    return len(basis)


@inlined
def _set_weights(fit: CurveFit, rng: Random, terms: int) -> None:
    """Weigh the supports to give the curve at the place, plus a random sum of the residuals."""
    weights = fit.weights
    fill(weights, 0.0)
    if fit.scatter > 0:
        fill_normal(rng, weights)
        combine(weights, fit.scatter / math.sqrt(weights.size - terms), weights, 0.0, weights)
    for degree in range(terms):
        row = fit.basis[degree]
        combine(weights, 1.0, weights, fit.at_place[degree] - dot(weights, row), row)
