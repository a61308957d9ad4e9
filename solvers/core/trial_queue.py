"""The pending trials of a run. Whoever evaluates designs asks and tells through this queue."""

from collections import deque
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any

import numpy as np

from solvers.core.repeats import AvoidRepeats, FallbackSampler, RepeatPolicy, key_of
from solvers.core.trial import NEAR, Outcome, Trial, TrialSource
from solvers.core.violation import Violation, outcome_of
from solvers.problem.boxes import Array
from solvers.problem.constraints import ConstraintLayout
from solvers.problem.domain import Domain

# After so many trials in a row that need no evaluation, the fallback sampler supplies a design.
REPEATS, _REJECTIONS = 10, 100
_FRUITLESS = 20_000  # rejections in a row that end the search, and as many again per 10 variables


class TrialQueue:
    """Hands out the trials that need an evaluation, and takes their values in any order.

    It answers the others itself: repeats, as its `policy` says, and designs that violate the
    `cheap_constraints`. All objectives are minimised.
    """

    def __init__(
        self,
        source: TrialSource,
        domain: Domain,
        objectives: int,
        violation: Violation | None,
        seed: np.random.SeedSequence,
    ) -> None:
        self.source, self.domain, self.objectives = source, domain, objectives
        self.layout = violation.layout if violation else ConstraintLayout()
        self.policy = RepeatPolicy() if domain.is_plain else AvoidRepeats(domain)
        self.cheap_constraints: Callable[[Array], Array] | None = None
        """They are not pickled."""
        self.pending: dict[int, Trial] = {}
        """By ticket, oldest first."""
        self.next_ticket = self.evaluations = 0
        self.stop: str | None = None
        """Why there will be no more trials: "exhausted" or "infeasible"."""
        self.repeats = 0
        """How many in a row a function on the fast path has just answered for the queue."""
        self.least_violating: tuple[Array, Array] | None = None
        """Until a design meets the cheap constraints: the one that came closest, with its g."""
        self._violation, self._seed = violation, seed
        self._by_key: dict[bytes, list[Trial]] = {}  # an index of `pending` and `_returned`
        self._returned: deque[Trial] = deque()
        self._enqueued: deque[Trial] = deque()
        self._last_feasible: Array | None = None  # by the cheap constraints
        self._rejections = 0  # in a row
        self._is_noisy = False

    @property
    def can_be_bypassed(self) -> bool:
        """Whether it would only pass trials on, so that the fast path gives the same run."""
        return self.policy.can_be_bypassed and not (
            self._violation or self._by_key or self._enqueued or self._is_noisy
        )

    def has_rest(self) -> bool:
        return bool(self._returned or self._enqueued) or self.source.has_rest()

    def avoid_repeats(self) -> None:
        if not (self.policy.avoids_repeats or self._is_noisy):
            self.policy = AvoidRepeats(self.domain)

    def expect_noise(self, budget: int | None) -> None:
        """A second evaluation of a design then tells something new."""
        from solvers.core.resampling import Resampling  # which needs numba, like the next

        self.policy, self._is_noisy = RepeatPolicy(), True
        self.source = Resampling(self.source, self._violation, self.domain, self.objectives, budget)

    def constrain(self, layout: ConstraintLayout) -> None:
        """Say which constraints are cheap, and add equalities to those that the source knows."""
        self.layout = layout
        if layout.equalities:
            from solvers.core.equalities import EqualityCorrection

            known, self._violation = self._violation, Violation(layout)
            self.source = EqualityCorrection(
                self.source, known, self.domain, self.objectives, layout
            )

    def forget_failures(self) -> None:
        self.policy.forget_failures(self.objectives)
        self.stop = None
        vars(self).pop("_fallback", None)  # which lists each design once

    def enqueue(self, points: Iterable[Array]) -> None:
        """Have these designs evaluated before any of the algorithm's."""
        self.avoid_repeats()
        self._enqueued.extend(Trial(x.copy(), sigma=NEAR) for x in points)

    def ask(self) -> Trial | None:
        """Return the next trial, or None if pending ones must be told first or none is left."""
        if self._returned:
            return self._hand_out(self._returned.popleft())
        if self.policy.avoids_repeats or self.cheap_constraints or self._enqueued:
            trial = self._next_to_evaluate()
        elif trial := self.source.ask():
            trial.key = key_of(trial.x)
        if trial is None:
            return None
        self._by_key.setdefault(trial.key, []).append(trial)
        return self._hand_out(trial)

    def add(self, x: Array, sigma: float = 0.0) -> Trial:
        """Make a design pending that the algorithm did not propose."""
        g = self.cheap_constraints and self.cheap_constraints(x)
        trial = Trial(x, sigma=sigma, key=key_of(x), g=g)
        self._by_key.setdefault(trial.key, []).append(trial)
        return self._hand_out(trial)

    def put_back(self, trials: list[Trial]) -> None:
        """Have `ask` return these pending trials again, before any other."""
        self._returned.extendleft(self.pending.pop(trial.ticket) for trial in reversed(trials))

    def find(self, points: Array) -> list[Trial | None]:
        """Return a pending trial of each design, or None, and no trial twice."""
        found: list[Trial | None] = []
        taken = set(self._returned)
        for x in points:
            same = [trial for trial in self._by_key.get(key_of(x), ()) if trial not in taken]
            taken.update(same[:1])
            found.append(same[0] if same else None)
        return found

    def tell(self, trial: Trial, objectives: Array, g: Array) -> None:
        del self.pending[trial.ticket]
        if len(same := self._by_key.pop(trial.key)) > 1:
            self._by_key[trial.key] = [other for other in same if other is not trial]
        self.evaluations += 1
        if self._violation:
            self._violation.observe(g)
        outcome = self._outcome(objectives, g)
        self.policy.record(trial.key, objectives, g)
        if trial.told_x is not None:
            self._record(trial.told_x, outcome)
        for one in (trial, *trial.repeats):
            self._tell_source(one, outcome)

    def warm_start(self, points: Array, objectives: Array, g: Array) -> None:
        """Take evaluations that were made elsewhere."""
        self.avoid_repeats()
        self.policy.reserve(len(points))
        if self._violation:
            for row in g:
                self._violation.observe(row)
        outcomes = [self._outcome(*answer) for answer in zip(objectives, g, strict=True)]
        for x, outcome in zip(points, outcomes, strict=True):
            self._record(x, outcome)
        self.source.warm_start(points, outcomes)

    def _hand_out(self, trial: Trial) -> Trial:
        trial.ticket, self.pending[self.next_ticket] = self.next_ticket, trial
        self.next_ticket += 1
        return trial

    def _next_to_evaluate(self) -> Trial | None:
        repeats, self.repeats, rejections = self.repeats, 0, 0
        while True:
            if self.policy.is_exhausted(len(self._by_key)):
                self.stop = "exhausted"
            elif self._rejections >= _FRUITLESS * (1 + self.domain.dimension / 10):
                self.stop = "infeasible"
            if self.stop:
                return None
            trial = self._enqueued.popleft() if self._enqueued else self.source.ask()
            before, feasible = self._rejections, self._last_feasible
            if trial is None or self._needs_evaluation(trial):
                return trial
            rejections += self._rejections > before
            repeats += self._rejections == before and trial.origin is not None
            if repeats >= REPEATS or (rejections >= _REJECTIONS and feasible is not None):
                repeats = rejections = 0
                for x in self._fallback.suggest(trial.x if feasible is None else feasible):
                    if self._needs_evaluation(trial := Trial(x), is_fallback=True):
                        return trial

    def _needs_evaluation(self, trial: Trial, is_fallback: bool = False) -> bool:
        """If it needs none, the source gets its outcome now, or with the pending trial's."""
        key = trial.key = key_of(trial.x)
        if (same := self._by_key.get(key)) and not self._is_noisy:
            if trial.origin is not None:
                same[0].repeats += (trial,)
            return False
        if (answer := self.policy.recall(key)) is not None:
            if trial.origin is not None:
                m = self.objectives
                self.source.tell(trial, self._outcome(answer[:m], answer[m:]))
            return False
        if self.cheap_constraints:
            trial.g = self.cheap_constraints(trial.x)
            if not self.layout.is_met(trial.g):
                self._reject(trial, is_fallback)
                return False
            self._last_feasible, self._rejections = trial.x, 0
        return True

    def _reject(self, trial: Trial, is_fallback: bool) -> None:
        assert self._violation
        self._rejections += 1
        self._violation.observe(trial.g)
        outcome = self._outcome(np.full(self.objectives, np.nan), trial.g)
        self.policy.record(trial.key, outcome.objectives, outcome.g)
        if not is_fallback:
            self._tell_source(trial, outcome)
        if self._last_feasible is None and not np.isnan(trial.g).any():
            measure, least = self._violation.measure, self.least_violating
            if least is None or measure(trial.g) < measure(least[1]):
                self.least_violating = trial.x, trial.g

    def _outcome(self, objectives: Array, g: Array) -> Outcome:
        # The correction of equalities ranks designs itself.
        return outcome_of(None if self.layout.equalities else self._violation, objectives, g)

    def _record(self, x: Array, outcome: Outcome) -> None:
        # A caller may tell a point that is no design of the domain, and it must not count as one.
        if self.policy.avoids_repeats and np.array_equal(x, self.domain.nearest(x)):
            self.policy.record(key_of(x), outcome.objectives, outcome.g)

    def _tell_source(self, trial: Trial, outcome: Outcome) -> None:
        if trial.origin is None:
            self.source.adopt(trial.evaluated, outcome, trial.sigma)
        else:
            self.source.tell(trial, outcome)

    @cached_property
    def _fallback(self) -> FallbackSampler:
        return FallbackSampler(self.domain, side_seed(self._seed, 0))

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"cheap_constraints": None}


def side_seed(seed: np.random.SeedSequence, number: int) -> np.random.SeedSequence:
    """Return a seed apart from those that the algorithm's instances are given."""
    return np.random.SeedSequence(seed.entropy, spawn_key=(2**32 - 1, number))
