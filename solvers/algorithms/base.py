"""The base of every shipped solver."""

import dataclasses
from collections.abc import Callable, Mapping
from functools import partial
from numbers import Integral
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from solvers.checks import whole
from solvers.compiled.struct import Vector
from solvers.core.ask_tell import AskTell
from solvers.core.buffer import NO_BUFFER, EvaluationBuffer, write
from solvers.core.fast_path import run_fast
from solvers.core.feasibility import FeasibilityPhase
from solvers.core.multistart import MultiStart, plan_exploration
from solvers.core.search import Search
from solvers.core.space import space_of
from solvers.core.task import Task
from solvers.core.trial import TrialSource
from solvers.core.trial_queue import TrialQueue, side_seed
from solvers.core.violation import Violation
from solvers.operators.elitist import ElitistSearch, ElitistSettings
from solvers.operators.individual import Strategy
from solvers.problem.boxes import Box
from solvers.problem.constraints import ConstraintLayout
from solvers.problem.domain import Domain, domain_of
from solvers.settings import SettingError, Settings


class Solver(AskTell):
    """A multi-objective minimiser: `ask` it for points, evaluate them, and `tell` it their values.

    Give `bounds`, `start` or both. A pickled solver goes on exactly as the original does.

    Args:
        bounds: Hard limits of the variables, as `(lower, upper)`.
        start: The region to begin in, as `(lower, upper)`; by default the bounds.
        integrality: A flag for each variable: is it a whole number?
        objectives: How many objective values each point is told with.
        constraints: How many values `g` each point is told with. It is feasible if all are ≤ 0.
        budget: The evaluations that you plan. It only sizes the exploration: you end the loop.
        seed: Makes the run repeatable.
        nadir: The worst value of interest in each objective, for solvers that use one.
        settings: The solver's own settings, as further keywords.
    """

    name: ClassVar[str]
    summary: ClassVar[str]
    paper: ClassVar[str]
    _settings_type: ClassVar[type[Settings]] = Settings
    _two_objectives_only: ClassVar[bool] = False
    _explores_by_default: ClassVar[bool] = False
    _needs_feasibility_phase: ClassVar[bool] = True
    _buffer = NO_BUFFER

    def __init__(
        self,
        *,
        bounds: Box | Domain | None = None,
        start: Box | None = None,
        integrality: ArrayLike | None = None,
        objectives: int = 2,
        constraints: int = 0,
        budget: int | None = None,
        seed: int | None = None,
        nadir: Callable[[], ArrayLike] | ArrayLike | None = None,
        **settings: Any,
    ) -> None:
        self._check(objectives, budget, seed)
        constraints = whole("constraints", constraints, 0)
        self._settings: Any = self._settings_type.read(settings, self.name)
        domain = bounds if isinstance(bounds, Domain) else domain_of(bounds, start, integrality)
        absolute = self._settings.box_penalty == "absolute"
        self._task = Task(space_of(domain), objectives, constraints, budget, absolute, nadir)
        dimension = self._task.space.dimension
        plan = plan_exploration(self._settings, dimension, budget, self._explores_by_default)
        seeds = np.random.SeedSequence(seed)
        self._multistart = MultiStart(self._new_search, seeds, *plan, self._settings.restarts)
        source: TrialSource = self._multistart
        violation = Violation(ConstraintLayout(constraints)) if constraints else None
        if violation and self._needs_feasibility_phase:
            minimiser = partial(_one_plus_one, dataclasses.replace(self._task, _nadir=None))
            source = FeasibilityPhase(self._multistart, minimiser, violation, side_seed(seeds, 1))
        super().__init__(TrialQueue(source, domain, objectives, violation, seeds))

    def _new_search(self, seed: np.random.SeedSequence) -> Search:
        """Build one instance of the algorithm from `_task` and `_settings`, its batch filled."""
        raise NotImplementedError

    @classmethod
    def check_objectives(cls, objectives: int) -> None:
        if not isinstance(objectives, Integral) or objectives < 2:
            raise SettingError(f"{cls.name} needs at least two objectives, not {objectives}")
        if objectives > 2 and cls._two_objectives_only:
            raise SettingError(
                f"{cls.name} handles two objectives, not {objectives}; try mo-cma-es or nsga-ii"
            )

    @classmethod
    def _check(cls, objectives: int, budget: int | None, seed: int | None) -> None:
        cls.check_objectives(objectives)
        if budget is not None and not 1 <= budget < np.inf:
            raise SettingError(f"budget must be at least 1 evaluation, not {budget}")
        if seed is not None and (not isinstance(seed, Integral) or seed < 0):
            raise SettingError(f"seed must be a whole number from 0 up, not {seed!r}")

    @classmethod
    def describe_settings(cls) -> list[tuple[str, Any, str]]:
        """List each setting's name, default and meaning, the solver's own first."""
        fields = dataclasses.fields(cls._settings_type)
        shared = len(dataclasses.fields(Settings))
        return [
            (field.name, "auto" if field.default is None else field.default, _help(field))
            for field in fields[shared:] + fields[:shared]
        ]

    @classmethod
    def resolve_settings(cls, settings: Mapping[str, Any]) -> dict[str, Any]:
        """Check the settings and add the defaults."""
        resolved = dataclasses.asdict(cls._settings_type.read(settings, cls.name))
        # Stored results list their settings, and those from before this one must still match.
        if resolved["box_penalty"] == Settings.box_penalty:
            del resolved["box_penalty"]
        return resolved

    @classmethod
    def memory(cls, dimension: int, budget: int, settings: Mapping[str, Any]) -> int:
        """Estimate the most bytes that a run of `budget` evaluations holds."""
        read = cls._settings_type.read(settings, cls.name)
        explorers, _ = plan_exploration(read, dimension, budget, cls._explores_by_default)
        return cls._memory(dimension, budget, explorers, read)

    @classmethod
    def _memory(cls, dimension: int, budget: int, explorers: int, settings: Any) -> int:
        return 2**20 * explorers

    @classmethod
    def disk(cls, dimension: int, budget: int, settings: Mapping[str, Any]) -> int:
        """Estimate the most bytes that such a run keeps in the temporary folder."""
        return 0

    def _buffer_evaluations(self, room: int) -> EvaluationBuffer:
        """Have `run` copy its evaluations, on a problem without constraints."""
        self._buffer = EvaluationBuffer(room, self._queue.domain.dimension, self._task.objectives)
        return self._buffer

    def _buffered(self, f: Callable[[Vector], Any], x: Vector) -> Vector:
        values = np.array(f(x), float)
        write(self._buffer, x, values)
        return values

    def _advance(self, f: Callable[[Vector], Any], left: int, announce: Callable[[], None]) -> bool:
        multistart, before = self._multistart, self._multistart.evaluations
        if not (self._queue.can_be_bypassed and multistart.has_rest()):
            f = f if self._buffer is NO_BUFFER else partial(self._buffered, f)
            return super()._advance(f, left, announce)
        try:
            run_fast(multistart, f, left, self._buffer)
        finally:
            self._queue.evaluations += multistart.evaluations - before
        return True


def _one_plus_one(task: Task, seed: np.random.SeedSequence) -> Search:
    return ElitistSearch(task, ElitistSettings(mu=1), Strategy(task.space.dimension), seed)


def _help(field: dataclasses.Field[Any]) -> str:
    choices = field.metadata["choices"]
    return field.metadata["help"] + (f" ({', '.join(choices)})" if choices else "")
