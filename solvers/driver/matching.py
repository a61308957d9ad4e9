"""Finding the pending trials of the designs that a caller tells an `Optimizer`."""

import reprlib
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from solvers.core.trial import Trial
from solvers.core.trial_queue import TrialQueue
from solvers.pareto.archive import GrowingTable
from solvers.problem.boxes import Array
from solvers.problem.domain import Domain
from solvers.settings import SettingError

_ROUNDING = 0.05  # of a variable's range


def read_batch(domain: Domain, designs: Any, answers: Any) -> tuple[Array, list[Any]]:
    """Read one design with its answer, or several of both."""
    if isinstance(designs, Iterable) and not isinstance(designs, Mapping):
        designs = list(designs)
    points = domain.vectors("tell: designs", designs)
    if len(points) == 1 and (not isinstance(designs, list) or np.isscalar(designs[0])):
        return points, [answers]
    if isinstance(answers, Iterable) and not isinstance(answers, Mapping | str):
        answers = list(answers)
    if not isinstance(answers, list) or len(answers) != len(points):
        raise SettingError(
            f"tell needs a list with one answer for each of {len(points)} designs, "
            f"not {reprlib.repr(answers)}"
        )
    return points, answers


def match_trials(
    queue: TrialQueue, points: Array, history: GrowingTable | None, is_noisy: bool
) -> list[Trial | None]:
    """Return each design's pending trial, or else that of which it is a rounded copy, or None."""
    trials, domain = queue.find(points), queue.domain
    for row in [row for row, trial in enumerate(trials) if trial is None]:
        x, taken = points[row], set(trials)
        left = [trial for trial in queue.pending.values() if trial not in taken]
        distances = [_distance(domain, x, trial.x) for trial in left]
        trial = left[np.argmin(distances)] if min(distances, default=1) <= _ROUNDING else None
        # Rounding can make two designs alike. Any other repeat is the same answer sent twice.
        if not is_noisy and not (trial and len(str(x.tolist())) < len(str(trial.x.tolist()))):
            others = np.delete(points, row, axis=0), history.table.x if history else points[:0]
            if any((told == x).all(axis=1).any() for told in others):
                raise SettingError(f"tell: the design {domain.design(x)} is told twice")
        trials[row] = trial
    return trials


def _distance(domain: Domain, x: Array, other: Array) -> float:
    """The largest difference in a variable, as a share of the start region on its own scale."""
    with np.errstate(all="ignore"):
        factors = np.log(x / other) / np.log(domain.upper / domain.lower)
    shares = np.abs(np.where(domain.log, factors, (x - other) / domain.widths))
    for _, place in domain.blocks:  # no rounding changes an order or a subset
        shares[place] = np.inf
    return float(np.where(x == other, 0, np.where(domain.categorical, np.inf, shares)).max())
