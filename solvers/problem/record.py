"""The one record of what is optimised, for the library, the runner and the test problems."""

import reprlib
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from solvers.checks import is_whole, whole
from solvers.problem.answers import read_cheap, read_constraints, read_values
from solvers.problem.boxes import Array
from solvers.problem.domain import Domain, domain_of
from solvers.problem.names import Names, flags_by_name, read_names
from solvers.problem.variables import Variable
from solvers.settings import SettingError

Objectives = int | Sequence[str] | None
Constraints = int | Sequence[str] | Callable[[Any], Any] | None
Maximize = bool | Sequence[bool] | Sequence[str]


class Problem:
    """A function with its variables, objectives and constraints, for `minimize` and the runner.

    >>> Problem(lambda x: [x[0], x[1] / x[0]], bounds=([1, 1], [9, 9]), objectives=2, name="beam")
    <beam: 2 variables, 2 objectives>

    The arguments up to `maximize` mean what they do in `minimize`. The last three are what is known
    of the optimum, in the function's own signs.

    Args:
        name: What reports and checkpoints call it.
        ideal: The best value that each objective can take by itself.
        nadir: The worst value of interest in each objective. A report scales the objectives from
            `ideal` to `nadir`, and measures hypervolume up to `nadir`.
        front: A sample of the best possible trade-offs, as one row of objective values each.
    """

    # Not set on a problem without names: the runner's stored hashes cover its attributes.
    _names = Names()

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
        maximize: Maximize = False,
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
        if names := read_names(objectives, constraints):
            self._names, objectives = names, len(names.objectives)
            constraints = len(names.constraints) or constraints or 0
        self.constraints = read_constraints_argument(constraints)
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
        """Hard limits, if there are any. A `Choice` runs over the indices of its options."""
        return self.domain.bounds

    @property
    def start(self) -> tuple[Array, Array]:
        return self.domain.start

    @property
    def integrality(self) -> NDArray[np.bool_]:
        """Which variables are an `Integer` or a `Choice`."""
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


def returned_constraints(problem: Problem) -> int:
    """How many constraint values `f` itself returns."""
    return 0 if callable(problem.constraints) else problem.constraints


def count_constraints(problem: Problem) -> int:
    """A cheap function is asked once for it."""
    if not callable(problem.constraints):
        return problem.constraints
    return read_cheap(problem.constraints(problem.domain.design(problem.domain.centre()))).size


def cheap_constraints(problem: Problem, count: int) -> Callable[[Array], Array] | None:
    """Return the function given as `constraints`, as one of a solver's vector."""
    if not callable(g := problem.constraints):
        return None
    design = problem.domain.design
    return lambda x: read_constraints(read_cheap(g(design(x))), count, "constraints")


def evaluate(problem: Problem, x: Array) -> tuple[Array, Array]:
    """Call `f` at a solver's vector. Return the objectives, in the user's signs, and its g."""
    count = returned_constraints(problem)
    values, g, _ = problem._names.split(problem.f(problem.domain.design(x)), count)
    checked = read_values(values, problem.objectives)
    return values if checked is None else checked, read_constraints(g, count)


def read_constraints_argument(constraints: Any) -> int | Callable[[Any], Any]:
    if callable(constraints):
        return constraints
    if constraints is None or is_whole(constraints, 0):
        return int(constraints or 0)
    raise SettingError(
        "constraints must be the number of constraint values that f returns, their names, or "
        f"one function that returns them, not {reprlib.repr(constraints)}"
    )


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
