"""What the formats of saved results and checkpoints share. docs/library-files.md has both."""

import json
from pathlib import Path
from typing import Any

from solvers.pareto.archive import Table
from solvers.problem.json_arrays import from_json, to_json
from solvers.settings import SettingError

RESULT, RESULT_VERSION = "coco-runner result", 1
CHECKPOINT, CHECKPOINT_VERSION = "coco-runner checkpoint", 2
CHECKPOINT_OPENING = json.dumps({"format": CHECKPOINT})[:-1].encode()
MALFORMED = (ValueError, KeyError, TypeError, IndexError, AttributeError, SyntaxError)


def check_version(header: dict[str, Any], newest: int, path: Path) -> None:
    if header["version"] > newest:
        raise SettingError(
            f"{path} has version {header['version']} of its format, and this release reads up to "
            f"{newest}; upgrade coco-runner"
        )


def describe_table(table: Table) -> dict[str, Any]:
    return {name: to_json(column) for name, column in table._asdict().items()}


def read_table(text: dict[str, Any], empty: Table) -> Table:
    if not text["x"]:
        return empty
    widths = empty.x.shape[1], len(text["f"][0]), empty.g.shape[1]
    columns = zip(Table._fields, widths, strict=True)
    return Table(*(from_json(text[name]).reshape(len(text["x"]), w) for name, w in columns))
