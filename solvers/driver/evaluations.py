"""Evaluations, one by one and as a run's history. Objectives are in the user's signs."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from solvers.pareto.archive import Table
from solvers.problem.boxes import Array
from solvers.problem.domain import Domain


class Observation(NamedTuple):
    """An evaluation with its design as solvers see it."""

    x: Array
    f: Array | None
    """None stands for NaN, while the number of objectives is unknown."""
    g: Array
    failed: bool = False


def observations(table: Table) -> Iterator[Observation]:
    return (Observation(x, f if len(f) else None, g) for x, f, g in zip(*table, strict=True))


class Evaluation(NamedTuple):
    x: Any
    f: Array
    g: Array


@dataclass(frozen=True, repr=False)
class History:
    """Every evaluation in order: whole as `x`, `f` and `g`, or one by one. Failures hold NaN."""

    _table: Table
    _domain: Domain | None

    @property
    def x(self) -> Any:
        return self._domain.designs(self._table.x) if self._domain else self._table.x.copy()

    @property
    def f(self) -> Array:
        return self._table.f.copy()

    @property
    def g(self) -> Array:
        return self._table.g.copy()

    def __len__(self) -> int:
        return len(self._table.x)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return History(self._table.rows(index), self._domain)
        x, f, g = (column[index].copy() for column in self._table)
        return Evaluation(self._domain.design(x) if self._domain else x, f, g)

    def __repr__(self) -> str:
        return f"<History: {len(self)} evaluations>"
