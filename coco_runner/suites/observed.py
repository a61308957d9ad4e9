"""Opens one problem with a logger of its own, and hands back the log."""

import atexit
import errno
import re
import tempfile
from collections.abc import Callable, Iterator
from contextlib import chdir, contextmanager
from dataclasses import dataclass
from functools import partial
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


class _Logger:
    """A COCO observer in a temporary folder.

    It is used again, because removing its folders takes some disks longer than a short run.
    """

    def __init__(self, options: str) -> None:
        self.scratch = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        atexit.register(self.scratch.cleanup)
        self.folder = Path(self.scratch.name, "coco", "log")
        # COCO's options cannot hold every path. It opens a problem's files all at once, though.
        with chdir(self.scratch.name):
            self.observer = cocoex.Observer("bbob-biobj", options)

    def attach(self, coco: Any) -> None:
        with chdir(self.scratch.name):
            coco.observe_with(self.observer)

    def clear(self) -> None:
        for info in self.folder.glob("*.info"):
            group = self.folder / info.name.removesuffix("_hyp.info")
            for file in (info, *group.iterdir(), *self.folder.glob("archive/*")):
                file.unlink()


_idle_loggers: dict[str, _Logger] = {}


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
    logger = _idle_loggers.pop(options, None) or _Logger(options)
    logger.attach(coco)

    def finish() -> Record:
        evaluations = coco.evaluations
        coco.free()
        return _read_log(logger.folder, evaluations)

    try:
        restart = partial(logger.observer.signal_restart, coco)
        yield Observed(coco, start, bounds, integers, nadir, restart, finish)
    finally:
        coco.free()
        logger.clear()
        _idle_loggers[options] = logger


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
    listed = re.search(r", (\d+:\d+\|\S+e[-+]\d{2,})$", info.read_text())
    # COCO ignores failed writes, so a full disk shows only as a log that is cut short.
    cut_short = OSError(errno.ENOSPC, f"COCO's log in {folder} is incomplete")
    if not listed:
        raise cut_short
    (data,) = (folder / group).glob("*.dat")
    stem = data.name.removesuffix("_hyp.dat")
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
    return Record(group, stem, listed[1], blocks, cocoex.__version__, archives)
