"""What a run that goes on must put right in the evaluations that it has from before."""

from collections.abc import Callable

import numpy as np

from solvers.driver.evaluations import Observation
from solvers.problem.boxes import Array
from solvers.problem.constraints import ConstraintLayout
from solvers.problem.record import CheapConstraints

Rows = list[Observation]


class Corrections:
    """Each method returns the rows as they hold now, and notes whether it has changed any."""

    def __init__(self, cheap: CheapConstraints, layout: ConstraintLayout, known: Rows) -> None:
        self._cheap, self._layout = cheap, layout
        self._known = set(map(self.identity, known))
        self._designs = {design for design, _ in self._known}
        self._values = {self.identity(row)[1] for row in known if not row.is_blank}
        self.has_changed = False

    def identity(self, row: Observation) -> tuple[bytes, str]:
        """Its design, and what `f` gave there."""
        f = None if row.f is None or row.is_blank else row.f.tolist()
        return row.x.tobytes(), str((f, row.g[self._layout.returned].tolist()))

    def with_todays_constraints(self, rows: Rows) -> Rows:
        """The user may have edited the function of cheap constraints."""
        if (cheap := self._cheap) is None:
            return rows
        today = (self._layout.merged(cheap(row.x), row.g[self._layout.returned]) for row in rows)
        pairs = zip(rows, today, strict=True)
        return [row if self.holds(row.g, g) else row._replace(g=g) for row, g in pairs]

    def holds(self, stored: Array, g: Array) -> bool:
        """Another CPU may round otherwise."""
        is_same = stored.tobytes() == g.tobytes() or (
            np.array_equal(self._layout.excess(stored) <= 0, self._layout.excess(g) <= 0)
            and np.allclose(stored, g, 1e-9, 0, equal_nan=True)
        )
        self.has_changed |= not is_same
        return is_same

    def without_typos(self, rows: Rows) -> Rows:
        """Drop those that `known` now has with other values, or whose values it has elsewhere."""

        def is_typo(row: Observation) -> bool:
            design, values = identity = self.identity(row)
            return identity not in self._known and (
                design in self._designs or values in self._values
            )

        return self._without(rows, is_typo) if self._known else rows

    def without_failures(self, rows: Rows) -> Rows:
        return self._without(rows, lambda row: row.failed)

    def without_blanks(self, rows: Rows) -> Rows:
        """For rows that do not say which of them failed: drop all that tell nothing."""

        def tells_nothing(row: Observation) -> bool:
            is_blank = row.is_blank and bool(np.isnan(row.g[self._layout.returned]).all())
            return is_blank and self.identity(row) not in self._known

        return self._without(rows, tells_nothing)

    def _without(self, rows: Rows, goes: Callable[[Observation], bool]) -> Rows:
        kept = [row for row in rows if not goes(row)]
        self.has_changed |= len(kept) < len(rows)
        return kept
