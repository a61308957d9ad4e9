"""Arms that vary a member without any model. Each writes a point and returns its parent."""

import math

from solvers.algorithms.ap_mo_cma_es.aims import aim_at_end
from solvers.algorithms.ap_mo_cma_es.archive import Archive, any_member, best_member, draw_member
from solvers.compiled.jit import compiled, inlined
from solvers.compiled.random import Random, integer, normal, uniform
from solvers.compiled.struct import NONE, Vector
from solvers.compiled.vectors import combine, copy, dot, squared_distance
from solvers.core.space import Space

FIRST_SIGMA = 0.1
_LEAST_SIGMA, _MOST_SIGMA = 1e-12, 1e6
_WIDER, _NARROWER = 1.5, 0.85
_SIGMA_SPREAD = 0.5
_LONGEST, _SHORTEST = 0.7, 0.01  # a jump's standard deviation, in widths of the start region
_LEAST_OVERSHOOT, _MOST_OVERSHOOT = 0.15, 0.7  # an overshoot's length, likewise
_P_CROSS = 0.3
_MOST_SCRAMBLED = 20  # variables, on average
# In widths of the start region: how much wider a scramble's range is if the bounds then clip it,
# and how much narrower otherwise.
_BEYOND, _WITHIN = 0.5, 0.2
_BOXED = 1.2  # bounds that are no farther apart count as those of the start region


@compiled
def mutate(archive: Archive, rng: Random, point: Vector) -> int:
    """Add a normal step, of about the size that has lately worked for this member."""
    parent = draw_member(archive, rng)
    sigma = archive.sigmas[parent] * math.exp(_SIGMA_SPREAD * normal(rng))
    for k in range(point.size):
        x = archive.x[parent, k]
        rests = (x <= archive.space.lower[k] or x >= archive.space.upper[k]) and point.size > 1
        point[k] = x if rests and uniform(rng) * point.size > 1 else x + sigma * normal(rng)
    return parent


@inlined
def adapted_sigma(sigma: float, success: bool) -> float:
    return min(max(sigma * (_WIDER if success else _NARROWER), _LEAST_SIGMA), _MOST_SIGMA)


@compiled
def jump(archive: Archive, rng: Random, point: Vector) -> int:
    """Change one variable by a step of any size, at times after taking some from another member.

    This frees a variable that rests on a bound, and crosses between the basins of a nearly
    separable function. Steps in all variables at once do neither.
    """
    parent = draw_member(archive, rng)
    copy(point, archive.x[parent])
    if uniform(rng) < _P_CROSS:
        donor, rate = archive.x[any_member(archive, rng)], uniform(rng)
        for k in range(point.size):
            point[k] = donor[k] if uniform(rng) < rate else point[k]
        if min(squared_distance(point, donor), squared_distance(point, archive.x[parent])) > 0:
            return parent
    k = integer(rng, point.size)
    step = _LONGEST * (_SHORTEST / _LONGEST) ** uniform(rng) * normal(rng)
    step = math.copysign(max(abs(step), archive.grid[k]), step)
    point[k] += -step if _is_blocked(archive.space, k, point[k], step) else step
    return parent


@inlined
def _is_blocked(space: Space, k: int, x: float, step: float) -> bool:
    return x >= space.upper[k] if step > 0 else x <= space.lower[k]


@compiled
def overshoot(archive: Archive, rng: Random, point: Vector) -> int:
    """Follow the line from some member through an end, far beyond it; or return NONE.

    The front may go on there after a break, which small steps from the end would never cross.
    """
    aim_at_end(archive.gap.aim, archive.scale, rng, 0.0)
    end, other = best_member(archive, archive.gap.aim), any_member(archive, rng)
    combine(point, 1.0, archive.x[end], -1.0, archive.x[other])
    for k in range(point.size):
        point[k] = 0.0 if _is_blocked(archive.space, k, archive.x[end, k], point[k]) else point[k]
    length = math.sqrt(dot(point, point))
    if length < 1e-9:
        return NONE
    step = _MOST_OVERSHOOT * (_LEAST_OVERSHOOT / _MOST_OVERSHOOT) ** uniform(rng)
    combine(point, 1.0, archive.x[end], step / length, point)
    return end


@compiled
def scramble(archive: Archive, rng: Random, point: Vector) -> int:
    """Draw some variables anew. Optima often lie on bounds, and seldom at a start region's edge."""
    parent, space = draw_member(archive, rng), archive.space
    sure, rate = integer(rng, point.size), uniform(rng) * min(_MOST_SCRAMBLED / point.size, 1.0)
    for k in range(point.size):
        point[k] = archive.x[parent, k]
        if k == sure or uniform(rng) < rate:
            is_boxed = space.upper[k] - space.lower[k] < _BOXED
            point[k] = (uniform(rng) - 0.5) * (1 + _BEYOND if is_boxed else 1 - _WITHIN)
    return parent
