"""Evaluates a user's problems at a few fixed points, so that a changed function is noticed."""

import itertools
import json
import math
import time
import zlib
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import Any

import numpy as np

from postprocess.data.probes import NOISY_SAMPLES, Probe
from solvers.core.screen import Screen
from solvers.problem.boxes import Array
from solvers.problem.record import Problem, cheap_constraints, constraint_layout, evaluate

from ..engine.job import Job
from ..engine.progress import say
from ..engine.worker import PickledJob, Worker
from ..suites.listed import ListedProblem

_POINTS, _CANDIDATES = 3, 200
_ENOUGH_SECONDS = 3  # after which a problem begins no further point, or round of samples
_PROBLEM_SECONDS = 30
_SUITE_SECONDS = 60


def probe(
    problems: Sequence[ListedProblem], isolation_key: str, timeout: float | None
) -> dict[str, Any]:
    """A manifest's `probes`. A problem that fails, or is too slow, has none."""
    found, deadline = {}, time.monotonic() + _SUITE_SECONDS
    with closing(Worker()) as worker:
        for problem in itertools.takewhile(lambda _: time.monotonic() < deadline, problems):
            job = PickledJob.of(_ProbeJob(problem, isolation_key))
            outcome = worker.run(job, min(timeout or math.inf, _PROBLEM_SECONDS))
            if outcome.result and (entry := json.loads(zlib.decompress(outcome.result))):
                found[problem.key] = entry
    if names := [problem.name for problem in problems if problem.key not in found]:
        more = f" and {len(names) - 5} more" * (len(names) > 5)
        say(
            f"Note: {', '.join(names[:5])}{more} failed or took too long at the probe points. So a "
            "change there is noticed only in the code, and in the files of --depends."
        )
    return found


@dataclass
class _ProbeJob(Job):
    problem: ListedProblem
    isolation_key: str
    kind: str = "probe"

    def warm_up(self) -> None:
        self.problem.build()

    def run(self) -> bytes:
        problem = self.problem.build()
        values: list[list[Any]] = []
        entry = {"name": self.problem.name, "dimension": problem.dimension, "values": values}
        deadline = time.monotonic() + _ENOUGH_SECONDS
        points = list(itertools.islice(_points(problem), _POINTS))
        for x in points:
            if time.monotonic() < deadline or not any(values):
                values.append(_sample(problem, x, 2))
        for x, rows in zip(points, values, strict=False) if Probe.read(entry).is_noisy else ():
            while 0 < len(rows) < NOISY_SAMPLES and time.monotonic() < deadline:
                if not (more := _sample(problem, x, 1)):
                    break
                rows += more
        return json.dumps(entry if any(values) else None).encode()


def _points(problem: Problem) -> Iterator[Array]:
    """The same on every machine and in every release. They meet the cheap constraints."""
    (lower, upper), screen = problem.start, Screen.of(problem)
    steps = np.sqrt(np.arange(problem.dimension) + 0.3)
    for k in range(1, _CANDIDATES + 1):
        x, _, passes = screen(lower + (upper - lower) * (k * steps % 1))
        if passes:
            yield x


def _sample(problem: Problem, x: Array, count: int) -> list[list[float | None]]:
    """Rows of objectives and constraints, or none if the function fails at this point."""
    layout = constraint_layout(problem)
    cheap = cheap_constraints(problem, layout)
    kept = layout.inequalities * layout.g_is_cheap  # a cheap h holds only rounding errors here
    try:
        rows = [
            np.hstack([*evaluate(problem, layout, x.copy()), cheap(x)[:kept] if cheap else []])
            for _ in range(count)
        ]
    except Exception:
        return []
    return [[value if math.isfinite(value) else None for value in row.tolist()] for row in rows]
