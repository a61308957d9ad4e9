"""Evaluations as named columns, and as a CSV file."""

import csv
import io
import re
from os import PathLike
from typing import Any

from solvers.driver import formats
from solvers.pareto.archive import Table
from solvers.problem.domain import Domain
from solvers.problem.names import Outputs
from solvers.problem.spec import ProblemSpec

FORMULA = r"'*[-=+@\t\r]"
"""A spreadsheet would compute a text that starts so."""


def columns(
    table: Table, spec: ProblemSpec | None, outputs: list[Outputs], as_text: bool = False
) -> dict[str, list[Any]]:
    """Variables, objectives, constraints and other outputs. `as_text` spells a choice's options."""
    if spec is None:  # an old pickle
        spec = ProblemSpec(Domain(start=([0] * table.x.shape[1], 1)))
    found: dict[str, list[Any]] = {}

    def add(name: str, values: list[Any], role: str) -> None:
        while name in found and found[name] != values:
            name += f" ({role})"
        found.setdefault(name, values)

    for name, kind, place in spec.domain.layout:
        rows = table.x[:, place].tolist()
        found[name] = kind.cells(rows) if as_text else [kind.value(*row) for row in rows]
    for row, x in enumerate(table.x.tolist() if spec.domain.conditions else ()):
        for name in spec.domain.missing(x):
            found[name][row] = None
    for name, values in zip(spec.names.of_objectives(table.f.shape[1]), table.f.T, strict=False):
        add(name, values.tolist(), "objective")
    for name, values in zip(spec.names.of_constraints(spec.layout), table.g.T, strict=True):
        add(name, values.tolist(), "constraint")
    for name in dict.fromkeys(name for row in outputs for name in row):
        add(name, [row.get(name) for row in outputs], "output")
    return found


def write_csv(path: str | PathLike[str], table: dict[str, list[Any]]) -> None:
    """The byte-order mark tells Excel that it is UTF-8."""
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(map(_cell, table))
    writer.writerows(zip(*(map(_cell, values) for values in table.values()), strict=True))
    formats.write_file(path, text.getvalue().encode("utf-8-sig", errors="backslashreplace"))


def _cell(value: Any) -> Any:
    if isinstance(value, int | float):
        return value if value == value else ""
    return "" if value is None else re.sub(f"^(?={FORMULA})", "'", str(value))
