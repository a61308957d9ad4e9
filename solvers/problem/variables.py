"""The kinds of variable. Each is one class, which owns its encoding, stored form and moves."""

import ast
import math
import numbers
import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Set
from contextlib import suppress
from dataclasses import KW_ONLY, dataclass, field
from decimal import Decimal
from functools import lru_cache
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from solvers.checks import warn
from solvers.problem.boxes import Array
from solvers.problem.options import as_text, labels, literals, remember, without_fingerprint
from solvers.settings import SettingError

LARGEST_INTEGER = 2**52  # beyond it, floats cannot tell halves from whole numbers
KINDS: dict[str, type["Variable"]] = {}
_OFF_GRID = 1e-6  # in steps: how far a value may lie from one, as after a round trip through text

When = Mapping[str, Any] | None


class NoOption(ValueError):
    """A value of the right type that the variable cannot take, such as an unknown option."""


class Column(NamedTuple):
    """One of the numbers that solvers see of a design. Compiled code varies it by these facts."""

    lower: float
    upper: float
    is_integer: bool = False
    is_log: bool = False
    is_categorical: bool = False
    """An integer from 0 up whose values have no order, so that a mutation picks any other."""


class Block(NamedTuple):
    """What ties a variable's columns together, for compiled code to repair and move them."""

    is_order: bool
    """Whether they hold the ranks of items. If not, they flag `least` to `most` chosen items."""
    least: int = 0
    most: int = 0


class Variable(ABC):
    kind: ClassVar[str]
    """Its name in files. Setting it enters the class in `KINDS`."""
    is_range: ClassVar[bool] = False
    """Whether it is one number, for which `start` may give a region."""
    when: When = None
    """By the name of a `Choice`, the options with which this variable exists."""

    def __init_subclass__(cls) -> None:
        if "kind" in vars(cls):
            KINDS.setdefault(cls.kind, cls)

    @property
    @abstractmethod
    def columns(self) -> list[Column]: ...

    @abstractmethod
    def value(self, *encoded: float) -> Any:
        """Return what `f` gets, given one number for each column."""

    @abstractmethod
    def encode(self, value: Any) -> list[float]:
        """The inverse of `value`. Raise ValueError for what is no value of this variable."""

    @abstractmethod
    def describe(self) -> dict[str, Any]:
        """Return its form in checkpoints and saved results, as JSON."""

    @classmethod
    @abstractmethod
    def from_description(cls, text: dict[str, Any]) -> Self:
        """The inverse of `describe`. `text` also holds `lower` and `upper` of the first column."""

    @property
    def block(self) -> Block | None:
        """None if its columns may take their values independently."""
        return None

    def nearest(self, x: Array) -> Array:
        """For a variable with a block: the valid columns nearest to each row of any numbers."""
        raise NotImplementedError

    def count(self) -> float:
        """How many values it has, or inf."""
        return math.prod(map(_levels, self.columns))

    def nth(self, number: int) -> list[float]:
        """Return the columns of one of its values, which are numbered from 0."""
        encoded = []
        for column in self.columns:
            number, digit = divmod(number, int(_levels(column)))
            encoded.append(column.lower + digit)
        return encoded

    def matches(self, stored: "Variable") -> bool:
        """Whether equal columns mean equal values in both. The other may come from a file."""
        return self.kind == stored.kind and self.describe() == stored.describe()

    def cells(self, rows: list[list[float]]) -> list[Any]:
        """Its values as a CSV file holds them, given the rows of its columns."""
        return [self.value(*row) for row in rows]

    def encode_cell(self, cell: Any, number: Callable[[Any], float]) -> list[float]:
        """As `encode`, for a table's cell. `number` reads one in that table's spelling."""
        return self.encode(ast.literal_eval(cell) if isinstance(cell, str) else cell)

    def describe_columns(self, name: str) -> list[dict[str, Any]]:
        """Tell a report, which cannot import this class, how to show each column."""
        names = [f"{name}[{i}]" for i in range(len(self.columns))]
        return [
            {"name": label, "kind": "integer" if column.is_integer else "real"}
            for label, column in zip(names if names[1:] else [name], self.columns, strict=True)
        ]

    @abstractmethod
    def move(self, rng: np.random.Generator, x: Array, i: int, reach: int, width: float) -> None:
        """Change its columns `x` at random, column i among them. They are clipped afterwards.

        `reach` counts the tries that have found no new design, and `width` is the start region's.
        """


def _levels(column: Column) -> float:
    span = column.upper - column.lower
    return int(span) + 1 if span == 0 or (column.is_integer and span < math.inf) else math.inf


def read_when(when: Any) -> When:
    """A lone option stands for a list of one."""
    if when is None:
        return None
    if not isinstance(when, Mapping) or not all(isinstance(name, str) for name in when):
        raise SettingError(f"when must be a dict like {{'kind': ['tree']}}, not {when!r}")
    several = list | tuple | range | np.ndarray | Set
    return {k: list(v) if isinstance(v, several) else [v] for k, v in when.items()} or None


def shown(variable: Variable, arguments: str, **optional: Any) -> str:
    given = (optional | {"when": variable.when}).items()
    rest = "".join(f", {name}={value!r}" for name, value in given if value is not None)
    return f"{type(variable).__qualname__}({arguments}{rest})"


@dataclass(frozen=True, repr=False)
class _Range(Variable):
    """With a step, its column counts the steps."""

    lower: float
    upper: float
    _: KW_ONLY
    log: bool = False
    step: float | None = None
    when: When = field(default=None, hash=False)
    is_range = True

    def __post_init__(self) -> None:
        vars(self)["when"] = read_when(self.when)
        for name in ("step", "when"):  # the runner's stored hashes cover the attributes
            if vars(self)[name] is None:
                del vars(self)[name]
        for end in (self.lower, self.upper):
            if not isinstance(end, numbers.Real) or math.isnan(end):
                raise SettingError(f"{self}: both ends must be numbers")
        if self.lower > self.upper:
            raise SettingError(f"{self}: lower exceeds upper")
        if self.log and not 0 < self.lower <= self.upper < math.inf:
            raise SettingError(f"{self}: a log scale needs finite ends above 0")
        if self.step is not None:
            self._check_step(self.step)

    def _check_step(self, step: Any) -> None:
        is_number = isinstance(step, numbers.Real) and not isinstance(step, bool)
        if not (is_number and 0 < step < math.inf):
            raise SettingError(f"{self}: the step must be a number above 0")
        if self.log or not math.isfinite(self.lower):
            raise SettingError(f"{self}: a step needs a finite lower end, and no log scale")
        if LARGEST_INTEGER < self.as_column(self.upper) < math.inf:
            raise SettingError(f"{self}: the step is too small to count; leave it out")

    @property
    def columns(self) -> list[Column]:
        if self.step is None:
            return [Column(self.lower, self.upper, self.kind == Integer.kind, self.log)]
        return [Column(0, float(np.floor(self.as_column(self.upper) + _OFF_GRID)), is_integer=True)]

    def as_column(self, value: float) -> float:
        return value if self.step is None else (value - self.lower) / self.step

    def encode(self, value: Any) -> list[float]:
        encoded = self.as_column(float(value))
        if self.step is None or not math.isfinite(encoded):
            return [encoded]
        steps = round(encoded)
        tolerance = _OFF_GRID + 4 * math.ulp(float(value)) / self.step
        if abs(encoded - steps) > tolerance or not 0 <= steps <= self.columns[0].upper:
            raise NoOption(
                f"{value} is not {self.lower} plus a whole number of steps of {self.step}, "
                f"up to {self.upper}"
            )
        return [float(steps)]

    def encode_cell(self, cell: Any, number: Callable[[Any], float]) -> list[float]:
        return self.encode(number(cell))

    def matches(self, stored: Variable) -> bool:
        return isinstance(stored, _Range) and self.describe() == stored.describe()

    def describe(self) -> dict[str, Any]:
        if self.step is None:
            return {"log": bool(self.log)}
        return {"log": False, "kind": self.kind, "first": self.value(0), "step": float(self.step)}

    @classmethod
    def from_description(cls, text: dict[str, Any]) -> Self:
        if "step" not in text:
            return cls(text["lower"], text["upper"], log=text["log"])
        endless = cls(text["first"], math.inf, step=text["step"])
        upper = endless.value(text["upper"]) if text["upper"] < math.inf else math.inf
        return cls(text["first"], upper, step=text["step"])

    def describe_columns(self, name: str) -> list[dict[str, Any]]:
        grid = {} if self.step is None else {"first": self.value(0), "step": float(self.step)}
        return [{"name": name, "kind": self.kind, **grid}]

    def move(self, rng: np.random.Generator, x: Array, i: int, reach: int, width: float) -> None:
        if self.columns[0].is_integer:
            x[i] += (1 if rng.random() < 0.5 else -1) * int(reach ** rng.random())
        else:
            step = 0.3 * 0.01 ** rng.random() * rng.standard_normal()
            x[i] += step * (x[i] if self.log else width)

    def __repr__(self) -> str:
        ends = f"lower={self.lower!r}, upper={self.upper!r}, log={self.log!r}"
        return shown(self, ends, step=self.step)


class Real(_Range):
    """A number from `lower` to `upper`, both included.

    With `log`, each factor of ten gets the same share of the search: `Real(0.01, 100, log=True)`
    looks as closely between 0.01 and 0.1 as between 10 and 100. With `step`, it is `lower` plus a
    whole number of steps. With `when={"kind": ["tree"]}`, it exists only while the `Choice` named
    "kind" has one of those options.
    """

    kind = "real"

    def value(self, *encoded: float) -> float:
        if self.step is None:
            return encoded[0]
        return min(_on_grid(float(self.lower), float(self.step), encoded[0]), float(self.upper))


@lru_cache(maxsize=2**14)
def _on_grid(first: float, step: float, steps: float) -> float:
    """In decimal, so that three steps of 0.1 give 0.3."""
    return float(Decimal(repr(first)) + int(steps) * Decimal(repr(step)))


class Integer(_Range):
    """A whole number from `lower` to `upper`, both included. The rest is as for `Real`."""

    kind = "integer"

    def __post_init__(self) -> None:
        super().__post_init__()
        for end in (self.lower, self.upper):
            if abs(end) != math.inf and (end != int(end) or abs(end) > LARGEST_INTEGER):
                raise SettingError(f"{self}: the ends must be whole numbers of at most 15 digits")
        if self.step is not None and self.step != int(self.step):
            raise SettingError(f"{self}: the step must be a whole number")

    def value(self, *encoded: float) -> int:
        return int(encoded[0] if self.step is None else self.lower + self.step * encoded[0])


class Choice(Variable):
    """One of a list of options of any type, as in `Choice(["steel", "titanium"])`.

    The default solver takes them for unordered. `when` is as for `Real`.
    """

    kind = "choice"
    lower, log = 0, False

    def __init__(self, options: Iterable[Any], *, when: When = None) -> None:
        if when := read_when(when):
            self.when = when
        # A set's order changes from one process to the next, and with it the run.
        if isinstance(options, str | bytes | Set) or not isinstance(options, Iterable):
            raise SettingError(f"Choice needs a list of options, not {options!r}")
        self.options = tuple(map(_as_python, options))
        self.upper = len(self.options) - 1
        if not self.options:
            raise SettingError("Choice needs at least one option")
        for index, option in enumerate(self.options):
            if self.encode(option) != [index]:
                raise SettingError(f"Choice has the option {option!r} twice")
        remember(self.options)

    @property
    def columns(self) -> list[Column]:
        return [Column(0, self.upper, is_integer=True, is_categorical=True)]

    def value(self, *encoded: float) -> Any:
        return self.options[int(encoded[0])]

    def encode(self, value: Any) -> list[float]:
        equal = [index for index, option in enumerate(self.options) if _equal(option, value)]
        if not equal:
            raise NoOption(f"{value!r} is none of its options")
        # 1, 1.0 and True are equal, yet may be three options.
        return [min(equal, key=lambda index: type(self.options[index]) is not type(value))]

    def describe(self) -> dict[str, Any]:
        return {"options": literals(self.options)}

    @classmethod
    def from_description(cls, text: dict[str, Any]) -> Self:
        return cls(map(ast.literal_eval, text["options"]))

    def matches(self, stored: Variable) -> bool:
        if not isinstance(stored, Choice) or len(self.options) != len(stored.options):
            return False
        if all(a is b for a, b in zip(self.options, stored.options, strict=True)):
            return True
        ours, theirs = labels(self.options), labels(stored.options)
        if theirs == list(map(without_fingerprint, theirs)):
            ours = list(map(without_fingerprint, ours))
        if ours == theirs and len(set(ours)) < len(ours):
            warn(
                f"the stored options of a Choice cannot be told apart: {', '.join(ours)}. They "
                "are taken to be in the same order as before"
            )
        return ours == theirs

    def cells(self, rows: list[list[float]]) -> list[Any]:
        spelt = _cells_of(self)
        return [spelt[int(index)] for (index,) in rows]

    def encode_cell(self, cell: Any, number: Callable[[Any], float]) -> list[float]:
        if not isinstance(cell, str):
            # pandas makes NaN of None.
            return self.encode(None if isinstance(cell, float) and math.isnan(cell) else cell)
        spelt = _cells_of(self)
        for form in (str, str.strip, _loosely):
            if found := [k for k, one in enumerate(spelt) if form(str(one)) == form(cell)]:
                if len(found) > 1:
                    raise ValueError(f"{cell!r} may be several of its options")
                return [found[0]]
        with suppress(ValueError):
            return self.encode(None if math.isnan(value := number(cell)) else value)
        raise NoOption(f"{cell!r} is none of its options")

    def describe_columns(self, name: str) -> list[dict[str, Any]]:
        return [{"name": name, "kind": "choice", "options": list(map(_as_json, self.options))}]

    def move(self, rng: np.random.Generator, x: Array, i: int, reach: int, width: float) -> None:
        x[i] = rng.integers(self.upper + 1)

    def __repr__(self) -> str:
        return shown(self, repr(list(self.options)))


@lru_cache(maxsize=64)
def _cells_of(choice: Choice) -> list[Any]:
    """Numbers and texts stand for themselves, and any other option by its label."""
    return [
        option if isinstance(option, int | float | str) and label == repr(option) else label
        for option, label in zip(choice.options, labels(choice.options), strict=True)
    ]


def _loosely(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def _equal(a: Any, b: Any) -> bool:
    try:
        return a is b or bool(a == b)
    except ValueError:  # arrays
        return np.array_equal(a, b)


def _as_python(option: Any) -> Any:
    return option.item() if isinstance(option, np.generic) else option


def _as_json(option: Any) -> Any:
    """An object that JSON cannot hold stands there by its name or its text."""
    if option is None or isinstance(option, str | int | float):
        return option
    if isinstance(option, list | tuple | np.ndarray):
        return [_as_json(_as_python(item)) for item in option]
    return getattr(option, "__name__", None) or as_text(option)
