"""A file to which every evaluation is appended as it ends. docs/library-files.md has the format."""

import json
import os
import time
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from solvers.driver.course import Course, Move, Told
from solvers.driver.evaluations import Answer, Table
from solvers.driver.json_arrays import from_json, to_json
from solvers.driver.outline import Outline
from solvers.files.lock import Busy, FileLock
from solvers.problem.boxes import Array
from solvers.settings import SettingError

FORMAT, VERSION = "coco-runner checkpoint", 1
OPENING = json.dumps({"format": FORMAT})[:-1].encode()
_SYNC_SECONDS = 1.0
MALFORMED = (ValueError, KeyError, TypeError, IndexError, AttributeError, SyntaxError)


@dataclass
class Leg:
    """What one solver did, from its start. A solver that cannot repeat it begins another."""

    seed: int
    budget: int | None
    known: Table
    """Evaluations from elsewhere that it was given."""
    spent: int = 0
    """How much of the budget they took, with how many failures."""
    failures: int = 0
    answers: dict[int, Answer] = field(default_factory=dict)
    moves: list[Move] = field(default_factory=list)

    def in_order(self) -> list[Answer]:
        """As they were told, and then those that were not."""
        told = {move.ticket: move.answer for move in self.moves if isinstance(move, Told)}
        return list((told | dict(sorted(self.answers.items()))).values())


@dataclass
class Contents:
    outline: Outline
    legs: list[Leg]
    objectives: int | None = None
    size: int = 0
    """The bytes up to the end of the last whole line."""


def check_version(header: dict[str, Any], newest: int, path: Path) -> None:
    if header["version"] > newest:
        raise SettingError(
            f"{path} has version {header['version']} of its format, and this release reads up to "
            f"{newest}; upgrade coco-runner"
        )


def read_checkpoint(lines: Iterable[bytes], path: Path) -> Contents | None:
    """Return None if not even the first line was finished."""
    contents = None
    for number, line in enumerate(lines, 1):
        if number == 1 and not (line.startswith(OPENING) or OPENING.startswith(line)):
            raise SettingError(f"checkpoint: {path} exists and is no checkpoint; choose another")
        if not line.endswith(b"\n"):
            break
        try:
            entry = json.loads(line)
            if contents is None:
                check_version(entry, VERSION, path)
                contents = Contents(Outline.from_description(entry["problem"]), [])
            else:
                _read_entry(entry, contents)
        except MALFORMED as error:
            if isinstance(error, SettingError):
                raise
            raise SettingError(
                f"checkpoint: line {number} of {path} is damaged. The lines before it are a "
                "checkpoint of their own"
            ) from error
        contents.size += len(line)
    return contents


def _read_entry(entry: dict[str, Any], contents: Contents) -> None:
    n, k = contents.outline.domain.dimension, contents.outline.constraints
    if "seed" in entry:
        known = Table.from_description(entry["known"], Table.empty(n, 0, k))
        counts = int(entry["spent"]), int(entry["failures"])
        contents.legs.append(Leg(int(entry["seed"]), entry["budget"], known, *counts))
        contents.objectives = contents.objectives or known.f.shape[1] or None
        return
    leg = contents.legs[-1]
    leg.moves += [m if isinstance(m, str) else Told(m, leg.answers[m]) for m in entry["after"]]
    f = None if entry["f"] is None else from_json(entry["f"]).reshape(contents.objectives or -1)
    x, g = from_json(entry["x"]).reshape(n), from_json(entry["g"]).reshape(k)
    leg.answers[int(entry["ticket"])] = Answer(x, f, g, bool(entry.get("failed")))
    contents.objectives = contents.objectives if f is None else len(f)


class Checkpoint:
    """Opening one changes nothing in it. That begins with `follow`."""

    def __init__(self, path: Any, outline: Outline, objectives: int | None) -> None:
        if not isinstance(path, str | os.PathLike):
            raise SettingError(f"checkpoint must be the path of a file, not {path!r}")
        self._path, self._outline = Path(path), outline
        real = Path(os.path.realpath(path))
        self._lock = FileLock(real.parent, f".{real.name}.")
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            self._file = self._path.open("a+b", buffering=0)
        except OSError as error:
            raise SettingError(f"checkpoint: cannot write to {path}: {error.strerror}") from error
        try:
            self._acquire_lock()
            self._file.seek(0)
            with open(self._file.fileno(), "rb", closefd=False) as lines:
                self.contents = read_checkpoint(lines, self._path) or Contents(outline, [])
            self._check_problem(objectives)
        except BaseException:
            self.close()
            raise
        self._moves: list[Move] = []
        self._synced = 0.0

    def follow(self, course: Course, new_leg: Leg | None) -> None:
        """Record the course's moves from here on."""
        self._file.truncate(self.contents.size)
        if not self.contents.size:
            self._write({"format": FORMAT, "version": VERSION, "problem": self._outline.describe()})
        if leg := new_leg:
            counts = {"budget": leg.budget, "spent": leg.spent, "failures": leg.failures}
            self._write({"seed": leg.seed, **counts, "known": leg.known.describe()})
        self.contents.legs = []
        course.logs.append(self._moves)

    def check_objectives(self, values: Array) -> None:
        if values.ndim and (self.contents.objectives or values.size) != values.size:
            self._refuse("number of objectives")

    def append(self, ticket: int, answer: Answer) -> None:
        x, f, g, failed = answer
        entry = {"ticket": ticket, "x": x.tolist(), "f": None if f is None else to_json(f)}
        after = [move if isinstance(move, str) else move.ticket for move in self._moves]
        self._write(
            entry | {"g": to_json(g), "after": after} | ({"failed": True} if failed else {})
        )
        self._moves.clear()
        self.contents.objectives = None  # from now on another number is a fault of f

    def close(self) -> None:
        try:
            self._file.close()
        finally:
            self._lock.release()

    def _write(self, entry: dict[str, Any]) -> None:
        data = json.dumps(entry).encode() + b"\n"
        self._lock.confirm()
        try:
            while data:
                data = data[self._file.write(data) :]
            # Against a power cut. After `kill -9` the system still writes what it was given.
            if time.monotonic() - self._synced > _SYNC_SECONDS:
                os.fsync(self._file.fileno())
                self._synced = time.monotonic()
        except OSError as error:
            raise OSError(
                error.errno,
                f"{error.strerror}: cannot append to the checkpoint {self._path}. It holds the "
                "evaluations before this one, and the same call goes on from there",
            ) from error

    def _acquire_lock(self) -> None:
        try:
            self._lock.acquire()
        except Busy as holder:
            raise SettingError(f"checkpoint: {holder} is writing to {self._path}") from None
        except OSError as error:  # such as a file that we may write, in a folder that we may not
            warnings.warn(
                f"checkpoint: cannot make a lock beside {self._path} ({error.strerror}), so "
                "nothing keeps a second run from writing to it",
                stacklevel=4,
            )

    def _check_problem(self, objectives: int | None) -> None:
        if difference := self._outline.difference(self.contents.outline):
            self._refuse(difference)
        if objectives and self.contents.objectives not in (None, objectives):
            self._refuse("number of objectives")

    def _refuse(self, difference: str) -> None:
        raise SettingError(
            f"checkpoint: {self._path} belongs to another problem, which differs in its "
            f"{difference}. Choose another file; `load` still opens this one"
        )
