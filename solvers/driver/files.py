"""Opening saved results and checkpoints. docs/library-files.md has the formats."""

import json
from os import PathLike
from pathlib import Path
from typing import Any

from solvers.driver import formats
from solvers.driver.checkpoint_reader import read_checkpoint
from solvers.driver.evaluations import outputs_by_key, read_rows
from solvers.driver.pickled import read_pickled
from solvers.driver.recorder import Recorder
from solvers.driver.result import Result
from solvers.pareto.archive import Table
from solvers.problem.spec import ProblemSpec
from solvers.settings import SettingError


def is_ours(data: bytes) -> bool:
    """Whether `load` is the one to try it: it looks like JSON, or like a pickle."""
    return data.lstrip().startswith((b'{"', b"{\n", b"{\r", b"\x80"))


def load(path: str | PathLike[str]) -> Any:
    """Open a saved result, a checkpoint, or a result that release 0.1.0 pickled, as a `Result`.

    A pickled list or dict of such results comes back as a list or dict.
    No code in the file is run. `minimize(f, resume=load(path), ...)` goes on from its points.
    """
    data = Path(path).read_bytes()
    if data.startswith(formats.CHECKPOINT_OPENING):
        if contents := read_checkpoint(data.splitlines(keepends=True), Path(path)):
            recorder = Recorder(contents.spec, contents.objectives, keeps_history=True)
            for segment in contents.segments:
                segment.record_in(recorder)
            return recorder.result()
        raise SettingError(f"{path} is a checkpoint that holds nothing yet")
    try:
        if data.lstrip().startswith(b"{"):
            return _from_saved(json.loads(data), Path(path))
        return read_pickled(data)
    except formats.MALFORMED as error:
        if isinstance(error, SettingError):
            raise
        raise SettingError(
            f"{path} is damaged, or is neither a saved result, a checkpoint, nor a result pickled "
            "by release 0.1.0"
        ) from error


def _from_saved(content: dict[str, Any], path: Path) -> Result:
    if content["format"] != formats.RESULT:
        raise ValueError(content["format"])
    formats.check_version(content, formats.RESULT_VERSION, path)
    spec = content["problem"] and ProblemSpec.from_description(content["problem"])
    constraints = spec.constraints if spec else 0
    empty = Table.empty(content["dimension"], content["objectives"], constraints)
    (x, f, g), front = read_rows(content["front"], empty)
    history, rows = read_rows(content["history"], empty) if content["history"] else (None, [])
    facts = {name: content[name] for name in ("failures", "stop")}
    facts["outputs"] = outputs_by_key(front + rows)
    result = Result(x, f, content["evaluations"], g=g, spec=spec, history=history, **facts)
    result._is_subset = bool(content.get("subset"))
    return result
