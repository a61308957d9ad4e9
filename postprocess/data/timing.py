"""The timing.csv of `coco-runner timing`."""

import csv
import io
import json
import math
from dataclasses import dataclass
from pathlib import Path

from postprocess.data.manifest import hardware_text, require_known_version
from postprocess.data.text import decode, one_line
from postprocess.errors import DataError

_COLUMNS = ("solver", "dimension", "seconds_per_evaluation", "floor_seconds_per_evaluation")


@dataclass(frozen=True)
class Time:
    seconds: float  # per evaluation
    floor: float  # the same for the problem and COCO's logger alone


@dataclass(frozen=True)
class Timing:
    times: dict[str, dict[int, Time]]  # by solver and dimension
    setting: str  # budget and hardware, where timing.json stands beside the table


def read_timing(path: Path) -> Timing:
    """Read the file, or the one in the folder, also after a spreadsheet has saved it again."""
    file = path / "timing.csv" if path.is_dir() else path
    try:
        lines = decode(file.read_bytes()).split("\n")
    except OSError as error:
        raise DataError(f"cannot read {file}: {error.strerror}") from error
    start = next((k for k, line in enumerate(lines) if _COLUMNS[2] in line.lower()), 0)
    delimiter = max(",;\t|", key=lines[start].count)
    reader = csv.reader(io.StringIO("\n".join(lines[start:])), delimiter=delimiter)
    timing: dict[str, dict[int, Time]] = {}
    try:
        header = [name.strip().lower() for name in next(reader, [])]
        if absent := [name for name in _COLUMNS if name not in header]:
            raise DataError(f"{file} is no timing table: it lacks the column {absent[0]}")
        for row in filter(lambda row: any(map(str.strip, row)), reader):
            solver, *cells = (row[header.index(name)] for name in _COLUMNS)
            dimension, seconds, floor = map(_positive, cells)
            timing.setdefault(one_line(solver), {})[int(dimension)] = Time(seconds, floor)
    except (ValueError, IndexError, csv.Error) as error:
        raise DataError(
            f"{file}, line {start + reader.line_num}: expected a solver, a dimension and two times"
        ) from error
    if not timing:
        raise DataError(f"{file} holds no times")
    return Timing(timing, _setting(file.with_suffix(".json")))


def _setting(file: Path) -> str:
    try:
        record = json.loads(decode(file.read_bytes()))
        require_known_version(record, str(file))
        return f"Measured at {record['budget']:g} × D on {hardware_text(record['hardware'])}."
    except (OSError, ValueError, KeyError, TypeError):
        return ""


def _positive(cell: str) -> float:
    number = float(cell.replace(",", "."))
    if not 0 < number < math.inf:
        raise ValueError(cell)
    return number
