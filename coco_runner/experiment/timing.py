"""COCO's CPU timing experiment, beside the floor: what COCO alone takes per evaluation."""

import csv
import json
import time
from collections.abc import Iterator, Sequence
from dataclasses import astuple, dataclass, fields
from itertools import groupby
from pathlib import Path

import numpy as np
from numba.core.event import install_recorder
from threadpoolctl import threadpool_limits

from ..adapter.contender import Attempt, Contender
from ..engine.machine import environment
from ..suites.catalogue import spell
from ..suites.observed import observe
from .job import ProblemJob
from .study import Part

VERSION = 1
_BLOCK = 10_000


class TimingFailure(Exception):
    """A solver failed while it was timed."""


@dataclass(frozen=True)
class Row:
    solver: str
    dimension: int
    evaluations: int
    seconds_per_evaluation: float
    floor_seconds_per_evaluation: float


def measure(contenders: Sequence[Contender], part: Part) -> Iterator[Row]:
    """Floor and solvers take turns on each problem, so that noise hits them alike."""
    by_problem = list(zip(*(part.jobs(contender) for contender in contenders), strict=True))
    for job in by_problem[0]:
        job.warm_up()
    with threadpool_limits(1):
        for dimension, group in groupby(by_problem, lambda jobs: jobs[0].problem.dimension):
            evaluations, floor, seconds = 0, 0.0, np.zeros(len(contenders))
            for jobs in group:
                evaluations += jobs[0].evaluations
                floor += _time_floor(jobs[0])
                seconds += [_time_solver(job) for job in jobs]
            for contender, total in zip(contenders, seconds.tolist(), strict=True):
                each = total / evaluations
                yield Row(contender.label, dimension, evaluations, each, floor / evaluations)


def _time_floor(job: ProblemJob) -> float:
    rng, seconds = np.random.default_rng(job.problem_seed), 0.0
    with observe(job.problem) as observed:
        evaluate = observed.evaluate
        for done in range(0, job.evaluations, _BLOCK):
            shape = min(_BLOCK, job.evaluations - done), job.problem.dimension
            points = rng.uniform(*observed.start, shape)
            started = time.process_time()
            for x in points:
                evaluate(x)
            seconds += time.process_time() - started
    return seconds


def _time_solver(job: ProblemJob) -> float:
    # Code that the warm-up did not reach is compiled on the way. Such a run is timed again.
    for _ in range(2):
        with observe(job.problem) as observed, install_recorder("numba:compiler_lock") as compiler:
            attempt = Attempt(job.contender, observed, job.evaluations, job.problem_seed)
            started = time.process_time()
            try:
                attempt.spend()
            except (Exception, SystemExit) as error:
                raise TimingFailure(f"{job.contender.label} failed on {job.key}") from error
            seconds = time.process_time() - started
        if not compiler.buffer:
            break
    return seconds


def describe_hardware() -> str:
    hardware, versions = environment()["hardware"], environment()["versions"]
    return (
        f"{hardware['cpu']}, {hardware['cores']} cores, {hardware['memory_gb']} GB, "
        f"{hardware['system']}, Python {versions['python']}"
    )


def write(rows: Sequence[Row], contenders: Sequence[Contender], part: Part, output: Path) -> None:
    with (output / "timing.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(
            [[field.name for field in fields(Row)], *map(astuple, rows)]
        )
    setting = {
        "version": VERSION,
        "suite": part.suite,
        "functions": spell(problem.function for problem in part.problems),
        "instances": spell(problem.instance for problem in part.problems),
        "budget": part.budget,
        "seed": part.seed,
        "solvers": {c.label: {"solver": c.solver.name, "settings": c.settings} for c in contenders},
        **environment(),
    }
    (output / "timing.json").write_text(json.dumps(setting, indent=2) + "\n")
    _plot(rows, output / "timing.png")


def _plot(rows: Sequence[Row], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 4.5), layout="constrained")
    axes = figure.add_subplot(xscale="log", yscale="log", xlabel="dimension")
    floor = {row.dimension: 1e6 * row.floor_seconds_per_evaluation for row in rows}
    labels = list(dict.fromkeys(row.solver for row in rows))
    for label in labels:
        times = [1e6 * row.seconds_per_evaluation for row in rows if row.solver == label]
        axes.plot(list(floor), times, "o-")
    axes.plot(list(floor), list(floor.values()), "s--", color="grey")
    names = [label.replace("$", r"\$") for label in labels]  # or matplotlib reads mathematics
    axes.legend(axes.lines, [*names, "floor: COCO alone"], frameon=False)
    axes.set_xticks(list(floor), map(str, floor))
    axes.set_xticks([], minor=True)
    axes.yaxis.set_major_formatter("{x:g}")
    axes.yaxis.set_minor_formatter(lambda y, _: f"{y:g}" * (f"{y:e}"[0] in "235"))
    axes.set_ylabel("CPU time per evaluation (µs)")
    axes.set_title(describe_hardware(), fontsize="small")
    axes.grid(alpha=0.3, which="both")
    figure.savefig(path, dpi=150)
