"""Evaluations, one by one and as a run's history. Objectives are in the user's signs."""

import copy
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from os import PathLike
from typing import Any, NamedTuple

import numpy as np

from solvers.driver import formats
from solvers.driver.columns import columns, write_csv
from solvers.pareto.archive import GrowingTable, Table
from solvers.problem.boxes import Array
from solvers.problem.names import Outputs
from solvers.problem.spec import ProblemSpec

OutputsByKey = Mapping[bytes, Outputs]
"""They stand beside the tables, whose rows hold only numbers."""


class Observation(NamedTuple):
    """An evaluation with its design as solvers see it."""

    x: Array
    f: Array | None
    """None stands for NaN, while the number of objectives is unknown."""
    g: Array
    failed: bool = False
    outputs: Outputs | None = None

    @property
    def is_blank(self) -> bool:
        """Whether it has no objective value, as after a failure."""
        return self.f is None or bool(np.isnan(self.f).all())


def outputs_key(x: Array, f: Array | None) -> bytes:
    """A noisy function may be evaluated twice at one design. NaN has many spellings in bytes."""
    return x.tobytes() + (b"" if f is None or (total := sum(f.tolist())) != total else f.tobytes())


def observations(table: Table, outputs: OutputsByKey) -> list[Observation]:
    def own(x: Array, f: Array) -> Outputs | None:
        return outputs.get(outputs_key(x, f)) or outputs.get(outputs_key(x, None))

    return [
        Observation(x, f if len(f) else None, g, False, own(x, f) if outputs else None)
        for x, f, g in zip(*table, strict=True)
    ]


def as_table(rows: Iterable[Observation], spec: ProblemSpec) -> Table:
    table = GrowingTable(Table.empty(spec.domain.dimension, 0, spec.constraints))
    for x, f, g, *_ in rows:
        table.add(x, f, g)
    return table.table


def outputs_by_key(rows: Iterable[Observation]) -> dict[bytes, Outputs]:
    return {outputs_key(row.x, row.f): row.outputs for row in rows if row.outputs}


def describe_rows(rows: list[Observation], spec: ProblemSpec) -> dict[str, Any]:
    text = formats.describe_table(as_table(rows, spec), [row.outputs for row in rows])
    failed = [k for k, row in enumerate(rows) if row.failed]
    return text | ({"failed": failed} if failed else {})


def read_rows(text: dict[str, Any], empty: Table) -> tuple[Table, list[Observation]]:
    (table, outputs), failed = formats.read_table(text, empty), set(text.get("failed", ()))
    rows = zip(observations(table, {}), outputs, strict=True)
    return table, [row._replace(failed=k in failed, outputs=o) for k, (row, o) in enumerate(rows)]


class Evaluation(NamedTuple):
    x: Any
    f: Array
    g: Array


@dataclass(frozen=True, repr=False)
class History:
    """Every evaluation in order: whole as `x`, `f`, `g` and `h`, or singly. Failures are NaN."""

    _table: Table
    _spec: ProblemSpec | None
    _outputs: OutputsByKey

    @property
    def x(self) -> Any:
        return self._spec.domain.designs(self._table.x) if self._spec else self._table.x.copy()

    @property
    def f(self) -> Array:
        return self._table.f.copy()

    @property
    def g(self) -> Array:
        return self._table.g[:, : self._inequalities].copy()

    @property
    def h(self) -> Array:
        return self._table.g[:, self._inequalities :].copy()

    @property
    def _inequalities(self) -> int:
        return self._spec.layout.inequalities if self._spec else 0

    @property
    def outputs(self) -> list[Outputs]:
        """For each evaluation, what `f` returned besides its objectives and constraints."""
        return [copy.deepcopy(row.outputs or {}) for row in self._observations()]

    def table(self) -> dict[str, list[Any]]:
        """As `Result.table`, with a row for each evaluation."""
        return self._columns(as_text=False)

    def to_csv(self, path: str | PathLike[str]) -> None:
        """As `Result.to_csv`, with a row for each evaluation."""
        write_csv(path, self._columns(as_text=True))

    def _columns(self, as_text: bool) -> dict[str, list[Any]]:
        return columns(self._table, self._spec, self.outputs, as_text)

    def _observations(self) -> list[Observation]:
        return observations(self._table, self._outputs)

    def __len__(self) -> int:
        return len(self._table.x)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return History(self._table.rows(index), self._spec, self._outputs)
        x, f, g = (column[index].copy() for column in self._table)
        return Evaluation(
            self._spec.domain.design(x) if self._spec else x, f, g[: self._inequalities]
        )

    def __repr__(self) -> str:
        return f"<History: {len(self)} evaluations>"
