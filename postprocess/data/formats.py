"""COCO's bi-objective text formats: the .info index and the .dat and .tdat traces."""

import math
import re
from dataclasses import dataclass, field
from pathlib import PurePath

import numpy as np
from numpy.typing import NDArray

from postprocess.data import limits
from postprocess.data.problems import BIOBJ
from postprocess.data.text import decode

PLACEHOLDER = 1.0
"""The reference hypervolume that COCO writes where it knows none."""

_LONGEST_HEADER = 10_000  # characters
_SETTING = re.compile(r"\b(\w+)\s*=\s*'(.*?)'(?=\s*(?:,\s*\w+\s*=|$))")
_INDEX_LINE = re.compile(r"function\s*=\s*(\d+),\s*dim\s*=\s*([1-9]\d*),\s*([^,]+\.dat)\s*(.*)")
_ENTRY = re.compile(r"(\d+):(\d+)\|([-+]?(?:\d+\.?\d*(?:e[-+]?\d+)?|inf))", re.IGNORECASE)
_RUN_HEADER = re.compile(r"%\s*instance\s*=\s*(\d+),\s*reference value\s*=(.*)")
_REPEAT = re.compile(r"%\s*repeat\s*=\s*([1-9]\d{0,8})")
_COMMENT = re.compile(r"%.*")


@dataclass(frozen=True)
class IndexEntry:
    """A finished run, as the index lists it."""

    instance: int
    evaluations: int
    gap: float  # to two digits


@dataclass(frozen=True)
class IndexLine:
    """One trace file and the runs in it."""

    suite: str
    algorithm: str
    comment: str
    coco_version: str
    function: int
    dimension: int
    file: str  # relative to the index
    entries: list[IndexEntry]


@dataclass
class Index:
    lines: list[IndexLine] = field(default_factory=list)
    bad_lines: list[int] = field(default_factory=list)
    single_objective: bool = False


@dataclass(frozen=True)
class GapTrace:
    """The gap over evaluations. It is the reference minus the hypervolume so far.

    While no point dominates the nadir, COCO takes minus the distance to the region of interest
    for the hypervolume.
    """

    instance: int
    reference: float
    evaluations: NDArray[np.float64]
    gaps: NDArray[np.float64]
    fault: str = ""  # why the numbers cannot be used
    cut_off: bool = False  # the file ends within the last row
    repeat: int = 1


def parse_index(text: str) -> Index:
    index = Index()
    header: dict[str, str] = {}
    comment = ""
    for number, line in enumerate(map(str.strip, text.split("\n")), start=1):
        if line.startswith("%"):
            comment = line.lstrip("% ")
        elif header and (match := _INDEX_LINE.fullmatch(line)):
            items = [item.strip() for item in match[4].split(",") if item.strip()]
            entries = [m for item in items if (m := _ENTRY.fullmatch(item))]
            if len(entries) < len(items):
                index.bad_lines.append(number)
            index.lines.append(
                IndexLine(
                    suite=header.get("suite", BIOBJ),
                    algorithm=header.get("algorithm", ""),
                    comment=comment,
                    coco_version=header.get("coco_version", ""),
                    function=int(match[1]),
                    dimension=int(match[2]),
                    file=f"{header.get('folder') or '.'}/{match[3]}".replace("\\", "/"),
                    entries=[IndexEntry(int(m[1]), int(m[2]), float(m[3])) for m in entries],
                )
            )
        elif not line:
            continue
        elif "indicator" in (settings := dict(_SETTING.findall(line[:_LONGEST_HEADER]))):
            header, comment = settings, ""
        elif "funcId" in line:
            index.single_objective = True
        else:
            index.bad_lines.append(number)
    return index


def parse_traces(file: PurePath, content: bytes, columns: int) -> list[GapTrace]:
    """Split a trace file into its runs. A .dat has three columns, a .tdat two."""
    limits.count_lines(file, content)
    _, *parts = _RUN_HEADER.split(decode(content))
    if max(map(len, parts), default=0) > limits.RUN_BYTES:
        raise limits.refusal(
            file, f"a run in it is longer than {limits.RUN_BYTES // limits.MIB} MiB"
        )
    runs = list(zip(parts[::3], parts[1::3], parts[2::3], strict=True))
    return [
        _parse_trace(int(instance), reference, body, columns) for instance, reference, body in runs
    ]


def _parse_trace(instance: int, reference_text: str, body: str, columns: int) -> GapTrace:
    def faulty(fault: str) -> GapTrace:
        return GapTrace(instance, math.nan, np.empty(0), np.empty(0), fault)

    try:
        reference = float(reference_text)
        rows = np.array(_COMMENT.sub("", body).split(), dtype=float).reshape(-1, columns)
    except ValueError:
        return faulty("a row is cut short or is not numbers")
    evaluations, gaps = rows[:, 0].copy(), rows[:, 1].copy()
    if not evaluations.any():  # COCO logs a gap of 0 for a problem that was never evaluated
        return faulty("no evaluation")
    if not (math.isfinite(reference) and np.isfinite(evaluations).all() and (gaps > -np.inf).all()):
        return faulty("a value is not a finite number")
    if evaluations[0] < 1 or (evaluations % 1).any() or (evaluations[1:] < evaluations[:-1]).any():
        return faulty("evaluations are not counted upwards")
    return GapTrace(
        instance, reference, evaluations, gaps, "", not body.endswith("\n"), repeat_in(body)
    )


def repeat_in(block: str) -> int:
    """The runner marks repeats after the first, below the line that names the instance."""
    mark = _REPEAT.search(block, 0, 400)
    return int(mark[1]) if mark else 1
