"""The timing.csv of `coco-runner timing`."""

import csv
import io
import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from postprocess.data.manifest import hardware_text, require_known_version
from postprocess.data.text import decode, guessed_names, is_unicode, one_line, read_json
from postprocess.errors import DataError
from postprocess.labels import from_csv_cell

_COLUMNS = ("solver", "dimension", "seconds_per_evaluation", "floor_seconds_per_evaluation")
# What spreadsheets save a CSV in, by region and system.
_CODE_PAGES = (
    *(f"cp{number}" for number in (1252, 1250, 1251, *range(1253, 1259), 874, 932, 936, 949, 950)),
    *("mac-roman", "mac-cyrillic", "cp437", "cp850", "cp866", "koi8-r"),
)


@dataclass(frozen=True)
class Time:
    seconds: float  # per evaluation
    floor: float  # the same for the problem and COCO's logger alone


@dataclass(frozen=True)
class Timing:
    times: dict[str, dict[int, Time]]  # by solver and dimension
    setting: str  # budget and hardware, where timing.json stands beside the table
    notes: list[str]


def read_timing(path: Path, labels: Iterable[str] = ()) -> Timing:
    """Read the file, or the one in the folder, also after a spreadsheet has saved it again.

    A code page is told by the names that come out: the `labels`, or those in timing.json.
    """
    try:
        file = path / "timing.csv" if path.is_dir() else path
        content = file.read_bytes()
    except OSError as error:
        raise DataError(f"cannot read {error.filename or path}: {error.strerror}") from error
    setting, timed = _setting(file.with_suffix(".json"))
    times = _times(decode(content), file)
    unsure = [] if is_unicode(content) else [name for name in times if not name.isascii()]
    known = {*labels, *timed}
    for code_page in _CODE_PAGES if unsure else ():
        with suppress(DataError):
            other = _times(decode(content, code_page), file)
            if known >= {name for name in other if not name.isascii()}:
                return Timing(other, setting, [])
    return Timing(times, setting, [guessed_names(file, unsure)] if unsure else [])


def _times(text: str, file: Path) -> dict[str, dict[int, Time]]:
    lines = text.split("\n")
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
            name, time = from_csv_cell(one_line(solver)), Time(seconds, floor)
            if timing.setdefault(name, {}).setdefault(int(dimension), time) != time:
                raise DataError(
                    f"{file}, line {start + reader.line_num}: "
                    f"a second time for {name!r} in {dimension:g}-D"
                )
    except (ValueError, IndexError, csv.Error) as error:
        raise DataError(
            f"{file}, line {start + reader.line_num}: expected a solver, a dimension and two times"
        ) from error
    if not timing:
        raise DataError(f"{file} holds no times")
    return timing


def _setting(file: Path) -> tuple[str, list[str]]:
    """A sentence on budget and hardware, and the solvers' labels."""
    try:
        record = read_json(decode(file.read_bytes()))
        require_known_version(record, str(file))
        text = f"Measured at {record['budget']:g} × D on {hardware_text(record['hardware'])}."
        return text, list(record.get("solvers", ()))
    except (OSError, ValueError, KeyError, TypeError):
        return "", []


def _positive(cell: str) -> float:
    number = float(cell.replace(",", "."))
    if not 0 < number < math.inf:
        raise ValueError(cell)
    return number
