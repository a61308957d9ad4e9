"""Finding a first feasible point, for any algorithm."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solvers.compiled.struct import Matrix, Vector
from solvers.core.multistart import MultiStart
from solvers.core.search import Search
from solvers.core.trial import Outcome, Trial, TrialSource
from solvers.core.violation import SAMPLES, Violation
from solvers.pareto.sentinels import INFEASIBLE

_PROGRESS = 0.9  # a search restarts unless it keeps cutting its violation to this fraction
_MORE_PATIENCE = 1.3  # for each restart


class _Origin(NamedTuple):
    minimiser: MultiStart
    trial: Trial


class FeasibilityPhase(TrialSource):
    """If an algorithm's first points are all infeasible, another search minimises the violation.

    The algorithm waits, and then adopts the feasible point. A population would spread its effort,
    and random search would have no means at all.
    """

    def __init__(
        self,
        algorithm: MultiStart,
        new_minimiser: Callable[[np.random.SeedSequence], Search],
        violation: Violation,
        seed: np.random.SeedSequence,
    ) -> None:
        self._algorithm, self._new_minimiser = algorithm, new_minimiser
        self._violation, self._seed = violation, seed
        self.is_steady = algorithm.is_steady
        self._found = False
        self._infeasible: list[tuple[Vector, Outcome]] = []
        self._minimiser: MultiStart | None = None
        self._patience = 40.0 + 20 * algorithm.current.search.space.dimension
        self._least, self._idle = math.inf, 0

    def has_rest(self) -> bool:
        return self._minimiser is None and self._algorithm.has_rest()

    def ask(self) -> Trial | None:
        if not self._found and (len(self._infeasible) >= SAMPLES or self._idle > self._patience):
            self._start_minimiser()
        trial = (self._minimiser or self._algorithm).ask()
        if trial and self._minimiser:
            trial.origin = _Origin(self._minimiser, Trial(trial.x, trial.origin))
        return trial

    def tell(self, trial: Trial, outcome: Outcome) -> None:
        x = trial.evaluated
        if not isinstance(origin := trial.origin, _Origin):
            self._algorithm.tell(trial, outcome)
            self.restarts = self._algorithm.restarts
        elif _is_feasible(outcome):
            _, batch, row = origin.trial.origin
            self._algorithm.adopt(x, outcome, batch.sigmas[row])
        elif origin.minimiser is self._minimiser:
            origin.trial.told_x = trial.told_x
            origin.minimiser.tell(origin.trial, outcome)
            self._idle += 1
            if outcome.ranked[0] < _PROGRESS * self._least:
                self._least, self._idle = outcome.ranked[0], 0
        self._observe(x, outcome)

    def adopt(self, x: Vector, outcome: Outcome, sigma: float = 0.0) -> None:
        self._algorithm.adopt(x, outcome, sigma)
        self._observe(x, outcome)

    def warm_start(self, points: Matrix, outcomes: list[Outcome]) -> None:
        self._algorithm.warm_start(points, outcomes)
        for x, outcome in zip(points, outcomes, strict=True):
            self._observe(x, outcome)

    def _observe(self, x: Vector, outcome: Outcome) -> None:
        if self._found or _is_feasible(outcome):
            self._found, self._minimiser, self._infeasible = True, None, []
        elif self._minimiser is None:
            self._infeasible.append((x.copy(), outcome))

    def _start_minimiser(self) -> None:
        """The first starts from the best point so far, and later ones anywhere."""
        self._minimiser = MultiStart(self._new_minimiser, self._seed)
        for x, outcome in self._infeasible:
            self._minimiser.adopt(x, self._violation.outcome(outcome.objectives, outcome.g))
        self._patience *= 1 if self._infeasible else _MORE_PATIENCE
        self._infeasible, self._least, self._idle = [], math.inf, 0


def _is_feasible(outcome: Outcome) -> bool:
    return all(abs(value) < INFEASIBLE for value in outcome.ranked.tolist())
