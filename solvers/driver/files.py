"""Saving and loading results. docs/library-files.md has the formats."""

import json
from os import PathLike
from pathlib import Path
from typing import Any

from solvers.driver import checkpoint
from solvers.driver.checkpoint import MALFORMED, Contents, check_version, read_checkpoint
from solvers.driver.evaluations import Table
from solvers.driver.ledger import Ledger
from solvers.driver.outline import Outline
from solvers.driver.pickled import read_pickled
from solvers.driver.result import Result
from solvers.files.atomic import write_atomically
from solvers.settings import SettingError

FORMAT, VERSION = "coco-runner result", 1


def save(result: Result, path: str | PathLike[str]) -> None:
    target, table = Path(path), result._table
    if target.is_file():
        with target.open("rb") as file:
            if file.read(len(checkpoint.OPENING)) == checkpoint.OPENING:
                raise SettingError(f"{path} is a checkpoint, which holds more; choose another file")
    content = {
        "format": FORMAT,
        "version": VERSION,
        "problem": result._outline and result._outline.describe(),
        "dimension": table.x.shape[1],
        "objectives": table.f.shape[1],
        "evaluations": result.evaluations,
        "failures": result.failures,
        "stop": result.stop,
        "front": table.rows(result._rows).describe(),
        "history": result._history and result._history.describe(),
    }
    write_atomically(target, json.dumps(content).encode() + b"\n", sync=True)


def load(path: str | PathLike[str]) -> Result:
    """Open a saved result, a checkpoint, or a result that release 0.1.0 pickled.

    No code in the file is run. `minimize(f, resume=load(path), ...)` goes on from its points.
    """
    data = Path(path).read_bytes()
    if data.startswith(checkpoint.OPENING):
        if contents := read_checkpoint(data.splitlines(keepends=True), Path(path)):
            return _from_checkpoint(contents)
        raise SettingError(f"{path} is a checkpoint that holds nothing yet")
    try:
        if data.lstrip().startswith(b"{"):
            return _from_saved(json.loads(data), Path(path))
        return Result(*read_pickled(data))
    except MALFORMED as error:
        if isinstance(error, SettingError):
            raise
        raise SettingError(
            f"{path} is damaged, or is neither a saved result, a checkpoint, nor a result pickled "
            "by release 0.1.0"
        ) from error


def _from_saved(content: dict[str, Any], path: Path) -> Result:
    if content["format"] != FORMAT:
        raise ValueError(content["format"])
    check_version(content, VERSION, path)
    outline = content["problem"] and Outline.from_description(content["problem"])
    constraints = outline.constraints if outline else 0
    empty = Table.empty(content["dimension"], content["objectives"], constraints)
    x, f, g = Table.from_description(content["front"], empty)
    history = content["history"] and Table.from_description(content["history"], empty)
    facts = {name: content[name] for name in ("failures", "stop")}
    return Result(x, f, content["evaluations"], g=g, outline=outline, history=history, **facts)


def _from_checkpoint(contents: Contents) -> Result:
    ledger = Ledger(contents.outline, contents.objectives, keeps_history=True)
    for leg in contents.legs:
        ledger.carry_over(leg.known, leg.spent, leg.failures)
        for answer in leg.in_order():
            ledger.add(*answer)
    return ledger.result()
