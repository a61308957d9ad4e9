"""Meeting equalities h = 0, for any algorithm, which need not know of them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solvers.compiled.jit import bind
from solvers.compiled.struct import NONE
from solvers.core.equality_model import EqualityModel, observe, project
from solvers.core.source_wrapper import SourceWrapper
from solvers.core.space import decode, space_of
from solvers.core.trial import Outcome, Trial, TrialSource
from solvers.core.violation import Violation, outcome_of
from solvers.problem.boxes import Array
from solvers.problem.constraints import ConstraintLayout
from solvers.problem.domain import Domain

_STEPS, _CHEAP_STEPS = 7, 30  # projections of one design
_STENCIL_STEP = 0.05
_NEAR = 0.02  # so far from the zeros, in unit coordinates, a design's objectives stand for theirs


@dataclass(slots=True)
class _Correction:
    trial: Trial | None
    """The source's, or a design that it is to adopt. None for a point of the stencil."""
    x: Array
    steps_left: int
    is_projected: bool = False


class EqualityCorrection(SourceWrapper):
    """Projects each design onto a model of h, again and again, until its own h is near enough.

    The source is then told the corrected design, or else a failure. If h is cheap, the queue
    rejects the steps before the last, and so they cost nothing. If `f` returns h, each costs an
    evaluation, and a design that is dominated already is left as it is.
    """

    def __init__(
        self,
        source: TrialSource,
        violation: Violation | None,
        domain: Domain,
        objectives: int,
        layout: ConstraintLayout,
    ) -> None:
        super().__init__(source, violation, objectives)
        self._layout = layout
        self._model = EqualityModel(space_of(domain), layout.equalities, layout.tolerance)
        self._steps = _CHEAP_STEPS if layout.h_is_cheap else _STEPS
        self._has_stencil = False

    def ask(self) -> Trial | None:
        if not self._waiting:
            if (trial := self.source.ask()) is None:
                return None
            self._waiting.append(_Correction(trial, trial.x, self._steps))
        if not self._has_stencil:
            self._add_stencil(self._waiting[0].x)
        correction = self._waiting.popleft()
        if not correction.is_projected:
            correction.x, _ = self._projected(correction.x)
        return Trial(correction.x, correction)

    def tell(self, trial: Trial, outcome: Outcome) -> None:
        correction, x, k = trial.origin, trial.evaluated, self._layout.inequalities
        is_met, is_known = self._learn(x, outcome)
        objectives = outcome.objectives
        if correction.trial is None:
            correction.trial, correction.steps_left = Trial(x), 0
            if not is_met:
                return
        if not is_met:
            is_projectable = is_known and correction.steps_left > 1
            correction.x, distance = self._projected(x) if is_projectable else (x, 0.0)
            if distance > 0 and (distance > _NEAR or not self._is_dominated(objectives, False)):
                correction.steps_left -= 1
                correction.is_projected = True
                self._waiting.append(correction)
                return
            objectives = objectives if distance > 0 else np.full(len(objectives), np.nan)
        elif not (k and (outcome.g[:k] > 0).any()):
            self._is_dominated(objectives, True)
        self.pass_on(correction.trial, x, self._for_source(objectives, outcome.g[:k]))

    def adopt(self, x: Array, outcome: Outcome, sigma: float = 0.0) -> None:
        correction = _Correction(Trial(x, sigma=sigma), x, self._steps)
        if self._has_stencil or self._layout.is_met(outcome.g):
            self.tell(Trial(x, correction), outcome)
        else:  # it must wait for the model
            self._learn(x, outcome)
            self._waiting.append(correction)

    def warm_start(self, points: Array, outcomes: list[Outcome]) -> None:
        k = self._layout.inequalities
        met = [row for row, x in enumerate(points) if self._learn(x, outcomes[row])[0]]
        if met:
            own = [self._for_source(outcomes[row].objectives, outcomes[row].g[:k]) for row in met]
            self.source.warm_start(points[met], own)

    def _learn(self, x: Array, outcome: Outcome) -> tuple[bool, bool]:
        """Return whether the equalities are met, and whether their values are known."""
        h = outcome.g[self._layout.inequalities :]
        sizes = [abs(value) for value in h.tolist()]
        if not sum(sizes) < np.inf:
            return False, False
        # A design that cheap inequalities have rejected has zeros in the place of what f returns.
        if self._layout.h_is_cheap or any(sizes) or not np.isnan(outcome.objectives[0]):
            self._observe(x, h.copy())
        return max(sizes) <= self._layout.tolerance, True

    def _for_source(self, objectives: Array, g: Array) -> Outcome:
        if self._violation:
            self._violation.observe(g)
        return outcome_of(self._violation, objectives, g)

    def _projected(self, x: Array) -> tuple[Array, float]:
        distance = self._project(x, projected := np.empty(len(x)))
        return (projected, distance) if distance > 1e-15 else (x, 0.0)

    def _is_dominated(self, objectives: Array, keeps: bool) -> bool:
        is_finite = not self._layout.h_is_cheap and abs(sum(objectives.tolist())) < np.inf
        return is_finite and self._compare(np.ascontiguousarray(objectives), keeps)

    def _add_stencil(self, x: Array) -> None:
        """A step along each axis gives the model its first Jacobian."""
        space, points = self._model.space, [x]
        centre = space.encode(x)
        for i in np.flatnonzero(~space.is_categorical & (space.block == NONE)):
            step = max(_STENCIL_STEP, space.is_integer[i] / space.width[i])
            point = centre.copy()
            point[i] += step if point[i] + step < space.upper[i] else -step
            decode(space, point, design := np.empty(len(x)))
            points.append(design)
        self._waiting.extendleft(_Correction(None, point, 0, True) for point in reversed(points))
        self._has_stencil = True

    @cached_property
    def _observe(self) -> Callable[[Array, Array], None]:
        return bind(observe, self._model, np.empty(0), np.empty(0))

    @cached_property
    def _project(self) -> Callable[[Array, Array], float]:
        return bind(project, self._model, np.empty(0), np.empty(0))
