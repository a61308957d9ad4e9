"""The front of three or more objectives, measured along rays from the reference point.

A ray reaches as far as the members dominate, and the member that it reaches is its owner. The
hypervolume is proportional to the mean of reachᵐ (Deng and Zhang 2019), so a point's gain costs
O(rays·m) for any m. A ray that ends far from its owner points into a gap.
"""

import math

import numpy as np

from solvers.compiled.jit import compiled, inlined
from solvers.compiled.random import Random, integer, normal
from solvers.compiled.struct import NONE, Flags, Indices, Matrix, Struct, Vector
from solvers.compiled.vectors import copy, fill

from .dense import select_least
from .scalarisation import REFERENCE, ObjectiveScale

RAYS = 2048
CAPACITY = 2 * RAYS
_KEPT_MEMBERS = 3 * RAYS // 2
_BUNDLE = 32  # neighbouring rays, which most members miss all at once
_BUNDLES = RAYS // _BUNDLE
_WORSE, _BETTER = 1, 2
_FLATTEST = 0.01  # the least component of a direction
_TOURNAMENT = 4  # rays among which the most promising is drawn
_MARGIN = 2.0  # a ray can gain about this many times its owner's lead over the third best
_KEPT = 0.5  # of a ray's discount, by each draw


class Rays(Struct):
    f: Matrix  # (m, capacity) the members' objectives; inf in a slot whose member was dominated
    used: int  # slots
    size: int  # members
    slopes: Matrix  # (m, rays) 1 / direction
    reach: Vector
    second: Vector  # the reach without the owner
    third: Vector  # and without the next best member too
    owners: Indices
    discounts: Vector
    floors: Matrix  # (m, bundles) the least sides with which one can be third on any of its rays
    volume: float  # that a ray of reach 1 stands for
    # Scratch space:
    sides: Vector  # a candidate's scaled distances to the reference point
    candidate: Vector  # its reach, by ray
    order: Indices
    misses: Indices  # by bundle, whether its floors rule the candidate out
    hits: Indices  # the first rays of the bundles that it reaches
    hit_count: int
    distances: Vector  # by slot
    comparison: Indices  # whether the member is _WORSE in some objective, and _BETTER in some
    marked: Flags

    def __init__(self, m: int, in_use: bool) -> None:
        rays, capacity = (RAYS, CAPACITY) if in_use else (0, 0)
        self.f, self.slopes = np.zeros((m, capacity)), np.ones((m, rays))
        self.reach, self.second, self.third = np.full((3, rays), -np.inf)
        self.discounts, self.candidate = np.zeros((2, rays))
        self.owners, self.order = np.zeros(rays, np.int64), np.arange(rays)
        self.distances, self.marked = np.zeros(capacity), np.zeros(capacity, bool)
        self.sides, self.comparison = np.zeros(m), np.zeros(capacity, np.int64)
        self.floors = np.full((m, _BUNDLES), -np.inf)
        self.misses, self.hits = np.zeros((2, _BUNDLES), np.int64)
        self.volume = (math.pi / 4) ** (m / 2) / math.gamma(m / 2 + 1) / RAYS


@inlined
def is_alive(rays: Rays, slot: int) -> bool:
    return rays.f[0, slot] < np.inf


@inlined
def _side(scale: ObjectiveScale, j: int, value: float) -> float:
    return REFERENCE - (value - scale.origin[j]) / scale.extent[j]


@inlined
def _cast_bundle(rays: Rays, first: int) -> bool:
    """Find the candidate's reach on one bundle. Tell if it is among the best three on any ray."""
    candidate, third = rays.candidate[first : first + _BUNDLE], rays.third[first:]
    sides = rays.sides
    fill(candidate, np.inf)
    for start in range(0, sides.size, 3):  # three objectives at once save loads and stores
        j, placed = min(start, sides.size - 3), 0
        a, b, c = rays.slopes[j, first:], rays.slopes[j + 1, first:], rays.slopes[j + 2, first:]
        side_a, side_b, side_c = sides[j], sides[j + 1], sides[j + 2]
        for r in range(_BUNDLE):
            reach = min(min(side_a * a[r], side_b * b[r]), min(side_c * c[r], candidate[r]))
            candidate[r], placed = reach, placed | (reach >= third[r])
        if not placed:
            return False
    return True


@compiled
def _cast(rays: Rays) -> None:
    """List the bundles on which a candidate with these `sides` is among the best three."""
    misses = rays.misses
    misses[:] = 0
    for j in range(rays.sides.size):
        floors, side = rays.floors[j], rays.sides[j]
        for bundle in range(_BUNDLES):
            misses[bundle] |= side < floors[bundle]
    rays.hit_count = 0
    for bundle in range(_BUNDLES):
        if not misses[bundle] and _cast_bundle(rays, bundle * _BUNDLE):
            rays.hits[rays.hit_count] = bundle * _BUNDLE
            rays.hit_count += 1


@compiled
def _enter(rays: Rays, slot: int) -> None:
    """Enter the candidate that was cast last on its rays, as the member in this slot."""
    for first in rays.hits[: rays.hit_count]:
        candidate, reach, owners = rays.candidate[first:], rays.reach[first:], rays.owners[first:]
        second, third = rays.second[first:], rays.third[first:]
        for r in range(_BUNDLE):
            if candidate[r] >= third[r]:
                third[r] = min(candidate[r], second[r])
                second[r] = max(min(candidate[r], reach[r]), second[r])
                if candidate[r] >= reach[r]:
                    reach[r], owners[r] = candidate[r], slot


@compiled
def gain_on_rays(rays: Rays, scale: ObjectiveScale, y: Vector) -> float:
    """Cast y as the candidate, and return the scaled hypervolume, at most 1, that it would add."""
    m, gain = scale.objectives, 0.0
    for j in range(m):
        rays.sides[j] = _side(scale, j, y[j])
    _cast(rays)
    for first in rays.hits[: rays.hit_count]:
        for r in range(first, first + _BUNDLE):
            if rays.candidate[r] > rays.reach[r]:
                gain += max(rays.candidate[r], 0.0) ** m - max(rays.reach[r], 0.0) ** m
    return gain * rays.volume if gain * rays.volume < 1 else 1.0


@compiled
def depth_behind_rays(rays: Rays, scale: ObjectiveScale, y: Vector) -> float:
    distances, least = rays.distances[: rays.used], np.inf  # the most by which each member is worse
    for j in range(scale.objectives):
        f, value, unit = rays.f[j], y[j], 1 / scale.extent[j]
        for slot in range(distances.size):
            excess = (f[slot] - value) * unit
            distances[slot] = excess if j == 0 or excess > distances[slot] else distances[slot]
    for slot in range(distances.size):
        least = min(least, distances[slot])
    return -least


@inlined
def _compare_members(rays: Rays, y: Vector) -> tuple[bool, bool]:
    """Set `comparison`. Tell whether a member is nowhere worse than y, and one nowhere better."""
    comparison, f = rays.comparison[: rays.used], rays.f
    comparison[:] = 0
    for start in range(0, len(f), 3):
        j, shared = min(start, len(f) - 3), _WORSE | _BETTER
        a, b, c, y_a, y_b, y_c = f[j], f[j + 1], f[j + 2], y[j], y[j + 1], y[j + 2]
        for slot in range(comparison.size):
            is_worse = (a[slot] > y_a) | (b[slot] > y_b) | (c[slot] > y_c)
            is_better = (a[slot] < y_a) | (b[slot] < y_b) | (c[slot] < y_c)
            comparison[slot] |= _WORSE * is_worse | _BETTER * is_better
            shared &= comparison[slot]
    return not shared & _WORSE, not shared & _BETTER


@compiled
def add_to_rays(rays: Rays, scale: ObjectiveScale, y: Vector) -> tuple[int, float]:
    """Return the new member's slot and gain, or NONE and 0. There must be a free slot."""
    is_covered, may_dominate = _compare_members(rays, y)
    if is_covered:
        return NONE, 0.0
    for slot in range(rays.used if may_dominate else 0):
        if not rays.comparison[slot] & _BETTER and is_alive(rays, slot):
            rays.f[0, slot] = np.inf
            rays.size -= 1
    slot, gain = rays.used, gain_on_rays(rays, scale, y)
    _enter(rays, slot)
    for j in range(scale.objectives):
        rays.f[j, slot] = y[j]
    rays.used += 1
    rays.size += 1
    return slot, gain if slot > 0 else 0.0


@inlined
def possible_reach(rays: Rays, scale: ObjectiveScale, ray: int) -> float:
    """Estimate how much farther a ray could reach.

    The front is taken as flat around the owner. But where other members reach nearly as far, the
    ray has passed beside the front, and there is little to gain.
    """
    beside = along = 0.0
    for j in range(scale.objectives):
        direction = 1 / rays.slopes[j, ray]
        beside += _side(scale, j, rays.f[j, rays.owners[ray]]) - rays.reach[ray] * direction
        along += direction
    return min(beside / along, _MARGIN * (rays.reach[ray] - rays.third[ray]))


@compiled
def draw_ray(rays: Rays, scale: ObjectiveScale, rng: Random) -> int:
    best, most = 0, -np.inf
    for _ in range(_TOURNAMENT):
        ray = integer(rng, rays.reach.size)
        width = max(rays.reach[ray], 0.0) ** (scale.objectives - 1)
        value = rays.discounts[ray] * width * possible_reach(rays, scale, ray)
        if value > most:
            best, most = ray, value
    rays.discounts[best] *= _KEPT
    return best


@compiled
def keep_useful(rays: Rays, sources: Indices) -> None:
    """Close up the slots, and say where each member was. In a crowd, old non-owners leave."""
    for slot in range(rays.used):
        rays.marked[slot] = False
    for r in range(rays.owners.size):
        rays.marked[rays.owners[r]] = True
    surplus, kept = rays.size - _KEPT_MEMBERS, 0
    for slot in range(rays.used):
        if is_alive(rays, slot) and (rays.marked[slot] or surplus <= 0):
            for j in range(len(rays.f)):
                rays.f[j, kept] = rays.f[j, slot]
            sources[kept] = slot
            kept += 1
        elif is_alive(rays, slot):
            surplus -= 1
    rays.used = rays.size = kept


@compiled
def redraw(rays: Rays, scale: ObjectiveScale, rng: Random) -> None:
    """Measure the members along new rays, so that no direction stays special."""
    for r in range(rays.reach.size):
        squares = 0.0
        for j in range(scale.objectives):
            rays.slopes[j, r] = abs(normal(rng)) + _FLATTEST
            squares += rays.slopes[j, r] ** 2
        for j in range(scale.objectives):
            rays.slopes[j, r] = math.sqrt(squares) / rays.slopes[j, r]
        rays.reach[r] = rays.second[r] = rays.third[r] = -np.inf
        rays.discounts[r], rays.owners[r] = 1.0, 0
    _sort_into_bundles(rays)
    for slot in range(rays.used):
        if slot & (slot - 1) == 0:  # whenever the members that were cast have doubled
            _set_floors(rays)
        for j in range(scale.objectives):
            rays.sides[j] = _side(scale, j, rays.f[j, slot])
        _cast(rays)
        _enter(rays, slot)


@inlined
def _sort_into_bundles(rays: Rays) -> None:
    """Halve the rays again and again, by one objective after another."""
    order, size, j = rays.order, RAYS, 0
    while size > _BUNDLE:
        for first in range(0, RAYS, size):
            select_least(rays.slopes[j], order[first : first + size], size // 2)
        size, j = size // 2, (j + 1) % len(rays.slopes)
    for j in range(len(rays.slopes)):
        copy(rays.candidate, rays.slopes[j])
        for r in range(RAYS):
            rays.slopes[j, r] = rays.candidate[order[r]]


@inlined
def _set_floors(rays: Rays) -> None:
    for j in range(len(rays.slopes)):
        for bundle in range(_BUNDLES):
            least = np.inf
            for r in range(bundle * _BUNDLE, (bundle + 1) * _BUNDLE):
                least = min(least, rays.third[r] / rays.slopes[j, r])
            rays.floors[j, bundle] = least
