"""COCO's CPU timing experiment, beside its floors: what COCO alone takes per evaluation."""

import os
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import groupby

import numpy as np
import psutil
from numba.core.event import install_recorder
from threadpoolctl import threadpool_limits

from solvers.compiled.foreign import call_c
from solvers.compiled.jit import IS_UNCOMPILED, compiled, entry_point
from solvers.compiled.struct import Matrix, Vector
from solvers.processes.descendants import descendants, end_descendants

from ..adapter import frozen
from ..adapter.solver_config import SolverConfig
from ..adapter.solver_run import SolverRun
from ..suites.observed import obstacle
from .job import RunJob
from .part import Part

_BLOCK = 10_000
# Windows counts CPU time in steps of 16 ms, and forgets that of children that have ended.
_BY_WALL_CLOCK = sys.platform == "win32"
_clock = time.perf_counter if _BY_WALL_CLOCK else time.process_time


class TimingFailure(Exception):
    """A solver failed while it was timed."""


@dataclass(frozen=True)
class Row:
    solver: str
    dimension: int
    evaluations: int
    seconds_per_evaluation: float
    floor_seconds_per_evaluation: float
    c_floor_seconds_per_evaluation: float | None


def loop_obstacle(part: Part) -> str:
    """Why the loop over evaluations goes through Python, or nothing if it does not."""
    return "NUMBA_DISABLE_JIT is set" if IS_UNCOMPILED else obstacle(part.suite)


def measure(solver_configs: Sequence[SolverConfig], part: Part) -> Iterator[Row]:
    """Floor and solvers take turns on each problem, so that noise hits them alike."""
    by_problem = list(zip(*(part.jobs(config) for config in solver_configs), strict=True))
    by_problem.sort(key=lambda jobs: jobs[0].problem.dimension)
    has_c_floor = not loop_obstacle(part)
    with _cleaning_up_after_solvers(), threadpool_limits(1):
        for job in by_problem[0]:
            job.warm_up()
        for dimension, group in groupby(by_problem, lambda jobs: jobs[0].problem.dimension):
            evaluations, floor, c_floor, seconds = 0, 0.0, 0.0, np.zeros(len(solver_configs))
            for jobs in group:
                evaluations += jobs[0].evaluations
                floor += _time_floor(jobs[0], in_c=False)
                c_floor += _time_floor(jobs[0], in_c=True) if has_c_floor else 0
                seconds += [_time_solver(job) for job in jobs]
            floors = floor / evaluations, c_floor / evaluations if has_c_floor else None
            for config, total in zip(solver_configs, seconds.tolist(), strict=True):
                yield Row(config.label, dimension, evaluations, total / evaluations, *floors)


@contextmanager
def _cleaning_up_after_solvers() -> Iterator[None]:
    """Users' solvers run in this very process. They leave it neither modules nor children."""
    spared = descendants()
    try:
        yield
    finally:
        frozen.forget()
        end_descendants(spared)


def _children_seconds() -> float:
    """Of those that have ended, and of those that still run."""
    seconds = os.times().children_user + os.times().children_system
    for process in descendants():
        with suppress(psutil.Error):
            seconds += sum(process.cpu_times()[:4])
    return seconds


@compiled
def _feed_in_c(function: int, context: int, points: Matrix, values: Vector) -> None:
    for row in range(len(points)):
        call_c(function, context, points[row], values)


def c_floor_loop() -> Callable[[int, int, Matrix, Vector], None]:
    return entry_point(_feed_in_c, 0, 0, np.empty((1, 1)), np.empty(2))


def _time_floor(job: RunJob, in_c: bool) -> float:
    rng, seconds, values = np.random.default_rng(job.problem_seed), 0.0, np.empty(2)
    feed = c_floor_loop() if in_c else None
    with job.open(in_c) as observed:
        evaluate = observed.evaluate
        for done in range(0, job.evaluations, _BLOCK):
            shape = min(_BLOCK, job.evaluations - done), job.problem.dimension
            points = observed.domain.nearest(rng.uniform(*observed.domain.start, shape))
            if observed.cheap_constraints:
                points = np.array([x for x, _, passes in map(observed.screen(), points) if passes])
            started = _clock()
            if feed:
                function, context = evaluate._in_c
                feed(function, context, np.ascontiguousarray(points), values)
            else:
                for x in points:
                    evaluate(x)
            seconds += _clock() - started
    return seconds


def _time_solver(job: RunJob) -> float:
    # Code that the warm-up did not reach is compiled on the way. Such a run is timed again.
    for _ in range(2):
        with job.open() as observed, install_recorder("numba:compiler_lock") as compiler:
            attempt = SolverRun(job.config, observed, job.evaluations, job.problem_seed)
            adds_children = not (job.config.is_shipped or _BY_WALL_CLOCK)
            children = _children_seconds() if adds_children else 0.0
            started = _clock()
            try:
                attempt.spend()
            except (Exception, SystemExit) as error:
                raise TimingFailure(f"{job.config.label} failed on {job.key}") from error
            seconds = _clock() - started
            if adds_children:
                seconds += max(0.0, _children_seconds() - children)
        if not compiler.buffer:
            break
    return seconds
