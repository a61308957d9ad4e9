"""The call of a user's function, in this process or in a worker, which then needs no numba."""

from collections.abc import Callable, Sized
from dataclasses import dataclass
from typing import Any

import numpy as np

from solvers.checks import warn
from solvers.problem.answers import AnswerError, split
from solvers.problem.boxes import Array
from solvers.problem.constraints import ConstraintLayout
from solvers.problem.domain import Domain
from solvers.problem.names import Answer, Names

Reply = list[Answer]
"""The objectives and the constraints of each point, as new arrays of any shape, and its outputs."""


@dataclass
class Call:
    f: Callable[[Any], Any]
    domain: Domain
    layout: ConstraintLayout
    names: Names
    vectorized: bool
    objectives: int | None = None
    _knows_shape: bool = False

    def __call__(self, points: list[Array], unique: object = None) -> Reply:
        """`unique` keeps an executor that remembers results, as Dask's does, from reusing one."""
        if not self.vectorized:
            return [self.names.split(self.f(self.domain.design(points[0])), self.layout)]
        # A square answer would not show whether f has swapped rows and columns.
        widths = self.objectives, self.layout.returned_g, self.layout.returned_h
        if not self._knows_shape and 1 < len(points) in widths:
            return self(points[:1]) + self(points[1:])
        answer = self.f(self.domain.designs(np.array(points)))
        rows = self.names and _as_mappings(answer, len(points))
        reply = (
            [self.names.split(r, self.layout) for r in rows]
            if rows
            else self._rows(answer, len(points))
        )
        self._knows_shape = True
        return reply

    def _rows(self, answer: Any, count: int) -> Reply:
        values, g = split(answer, self.layout.returned_g, self.layout.returned_h)
        k = self.layout.returned_count
        if values.ndim != 2 or len(values) != count:
            raise AnswerError(
                f"a vectorized f must return one row of objectives per point, but for {count} "
                f"point{'s' * (count > 1)} it returned the shape {values.shape}; "
                "np.column_stack([f1, f2]) makes such rows"
            )
        if g.size != count * k or (g.ndim == 2 and len(g) != count):
            raise AnswerError(
                f"a vectorized f must return g with the shape {count, k}, not {g.shape}"
            )
        if g.ndim == 1 and min(count, k) > 1:
            warn(
                f"a vectorized f should return g with the shape {count, k}. This "
                "flat one is read point by point, and not constraint by constraint"
            )
        return [(*row, None) for row in zip(values, g.reshape(count, k), strict=True)]


def _as_mappings(answer: Any, count: int) -> list[Any] | None:
    """One for each point, from a mapping of columns or from a list of mappings."""
    if hasattr(answer, "keys"):
        columns = {key: _column(key, value, count) for key, value in dict(answer).items()}
        return [{key: column[row] for key, column in columns.items()} for row in range(count)]
    if isinstance(answer, list | tuple) and any(hasattr(row, "keys") for row in answer):
        if len(answer) != count:
            raise AnswerError(f"a vectorized f returned {len(answer)} mappings for {count} points")
        return list(answer)
    return None


def _column(key: object, value: Any, count: int) -> list[Any]:
    if isinstance(value, str) or not isinstance(value, Sized) or getattr(value, "ndim", 1) == 0:
        return [value] * count
    if len(value) != count:
        raise AnswerError(
            f"a vectorized f returned {len(value)} values of {key!r} for {count} points"
        )
    return list(value)  # type: ignore[call-overload]
