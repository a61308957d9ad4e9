"""A bounded sample of a front, for a quick guess at whether a point would be dominated."""

import numpy as np

from solvers.compiled.jit import compiled
from solvers.compiled.struct import Matrix, Struct, Vector
from solvers.compiled.vectors import copy

_CAPACITY = 256


class RecentFront(Struct):
    """A new point replaces one that it dominates, or else the next in turn."""

    f: Matrix
    added: int

    def __init__(self, objectives: int) -> None:
        self.f = np.zeros((_CAPACITY, objectives))


@compiled
def is_dominated(front: RecentFront, values: Vector, keeps: bool) -> bool:
    """With `keeps`, a point that is not becomes a member."""
    place = len(front.f)
    for row in range(min(front.added, len(front.f))):
        better = worse = False
        for k in range(values.size):
            better |= values[k] < front.f[row, k]
            worse |= values[k] > front.f[row, k]
        if not better:
            return True
        place = place if worse else row
    if keeps:
        if place == len(front.f):
            place, front.added = front.added % len(front.f), front.added + 1
        copy(front.f[place], values)
    return False
