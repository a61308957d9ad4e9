"""Thinning a level by crowding distance, as NSGA-II does, or by chance."""

import numpy as np

from solvers.compiled.jit import compiled
from solvers.compiled.random import Random, shuffle
from solvers.compiled.sorting import argsort
from solvers.compiled.struct import Indices, Matrix, Struct, Vector
from solvers.pareto.ranking import Ranking, cut, free_discarded, gather, sort_levels


class Crowding(Struct):
    distance: Vector  # by slot
    slots: Indices
    keys: Vector
    order: Indices

    def __init__(self, capacity: int) -> None:
        self.distance, self.keys = np.zeros((2, capacity))
        self.slots, self.order = np.zeros((2, capacity), np.int64)


@compiled
def select_by_crowding(crowding: Crowding, ranking: Ranking, rng: Random, keep: int) -> None:
    """Keep the best points by level, then by distance. Every survivor gets its distance."""
    sort_levels(ranking)
    last, excess = cut(ranking, keep)
    slots = crowding.slots
    for level in range(last + 1):
        slots = crowding.slots[: gather(ranking, level, crowding.slots)]
        _measure(crowding, ranking.f, slots)
    shuffle(rng, slots)
    for i in range(slots.size):
        crowding.keys[i] = crowding.distance[slots[i]]
    argsort(crowding.keys, crowding.order[: slots.size])
    for i in range(excess):
        ranking.alive[slots[crowding.order[i]]] = False
    free_discarded(ranking)


@compiled
def select_by_level(ranking: Ranking, rng: Random, keep: int) -> None:
    """Keep the best points by level alone. Ties fall at random."""
    sort_levels(ranking)
    last, excess = cut(ranking, keep)
    slots = ranking.scratch[: gather(ranking, last, ranking.scratch)]
    shuffle(rng, slots)
    for i in range(excess):
        ranking.alive[slots[i]] = False
    free_discarded(ranking)


@compiled
def _measure(crowding: Crowding, f: Matrix, slots: Indices) -> None:
    distance, keys, order = crowding.distance, crowding.keys, crowding.order[: slots.size]
    for slot in slots:
        distance[slot] = 0.0
    for k in range(f.shape[1]):
        for i in range(slots.size):
            keys[i] = f[slots[i], k]
        argsort(keys, order)
        distance[slots[order[0]]] = distance[slots[order[-1]]] = np.inf
        extent = keys[order[-1]] - keys[order[0]]
        if extent > 0:
            for i in range(1, slots.size - 1):
                distance[slots[order[i]]] += (keys[order[i + 1]] - keys[order[i - 1]]) / extent
