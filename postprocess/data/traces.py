"""The traces/*.npz of runs outside COCO's suites. See docs/formats.md."""

import io
import json
import tokenize
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath
from typing import Any

import numpy as np

from postprocess.data.limits import inflation
from postprocess.data.manifest import require_known_version
from postprocess.data.problems import Function, RunId
from postprocess.data.runs import Array, Definition, TracedRun, range_of
from postprocess.data.text import one_line

_DAMAGE = (
    *(ValueError, LookupError, TypeError, AttributeError, EOFError, OSError, MemoryError),
    *(RuntimeError, SyntaxError, tokenize.TokenError, zipfile.BadZipFile, zlib.error),
)


@contextmanager
def stored_runs(content: bytes, where: str) -> Iterator[tuple[Any, dict[RunId, slice]]]:
    """The arrays of a file of traces or fronts, and each run's rows in them.

    Whatever is wrong with them, also while they are used, raises ValueError. DataError if they
    are too new or too large.
    """
    inflation(where, content)
    try:
        with np.load(io.BytesIO(content), allow_pickle=False) as file:
            require_known_version({"version": int(file["version"])}, where)
            arrays = {name: file[name] for name in file.files if name != "version"}
        stored = arrays["function"].item()
        function: Function = stored if isinstance(stored, str) else int(stored)
        dimension, sizes = int(arrays["dimension"]), arrays["size"]
        ends = np.cumsum(sizes).tolist()
        if (
            dimension < 1
            or sizes.min() < 0
            or arrays["f"].ndim != 2
            or ends[-1] != len(arrays["f"])
        ):
            raise ValueError
        runs = zip(arrays["instance"], arrays["repeat"], [0, *ends[:-1]], ends, strict=True)
        yield arrays, {RunId(dimension, function, int(i), int(r)): slice(*s) for i, r, *s in runs}
    except _DAMAGE as error:
        raise ValueError("its arrays cannot be read, or do not fit together") from error


def parse_traced_runs(content: bytes, file: PurePosixPath, where: str) -> dict[RunId, TracedRun]:
    runs = {}
    with stored_runs(content, where) as (arrays, rows):
        stated = json.loads(arrays["problems"].item())
        definitions = {int(instance): _definition(entry) for instance, entry in stated.items()}
        for k, (key, own) in enumerate(rows.items()):
            definition = definitions[key.instance]
            at, f = arrays["at"][own].astype(np.int64), arrays["f"][own].astype(float)
            evaluations, budget, feasible, thinned_after = (
                int(arrays[name][k])
                for name in ("evaluations", "budget", "feasible", "thinned_after")
            )
            if budget < 1 or (np.diff(at) < 0).any() or f.shape != (len(at), len(definition.signs)):
                raise ValueError
            finite = np.isfinite(f).all(axis=1)
            found = at[finite], f[finite] * definition.signs
            runs[key] = TracedRun(
                evaluations, file, definition, budget, feasible, thinned_after, *found
            )
    return runs


def _definition(entry: dict[str, Any]) -> Definition:
    signs = np.where(entry["maximize"], -1.0, np.ones(entry["objectives"]))

    def minimised(name: str) -> Array | None:
        return None if entry.get(name) is None else np.array(entry[name], dtype=float) * signs

    ideal, nadir, front = map(minimised, ("ideal", "nadir", "front"))
    name, constraints = one_line(entry["name"]), int(entry["constraints"])
    front_range = range_of(minimised("front_range") if front is None else front)
    rest = entry.get("variables"), front_range, bool(entry.get("noisy"))
    return Definition(name, signs, constraints, ideal, nadir, front, *rest)
