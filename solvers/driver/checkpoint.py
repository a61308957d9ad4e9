"""A file to which every evaluation is appended as it ends. docs/library-files.md has the format."""

import json
import os
import re
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import orjson

from solvers.checks import warn
from solvers.core.trial import Trial
from solvers.driver import formats
from solvers.driver.checkpoint_reader import Contents, Segment, read_checkpoint
from solvers.driver.evaluations import Observation, describe_rows
from solvers.driver.replay import Added, Event, ReplayableSolver, Told
from solvers.files.lock import Busy, FileLock
from solvers.problem.boxes import Array
from solvers.problem.json_arrays import data_to_json, to_json
from solvers.problem.spec import ProblemSpec
from solvers.settings import SettingError

_SYNC_SECONDS = 1.0
_LINE = orjson.OPT_SERIALIZE_NUMPY | orjson.OPT_APPEND_NEWLINE


class Checkpoint:
    """Opening one changes nothing in it. That begins with `follow`."""

    def __init__(self, path: Any, spec: ProblemSpec, objectives: int | None) -> None:
        if not isinstance(path, str | os.PathLike):
            raise SettingError(f"checkpoint must be the path of a file, not {path!r}")
        self._path, self._spec = Path(path), spec
        real = self._real_path = Path(os.path.realpath(path))  # whatever the working directory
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
                self.contents = read_checkpoint(lines, self._path) or Contents(spec, [])
            self._check_problem(objectives)
        except BaseException:
            self.close()
            raise
        self._events: list[Event] = []
        self._asked: set[int] = set()  # the pending tickets whose designs the file holds
        self._synced, self._is_upgraded = 0.0, False

    def follow(self, solver: ReplayableSolver, new: Segment | None) -> None:
        """Record the solver's events from here on, in the last segment or a new one."""
        self._file.truncate(self.contents.size)
        problem, stored = self._spec.describe(), self.contents.spec
        if not self.contents.size:
            self._write({"format": formats.CHECKPOINT, "version": 1, "problem": problem})
        elif self._spec.tells_more_than(stored):
            self._upgrade()
            self._write(
                {"problem": replace(self._spec, names=self._spec.names or stored.names).describe()}
            )
        if not self._spec.fits_version_1:
            self._upgrade()
        if new:
            counts = {"budget": new.budget, "spent": new.spent, "failures": new.failures}
            entry = {"seed": new.seed, **counts, "known": describe_rows(new.known, self._spec)}
            if new.corrected is not None:
                self._upgrade()
                entry["corrected"] = describe_rows(new.corrected, self._spec)
            # In the same line, so that no crash can part a segment from the trials it takes over.
            if pending := list(solver.queue.pending.values()):
                self._events += [Added(trial.x) for trial in pending]
                entry |= self._asked_entry(pending)
            self._write(entry)
        else:
            self._asked = self.contents.segments[-1].asked.keys() & solver.queue.pending.keys()
        self.contents.segments = []
        solver.logs.append(self._events)

    def check_objectives(self, values: Array) -> None:
        """Hold a run's first answer against those in the file."""
        if values.ndim and values.size != self.contents.objectives:
            self._refuse("number of objectives")

    def append_asked(self, pending: dict[int, Trial]) -> None:
        """Store the designs of those pending trials that the file does not hold yet."""
        if new := sorted(pending.keys() - self._asked):
            self._write(self._asked_entry([pending[ticket] for ticket in new]))

    def append(self, ticket: int, observation: Observation) -> None:
        x, f, g, failed, outputs = observation
        entry = {"ticket": ticket, "x": x, "f": f, "g": g, "after": self._take_events()}
        if failed:
            entry["failed"] = True
        if outputs:
            entry["outputs"] = outputs
        self._append_line(_evaluation_line(entry))
        self._asked.discard(ticket)
        self.contents.objectives = None  # from now on another number is a fault of f

    def close(self) -> None:
        try:
            with self._file, suppress(OSError):
                os.fsync(self._file.fileno())
        finally:
            self._lock.release()

    def _asked_entry(self, trials: list[Trial]) -> dict[str, Any]:
        self._upgrade()
        self._asked.update(trial.ticket for trial in trials)
        designs = {trial.ticket: trial.x.tolist() for trial in trials}
        return {"asked": designs, "after": self._take_events()}

    def _take_events(self) -> list[Any]:
        events = [
            one if isinstance(one, str) else one.ticket if isinstance(one, Told) else one.x.tolist()
            for one in self._events
        ]
        self._events.clear()
        return events

    def _upgrade(self) -> None:
        """A file stays at version 1, which release 0.2.0 reads, until it needs version 2."""
        if not self._is_upgraded:
            self._lock.confirm()
            with self._real_path.open("r+b") as file:
                if version := re.search(rb'"version":\s*1\b', file.readline()):
                    file.seek(version.end() - 1)
                    file.write(b"2")
            self._is_upgraded = True

    def _write(self, entry: dict[str, Any]) -> None:
        self._append_line(json.dumps(entry).encode() + b"\n")

    def _append_line(self, data: bytes) -> None:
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
            raise SettingError(
                f"checkpoint: {holder} is writing to {self._path}. An Optimizer keeps its file "
                "until it is closed"
            ) from None
        except OSError as error:  # such as a file that we may write, in a folder that we may not
            warn(
                f"checkpoint: cannot make a lock beside {self._path} ({error.strerror}), so "
                "nothing keeps a second run from writing to it"
            )

    def _check_problem(self, objectives: int | None) -> None:
        if difference := self._spec.difference(self.contents.spec):
            self._refuse(difference)
        if objectives and self.contents.objectives not in (None, objectives):
            self._refuse("number of objectives")

    def _refuse(self, difference: str) -> None:
        raise SettingError(
            f"checkpoint: {self._path} belongs to another problem, which differs in its "
            f"{difference}. Choose another file; `load` still opens this one"
        )


def _evaluation_line(entry: dict[str, Any]) -> bytes:
    """orjson is ten times faster, but writes null for NaN, and refuses odd texts and integers."""
    try:
        if b"null" not in (line := orjson.dumps(entry, option=_LINE)):
            return line
    except TypeError:
        pass
    arrays = {key: to_json(value) for key, value in entry.items() if isinstance(value, np.ndarray)}
    return json.dumps(data_to_json(entry | arrays)).encode() + b"\n"
