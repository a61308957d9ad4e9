"""The one record of what is optimised, for the library, the runner and the test problems."""

import math
import reprlib
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from solvers.checks import is_whole, switch, whole
from solvers.problem.answers import read_cheap, read_constraints, read_values
from solvers.problem.boxes import Array
from solvers.problem.constraints import EQUALITY_TOLERANCE, ConstraintLayout
from solvers.problem.domain import Domain, domain_of
from solvers.problem.names import Names, flags_by_name, read_names
from solvers.problem.variables import Variable
from solvers.settings import SettingError

Objectives = int | Sequence[str] | None
Constraints = int | Sequence[str] | Callable[[Any], Any] | None
CheapConstraints = Callable[[Array], Array] | None
Maximize = bool | Sequence[bool] | Sequence[str]


class Problem:
    """A function with its variables, objectives and constraints, for `minimize` and the runner.

    >>> Problem(lambda x: [x[0], x[1] / x[0]], bounds=([1, 1], [9, 9]), objectives=2, name="beam")
    <beam: 2 variables, 2 objectives>

    The arguments up to `noisy` mean what they do in `minimize`. The last three are what is known
    of the optimum, in the function's own signs.

    Args:
        name: What reports and checkpoints call it.
        ideal: The best value that each objective can take by itself.
        nadir: The worst value of interest in each objective. A report scales the objectives from
            `ideal` to `nadir`, and measures hypervolume up to `nadir`.
        front: A sample of the best possible trade-offs, as one row of objective values each.
    """

    # Set on an instance only where they differ: the runner's stored hashes cover its attributes.
    _names = Names()
    equalities: int | Callable[[Any], Any] = 0
    equality_tolerance = EQUALITY_TOLERANCE
    noisy = False

    def __init__(
        self,
        f: Callable[[Any], Any],
        bounds: Any = None,
        *,
        start: Any = None,
        variables: Mapping[str, Variable] | None = None,
        integrality: ArrayLike | None = None,
        objectives: Objectives = None,
        constraints: Constraints = None,
        equalities: Constraints = None,
        equality_tolerance: float = EQUALITY_TOLERANCE,
        maximize: Maximize = False,
        noisy: bool = False,
        name: str | None = None,
        ideal: ArrayLike | None = None,
        nadir: ArrayLike | None = None,
        front: ArrayLike | None = None,
    ) -> None:
        if not callable(f):
            raise SettingError(f"f must be a function, not {reprlib.repr(f)}")
        if name is not None and not (isinstance(name, str) and name):
            raise SettingError(f"name must be some text, not {name!r}")
        self.f, self.name = f, name
        if variables is None:
            self.domain = domain_of(bounds, start, integrality)
        else:
            self.domain = Domain(bounds, start, integrality, variables)
        if names := read_names(objectives, constraints, equalities):
            self._names, objectives = names, len(names.objectives)
            constraints = len(names.constraints) or constraints or 0
            equalities = len(names.equalities) or equalities or 0
        self.constraints = _count_or_function("constraints", constraints)
        later = {
            "equalities": _count_or_function("equalities", equalities),
            "equality_tolerance": _tolerance(equality_tolerance),
            "noisy": switch("noisy", noisy),
        }
        vars(self).update({k: value for k, value in later.items() if value != getattr(self, k)})
        self.maximize = read_maximize(flags_by_name(maximize, names))
        self.ideal, self.nadir = _point("ideal", ideal, 1), _point("nadir", nadir, 1)
        self.front = _point("front", front, 2)
        self.objectives = self._agreed_objectives(objectives)
        if self.ideal is not None and self.nadir is not None:
            signs = signs_of(self.maximize, len(self.ideal))
            if (signs * self.ideal >= signs * self.nadir).any():
                raise SettingError("ideal must be better than nadir in every objective")

    @property
    def dimension(self) -> int:
        return self.domain.dimension

    @property
    def bounds(self) -> tuple[Array, Array] | None:
        """Hard limits of the numbers that solvers see, if there are any. A `Choice` has indices."""
        return self.domain.bounds

    @property
    def start(self) -> tuple[Array, Array]:
        return self.domain.start

    @property
    def integrality(self) -> NDArray[np.bool_]:
        """Which of those numbers are whole."""
        return self.domain.integer.copy()

    @property
    def variables(self) -> dict[str, Variable] | None:
        return self.domain.variables

    def __call__(self, x: Any) -> Any:
        return self.f(x)

    def __repr__(self) -> str:
        objectives = f", {self.objectives} objectives" if self.objectives else ""
        return f"<{self.name or 'Problem'}: {self.dimension} variables{objectives}>"

    def _agreed_objectives(self, objectives: Any) -> int | None:
        count = None if objectives is None else whole("objectives", objectives, 1)
        for name in ("maximize", "ideal", "nadir", "front"):
            shape = np.shape(getattr(self, name))
            if shape and (count := count or shape[-1]) != shape[-1]:
                raise SettingError(f"{name} has {shape[-1]} entries for {count} objectives")
        return count


def signs_of(maximize: bool | Sequence[bool], objectives: int) -> Array:
    """Return the factors that turn the user's values into ones to minimise, and back."""
    return np.where(np.broadcast_to(maximize, objectives), -1.0, 1.0)


def constraint_layout(problem: Problem) -> ConstraintLayout:
    """A cheap function is asked once for its number of values."""

    def counted(name: str) -> tuple[int, bool]:
        if not callable(given := getattr(problem, name)):
            return given, False
        return read_cheap(given(problem.domain.design(problem.domain.centre())), name).size, True

    return ConstraintLayout(
        *counted("constraints"), *counted("equalities"), problem.equality_tolerance
    )


def returned_layout(problem: Problem) -> ConstraintLayout:
    """That of only the constraints which `f` returns. No function is called for it."""
    k, e = (0 if callable(given) else given for given in (problem.constraints, problem.equalities))
    return ConstraintLayout(k, equalities=e, tolerance=problem.equality_tolerance)


def cheap_constraints(problem: Problem, layout: ConstraintLayout) -> CheapConstraints:
    """Return the cheap functions as one of a solver's vector, with 0 for what `f` returns."""
    design = problem.domain.design

    def part(name: str, count: int) -> Callable[[Array], Array]:
        if not callable(given := getattr(problem, name)):
            return lambda x: np.zeros(count)
        return lambda x: read_constraints(read_cheap(given(design(x)), name), count, name)

    if not (layout.has_cheap and layout.count):
        return None
    g, h = part("constraints", layout.inequalities), part("equalities", layout.equalities)
    if layout.inequalities and layout.equalities:
        return lambda x: np.concatenate([g(x), h(x)])
    return g if layout.inequalities else h


def evaluate(problem: Problem, layout: ConstraintLayout, x: Array) -> tuple[Array, Array]:
    """Call `f` at a solver's vector. Return the objectives, in the user's signs, and its g."""
    values, g, _ = problem._names.split(problem.f(problem.domain.design(x)), layout)
    checked = read_values(values, problem.objectives)
    return values if checked is None else checked, read_constraints(g, layout.returned_count)


def _count_or_function(name: str, given: Any) -> int | Callable[[Any], Any]:
    if callable(given):
        return given
    if given is None or is_whole(given, 0):
        return int(given or 0)
    raise SettingError(
        f"{name} must be the number of constraint values that f returns, their names, or "
        f"one function that returns them, not {reprlib.repr(given)}"
    )


def _tolerance(given: Any) -> float:
    if isinstance(given, bool) or not (isinstance(given, Real) and 0 <= float(given) < math.inf):
        raise SettingError(f"equality_tolerance must be a number from 0 up, not {given!r}")
    return float(given)


def read_maximize(maximize: Any) -> bool | tuple[bool, ...]:
    with suppress(ValueError):
        flags = np.asarray(maximize)
        if flags.dtype == np.bool_ and flags.ndim < 2:
            return tuple(flags.tolist()) if flags.ndim else bool(flags)
    raise SettingError(f"maximize must be True or False, or one per objective, not {maximize!r}")


def _point(name: str, given: ArrayLike | None, axes: int) -> Array | None:
    if given is None:
        return None
    with suppress(TypeError, ValueError):
        array = np.array(given, float)
        if array.ndim == axes and array.size and np.isfinite(array).all():
            return array
    rows = "rows of " * (axes - 1)
    raise SettingError(
        f"{name} must be {rows}one finite number per objective, not {reprlib.repr(given)}"
    )
