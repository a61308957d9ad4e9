"""Thinning a level by hypervolume: remove the point of least contribution Δ, and repeat.

Without a fixed reference point, each objective's best point has Δ = ∞. With one, a point beyond it
has minus its squared distance as Δ, so that the farthest goes first.

In three or more objectives Δ is computed only when needed. A removal can only raise the others' Δ,
so old values are lower bounds, and only the least of them must be brought up to date. The bounds
carry over to the next selection if that adds a single point.
"""

import numpy as np

from solvers.compiled.jit import compiled, inlined
from solvers.compiled.random import Random, uniform
from solvers.compiled.struct import Indices, Matrix, Struct, Vector
from solvers.pareto.exclusive import Boxes, exclusive_volume
from solvers.pareto.ranking import Ranking, at, cut, free_discarded, gather, sort_levels


class Thinning(Struct):
    slots: Indices  # the first `count` are what is left of the level, in lexicographic order
    count: int
    delta: Vector  # by slot
    fixed: bool
    reference: Vector
    margin: float  # how far an automatic reference lies beyond the level, in the level's extents
    spares_elders: bool  # where all that are left have Δ = ∞, the youngest goes, not a random one
    rounds: int  # how often a least contributor was determined
    # For three or more objectives, by slot:
    exact_in: Indices  # the round in which Δ is more than a bound
    saved: Vector
    saved_birth: Indices  # whose bound is saved
    boxes: Boxes

    def __init__(
        self, capacity: int, objectives: int, reference: Vector | None = None, margin: float = 1.0
    ) -> None:
        self.slots, self.exact_in, self.saved_birth = np.zeros((3, capacity), np.int64)
        self.delta, self.saved = np.zeros((2, capacity))
        self.fixed = reference is not None
        self.reference = np.full(objectives, np.inf) if reference is None else np.array(reference)
        self.margin = margin
        self.boxes = Boxes(capacity if objectives > 2 else 0, objectives)


@compiled
def select(thinning: Thinning, ranking: Ranking, rng: Random, keep: int) -> None:
    """Keep the best points, by level and then by contribution rank."""
    sort_levels(ranking)
    last, excess = cut(ranking, keep)
    if excess:
        begin(thinning, ranking, last)
        for _ in range(excess):
            ranking.alive[pop_least(thinning, ranking, rng)] = False
        if ranking.f.shape[1] > 2:
            _save_bounds(thinning, ranking)
    free_discarded(ranking)


@compiled
def begin(thinning: Thinning, ranking: Ranking, level: int) -> None:
    """Take up the living members of a level."""
    f = ranking.f
    thinning.count = gather(ranking, level, thinning.slots)
    if f.shape[1] == 2:
        for i in range(thinning.count):
            _measure_area(thinning, f, i)
        return
    _restore_bounds(thinning, ranking, not thinning.fixed and _place_reference(thinning, f))
    if not thinning.fixed:
        for k in range(f.shape[1]):
            thinning.delta[_extremes(thinning, f, k)[0]] = np.inf


@compiled
def pop_least(thinning: Thinning, ranking: Ranking, rng: Random) -> int:
    """Take the least contributor out of the level, and return its slot. Ties fall at random."""
    slots, f = thinning.slots, ranking.f
    while True:
        position = _find_least(thinning, rng)
        slot = slots[position]
        is_exact = thinning.exact_in[slot] == thinning.rounds or thinning.delta[slot] == np.inf
        if f.shape[1] == 2 or is_exact:
            break
        _measure_volume(thinning, f, slot)
    if thinning.spares_elders and thinning.delta[slot] == np.inf:
        position = _find_youngest(thinning, ranking)
        slot = slots[position]
    thinning.rounds += 1
    thinning.count -= 1
    for i in range(position, thinning.count):
        slots[np.uint64(i)] = slots[np.uint64(i + 1)]
    if f.shape[1] == 2:
        for i in range(max(position - 1, 0), min(position + 1, thinning.count)):
            _measure_area(thinning, f, i)
    return slot


@inlined
def _find_least(thinning: Thinning, rng: Random) -> int:
    position, least, ties = 0, np.inf, 0
    for i in range(thinning.count):
        delta = thinning.delta[at(thinning.slots, i)]
        if delta <= least:
            ties = ties + 1 if delta == least else 1
            if ties == 1 or uniform(rng) * ties < 1:
                position, least = i, delta
    return position


@inlined
def _find_youngest(thinning: Thinning, ranking: Ranking) -> int:
    slots, position = thinning.slots, 0
    for i in range(thinning.count):
        if ranking.birth[slots[i]] > ranking.birth[slots[position]]:
            position = i
    return position


@inlined
def _measure_area(thinning: Thinning, f: Matrix, i: int) -> None:
    slots, last = thinning.slots, thinning.count - 1
    slot, right, top = at(slots, i), thinning.reference[0], thinning.reference[1]
    f1, f2 = f[slot, 0], f[slot, 1]
    if f1 >= right or f2 >= top:
        beyond_1, beyond_2 = max(f1 - right, 0.0), max(f2 - top, 0.0)
        delta = -(beyond_1 * beyond_1 + beyond_2 * beyond_2)
    elif (i == 0 or i == last) and not thinning.fixed:
        delta = np.inf
    else:
        if i < last:
            right = min(right, f[at(slots, i + 1), 0])
        if i > 0:
            top = min(top, f[at(slots, i - 1), 1])
        delta = (right - f1) * (top - f2)
    thinning.delta[slot] = delta


@compiled
def _measure_volume(thinning: Thinning, f: Matrix, slot: int) -> None:
    inside, delta = True, 0.0
    for k in range(f.shape[1]):
        beyond = f[slot, k] - thinning.reference[k]
        if beyond >= 0:
            inside, delta = False, delta - beyond * beyond
    thinning.boxes.rival_count = 0
    if inside:
        slots = thinning.slots[: thinning.count]
        delta = exclusive_volume(thinning.boxes, f, slots, slot, thinning.reference)
    thinning.delta[slot], thinning.exact_in[slot] = delta, thinning.rounds


@compiled
def _extremes(thinning: Thinning, f: Matrix, k: int) -> tuple[int, float]:
    """Return the level's first best point in an objective, and the worst value."""
    best, least, worst = 0, np.inf, -np.inf
    for i in range(thinning.count):
        value = f[at(thinning.slots, i), k]
        worst = max(worst, value)
        if value < least:
            best, least = thinning.slots[i], value
    return best, worst


@inlined
def _place_reference(thinning: Thinning, f: Matrix) -> bool:
    """Return whether the reference point came closer, which voids the saved bounds."""
    closer = False
    for k in range(f.shape[1]):
        best, worst = _extremes(thinning, f, k)
        extent = worst - f[best, k]
        # An objective in which all agree scales every Δ alike.
        reference = worst + (thinning.margin * extent if extent > 0 else 1 + abs(worst))
        closer |= reference < thinning.reference[k]
        thinning.reference[k] = reference
    return closer


@inlined
def _restore_bounds(thinning: Thinning, ranking: Ranking, void: bool) -> None:
    newcomers = 0
    for i in range(thinning.count):
        slot = at(thinning.slots, i)
        thinning.delta[slot], thinning.exact_in[slot] = thinning.saved[slot], -1
        newcomers += thinning.saved_birth[slot] != ranking.birth[slot]
    if void or newcomers > 1:
        _forget_bounds(thinning)
    for i in range(thinning.count):
        slot = thinning.slots[i]
        if thinning.saved_birth[slot] != ranking.birth[slot]:
            _measure_volume(thinning, ranking.f, slot)
    if newcomers == 1 and not void:
        for i in range(thinning.boxes.rival_count):
            thinning.delta[thinning.boxes.rivals[i]] = 0.0


@inlined
def _forget_bounds(thinning: Thinning) -> None:
    for slot in range(thinning.saved_birth.size):
        thinning.saved_birth[slot] = 0


@inlined
def _save_bounds(thinning: Thinning, ranking: Ranking) -> None:
    _forget_bounds(thinning)
    for slot in thinning.slots[: thinning.count]:
        delta = thinning.delta[slot]
        thinning.saved[slot] = delta if delta < np.inf else 0.0
        thinning.saved_birth[slot] = ranking.birth[slot]
