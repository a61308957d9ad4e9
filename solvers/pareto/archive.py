"""Tables of evaluations, and the archive that keeps their non-dominated rows. Needs no numba."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Self

import moocore
import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.int64]

_LEAST_ROOM = 256


def nondominated(values: Array) -> Indices:
    """Return the finite rows that no other dominates, in order, and of equal ones the first."""
    if not values.size:
        return np.empty(0, np.int64)
    if np.isfinite(values).all():  # numpy is slow along a short last axis
        return np.flatnonzero(moocore.is_nondominated(values))
    finite = np.flatnonzero(np.isfinite(values).all(axis=1))
    return finite[nondominated(values[finite])]


class Table(NamedTuple):
    """One row for each evaluation. `f` has no columns while their number is unknown."""

    x: Array
    f: Array
    g: Array

    @classmethod
    def empty(cls, variables: int, objectives: int = 0, constraints: int = 0) -> Self:
        return cls(*(np.empty((0, width)) for width in (variables, objectives, constraints)))

    def rows(self, which: Any) -> "Table":
        return Table(self.x[which], self.f[which], self.g[which])


class GrowingTable:
    """No row is ever overwritten, so `table` can be a view."""

    def __init__(self, table: Table) -> None:
        self.x, self.f, self.g = table
        self.size = len(table.x)

    @property
    def table(self) -> Table:
        size = self.size
        return Table(self.x[:size], self.f[:size], self.g[:size])

    def add(self, x: Array, f: Array | None, g: Array) -> None:
        """None stands for NaN."""
        size = self.size
        if size == len(self.x) or (f is not None and not self.f.shape[1]):
            size = self._make_room(self.f.shape[1] if f is None else len(f), 1)
        self.x[size] = x
        self.f[size] = np.nan if f is None else f
        if len(g):
            self.g[size] = g
        self.size = size + 1

    def add_block(self, x: Array, f: Array) -> None:
        """Add rows without constraints."""
        size = self.size
        if size + len(x) > len(self.x) or not self.f.shape[1]:
            size = self._make_room(f.shape[1], len(x))
        end = size + len(x)
        self.x[size:end], self.f[size:end] = x, f
        self.size = end

    def _kept(self, table: Table) -> Table:
        return table

    def _make_room(self, objectives: int, arriving: int) -> int:
        kept = self._kept(self.table)
        size = len(kept.x)
        widths = kept.x.shape[1], objectives, kept.g.shape[1]
        # With many objectives a filter is slow, and drops little.
        room = 2 * size + max(arriving, _LEAST_ROOM if objectives < 5 else 100 * _LEAST_ROOM)
        x, f, g = (np.empty((room, width)) for width in widths)
        x[:size], f[:size], g[:size] = kept.x, kept.f if kept.f.shape[1] else np.nan, kept.g
        # In one statement, which Ctrl-C cannot split.
        self.x, self.f, self.g, self.size = x, f, g, size
        return size


class NondominatedArchive(GrowingTable):
    """Holds the non-dominated rows. Others leave when room runs short, and with each `merge`.

    `thin` bounds its size: it gets the non-dominated objectives, and returns the rows to keep.
    """

    def __init__(
        self,
        table: Table,
        maximize: bool | Sequence[bool] = False,
        thin: Callable[[Array], Indices] | None = None,
    ) -> None:
        super().__init__(table)
        self.signs, self._thin = np.where(maximize, -1.0, 1.0), thin

    def merge(self, x: Array, f: Array) -> None:
        """Add rows without constraints, and drop the dominated ones at once."""
        x, f = np.concatenate([self.x[: self.size], x]), np.concatenate([self.f[: self.size], f])
        self.x, self.f, self.g = self._kept(Table(x, f, x[:, :0]))
        self.size = len(self.x)

    def _kept(self, table: Table) -> Table:
        rows = nondominated(table.f * self.signs)
        rows = rows[self._thin(table.f.take(rows, axis=0))] if self._thin else rows
        return Table(*(column.take(rows, axis=0) for column in table))
