"""A run's final front, from our fronts/*.npz or from COCO's .adat files."""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path, PurePosixPath

import moocore
import numpy as np

from postprocess.data.formats import repeat_in
from postprocess.data.limits import count_lines
from postprocess.data.problems import RunId
from postprocess.data.runs import DataSet, StoredFront, TracedRun
from postprocess.data.sources import Files
from postprocess.data.text import decode
from postprocess.data.traces import stored_runs

# COCO's first versions put all instances into one file.
_ARCHIVE_NAME = re.compile(r"_f(\d+)(?:_i(\d+))?_d(\d+)(?:_r(\d+))?_nondom")
_BLOCK = re.compile(r"%[ \t]*instance[ \t]*=[ \t]*(\d+)")
_CLOSING = re.compile(r"%\s*evaluations\s*=\s*(\d+)")


def index_archives(files: Files) -> dict[RunId, list[PurePosixPath]]:
    """The .adat files by their runs. Instance 0 stands for all."""
    archives = defaultdict(list)
    for file in files:
        if file.suffix == ".adat" and (name := _ARCHIVE_NAME.search(file.name)):
            function, instance, dimension, repeat = (int(n or 0) for n in name.groups())
            archives[RunId(dimension, function, instance, repeat or 1)].append(file)
    return archives


class Fronts:
    """Finds the fronts of one data set. A file is read when a run asks for it."""

    def __init__(
        self,
        path: Path,
        files: Files,
        dataset: DataSet,
        stored: list[PurePosixPath],
        archives: dict[RunId, list[PurePosixPath]],
        alone: bool,
    ) -> None:
        """`stored` are its own .npz files. One that is `alone` may have its .adat anywhere."""
        self._path, self._files, self._dataset = path, files, dataset
        self._stored = {file.name: file for file in stored}
        self._archives, self._alone = archives, alone
        self._read = lru_cache(maxsize=1)(self._parse)

    def __call__(self, key: RunId) -> StoredFront | None:
        if self._dataset.runs[key].failed:
            return None
        found = (self._read(file).get(key) for file in self._places(key))
        return next(filter(None, found), None)

    def _places(self, key: RunId) -> Iterator[PurePosixPath]:
        run = self._dataset.runs[key]
        is_traced = isinstance(run, TracedRun)
        name = run.file.name if is_traced else f"f{key.function:02}_d{key.dimension:02}.npz"
        if name in self._stored:
            yield self._stored[name]
        archives = self._archives.get(key, []) + self._archives.get(key._replace(instance=0), [])
        beside = [file for file in archives if file.parent.parent == run.file.parent.parent]
        yield from beside or (archives if self._alone else [])

    def _parse(self, file: PurePosixPath) -> dict[RunId, StoredFront]:
        try:
            content = self._files[file]()
            if file.suffix == ".npz":
                return self._parse_stored(content, file)
            count_lines(self._path / file, content)
            return self._parse_archive(decode(content), file)
        except OSError as error:
            self._dataset.front_faults[file] = error.strerror or "unreadable"
        except ValueError as error:
            self._dataset.front_faults[file] = str(error)
        return {}

    def _parse_stored(self, content: bytes, file: PurePosixPath) -> dict[RunId, StoredFront]:
        with stored_runs(content, str(self._path / file)) as (arrays, rows):
            x, f = (np.asarray(arrays[name], dtype=float) for name in ("x", "f"))
            key = next(iter(rows))
            run = next(filter(None, map(self._dataset.traced.get, rows)), None)
            objectives = len(run.definition.signs) if run else 2
            if x.shape != (len(f), key.dimension) or f.shape[1] != objectives:
                raise ValueError
            if not np.isfinite(f).all():
                raise ValueError
        return {key: StoredFront(x[own], f[own]) for key, own in rows.items()}

    def _parse_archive(self, text: str, file: PurePosixPath) -> dict[RunId, StoredFront]:
        """Rows hold the evaluation, two objectives, and in low dimensions the variables."""
        ((function, instance, dimension, _),) = _ARCHIVE_NAME.findall(file.name)[-1:]
        _, *parts = _BLOCK.split(text)
        if not parts:
            raise ValueError("no line names an instance")
        fronts = {}
        for number, block in zip(parts[::2], parts[1::2], strict=True):
            key = RunId(int(dimension), int(function), int(number), repeat_in(block))
            *lines, last = block.partition("\n")[2].split("\n")
            closing = _CLOSING.search(block[-200:])
            if not closing and (last.strip() or instance):
                self._dataset.front_faults[file] = "cut short, so its last points may be missing"
            run = self._dataset.runs.get(key)
            if closing and run and int(closing[1]) != run.evaluations:
                self._dataset.front_faults[file] = "it is of another run, with other evaluations"
            elif rows := [line for line in lines if line.strip()[:1] not in ("", "%")]:
                fronts[key] = _final_front(rows, key.dimension)
        return fronts


def _final_front(lines: list[str], dimension: int) -> StoredFront:
    try:
        rows = np.loadtxt(lines, comments="%", ndmin=2)
    except ValueError:
        raise ValueError("a row is cut short or is not numbers") from None
    if rows.shape[1] not in (3, 3 + dimension):
        raise ValueError(f"its rows have {rows.shape[1]} numbers, not 3 or {3 + dimension}")
    rows = rows[np.isfinite(rows[:, 1:3]).all(axis=1)]
    if len(rows):
        rows = rows[moocore.is_nondominated(rows[:, 1:3])]
    rows = rows[np.argsort(rows[:, 1])]
    return StoredFront(rows[:, 3:] if rows.shape[1] > 3 else None, rows[:, 1:3])
