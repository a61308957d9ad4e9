"""Opens one problem with a logger of its own, and hands back the log."""

import errno
import re
import tempfile
from collections.abc import Callable, Iterator
from contextlib import chdir, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import cocoex
import numpy as np
from numpy.typing import NDArray

from .catalogue import LARGESCALE, MIXINT, ProblemId
from .largescale import LargeScaleProblem
from .record import Record

Box = tuple[NDArray[np.float64], NDArray[np.float64]]

_ROWS = re.compile(r"(?:%.*\n){4}(?:\d+(?:\t\S+){1,2}\n)*")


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


@contextmanager
def observe(problem: ProblemId, archive: str = "none") -> Iterator[Observed]:
    cocoex.log_level("error")
    start = np.full(problem.dimension, -5.0), np.full(problem.dimension, 5.0)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        if problem.suite == LARGESCALE.name:
            with chdir(scratch):
                ours = LargeScaleProblem(problem)
            yield Observed(ours, start, None, 0, ours.nadir, ours.log.signal_restart, ours.finish)
            return
        suite = cocoex.Suite(
            problem.suite,
            "instances: 1-15",  # so that the logged index is the one in the whole suite
            f"function_indices: {problem.function} dimensions: {problem.dimension} "
            f"instance_indices: {problem.instance}",
        )
        coco = suite.get_problem(0)
        # COCO's options cannot hold every path, but it opens all its files at once.
        with chdir(scratch):
            observer = cocoex.Observer("bbob-biobj", _logger_options(problem, archive))
            coco.observe_with(observer)
        bounds = None
        if integers := coco.number_of_integer_variables:
            bounds = coco.lower_bounds.copy(), coco.upper_bounds.copy()
            start[0][:integers], start[1][:integers] = bounds[0][:integers], bounds[1][:integers]

        def finish() -> Record:
            evaluations = coco.evaluations
            coco.free()
            return _read_log(Path(scratch, "coco", "log"), evaluations)

        try:
            nadir = np.array(coco.largest_fvalues_of_interest)
            yield Observed(
                coco, start, bounds, integers, nadir, lambda: observer.signal_restart(coco), finish
            )
        finally:
            coco.free()


def _logger_options(problem: ProblemId, archive: str) -> str:
    # cocopp reads ten targets a decade. Without a reference they are steps in the hypervolume
    # itself, where ten would be too coarse. On mixint, COCO logs linear steps only.
    return (
        f"outer_folder: coco result_folder: log log_nondominated: {archive} "
        f"log_decision_variables: {'none' if archive == 'none' else 'all'} "
        f"number_target_triggers: {10 if problem.has_reference else 100} "
        f"lin_target_precision: {0.005 if problem.suite == MIXINT.name else 1e9}"
    )


def _read_log(folder: Path, evaluations: int) -> Record:
    (info,) = folder.glob("*.info")
    group = info.name.removesuffix("_hyp.info")
    listed = re.search(r", (\S+)_hyp\.dat, (\d+:\d+\|\S+e[-+]\d{2,})$", info.read_text())
    # COCO ignores failed writes, so a full disk shows only as a log that is cut short.
    cut_short = OSError(errno.ENOSPC, f"COCO's log in {folder} is incomplete")
    if not listed:
        raise cut_short
    stem, entry = listed.groups()
    blocks = {
        kind: (folder / group / f"{stem}_hyp.{kind}").read_text()
        for kind in ("dat", "tdat", "rdat")
    }
    archives = {file.name: file.read_text() for file in folder.glob("archive/*")}
    if not (
        all(map(_ROWS.fullmatch, blocks.values()))
        and all(f"\n{evaluations}\t" in blocks[kind] for kind in ("dat", "tdat"))
        and all(text.endswith(f"% evaluations = {evaluations}\n") for text in archives.values())
    ):
        raise cut_short
    return Record(group, stem, entry, blocks, cocoex.__version__, archives)
