"""Which designs have been asked for. Where they are discrete, arms would often repeat them."""

import numpy as np

from solvers.compiled.jit import compiled
from solvers.compiled.struct import Struct, Vector
from solvers.compiled.vectors import dot
from solvers.core.space import Space, decode

_PLACES = 2**17 - 1  # a prime


class TriedDesigns(Struct):
    """A hash table that forgets on a collision. It is empty if all variables are real."""

    space: Space
    hashes: Vector
    weights: Vector
    design: Vector  # scratch space

    def __init__(self, space: Space) -> None:
        self.space, self.design = space, np.zeros(len(space.fixed))
        if space.is_integer.any():
            self.hashes = np.full(_PLACES, np.nan)
            self.weights = np.random.Generator(np.random.SFC64(0)).uniform(1, 2, len(space.fixed))
            if len(space.conditions):
                self.weights[space.variable] /= np.maximum(abs(space.centre), space.width)


@compiled
def was_tried(tried: TriedDesigns, point: Vector, marks: bool) -> bool:
    """The point must be rounded."""
    if tried.hashes.size == 0:
        return False
    design = tried.design if tried.space.conditions.size else point
    if tried.space.conditions.size:
        decode(tried.space, point, design)
    key = dot(design, tried.weights)
    place = int(abs(key) % 1 * 2.0**40) % _PLACES if abs(key) < np.inf else 0
    is_there = tried.hashes[place] == key
    if marks:
        tried.hashes[place] = key
    return is_there
