"""Non-dominated sorting of a population whose members come and go.

Members keep their slot for life, and stay listed in lexicographic order, so nothing is ever sorted
afresh. One round of selection is `add`, `sort_levels`, `cut`, some way to thin the level that does
not fit, and `free_discarded`.
"""

import numpy as np

from solvers.compiled.jit import compiled, inlined
from solvers.compiled.struct import Flags, Indices, Matrix, Struct, Vector
from solvers.compiled.vectors import copy

_UNKNOWN = -1


class Ranking(Struct):
    size: int
    order: Indices  # the members' slots in lexicographic order, then the free slots
    arrivals: int
    # By slot:
    f: Matrix
    level: Indices  # 0 for the non-dominated
    birth: Indices  # the member's number among all arrivals, from 1
    alive: Flags
    is_copy: Flags  # a member had the same values when this one arrived
    # By level:
    level_size: Indices
    tail: Indices  # the latest member of each level in a sweep
    scratch: Indices

    def __init__(self, capacity: int, objectives: int) -> None:
        self.order = np.arange(capacity)
        self.f = np.zeros((capacity, objectives))
        self.alive, self.is_copy = np.zeros((2, capacity), bool)
        self.level, self.birth, self.level_size, self.tail, self.scratch = np.zeros(
            (5, capacity), np.int64
        )

    @property
    def members(self) -> Indices:
        return self.order[: self.size]


@inlined
def at(slots: Indices, position: int) -> int:
    """Read a slot as unsigned, which spares each use of it the check for a negative index."""
    return np.uint64(slots[np.uint64(position)])  # type: ignore[return-value]


@inlined
def _is_before(f: Matrix, a: int, b: int) -> bool:
    for k in range(f.shape[1]):
        if f[a, k] != f[b, k]:
            return f[a, k] < f[b, k]
    return False


@inlined
def _dominates(f: Matrix, a: int, b: int) -> bool:
    worse = better = False
    for k in range(f.shape[1]):
        worse |= f[a, k] > f[b, k]
        better |= f[a, k] < f[b, k]
    return better and not worse


@compiled
def add(ranking: Ranking, values: Vector) -> int:
    """Put a point into a free slot, and return that."""
    order, low, high = ranking.order, 0, ranking.size
    slot = order[high]
    copy(ranking.f[slot], values)
    while low < high:
        middle = (low + high) >> 1
        if _is_before(ranking.f, slot, order[middle]):
            high = middle
        else:
            low = middle + 1
    for i in range(ranking.size, low, -1):
        order[np.uint64(i)] = order[np.uint64(i - 1)]
    order[low] = slot
    ranking.is_copy[slot] = low > 0 and not _is_before(ranking.f, order[low - 1], slot)
    ranking.size += 1
    ranking.arrivals += 1
    ranking.level[slot], ranking.birth[slot], ranking.alive[slot] = _UNKNOWN, ranking.arrivals, True
    return slot


@compiled
def sort_levels(ranking: Ranking) -> None:
    if ranking.f.shape[1] == 2:
        _sweep_levels(ranking)
    else:
        _update_levels(ranking)


@inlined
def _sweep_levels(ranking: Ranking) -> None:
    """In lexicographic order, a level dominates a point if its latest member does."""
    f, tail, level_size = ranking.f, ranking.tail, ranking.level_size
    levels = 0
    for i in range(ranking.size):
        slot, low, high = at(ranking.order, i), 0, levels
        while low < high:
            middle = (low + high) >> 1
            other = at(tail, middle)
            if f[other, 1] > f[slot, 1] or (
                f[other, 1] == f[slot, 1] and f[other, 0] == f[slot, 0]
            ):
                high = middle
            else:
                low = middle + 1
        if low == levels:
            level_size[low] = 0
            levels += 1
        level_size[np.uint64(low)] += 1
        ranking.level[slot], tail[np.uint64(low)] = low, slot


@inlined
def _update_levels(ranking: Ranking) -> None:
    """A known level can only be raised, and only by a member that is new or was itself raised."""
    level, raised, count = ranking.level, ranking.scratch, 0
    for i in range(ranking.size):
        ranking.level_size[i] = 0
    for i in range(ranking.size):
        slot = at(ranking.order, i)
        old = level[slot]
        suspects, number = (ranking.order, i) if old == _UNKNOWN else (raised, count)
        new = max(old, 0)
        for j in range(number):
            other = at(suspects, j)
            if level[other] >= new and _dominates(ranking.f, other, slot):
                new = level[other] + 1
        if new != old:
            level[slot], raised[count] = new, slot
            count += 1
        ranking.level_size[new] += 1


@inlined
def forget_levels(ranking: Ranking) -> None:
    """Call after burying members that were not the worst, for others may then move up."""
    for slot in range(ranking.level.size):
        ranking.level[slot] = _UNKNOWN


@compiled
def cut(ranking: Ranking, keep: int) -> tuple[int, int]:
    """Doom the levels beyond the best `keep` points; return the last level left and its excess."""
    last, taken = 0, ranking.level_size[0]
    while taken < min(keep, ranking.size):
        last += 1
        taken += ranking.level_size[last]
    if taken < ranking.size:
        for i in range(ranking.size):
            slot = at(ranking.order, i)
            ranking.alive[slot] = ranking.level[slot] <= last
    return last, max(taken - keep, 0)


@compiled
def gather(ranking: Ranking, level: int, slots: Indices) -> int:
    """List a level's living members in lexicographic order; return their number."""
    count = 0
    for i in range(ranking.size):
        slot = at(ranking.order, i)
        slots[np.uint64(count)] = slot
        count += (ranking.level[slot] == level) & ranking.alive[slot]
    return count


@compiled
def free_discarded(ranking: Ranking) -> None:
    """Free the slots of the discarded. Their data can be read until the next `add`."""
    order, alive, discarded = ranking.order, ranking.alive, ranking.scratch
    kept = lost = 0
    for i in range(ranking.size):
        slot = at(order, i)
        if alive[slot]:
            order[np.uint64(kept)] = slot
            kept += 1
        else:
            discarded[lost] = slot
            lost += 1
    for i in range(lost):
        order[kept + i] = discarded[i]
    ranking.size = kept
