"""All that the arms know together: the feasible non-dominated points, and the latest samples.

The front is a `Front2D` for two objectives and `Rays` for more, and this module hides which. Until
a point is feasible, slot 0 holds the least violating one.
"""

import numpy as np

from solvers.compiled.jit import compiled, inlined
from solvers.compiled.random import Random, integer, uniform
from solvers.compiled.rows import grown
from solvers.compiled.struct import NONE, Indices, Matrix, Struct, Vector
from solvers.compiled.vectors import copy
from solvers.core.space import Space
from solvers.pareto.front import draw_interior, is_member
from solvers.pareto.sentinels import BAD

from .front_2d import Front2D, add_in_2d, bracket, depth_in_2d, draw_gap_2d, gain_in_2d
from .ray_scale import fit_scale
from .rays import (
    CAPACITY,
    Rays,
    add_to_rays,
    depth_behind_rays,
    draw_ray,
    gain_on_rays,
    is_alive,
    keep_useful,
    possible_reach,
    redraw,
)
from .samples import Samples, remember
from .scalarisation import (
    REFERENCE,
    TIE_BREAK,
    ObjectiveScale,
    Scalarisation,
    fitness,
    set_extent,
    violation,
)

_FIRST_CAPACITY = 512
_REVIEW = 0.1  # the rays and their scale are renewed after this fraction of further samples
_RAY_SLACK = 0.1  # relative to `possible_reach`
_PLACES = 24  # along a front of two objectives, among which the best member is sought
_P_END = 0.15  # chance that a parent is drawn whatever it contributes


class Gap(Struct):
    scalarisation: Scalarisation  # 0 on the boundary of the dominated region, and less in the gap
    slack: float  # about how much less it can become
    parent: int  # a member beside it
    discount: float  # on gains expected there: below 1 if it was tried before, or is reserved

    def __init__(self, scale: ObjectiveScale) -> None:
        self.scalarisation = Scalarisation(scale)


class Archive(Struct):
    space: Space
    grid: Vector  # the distance between two values of a discrete variable, else 0
    scale: ObjectiveScale
    samples: Samples
    is_biobjective: bool
    front_2d: Front2D
    rays: Rays
    review_at: int  # samples
    # By slot:
    x: Matrix
    y: Matrix
    sigmas: Vector  # the step size of mutations
    gap: Gap  # the one drawn last

    def __init__(self, space: Space, m: int, constraints: int, samples: int) -> None:
        self.space, self.is_biobjective = space, m == 2
        self.grid = np.where(space.is_integer & ~space.is_log, 1 / space.width, 0.0)
        self.scale = ObjectiveScale(m, constraints)
        self.samples = Samples(space.dimension, m + constraints, samples)
        self.samples.nominal = space.nominal
        capacity = _FIRST_CAPACITY if self.is_biobjective else CAPACITY
        self.front_2d, self.rays = Front2D(_FIRST_CAPACITY), Rays(m, not self.is_biobjective)
        self.x = np.zeros((capacity, space.dimension))
        self.y = np.zeros((capacity, m + constraints))
        self.y[0] = BAD
        self.sigmas = np.zeros(capacity)
        self.gap = Gap(self.scale)

    def upkeep(self, rng: Random) -> None:
        """Make room for the next member, and bring the rays up to date."""
        capacity = len(self.x)
        if not self.is_biobjective and self.rays.size:
            self._review(rng)
        elif self.front_2d.front.size + 2 >= capacity:
            capacity += max(min(capacity, 2**19), capacity // 4)
            self.x, self.y = grown(self.x, capacity), grown(self.y, capacity)
            self.sigmas = grown(self.sigmas, capacity)
            self.front_2d.grow(capacity)

    def absorb(self, other: "Archive", rng: Random) -> None:
        alive = np.flatnonzero(other.rays.f[0, : other.rays.used] < np.inf)
        for source in other.front_2d.front.members() if self.is_biobjective else alive:
            slot, _ = add_evaluation(self, other.x[source], other.y[source], NONE, True)
            if slot != NONE:
                self.sigmas[slot] = other.sigmas[source]
            if needs_upkeep(self):
                self.upkeep(rng)

    def _review(self, rng: Random) -> None:
        sources = np.zeros(self.rays.size, np.int64)
        keep_useful(self.rays, sources)
        for rows in (self.x, self.y, self.sigmas):
            rows[: self.rays.size] = rows[sources[: self.rays.size]]
        fit_scale(self.rays, self.scale, self.samples.typical)
        redraw(self.rays, self.scale, rng)
        self.review_at = int(self.samples.seen * (1 + _REVIEW)) + 2


@inlined
def size(archive: Archive) -> int:
    return archive.front_2d.front.size + archive.rays.size


@inlined
def needs_upkeep(archive: Archive) -> bool:
    if archive.is_biobjective:
        return archive.front_2d.front.size + 2 >= len(archive.x)
    is_due = archive.rays.size > 0 and archive.samples.seen >= archive.review_at
    return is_due or archive.rays.used == len(archive.x)


@compiled
def add_evaluation(
    archive: Archive, x: Vector, y: Vector, near: int, is_sample: bool
) -> tuple[int, float]:
    """Take note of an evaluation. Return its slot or NONE, and the scaled hypervolume it adds."""
    scale, samples = archive.scale, archive.samples
    if y[0] < BAD and is_sample:
        remember(samples, x, y)
    _guess_scale(archive, y)
    slot, gain, excess = NONE, 0.0, violation(scale, y)
    if excess == 0 and archive.is_biobjective:
        slot, gain = add_in_2d(archive.front_2d, scale, y, near)
    elif excess == 0:
        slot, gain = add_to_rays(archive.rays, scale, y)
    elif size(archive) == 0 and excess < violation(scale, archive.y[0]):
        slot, gain = 0, 1 - excess / violation(scale, archive.y[0])
    if slot != NONE:
        copy(archive.x[slot], x)
        copy(archive.y[slot], y)
    return slot, gain


@inlined
def _guess_scale(archive: Archive, y: Vector) -> None:
    """Without a front, measure from the best value of the first samples to a typical one."""
    scale, samples = archive.scale, archive.samples
    is_early = samples.seen <= samples.opening
    for j in range(scale.objectives, y.size):
        if abs(y[j]) < BAD and (is_early or scale.extent[j] == 0):
            scale.extent[j] = max(scale.extent[j], abs(y[j]))
    if is_early and samples.seen > 0 and archive.front_2d.front.size < 2 and archive.rays.size == 0:
        for j in range(scale.objectives):
            scale.origin[j] = samples.least[j]
            set_extent(scale, j, samples.typical[j] - samples.least[j])


@inlined
def has_member(archive: Archive) -> bool:
    return size(archive) > 0 or violation(archive.scale, archive.y[0]) < np.inf


@inlined
def expected_gain(archive: Archive, y: Vector) -> float:
    if archive.is_biobjective:
        return gain_in_2d(archive.front_2d, archive.scale, y)
    return gain_on_rays(archive.rays, archive.scale, y)


@inlined
def depth(archive: Archive, y: Vector) -> float:
    """Return how far y must move along the scaled diagonal to escape being dominated."""
    if archive.is_biobjective:
        return depth_in_2d(archive.front_2d, archive.scale, y)
    return depth_behind_rays(archive.rays, archive.scale, y)


@compiled
def draw_member(archive: Archive, rng: Random) -> int:
    """Favour the members that contribute most."""
    front, rays = archive.front_2d.front, archive.rays
    if size(archive) == 0:
        return 0
    if archive.is_biobjective:
        if front.size < 3 or uniform(rng) < _P_END:
            return front.first if uniform(rng) < 0.5 else front.last
        return draw_interior(front, rng)
    if uniform(rng) < _P_END:
        return any_member(archive, rng)
    return rays.owners[draw_ray(rays, archive.scale, rng)]


@compiled
def any_member(archive: Archive, rng: Random) -> int:
    front, rays = archive.front_2d.front, archive.rays
    while size(archive) > 0:
        slot = integer(rng, front.used + rays.used)
        if is_member(front, slot) if archive.is_biobjective else is_alive(rays, slot):
            return slot
    return 0


@compiled
def best_member(archive: Archive, scalarisation: Scalarisation) -> int:
    best, least = 0, np.inf
    for k in range(_PLACES + 1 if archive.front_2d.front.size else archive.rays.used):
        slot = k
        if archive.is_biobjective:
            near = 1 / _PLACES if 0 < k < _PLACES else 0.0
            place = 2 * k / _PLACES - 1
            before, after = bracket(archive.scale, archive.front_2d.front, place, near)
            slot = after if 2 * k > _PLACES else before
        value = fitness(scalarisation, archive.y[slot])
        if value < least and (archive.is_biobjective or is_alive(archive.rays, slot)):
            best, least = slot, value
    return best


@inlined
def has_gaps(archive: Archive) -> bool:
    return archive.front_2d.front.size > 1 or archive.rays.size > 0


@compiled
def draw_gap(archive: Archive, rng: Random) -> None:
    """Set `archive.gap`."""
    gap = archive.gap
    scalarisation = archive.gap.scalarisation
    scale = archive.scale
    rays = archive.rays
    y = archive.y
    if archive.is_biobjective:
        before, after = draw_gap_2d(archive.front_2d, rng)
        gap.parent = before if uniform(rng) < 0.5 else after
        scalarisation.target[0], scalarisation.target[1] = y[after, 0], y[before, 1]
        scalarisation.chebyshev[0] = 1 / (y[after, 0] - y[before, 0])
        scalarisation.chebyshev[1] = 1 / (y[before, 1] - y[after, 1])
        gap.slack, gap.discount = 0.5, archive.front_2d.untried**2
    else:
        ray = draw_ray(rays, scale, rng)
        gap.parent = rays.owners[ray]
        for j in range(scale.objectives):
            end = REFERENCE - rays.reach[ray] / rays.slopes[j, ray]
            scalarisation.target[j] = scale.origin[j] + end * scale.extent[j]
            scalarisation.chebyshev[j] = rays.slopes[j, ray] / scale.extent[j]
        gap.slack, gap.discount = _RAY_SLACK * possible_reach(rays, scale, ray), 1.0
    # In units of about one extent, like every other scalarisation.
    unit = 0.0
    for j in range(scale.objectives):
        unit += 1 / (scalarisation.chebyshev[j] * scale.extent[j] * scale.objectives)
    gap.slack *= unit
    for j in range(scale.objectives):
        scalarisation.chebyshev[j] *= unit
        weight = scalarisation.chebyshev[j] if archive.is_biobjective else 1 / scale.extent[j]
        scalarisation.weights[j] = TIE_BREAK * weight


@compiled
def draw_neighbours(archive: Archive, rng: Random, slots: Indices, distances: Vector) -> None:
    """Fill `slots` with the members nearest to the last gap among a sample of any size.

    It serves `Rays`, and needs as many members as slots. `distances` is scratch space.
    """
    rays, scale, target = archive.rays, archive.scale, archive.gap.scalarisation.target
    count = int(slots.size * (rays.used / slots.size) ** (uniform(rng) ** 0.3))
    slot, found, farthest = integer(rng, rays.used), 0, 0
    while count > 0 or found < slots.size:
        slot, count = slot + 1 if slot + 1 < rays.used else 0, count - 1
        distance = 0.0
        for j in range(scale.objectives):
            distance += ((archive.y[slot, j] - target[j]) / scale.extent[j]) ** 2
        if is_alive(rays, slot) and (found < slots.size or distance < distances[farthest]):
            place = found if found < slots.size else farthest
            slots[place], distances[place], found = slot, distance, min(found + 1, slots.size)
            for i in range(found):
                farthest = i if distances[i] > distances[farthest] else farthest
