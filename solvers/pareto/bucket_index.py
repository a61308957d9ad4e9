"""A guess at where a value lies among many, for one cache miss where a search tree takes twenty."""

from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from solvers.compiled.jit import compiled
from solvers.compiled.struct import Indices, Struct, Vector

_STRETCHES = 64  # a power of two
_FEWEST = 1024  # values: a tree of fewer stays in the cache


class BucketIndex(Struct):
    """Buckets that were equally full when they were laid out. Each names a slot in or near it."""

    knots: Vector  # quantiles, between which the buckets are evenly spaced
    slots: Annotated[NDArray[np.int32], np.int32, 1]

    def __init__(self, values: Vector, slots: Indices, buckets: int) -> None:
        """The values are sorted."""
        self.knots, self.slots = np.empty(0), np.empty(0, np.int32)
        if len(values) >= _FEWEST:
            self.knots = values[np.linspace(0, len(values) - 1, _STRETCHES + 1).astype(int)]
            self.slots = slots[np.arange(buckets) * len(slots) // buckets].astype(np.int32)


@compiled
def bucket_of(index: BucketIndex, value: float) -> int:
    knots, stretch, step = index.knots, 0, _STRETCHES // 2
    while step:
        stretch += step * (knots[stretch + step] <= value)
        step //= 2
    within = (value - knots[stretch]) / (knots[stretch + 1] - knots[stretch])
    within = min(within, 0.999999) if within > 0 else 0.0
    return int((stretch + within) / _STRETCHES * index.slots.size)
