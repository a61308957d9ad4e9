"""What is to be run, where, and which part of it is ours."""

import heapq
import math
import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from pathlib import Path
from typing import Any

from .job import Job, Refused
from .store import Store


@dataclass(frozen=True)
class Batch:
    """Jobs whose results share a folder."""

    folder: Path
    identity: dict[str, Any]
    """All that the results depend on besides a job's key, as JSON. It must match on resume."""
    jobs: Sequence[Job]
    publish: Callable[[Store], None] | None = None
    """Turns the stored results into the folder's visible files, during a run and after it."""
    may_differ: Collection[str] = ()
    """Entries of `identity` that the user has allowed to change."""


@dataclass(frozen=True)
class Execution:
    """How to run. None of it changes a result."""

    jobs: int | None = None
    timeout: float | None = None
    scheduler: str | None = None
    shard: str | None = None

    def __post_init__(self) -> None:
        if self.jobs is not None and not (_is(self.jobs, Integral) and self.jobs >= 1):
            raise Refused(f"jobs must be a whole number, at least 1, not {self.jobs!r}")
        if self.timeout is not None and not (_is(self.timeout, Real) and 0 < self.timeout < 1e9):
            raise Refused(f"timeout must be a positive number of seconds, not {self.timeout!r}")
        if self.scheduler is not None and not (isinstance(self.scheduler, str) and self.scheduler):
            raise Refused(f"scheduler must be like tcp://HOST:8786, not {self.scheduler!r}")
        self.shard_of()

    def shard_of(self) -> tuple[int, int]:
        if self.shard is None:
            return 1, 1
        match = re.fullmatch(r"\s*(\d{1,6})\s*/\s*(\d{1,6})\s*", str(self.shard))
        if not match or not 1 <= int(match[1]) <= int(match[2]):
            raise Refused(f"shard must be I/N with I from 1 to N, like 2/8, not {self.shard!r}")
        return int(match[1]), int(match[2])


def _is(value: object, kind: type) -> bool:
    return isinstance(value, kind) and not isinstance(value, bool)


def assign(batches: Sequence[Batch], execution: Execution) -> list[tuple[int, Job]]:
    """Our shard's (batch index, job), longest first.

    Each job goes to the shard with the least work so far. Nothing but the plan enters, so every
    shard arrives at the same split, whatever is done already and wherever it runs.
    """
    shard, shards = execution.shard_of()
    names = [batch.folder.name for batch in batches]
    order = sorted(
        ((index, job) for index, batch in enumerate(batches) for job in batch.jobs),
        key=lambda item: (-item[1].seconds, item[1].key, names[item[0]]),
    )
    loads = [(0, number) for number in range(1, shards + 1)]
    ours = []
    for index, job in order:
        load, number = loads[0]
        heapq.heapreplace(loads, (load + math.ceil(1e6 * job.seconds) + 1, number))
        if number == shard:
            ours.append((index, job))
    return ours
