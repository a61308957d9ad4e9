"""A run's final front, and how it is found in bounded memory on two objectives."""

import struct
from functools import partial
from typing import NamedTuple

import numpy as np

from solvers.pareto.archive import Array, NondominatedArchive, Table
from solvers.pareto.thinning import halved, most_hypervolume

_SHAPE = struct.Struct("<II")
_MOST_NUMBERS = 2**19


class FinalFront(NamedTuple):
    x: Array
    f: Array

    def to_bytes(self) -> bytes:
        shape = _SHAPE.pack(self.x.shape[1], self.f.shape[1])
        return shape + np.concatenate(self, axis=1, dtype="<f8").tobytes()

    @classmethod
    def from_bytes(cls, data: bytes) -> "FinalFront":
        variables, objectives = _SHAPE.unpack_from(data)
        rows = np.frombuffer(data, "<f8", offset=_SHAPE.size).reshape(-1, variables + objectives)
        return cls(rows[:, :variables], rows[:, variables:])

    def thinned(self, size: int, nadir: Array | None) -> "FinalFront":
        """Sorted by the first objective."""
        rows = most_hypervolume(self.f, size, nadir)
        rows = rows[self.f[:, 0][rows].argsort(kind="stable")]
        return FinalFront(self.x.take(rows, axis=0), self.f.take(rows, axis=0))


class FrontRecorder:
    """The non-dominated points so far, on two objectives. Exact while they have room."""

    def __init__(self, dimension: int, size: int, nadir: Array) -> None:
        self._size, self._nadir = size, nadir
        self.block = min(2**14, max(2**10, _MOST_NUMBERS // dimension))
        """How many evaluations to gather before they are added."""
        thin = partial(halved, room=max(self.block, 8 * size), nadir=nadir)
        self._archive = NondominatedArchive(Table.empty(dimension, 2), thin=thin)
        self.add = self._archive.merge

    def final(self) -> FinalFront:
        return FinalFront(*self._archive.table[:2]).thinned(self._size, self._nadir)
