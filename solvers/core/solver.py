"""The base of every shipped solver."""

import dataclasses
from collections.abc import Callable, Mapping
from functools import partial
from numbers import Integral
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from solvers.checks import whole
from solvers.compiled.jit import IS_UNCOMPILED
from solvers.compiled.struct import Vector
from solvers.core.ask_tell import AskTell
from solvers.core.dispenser import Dispenser, side_seed
from solvers.core.instance import Instance
from solvers.core.relay import Relay
from solvers.core.scout import Scouted
from solvers.core.search import Search
from solvers.core.sieve import Sieve, mark
from solvers.core.space import space_of
from solvers.core.tape import NO_TAPE, Tape, write
from solvers.core.task import Task
from solvers.core.trial import Source
from solvers.core.turns import Turns, plan_exploration
from solvers.core.violation import Violation
from solvers.problem.answers import numbers
from solvers.problem.boxes import Box
from solvers.problem.domain import Domain, domain_of
from solvers.settings import SettingError, Settings

_FLOAT = np.dtype(np.float64)
_LARGEST_SIEVE = 10**8  # designs
_LONGEST_LOOP = 2000  # evaluations, after which Python can see to Ctrl-C and to other threads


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
    _needs_scout: ClassVar[bool] = True
    _tape = NO_TAPE
    _sieve: Sieve | None = None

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
        self._turns = Turns(self._new_search, seeds, *plan, self._settings.restarts)
        source: Source = self._turns
        violation = Violation(constraints) if constraints else None
        if violation and self._needs_scout:
            source = Scouted(self._turns, self._task, violation, side_seed(seeds, 1))
        super().__init__(Dispenser(source, domain, objectives, violation, seeds), constraints)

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

    def _start_tape(self, room: int) -> Tape:
        """Have `run` copy its evaluations, on a problem without constraints."""
        self._tape = Tape(room, self._dispenser.domain.dimension, self._task.objectives)
        return self._tape

    def _watched(self, f: Callable[[Vector], Any], x: Vector) -> Vector:
        values = np.array(f(x), float)
        write(self._tape, x, values)
        if self._sieve:
            mark(self._sieve, x)
            self._sieve.evaluations += 1
        return values

    def _can_sift(self) -> bool:
        """Whether compiled code can tell new designs from repeats: it must have seen them all."""
        dispenser, budget = self._dispenser, self._task.budget
        if not (budget and dispenser.only_holds_back_repeats):
            return False
        if not (self._sieve or dispenser.knows_designs):
            log = Tape(_LONGEST_LOOP, dispenser.domain.dimension, self._task.objectives)
            self._sieve = Sieve(min(int(budget), _LARGEST_SIEVE), log)
        return bool(self._sieve and self._sieve.evaluations == dispenser.evaluations)

    def _advance(self, f: Callable[[Vector], Any], left: int, announce: Callable[[], None]) -> bool:
        """Take the fast path, where no trial needs Python's attention."""
        turns, instance = self._turns, self._turns.current
        search, in_c = instance.search, _offer_in_c(f)
        is_free = self._dispenser.is_idle or (in_c and self._can_sift())
        if not (is_free and instance.has_rest()):
            is_watched = self._tape is not NO_TAPE or self._sieve
            return super()._advance(partial(self._watched, f) if is_watched else f, left, announce)
        team = turns.team() if in_c else [instance]
        if turns.exploring and len(team) == 1:
            left = min(left, search.batch.size - search.batch.cursor)
        for member in team:
            if member.search.tape is not self._tape:
                member.search.tape = self._tape
        search.reserve(search.batch.size)
        instance.present()
        if in_c:
            self._loop(team, in_c, min(left, _LONGEST_LOOP))
            return True
        before = search.evaluations
        search.pause_at = before + left
        try:
            self._feed(instance.step, f, search.next_x)
        finally:
            self._book(search.evaluations - before)
        return True

    def _loop(self, team: list[Instance], in_c: tuple[int, int], evaluations: int) -> None:
        relay = Relay()
        relay.function, relay.context, relay.most = *in_c, evaluations
        if self._sieve:
            relay.sifts, relay.sieve = True, self._sieve
        try:
            self._turns.loop(team, relay)
        finally:
            if relay.sifts:
                relay.sieve.evaluations += relay.spent
                self._dispenser.note(*relay.sieve.log.take())
            if relay.has_suspect:
                self._dispenser.examine_next(self._turns.current.last_trial())
            self._book(relay.spent)

    def _book(self, spent: int) -> None:
        if spent:
            turns = self._turns
            self._dispenser.evaluations += spent
            turns.evaluations += spent
            turns.settle(turns.current, turns.current.search.batch.cursor == 0)

    def _feed(self, step: Callable[[Vector], bool], f: Callable[[Vector], Any], x: Vector) -> None:
        shape, strides = (self._task.objectives,), (_FLOAT.itemsize,)
        sound = object()
        while True:
            values = f(x)
            # The compiled step trusts its argument's layout. Some functions fill the same array.
            if values is not sound:
                if not (
                    type(values) is np.ndarray
                    and values.dtype is _FLOAT
                    and values.shape == shape
                    and values.strides == strides
                ):
                    values = self._checked(numbers(values))
                sound = values
            if step(values):
                return


def _offer_in_c(f: Callable[[Vector], Any]) -> tuple[int, int] | None:
    """What `f` offers for a `Relay`. A mock or a proxy may answer to any attribute."""
    offer = getattr(f, "_in_c", None)
    return offer if type(offer) is tuple and not IS_UNCOMPILED else None


def _help(field: dataclasses.Field[Any]) -> str:
    choices = field.metadata["choices"]
    return field.metadata["help"] + (f" ({', '.join(choices)})" if choices else "")
