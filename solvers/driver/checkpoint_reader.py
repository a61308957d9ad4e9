"""Reading a checkpoint. docs/library-files.md has the format."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from solvers.driver import formats
from solvers.driver.evaluations import Observation, read_rows
from solvers.driver.recorder import Recorder
from solvers.driver.replay import Added, Event, Told
from solvers.pareto.archive import Table
from solvers.problem.boxes import Array
from solvers.problem.json_arrays import data_from_json, from_json
from solvers.problem.spec import ProblemSpec
from solvers.settings import SettingError


@dataclass
class Segment:
    """What one solver did, from its start. A solver that cannot replay it begins another."""

    seed: int
    budget: int | None
    known: list[Observation]
    """Evaluations from elsewhere that it was given."""
    spent: int = 0
    """How much of the budget they took, with how many failures."""
    failures: int = 0
    corrected: list[Observation] | None = None
    """The run's evaluations so far, if the segments before this one no longer hold."""
    asked: dict[int, Array] = field(default_factory=dict)
    """By ticket, the designs that an `Optimizer` has handed to its caller."""
    observations: dict[int, Observation] = field(default_factory=dict)
    events: list[Event] = field(default_factory=list)

    def evaluated(self) -> list[Observation]:
        """In the order in which they were told, and then those that were not."""
        told = {one.ticket: one.observation for one in self.events if isinstance(one, Told)}
        return [*(self.corrected or ()), *(told | dict(sorted(self.observations.items()))).values()]

    def unanswered(self) -> list[Array]:
        return [x for ticket, x in self.asked.items() if ticket not in self.observations]

    def record_in(self, recorder: Recorder) -> None:
        recorder.carry_over(self.known, self.spent, self.failures)
        for observation in self.evaluated():
            recorder.add(*observation)


@dataclass
class Contents:
    spec: ProblemSpec
    segments: list[Segment]
    objectives: int | None = None
    size: int = 0
    """The bytes up to the end of the last whole line."""


def read_checkpoint(lines: Iterable[bytes], path: Path) -> Contents | None:
    """Return None if not even the first line was finished."""
    contents, opening = None, formats.CHECKPOINT_OPENING
    for number, line in enumerate(lines, 1):
        if number == 1 and not (line.startswith(opening) or opening.startswith(line)):
            raise SettingError(f"checkpoint: {path} exists and is no checkpoint; choose another")
        if not line.endswith(b"\n"):
            break
        try:
            entry = json.loads(line)
            if contents is None:
                formats.check_version(entry, formats.CHECKPOINT_VERSION, path)
                contents = Contents(ProblemSpec.from_description(entry["problem"]), [])
            else:
                _read_entry(entry, contents)
        except formats.MALFORMED as error:
            if isinstance(error, SettingError):
                raise
            raise SettingError(
                f"checkpoint: line {number} of {path} is damaged. The lines before it are a "
                "checkpoint of their own"
            ) from error
        contents.size += len(line)
    return contents


def _read_entry(entry: dict[str, Any], contents: Contents) -> None:
    n, k = contents.spec.domain.dimension, contents.spec.constraints
    if "problem" in entry:
        contents.spec = ProblemSpec.from_description(entry["problem"])
        return
    if "seed" in entry:
        _begin_segment(entry, contents)
    segment = contents.segments[-1]
    segment.asked |= {int(t): from_json(x).reshape(n) for t, x in entry.get("asked", {}).items()}
    segment.events += [_read_event(event, segment, n) for event in entry.get("after", ())]
    if "seed" not in entry and "asked" not in entry:
        f = None if entry["f"] is None else from_json(entry["f"]).reshape(contents.objectives or -1)
        x, g = from_json(entry["x"]).reshape(n), from_json(entry["g"]).reshape(k)
        facts = bool(entry.get("failed")), data_from_json(entry.get("outputs"))
        segment.observations[int(entry["ticket"])] = Observation(x, f, g, *facts)
        contents.objectives = contents.objectives if f is None else len(f)


def _begin_segment(entry: dict[str, Any], contents: Contents) -> None:
    empty = Table.empty(contents.spec.domain.dimension, 0, contents.spec.constraints)
    table, known = read_rows(entry["known"], empty)
    counts = int(entry["spent"]), int(entry["failures"])
    segment = Segment(int(entry["seed"]), entry["budget"], known, *counts)
    contents.objectives = contents.objectives or table.f.shape[1] or None
    if "corrected" in entry:
        contents.segments.clear()
        segment.corrected = read_rows(entry["corrected"], empty)[1]
    contents.segments.append(segment)


def _read_event(event: Any, segment: Segment, dimension: int) -> Event:
    if isinstance(event, str):
        return event
    if isinstance(event, list):
        return Added(from_json(event).reshape(dimension))
    observation = segment.observations[event]
    return Told(event, segment.asked.get(event, observation.x), observation)
