"""Opens one problem with a logger of its own, and hands back the log."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

import cocoex
import numpy as np
from numpy.typing import NDArray

from .catalogue import LARGESCALE, MIXINT, ProblemId
from .coco_log import CocoLog
from .largescale import LargeScaleProblem
from .record import Record

Box = tuple[NDArray[np.float64], NDArray[np.float64]]


@dataclass(frozen=True)
class Observed:
    evaluate: Any
    """Callable, with a count `evaluations` that leaves out points holding NaN or inf."""
    start: Box
    bounds: Box | None
    integers: int
    nadir: NDArray[np.float64]
    signal_restart: Callable[[], None]
    finish: Callable[[], Record]


_idle_logs: dict[str, CocoLog] = {}


@contextmanager
def observe(problem: ProblemId, archive: str = "none") -> Iterator[Observed]:
    cocoex.log_level("error")
    start = np.full(problem.dimension, -5.0), np.full(problem.dimension, 5.0)
    if problem.suite == LARGESCALE.name:
        ours = LargeScaleProblem(problem)
        yield Observed(ours, start, None, 0, ours.nadir, ours.log.signal_restart, ours.finish)
        return
    suite = cocoex.Suite(
        problem.suite,
        "instances: 1-15",  # so that the logged index is the one in the whole suite
        f"function_indices: {problem.function} dimensions: {problem.dimension} "
        f"instance_indices: {problem.instance}",
    )
    coco, bounds = suite.get_problem(0), None
    if integers := coco.number_of_integer_variables:
        bounds = coco.lower_bounds.copy(), coco.upper_bounds.copy()
        start[0][:integers], start[1][:integers] = bounds[0][:integers], bounds[1][:integers]
    nadir = np.array(coco.largest_fvalues_of_interest)
    options = _logger_options(problem, archive)
    log = _idle_logs.pop(options, None) or CocoLog(options)
    log.attach(coco)

    def finish() -> Record:
        evaluations = coco.evaluations
        coco.free()
        return log.read(evaluations)

    try:
        restart = partial(log.observer.signal_restart, coco)
        yield Observed(coco, start, bounds, integers, nadir, restart, finish)
    finally:
        coco.free()
        log.clear()
        _idle_logs[options] = log


def _logger_options(problem: ProblemId, archive: str) -> str:
    # cocopp reads ten targets a decade. Without a reference they are steps in the hypervolume
    # itself, where ten would be too coarse. On mixint, COCO logs linear steps only.
    return (
        f"log_nondominated: {archive} "
        f"log_decision_variables: {'none' if archive == 'none' else 'all'} "
        f"number_target_triggers: {10 if problem.has_reference else 100} "
        f"lin_target_precision: {0.005 if problem.suite == MIXINT.name else 1e9}"
    )
