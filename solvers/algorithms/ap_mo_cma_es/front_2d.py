"""The front of two objectives: sorted members, with a gap between each two.

A gap is known by the member before it. Its size is the root of its area, and it is drawn by a
high power of that. Each draw lowers a ceiling on that size, so a true break in the front soon
stops drawing evaluations.
"""

import math

import numpy as np

from solvers.compiled.jit import compiled, inlined
from solvers.compiled.random import Random, uniform
from solvers.compiled.rows import grown
from solvers.compiled.struct import NONE, Struct, Vector
from solvers.pareto.front import Front, as_slot, insert, is_covered, locate
from solvers.pareto.sum_tree import SumTree, pick, set_weight, total

from .scalarisation import REFERENCE, ObjectiveScale, set_extent

_ALPHA = 3.0  # parents are drawn by this power of their contribution
_KEPT = 0.96  # of a gap's size, by each draw
_RESERVED = 0.5  # and by a point that is pending in it, while there are others
_REVIVED = 1.5  # a new member lifts the ceilings beside it to this multiple of its gain's size
_LEAST_TOTAL, _MOST_TOTAL = 1e-100, 1e100


class Front2D(Struct):
    front: Front
    ceilings: Vector
    chances: SumTree
    drawn: int  # the gap that was drawn last
    untried: float  # the part of its size that its ceiling had left it
    unit: float  # the size of a gap whose chance is 1

    def __init__(self, capacity: int) -> None:
        self.front = Front(capacity, _ALPHA)
        self.ceilings = np.zeros(capacity)
        self.chances = SumTree(np.zeros(capacity))

    def grow(self, capacity: int) -> None:
        self.front.grow(capacity)
        self.ceilings = grown(self.ceilings, capacity)
        self.chances = SumTree(grown(self.chances.weights, capacity))


@inlined
def _scaled(scale: ObjectiveScale, f1: float, f2: float) -> tuple[float, float]:
    return (f1 - scale.origin[0]) / scale.extent[0], (f2 - scale.origin[1]) / scale.extent[1]


@inlined
def _scaled_member(scale: ObjectiveScale, front: Front, slot: int) -> tuple[float, float]:
    return _scaled(scale, front.nodes[slot].f1, front.nodes[slot].f2)


@inlined
def position(scale: ObjectiveScale, front: Front, slot: int) -> float:
    """Return where a member lies along the front, from -1 at the first to 1 at the last."""
    g1, g2 = _scaled_member(scale, front, slot)
    return g1 - g2


@compiled
def bracket(scale: ObjectiveScale, front: Front, place: float, near: float) -> tuple[int, int]:
    """Return the members on either side of a position. One that is `near` it stands for both."""
    slot, before, after = front.root, front.first, front.last
    while slot != NONE:
        offset = position(scale, front, slot) - place
        if abs(offset) < near:
            return slot, slot
        if offset <= 0:
            before, slot = slot, front.nodes[slot].right
        else:
            after, slot = slot, front.nodes[slot].left
    return before, after


@inlined
def depth_in_2d(front_2d: Front2D, scale: ObjectiveScale, y: Vector) -> float:
    g1, g2 = _scaled(scale, y[0], y[1])
    before, after = bracket(scale, front_2d.front, g1 - g2, 0.0)
    a1, a2 = _scaled_member(scale, front_2d.front, before)
    b1, b2 = _scaled_member(scale, front_2d.front, after)
    return max(min(g1 - a1, g2 - a2), min(g1 - b1, g2 - b2))


@compiled
def _gain_after(front: Front, scale: ObjectiveScale, y: Vector, before: int) -> float:
    """Return the scaled hypervolume, at most 1, that an uncovered point after `before` adds."""
    left, bottom = _scaled(scale, y[0], y[1])
    top = REFERENCE if before == NONE else _scaled_member(scale, front, before)[1]
    slot = front.first if before == NONE else front.nodes[before].next
    area = 0.0
    while slot != NONE and top > bottom:
        right, lower = _scaled_member(scale, front, slot)
        area += (right - left) * (top - bottom)
        left, top, slot = right, lower, front.nodes[slot].next
    area += max(REFERENCE - left, 0.0) * max(top - bottom, 0.0)
    return area if area < 1 else 1.0


@inlined
def gain_in_2d(front_2d: Front2D, scale: ObjectiveScale, y: Vector) -> float:
    before = locate(front_2d.front, y[0], front_2d.front.root)
    covered = is_covered(front_2d.front, before, y[1])
    return 0.0 if covered else _gain_after(front_2d.front, scale, y, before)


@compiled
def add_in_2d(front_2d: Front2D, scale: ObjectiveScale, y: Vector, near: int) -> tuple[int, float]:
    """Return the new member's slot and gain, or NONE and 0. The scale follows the ends."""
    front, nodes, ceilings = front_2d.front, front_2d.front.nodes, front_2d.ceilings
    before = locate(front, y[0], near)
    if is_covered(front, before, y[1]):
        return NONE, 0.0
    gain = _gain_after(front, scale, y, before) if front.size > 1 else 0.0
    least = _REVIVED * math.sqrt(gain * scale.extent[0]) * math.sqrt(scale.extent[1])
    ceiling, after = np.inf, front.first
    if before != NONE:
        set_weight(front_2d.chances, before, 0.0)
        ceiling, after = ceilings[before], nodes[before].next
    while after != NONE and nodes[after].f2 >= y[1]:
        set_weight(front_2d.chances, after, 0.0)
        ceiling, after = ceilings[after], nodes[after].next
    slot = insert(front, y[0], y[1], before)
    _limit_gap(front_2d, slot, np.inf if after == NONE else max(ceiling, least))
    before = as_slot(nodes[slot].previous)
    if before != NONE:
        _limit_gap(front_2d, before, max(ceilings[before], least))
    first, last = nodes[front.first], nodes[front.last]
    scale.origin[0], scale.origin[1] = first.f1, last.f2
    set_extent(scale, 0, last.f1 - first.f1)
    set_extent(scale, 1, first.f2 - last.f2)
    return slot, gain


@inlined
def _size(front_2d: Front2D, slot: int) -> float:
    return min(_whole_size(front_2d, slot), front_2d.ceilings[slot])


@inlined
def _whole_size(front_2d: Front2D, slot: int) -> float:
    a = front_2d.front.nodes[slot]
    if a.next == NONE:
        return 0.0
    b = front_2d.front.nodes[a.next]
    return math.sqrt(b.f1 - a.f1) * math.sqrt(a.f2 - b.f2)


@compiled
def _limit_gap(front_2d: Front2D, slot: int, ceiling: float) -> None:
    front_2d.ceilings[slot] = ceiling
    chance = (_size(front_2d, slot) / front_2d.unit) ** 8 if front_2d.unit > 0 else 0.0
    set_weight(front_2d.chances, slot, min(chance, _MOST_TOTAL))


@compiled
def draw_gap_2d(front_2d: Front2D, rng: Random) -> tuple[int, int]:
    """Return the members on both sides of a gap. There must be two."""
    if not _LEAST_TOTAL < total(front_2d.chances) < _MOST_TOTAL:
        _reopen_gaps(front_2d)
    before = front_2d.drawn = pick(front_2d.chances, uniform(rng))
    size = _size(front_2d, before)
    front_2d.untried = size / _whole_size(front_2d, before)
    _limit_gap(front_2d, before, _KEPT * size)
    return before, as_slot(front_2d.front.nodes[before].next)


@compiled
def reserve_gap(front_2d: Front2D) -> None:
    """Count the gap that was drawn last as filled, so that the next points go elsewhere."""
    _limit_gap(front_2d, front_2d.drawn, _RESERVED * _size(front_2d, front_2d.drawn))


@inlined
def _reopen_gaps(front_2d: Front2D) -> None:
    """Lift all ceilings, and make the largest chance 1."""
    nodes, front_2d.unit = front_2d.front.nodes, 0.0
    slot = front_2d.front.first
    while slot != NONE:
        front_2d.ceilings[slot] = np.inf
        front_2d.unit, slot = max(front_2d.unit, _size(front_2d, slot)), nodes[slot].next
    slot = front_2d.front.first
    while slot != NONE:
        _limit_gap(front_2d, slot, np.inf)
        slot = nodes[slot].next
