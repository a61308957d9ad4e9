"""A user's own ask/tell class: checking its settings, and running it behind a `TrialQueue`."""

import inspect
import sys
from collections import deque
from collections.abc import Callable, Collection, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from solvers.core.trial import Outcome, Trial, TrialSource
from solvers.problem.domain import Domain
from solvers.settings import SettingError, suggest

OFFERED = ("dimension", "start", "bounds", "objectives", "budget", "seed", "rng", "nadir")
"""A constructor is given whichever of these it names."""

_DESCRIBED = ("constraints", "integrality", "variables")
"""These too, unless they are settings of its own."""

PATIENCE = 10_000
"""So many unusable points in a row show that a solver is broken."""


class SolverFault(RuntimeError):
    """A user's solver does not keep to the interface."""


def is_ask_tell(solver: object) -> bool:
    return isinstance(solver, type) and all(
        callable(getattr(solver, method, None)) for method in ("ask", "tell")
    )


def signature_of(solver: Callable[..., object]) -> inspect.Signature:
    """From Python 3.14 on, `inspect` evaluates annotations, whose names need not exist."""
    if sys.version_info >= (3, 14):
        from annotationlib import Format

        return inspect.signature(solver, annotation_format=Format.FORWARDREF)
    return inspect.signature(solver)


def check_settings(
    solver: Callable[..., object], settings: Mapping[str, Any], supplied: Collection[str] = OFFERED
) -> dict[str, Any]:
    """Hold the settings against the parameters of `solver`, less those that we supply."""
    name = getattr(solver, "__name__", "the solver")
    parameters = signature_of(solver).parameters.values()
    named = {
        parameter.name: parameter
        for parameter in parameters
        if parameter.kind not in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD)
        and parameter.name not in supplied
    }
    takes_any = any(parameter.kind == parameter.VAR_KEYWORD for parameter in parameters)
    for key in settings:
        if key in supplied:
            raise SettingError(f"'{key}' is supplied to {name}, and cannot be a setting")
        if key not in named and not takes_any:
            raise SettingError(f"{name} has no setting '{key}'; {suggest(key, named)}")
    for key, parameter in named.items():
        is_described = supplied is OFFERED and key in _DESCRIBED
        if key not in settings and parameter.default is parameter.empty and not is_described:
            raise SettingError(
                f"{name} needs a value for '{key}': give it as a setting. "
                f"Only {', '.join(supplied)} are supplied"
            )
    return {key: _coerced(value, named.get(key)) for key, value in settings.items()}


def _coerced(value: Any, parameter: inspect.Parameter | None) -> Any:
    """`mu=1e2` means a whole number to a parameter that expects one."""
    if parameter is None or not (isinstance(value, float) and value.is_integer()):
        return value
    expects_int = type(parameter.default) is int or parameter.annotation in (int, "int")
    return int(value) if expects_int else value


class UserSolver(TrialSource):
    """A user's ask/tell class as a source of trials. It is told only of its own points.

    Its `ask()` returns one point or a batch, and its `tell(points, values)` gets the same back.
    It is built afresh when it stops: when `ask` returns None or no points or raises StopIteration,
    or when it has a `stop()` that returns something true. A point that holds NaN or inf is not
    evaluated and is told NaN. Any other is evaluated at the nearest design.

    If its constructor names `constraints` and there are some, `tell` gets their values third.
    Otherwise an infeasible point is told values beyond 1e100 that grow with its violation.
    """

    def __init__(
        self,
        solver_class: type,
        settings: Mapping[str, Any],
        domain: Domain,
        constraints: int,
        seed: np.random.SeedSequence,
        objectives: int,
        budget: int | None,
        nadir: Callable[[], ArrayLike] | None,
    ) -> None:
        self._class, self._settings = solver_class, check_settings(solver_class, settings)
        self._domain, self._objectives, self._constraints = domain, objectives, constraints
        self._budget, self._nadir = budget, nadir
        self._rng = np.random.default_rng(seed)
        self._unusable = self._missing = 0
        self._rest: deque[Trial] = deque()
        self._build()

    def _build(self) -> None:
        domain = self._domain
        offers: dict[str, Callable[[], object]] = {
            "dimension": lambda: domain.dimension,
            "start": lambda: domain.start,
            "bounds": lambda: domain.bounds,
            "objectives": lambda: self._objectives,
            "budget": lambda: self._budget,
            # Small and positive, which suits every library: pycma reads 0 as "use the clock".
            "seed": lambda: int(self._rng.integers(1, 2**31)),
            "rng": lambda: self._rng,
            "nadir": lambda: self._nadir and self._nadir(),
        }
        wanted = signature_of(self._class).parameters
        arguments = {name: offer() for name, offer in offers.items() if name in wanted}
        facts: list[Any] = [self._constraints, domain.integer.copy(), domain.variables]
        for name, fact in zip(_DESCRIBED, facts, strict=True):
            # Where there is nothing to say, the class's own default stands.
            if name in wanted and (np.any(fact) or wanted[name].default is wanted[name].empty):
                arguments[name] = fact
        self._sees_g = bool(arguments.get("constraints")) and "constraints" not in self._settings
        self._solver = self._class(**arguments | self._settings)
        self._fresh = True

    def has_rest(self) -> bool:
        return bool(self._rest)

    def ask(self) -> Trial | None:
        while not self._missing:
            self._next_batch()
        return self._rest.popleft() if self._rest else None

    def tell(self, trial: Trial, outcome: Outcome) -> None:
        if self._sees_g:
            self._values[trial.origin], self._g[trial.origin] = outcome.objectives, outcome.g
        else:
            self._values[trial.origin] = outcome.ranked
        self._missing -= 1
        if not self._missing:
            self._answer()

    def _next_batch(self) -> None:
        self._asked = self._ask_unless_stopped()
        try:
            points = np.array(() if self._asked is None else self._asked, float)
        except (TypeError, ValueError) as error:
            raise SolverFault(f"ask() must return numbers: {error}") from None
        if not points.size:
            if self._fresh:
                raise SolverFault(f"{self._class.__name__} stopped without asking for any point")
            self.restarts += 1
            self._build()
            return
        dimension = self._domain.dimension
        if points.ndim not in (1, 2) or points.shape[-1] != dimension:
            raise SolverFault(
                f"ask() must return the shape ({dimension},) or (k, {dimension}), "
                f"not {points.shape}"
            )
        self._fresh, self._single = False, points.ndim == 1
        points = points.reshape(-1, dimension)
        self._values = np.full((len(points), self._objectives), np.nan)
        if self._sees_g:
            self._g = np.full((len(points), self._constraints), np.nan)
        usable = np.isfinite(points).all(axis=1).nonzero()[0].tolist()
        designs = self._domain.nearest(points)
        self._rest.extend(Trial(designs[row], row) for row in usable)
        self._missing = len(usable)
        self._unusable = 0 if usable else self._unusable + len(points)
        if self._unusable >= PATIENCE:
            raise SolverFault(f"the last {self._unusable} points all held NaN or inf")
        if not usable:
            self._answer()

    def _ask_unless_stopped(self) -> Any:
        stop = getattr(self._solver, "stop", None)
        if not self._fresh and callable(stop) and stop():
            return None
        try:
            return self._solver.ask()
        except StopIteration:
            return None

    def _answer(self) -> None:
        answers = (self._values, self._g) if self._sees_g else (self._values,)
        self._solver.tell(self._asked, *(rows[0] if self._single else rows for rows in answers))
