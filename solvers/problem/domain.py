"""The set of designs, as solvers see it: vectors that hold each variable's columns."""

import math
import reprlib
from bisect import bisect_right
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cached_property, lru_cache
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from solvers.problem.boxes import Array, is_plainly_sides, read_box, warn_if_meant_as_a_point
from solvers.problem.conditions import Branch, branches, holds, read_conditions
from solvers.problem.variables import LARGEST_INTEGER, Integer, Real, Variable
from solvers.settings import SettingError, suggest


class Domain:
    """It never changes. All arrays have one entry for each column."""

    def __init__(
        self,
        bounds: Any = None,
        start: Any = None,
        integrality: ArrayLike | None = None,
        variables: Mapping[str, Variable] | None = None,
    ) -> None:
        self.variables = None if variables is None else _checked(variables, bounds, integrality)
        columns = [column for kind in (self.variables or {}).values() for column in kind.columns]
        if self.variables:
            bounds = [column.lower for column in columns], [column.upper for column in columns]
            integrality = [column.is_integer for column in columns]
            start = _named_start(self.variables, start)
        self.has_bounds = bounds is not None
        rows, self.integer = _read_rows(bounds, start, integrality)
        rows.flags.writeable = False
        self.lower, self.upper, self.start_lower, self.start_upper = rows
        self.dimension = len(self.lower)
        none = [False] * self.dimension
        self.categorical = np.array([column.is_categorical for column in columns] or none)
        self.log = np.array([column.is_log for column in columns] or none, bool)
        self.free = np.flatnonzero(self.lower < self.upper)
        self.is_plain = len(self.free) == self.dimension and not self.integer.any()
        """Whether all variables are real and free, so that designs seldom repeat."""
        self.conditions = read_conditions(self.variables or {})
        self.blocks = [(kind, place) for _, kind, place in self._named_layout if kind.block]
        self.size: float = math.inf
        """The number of designs."""
        if self.integer[self.free].all() and np.isfinite(rows).all():
            self.size = sum(branch.size for branch in self._branches) or math.inf

    @property
    def bounds(self) -> tuple[Array, Array] | None:
        return (self.lower.copy(), self.upper.copy()) if self.has_bounds else None

    @property
    def start(self) -> tuple[Array, Array]:
        return self.start_lower.copy(), self.start_upper.copy()

    @cached_property
    def widths(self) -> Array:
        """Those of the start region, or where that is one value, of the bounds, or else 1."""
        extent, room = self.start_upper - self.start_lower, self.upper - self.lower
        return np.where(extent > 0, extent, np.where((room > 0) & (room < np.inf), room, 1))

    @cached_property
    def layout(self) -> list[tuple[str, Variable, slice]]:
        """Each variable's name, kind and columns."""
        if self.variables is not None:
            return self._named_layout
        real, integer = Real(-math.inf, math.inf), Integer(-math.inf, math.inf)
        kinds = (integer if flag else real for flag in self.integer)
        return lay_out({f"x[{i}]": kind for i, kind in enumerate(kinds)})

    @cached_property
    def _named_layout(self) -> list[tuple[str, Variable, slice]]:
        return lay_out(self.variables or {})

    @cached_property
    def places(self) -> dict[str, slice]:
        return {name: place for name, _, place in self.layout}

    @cached_property
    def absent(self) -> Array:
        """What the columns hold while their variable does not exist."""
        return self._repaired(np.zeros(self.dimension))

    @cached_property
    def _branches(self) -> list[Branch]:
        return branches(self._countable, self.conditions)

    @cached_property
    def _countable(self) -> dict[str, Variable]:
        """The variables, or for a box, its integers as counts from their lower bounds."""
        spans = zip(self.places, (self.upper - self.lower).tolist(), strict=False)
        return self.variables or {
            name: Integer(0, min(span, LARGEST_INTEGER)) for name, span in spans
        }

    def nth(self, number: int) -> Array:
        """Return one of finitely many designs, which are numbered from 0."""
        x = self.absent.copy()
        for branch in self._branches:
            if number < branch.size:
                break
            number -= int(branch.size)
        for name, index in branch.options.items():
            x[self.places[name]] = index
        for name in branch.free:
            kind = self._countable[name]
            number, digit = divmod(number, int(kind.count()))
            x[self.places[name]] = kind.nth(digit)
        return x if self.variables else self.lower + x

    def missing(self, row: Any) -> list[str]:
        """Name the variables that do not exist in the design with these columns."""
        options = {name: row[self.places[name].start] for name in self._deciding}
        return [name for name, own in self.conditions.items() if not holds(own, options)]

    @cached_property
    def _deciding(self) -> set[str]:
        return {choice for condition in self.conditions.values() for choice in condition}

    def variable_at(self, column: int) -> tuple[str, Variable, slice]:
        return self.layout[bisect_right(self.layout, column, key=lambda one: one[2].stop)]

    def arguments(self) -> dict[str, Any]:
        """Return those from which `Problem` builds an equal domain."""
        if self.variables is not None:
            return {"variables": self.variables, "start": start_by_name(self.variables, self.start)}
        integrality = self.integer if self.integer.any() else None
        return {"bounds": self.bounds, "start": self.start, "integrality": integrality}

    def centre(self) -> Array:
        """Return the design in the middle of the start region."""
        lower, upper, half = self.start_lower, self.start_upper, self.integer / 2
        with np.errstate(all="ignore"):
            geometric = np.exp(np.log(lower - half) / 2 + np.log(upper + half) / 2)
        return self.nearest(np.where(self.log & (lower < upper), geometric, lower / 2 + upper / 2))

    def nearest(self, x: Array) -> Array:
        """Return the design nearest to a point, or to each row."""
        x = self._repaired(x)
        for row in x.reshape(-1, self.dimension) if self.conditions else ():
            for name in self.missing(row):
                row[self.places[name]] = self.absent[self.places[name]]
        return x

    def _repaired(self, x: Array) -> Array:
        inside = x.clip(self.lower, self.upper) if self.has_bounds else x
        if self.is_plain:
            return inside
        inside = np.where(self.integer, np.floor(inside + 0.5), inside)
        for kind, place in self.blocks:
            inside[..., place] = kind.nearest(x[..., place])
        return inside

    def design(self, x: Array) -> Any:
        """Return what the user's function gets: a copy, or a dict by the variables' names."""
        if self.variables is None:
            return x.copy()
        row = x.tolist()
        design = {name: kind.value(*row[columns]) for name, kind, columns in self.layout}
        for name in self.missing(row) if self.conditions else ():
            del design[name]
        return design

    def designs(self, points: Array) -> Any:
        """Return a matrix of designs, or a list of dicts."""
        return points.copy() if self.variables is None else list(map(self.design, points))

    def vectors(self, name: str, designs: Any) -> Array:
        """Read one design or several, which the user gave as the argument `name`."""
        if self.variables is not None:
            several = isinstance(designs, list | tuple | np.ndarray)
            designs = [self._numbers(name, one) for one in (designs if several else [designs])]
        points: Array = np.empty(0)
        with suppress(TypeError, ValueError):
            points = np.array(designs, float)
            if points.ndim < 2 and (self.dimension == 1 or points.size in (0, self.dimension)):
                points = points.reshape(-1, self.dimension)
        if points.shape[1:] != (self.dimension,):
            raise SettingError(
                f"{name} must be a design of {self.dimension} numbers, or a list of such, "
                f"not {reprlib.repr(designs)}"
            )
        for row, i in np.argwhere(~np.isfinite(points) | (points != self.nearest(points))):
            variable = self.variable_at(i)[0]
            raise SettingError(
                f"{name}: {variable} = {points[row, i]} is no {'whole ' * int(self.integer[i])}"
                f"number within its bounds [{self.lower[i]:g}, {self.upper[i]:g}]"
            )
        return points

    def _numbers(self, name: str, design: Any) -> Array:
        variables = self.variables or {}
        if not isinstance(design, Mapping):
            raise SettingError(f"{name} must be a dict by the variables' names, or a list of such")
        for key in design.keys() - variables.keys():
            raise SettingError(f"{name} has no variable {key!r}; {suggest(str(key), variables)}")

        def columns(key: str) -> Any:
            if key not in design and variables[key].count() > 1:
                raise SettingError(f"{name} lacks the variable '{key}'")
            try:
                return (
                    variables[key].encode(design[key]) if key in design else variables[key].nth(0)
                )
            except (TypeError, ValueError) as error:
                raise SettingError(f"{name}: '{key}': {error}") from None

        return self.assemble(columns)

    def assemble(self, columns: Callable[[str], Any]) -> Array:
        """Put a design together, asking for the columns of only the variables that exist in it."""
        x, options = self.absent.copy(), dict[str, float]()
        for name in (
            *(name for name in self.places if name not in self.conditions),
            *self.conditions,
        ):
            if holds(self.conditions.get(name, {}), options):
                x[self.places[name]] = columns(name)
                options[name] = x[self.places[name].start]
        return x


def lay_out(variables: Mapping[str, Variable]) -> list[tuple[str, Variable, slice]]:
    layout, end = [], 0
    for name, kind in variables.items():
        layout.append((name, kind, slice(end, end := end + len(kind.columns))))
    return layout


def start_by_name(variables: Mapping[str, Variable], start: Any) -> dict[str, tuple[float, float]]:
    """Turn a start region (lower, upper) into the form that goes with `variables`."""
    return {
        name: (kind.value(start[0][place.start]), kind.value(start[1][place.start]))
        for name, kind, place in lay_out(variables)
        if kind.is_range
    }


def domain_of(bounds: Any, start: Any, integrality: ArrayLike | None = None) -> Domain:
    """Share a domain where that is safe.

    A benchmark asks for the same one thousands of times, and each check costs as much as a
    hundred evaluations.
    """
    if integrality is None and all(box is None or is_plainly_sides(box) for box in (bounds, start)):
        with suppress(TypeError, ValueError):  # the last line says what is wrong
            return _shared_domain(_as_key(bounds), _as_key(start))
    return Domain(bounds, start, integrality)


def _as_key(box: Any) -> Any:
    sides = None if box is None else [np.asarray(side, float).tolist() for side in box]
    return sides and tuple(tuple(side) if isinstance(side, list) else side for side in sides)


@lru_cache(maxsize=8)
def _shared_domain(bounds: Any, start: Any) -> Domain:
    bounds, start = (box and tuple(map(np.array, box)) for box in (bounds, start))
    return Domain(bounds, start)


def _checked(variables: Any, bounds: Any, integrality: Any) -> dict[str, Variable]:
    if bounds is not None or integrality is not None:
        raise SettingError("variables= takes the place of bounds and integrality: leave them out")
    if not isinstance(variables, Mapping) or not variables:
        raise SettingError("variables must be a dict like {'width': Real(0, 1)}")
    for name, kind in variables.items():
        if not isinstance(name, str) or not isinstance(kind, Variable):
            raise SettingError(
                "variables must map names to Real, Integer, Choice, Permutation or Subset, "
                f"not {name!r} to {kind!r}"
            )
    return dict(variables)


def _named_start(variables: dict[str, Variable], start: Any) -> Any:
    if start is None:
        return None
    if not isinstance(start, Mapping):
        raise SettingError("with variables=, start is a dict like {'width': (lower, upper)}")
    ends = {name: [column[:2] for column in kind.columns] for name, kind in variables.items()}
    for name, pair in start.items():
        if name not in variables or not variables[name].is_range or np.shape(pair) != (2,):
            raise SettingError(f"start: {name!r} must be a Real or Integer, with (lower, upper)")
        kind: Any = variables[name]
        with suppress(TypeError):  # `_read_rows` says what is wrong
            pair = tuple(map(kind.as_column, pair))
        ends[name] = [pair]
    return tuple(map(list, zip(*chain(*ends.values()), strict=True)))


def _read_rows(bounds: Any, start: Any, integrality: Any) -> tuple[Array, NDArray[np.bool_]]:
    """Return the bounds and the start region as four rows, and which variables are integers."""
    if bounds is None and start is None:
        raise SettingError("give bounds=(lower, upper), start=(lower, upper), or both")
    limits = read_box("bounds", (-np.inf, np.inf) if bounds is None else bounds)
    region = limits if start is None else read_box("start", start)
    if len({limits.shape[1], region.shape[1]} - {1}) > 1:
        lengths = f"{limits.shape[1]} and {region.shape[1]}"
        raise SettingError(f"bounds and start differ in length: {lengths}")
    flags = _read_flags(integrality, max(limits.shape[1], region.shape[1]))
    rows = np.array(np.broadcast_arrays(*limits, *region, flags))
    rows, integer = rows[:4], rows[4] > 0
    warn_if_meant_as_a_point(start, len(integer))
    if not np.isfinite(rows[2:]).all():
        raise SettingError("the search needs a finite start=(lower, upper) or finite bounds")
    if ((rows[3] < rows[0]) | (rows[2] > rows[1])).any():
        raise SettingError("start lies outside bounds")
    whole = np.vstack([np.ceil(rows[0]), np.floor(rows[1]), np.round(rows[2:])])
    rows = np.where(integer, whole + 0.0, rows)  # the sum has no negative zero
    for i in np.flatnonzero(rows[0] > rows[1]):
        raise SettingError(f"integrality: the bounds of x[{i}] hold no whole number")
    rows[2:] = rows[2:].clip(rows[0], rows[1])
    if (np.abs(rows[2:]) > np.where(integer, LARGEST_INTEGER, 1e250)).any():
        raise SettingError(
            "the start region reaches beyond 1e250, or 4e15 for an integer; give a smaller start"
        )
    return rows, integer


def _read_flags(integrality: Any, dimension: int) -> Array:
    with suppress(TypeError, ValueError):
        flags = np.array(False if integrality is None else integrality, float, ndmin=1)
        fits = len(flags) in (1, dimension) or (dimension == 1 and len(flags))
        if flags.ndim == 1 and fits and np.isin(flags, (0, 1)).all():
            return flags
    raise SettingError(
        f"integrality must be True or False for each of {dimension} variables, not {integrality!r}"
    )
