"""Turns a stored row of numbers back into named variables. docs/formats.md has the columns."""

from collections import defaultdict
from decimal import Decimal
from typing import Any

Column = dict[str, Any]


def design(columns: list[Column], row: list[float]) -> dict[str, Any]:
    parts: defaultdict[str, list[tuple[Column, float]]] = defaultdict(list)
    for column, number in zip(columns, row, strict=False):
        parts[column["name"]].append((column, number))
    return {
        name: _value(own)
        for name, own in parts.items()
        if all(parts[key][0][1] in some for key, some in own[0][0].get("when", {}).items())
    }


def _value(parts: list[tuple[Column, float]]) -> Any:
    column, number = parts[0]
    if column["kind"] == "permutation":
        return [one["item"] for one, _ in sorted(parts, key=lambda part: part[1])]
    if column["kind"] == "subset":
        return [one["item"] for one, flag in parts if flag]
    if column["kind"] == "choice":
        return column["options"][round(number)]
    if "step" in column:
        number = float(Decimal(str(column["first"])) + round(number) * Decimal(str(column["step"])))
    return round(number) if column["kind"] == "integer" else number
