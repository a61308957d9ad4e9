"""Ask and tell on arrays, as every solver class offers them."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from solvers.checks import whole
from solvers.core.trial import Trial
from solvers.core.trial_queue import TrialQueue
from solvers.problem.answers import numbers, read_constraints, read_values, split
from solvers.problem.boxes import Array


class AskTell:
    """Checks a caller's arrays, and matches their rows with the queue's pending trials."""

    def __init__(self, queue: TrialQueue) -> None:
        self._queue = queue

    @property
    def evaluations(self) -> int:
        """How many points it has been told."""
        return self._queue.evaluations

    @property
    def restarts(self) -> int:
        return self._queue.source.restarts

    def ask(self, k: int | None = None) -> Array:
        """Return points to evaluate, one per row, inside the bounds.

        `ask()` gives the points that still wait for their values, or else the solver's next batch.
        `ask(k)` gives k points that were not handed out before. A solver that works in generations
        gives only what is left of the present one, which may be nothing. No rows come back either
        once all designs of a discrete space have been handed out.
        """
        queue, trials = self._queue, list[Trial]()
        if k is not None:
            if whole("k", k, 0) + len(queue.pending) > 1 and queue.source.is_steady:
                queue.avoid_repeats()
            while len(trials) < k and (trial := queue.ask()):
                trials.append(trial)
        elif not (trials := list(queue.pending.values())):
            while (not trials or queue.has_rest()) and (trial := queue.ask()):
                trials.append(trial)
        return np.array([trial.x for trial in trials]).reshape(-1, queue.domain.dimension)

    def tell(self, points: ArrayLike, values: ArrayLike, g: ArrayLike | None = None) -> None:
        """Take points with their objective values and, if there are constraints, with their `g`.

        They may come in any order. A point that was not asked for counts as a rounded or repaired
        copy of the nearest one that waits. If none waits, the solver simply learns from it. Tell
        NaN for a point that was lost, or its generation never ends.
        """
        queue = self._queue
        told, rows, limits = self._read(points, values, g)
        trials = queue.find(told)
        if not all(trials):
            self._match_repaired(told, trials)
        for trial, row, limit in zip(trials, rows, limits, strict=True):
            if trial is not None:
                queue.tell(trial, row, limit)
        if unasked := [row for row, trial in enumerate(trials) if trial is None]:
            queue.warm_start(told[unasked], rows[unasked], limits[unasked])
            queue.evaluations += len(unasked)

    def run(
        self,
        f: Callable[[Array], Any],
        evaluations: int,
        on_restart: Callable[[], object] | None = None,
    ) -> None:
        """Do as the ask/tell loop would for so many further evaluations, but faster.

        It ends early only if the designs are used up. `f` must copy its argument to keep it.
        """
        queue = self._queue
        queue.put_back(list(queue.pending.values()))
        end, announced = queue.evaluations + evaluations, self.restarts

        def announce() -> None:
            nonlocal announced
            if on_restart and self.restarts > announced:
                announced = self.restarts
                on_restart()

        while (left := end - queue.evaluations) > 0 and self._advance(f, left, announce):
            announce()

    def _advance(self, f: Callable[[Array], Any], left: int, announce: Callable[[], None]) -> bool:
        """Spend at least one evaluation and at most `left`, or return False."""
        queue = self._queue
        if (trial := queue.ask()) is None:
            return False
        count = queue.layout.returned_count
        try:
            announce()
            values, g = split(f(trial.x.copy()), count)
            objectives: Any = read_values(values, queue.objectives)
            g = queue.layout.merged(trial.g, read_constraints(g, count))
        except BaseException:
            queue.put_back([trial])
            raise
        queue.tell(trial, objectives, g)
        return True

    def _match_repaired(self, told: Array, trials: list[Trial | None]) -> None:
        """Pair the points that were not asked for with the pending trials that are left."""
        taken = set(trials)
        if not (left := [trial for trial in self._queue.pending.values() if trial not in taken]):
            return
        from scipy.optimize import linear_sum_assignment  # slow to import
        from scipy.spatial.distance import cdist

        rows = [row for row, trial in enumerate(trials) if trial is None]
        asked, domain = np.array([trial.x for trial in left]), self._queue.domain
        extent = domain.start_upper - domain.start_lower
        unit = np.where(extent > 0, extent, 1)
        distances = cdist(told[rows] / unit, asked / unit, "sqeuclidean").clip(max=1e200)
        mine, theirs = linear_sum_assignment(distances)
        # A drastic repair leaves no likeness, and then the order says more.
        if len(rows) == len(asked) and distances.trace() < 4 * distances[mine, theirs].sum():
            theirs = mine
        for i, j in zip(mine, theirs, strict=True):
            trials[rows[i]], left[j].told_x = left[j], told[rows[i]]

    def _read(self, points: Any, values: Any, g: Any) -> tuple[Array, Array, Array]:
        n, m, k = self._queue.domain.dimension, self._queue.objectives, self._queue.layout.count
        told, rows = np.array(points, float, ndmin=2), np.atleast_2d(numbers(values, "tell"))
        if not told.size and not rows.size:
            return np.empty((0, n)), np.empty((0, m)), np.empty((0, k))
        if told.shape[1:] != (n,) or not np.isfinite(told).all():
            raise ValueError(f"tell needs points of {n} finite numbers, one per row")
        if rows.shape != (len(told), m):
            raise ValueError(
                f"tell needs {m} values for each of {len(told)} points, not an "
                f"array of shape {rows.shape}; set objectives= when building the solver"
            )
        limits = np.empty(0) if g is None else numbers(g, "g")
        if limits.size != len(told) * k or (limits.ndim == 2 and limits.shape[1] != k):
            raise ValueError(
                f"tell needs g with {k} values for each of {len(told)} points; "
                "set constraints= when building the solver"
            )
        return told, np.ascontiguousarray(rows), np.ascontiguousarray(limits).reshape(len(told), k)
