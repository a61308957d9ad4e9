"""What the formats of saved results and checkpoints share. docs/library-files.md has both."""

import json
from os import PathLike
from pathlib import Path
from typing import Any

from solvers.files.atomic import write_atomically
from solvers.pareto.archive import Table
from solvers.problem.json_arrays import data_from_json, data_to_json, from_json, to_json
from solvers.problem.names import Outputs
from solvers.settings import SettingError

RESULT, RESULT_VERSION = "coco-runner result", 2
CHECKPOINT, CHECKPOINT_VERSION = "coco-runner checkpoint", 2
CHECKPOINT_OPENING = json.dumps({"format": CHECKPOINT})[:-1].encode()
MALFORMED = (ValueError, KeyError, TypeError, IndexError, AttributeError, SyntaxError)


def check_version(header: dict[str, Any], newest: int, path: Path) -> None:
    if header["version"] > newest:
        raise SettingError(
            f"{path} has version {header['version']} of its format, and this release reads up to "
            f"{newest}; upgrade coco-runner"
        )


def describe_table(table: Table, outputs: list[Outputs | None]) -> dict[str, Any]:
    columns = {name: to_json(column) for name, column in table._asdict().items()}
    return columns | ({"outputs": data_to_json(outputs)} if any(outputs) else {})


def read_table(text: dict[str, Any], empty: Table) -> tuple[Table, list[Outputs | None]]:
    if not text["x"]:
        return empty, []
    rows, widths = len(text["x"]), (empty.x.shape[1], len(text["f"][0]), empty.g.shape[1])
    columns = zip(Table._fields, widths, strict=True)
    table = Table(*(from_json(text[name]).reshape(rows, width) for name, width in columns))
    return table, data_from_json(text.get("outputs", [None] * rows))


def write_file(path: str | PathLike[str], content: bytes) -> None:
    """Replace a file in one step, but never a checkpoint."""
    if (target := Path(path)).is_file():
        with target.open("rb") as file:
            if file.read(len(CHECKPOINT_OPENING)) == CHECKPOINT_OPENING:
                raise SettingError(f"{path} is a checkpoint, which holds more; choose another file")
    write_atomically(target, content, sync=True)
