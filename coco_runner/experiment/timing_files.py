"""What the timing experiment leaves: timing.csv, timing.json and timing.png."""

import csv
import io
import json
import re
import struct
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import astuple, fields
from pathlib import Path
from typing import Any

from postprocess.data.text import read_json
from postprocess.labels import csv_cell
from postprocess.outputs import Outputs, plain_content, plain_text

from ..adapter.settings import recordable
from ..adapter.solver_config import SolverConfig
from ..engine.job import Refused
from ..engine.machine import environment
from ..suites.selection import spell
from .part import Part
from .timing import Row

VERSION = 1
_TABLE, _SETTING, _FIGURE = _FILES = "timing.csv", "timing.json", "timing.png"
_COLUMNS = [field.name for field in fields(Row)]
_RELEASED_COLUMNS = _COLUMNS[:5]  # of the tables that come without a record of our files


def describe_hardware() -> str:
    hardware, versions = environment()["hardware"], environment()["versions"]
    return (
        f"{hardware['cpu']}, {hardware['cores']} cores, {hardware['memory_gb']} GB, "
        f"{hardware['system']}, Python {versions['python']}"
    )


def check_output(folder: Path) -> None:
    """Refuse a folder that cannot take the files, or in which they would replace others."""
    _outputs(folder).check(_FILES)


def _outputs(folder: Path) -> Outputs:
    return Outputs(folder, "timing", _recognise, Refused)


def _recognise(folder: Path) -> list[str]:
    found = []
    rows = r"(?:.*,\d+,\d+,[-+\de.]+,[-+\de.]+\n)+"
    if re.fullmatch(",".join(_RELEASED_COLUMNS) + "\n" + rows, plain_text(folder / _TABLE)):
        found.append(_TABLE)
    with suppress(ValueError, TypeError, KeyError):
        setting = read_json(plain_text(folder / _SETTING))
        keys = "version suite functions instances budget seed solvers versions hardware"
        if " ".join(setting) == keys and setting["version"] == VERSION:
            found.append(_SETTING)
    # A picture tells only its width and library, so it counts only beside one of the others.
    head = (plain_content(folder / _FIGURE) or b"")[:100]
    if found and head[16:20] == struct.pack(">I", 1050) and b"Software\0Matplotlib" in head:
        found.append(_FIGURE)
    return found


def write(
    rows: Sequence[Row], solver_configs: Sequence[SolverConfig], part: Part, output: Path
) -> None:
    table = io.StringIO()
    csv.writer(table, lineterminator="\n").writerows(
        [_COLUMNS, *((csv_cell(row.solver), *astuple(row)[1:]) for row in rows)]
    )
    functions: list[Any] = [problem.function for problem in part.problems]
    setting = {
        "version": VERSION,
        "suite": part.suite,
        "functions": ", ".join(map(str, functions)) if part.code else spell(functions),
        "instances": spell(problem.instance for problem in part.problems),
        "budget": part.budget,
        "seed": part.seed,
        "solvers": {
            c.label: {"solver": c.solver.name, "settings": recordable(c.settings)}
            for c in solver_configs
        },
        **environment(),
    }
    _outputs(output).write(
        {
            _TABLE: table.getvalue(),
            _SETTING: json.dumps(setting, indent=2) + "\n",
            _FIGURE: _plot(rows),
        }
    )


def _plot(rows: Sequence[Row]) -> bytes:
    from matplotlib.figure import Figure

    from postprocess.overview.style import add_legend

    figure = Figure(figsize=(7, 4.5), layout="constrained")
    axes = figure.add_subplot(xscale="log", yscale="log", xlabel="dimension")
    floor = {row.dimension: 1e6 * row.floor_seconds_per_evaluation for row in rows}
    labels = list(dict.fromkeys(row.solver for row in rows))
    for label in labels:
        times = [1e6 * row.seconds_per_evaluation for row in rows if row.solver == label]
        axes.plot(list(floor), times, "o-")
    axes.plot(list(floor), list(floor.values()), "s--", color="grey")
    labels.append("floor: COCO alone, from Python")
    c_floor = {row.dimension: 1e6 * (row.c_floor_seconds_per_evaluation or 0) for row in rows}
    if all(c_floor.values()):
        axes.plot(list(c_floor), list(c_floor.values()), "s:", color="grey")
        labels.append("C floor: from compiled code")
    add_legend(figure, axes.lines, labels)
    axes.set_xticks(list(floor), map(str, floor))
    axes.set_xticks([], minor=True)
    axes.yaxis.set_major_formatter("{x:g}")
    axes.yaxis.set_minor_formatter(lambda y, _: f"{y:g}" * (f"{y:e}"[0] in "235"))
    axes.set_ylabel("CPU time per evaluation (µs)")
    axes.set_title(describe_hardware(), fontsize="small")
    axes.grid(alpha=0.3, which="both")
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=150)
    return picture.getvalue()
