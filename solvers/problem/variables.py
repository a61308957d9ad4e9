"""The kinds of variable. Each is one class, which owns its encoding, stored form and moves."""

import ast
import math
import numbers
import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Set
from contextlib import suppress
from dataclasses import KW_ONLY, dataclass
from functools import lru_cache
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from solvers.checks import warn
from solvers.problem.boxes import Array
from solvers.problem.options import as_text, labels, literals, remember, without_fingerprint
from solvers.settings import SettingError

LARGEST_INTEGER = 2**52  # beyond it, floats cannot tell halves from whole numbers
KINDS: dict[str, type["Variable"]] = {}


class NoOption(ValueError):
    """A value that is none of a choice's options."""


class Column(NamedTuple):
    """One of the numbers that solvers see of a design. Compiled code varies it by these facts."""

    lower: float
    upper: float
    is_integer: bool = False
    is_log: bool = False
    is_categorical: bool = False
    """An integer from 0 up whose values have no order, so that a mutation picks any other."""


class Variable(ABC):
    kind: ClassVar[str]
    """Its name in files. Setting it enters the class in `KINDS`."""
    is_range: ClassVar[bool] = False
    """Whether it is one number, for which `start` may give a region."""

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


@dataclass(frozen=True)
class _Range(Variable):
    lower: float
    upper: float
    _: KW_ONLY
    log: bool = False
    is_range = True

    def __post_init__(self) -> None:
        for end in (self.lower, self.upper):
            if not isinstance(end, numbers.Real) or math.isnan(end):
                raise SettingError(f"{self}: both ends must be numbers")
        if self.lower > self.upper:
            raise SettingError(f"{self}: lower exceeds upper")
        if self.log and not 0 < self.lower <= self.upper < math.inf:
            raise SettingError(f"{self}: a log scale needs finite ends above 0")

    def encode(self, value: Any) -> list[float]:
        return [float(value)]

    def encode_cell(self, cell: Any, number: Callable[[Any], float]) -> list[float]:
        return [number(cell)]

    def matches(self, stored: Variable) -> bool:
        return isinstance(stored, _Range) and self.log == stored.log

    def describe(self) -> dict[str, Any]:
        return {"log": bool(self.log)}

    @classmethod
    def from_description(cls, text: dict[str, Any]) -> Self:
        return cls(text["lower"], text["upper"], log=text["log"])


class Real(_Range):
    """A number from `lower` to `upper`, both included.

    With `log`, each factor of ten gets the same share of the search: `Real(0.01, 100, log=True)`
    looks as closely between 0.01 and 0.1 as between 10 and 100.
    """

    kind = "real"

    @property
    def columns(self) -> list[Column]:
        return [Column(self.lower, self.upper, is_log=self.log)]

    def value(self, *encoded: float) -> float:
        return encoded[0]

    def move(self, rng: np.random.Generator, x: Array, i: int, reach: int, width: float) -> None:
        step = 0.3 * 0.01 ** rng.random() * rng.standard_normal()
        x[i] += step * (x[i] if self.log else width)


class Integer(_Range):
    """A whole number from `lower` to `upper`, both included. `log` is as for `Real`."""

    kind = "integer"

    def __post_init__(self) -> None:
        super().__post_init__()
        for end in (self.lower, self.upper):
            if abs(end) != math.inf and (end != int(end) or abs(end) > LARGEST_INTEGER):
                raise SettingError(f"{self}: the ends must be whole numbers of at most 15 digits")

    @property
    def columns(self) -> list[Column]:
        return [Column(self.lower, self.upper, is_integer=True, is_log=self.log)]

    def value(self, *encoded: float) -> int:
        return int(encoded[0])

    def move(self, rng: np.random.Generator, x: Array, i: int, reach: int, width: float) -> None:
        x[i] += (1 if rng.random() < 0.5 else -1) * int(reach ** rng.random())


class Choice(Variable):
    """One of a list of options of any type, as in `Choice(["steel", "titanium"])`.

    Most steps of a search treat an option as its index, so list similar options side by side.
    """

    kind = "choice"
    lower, log = 0, False

    def __init__(self, options: Iterable[Any]) -> None:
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
        return f"Choice({list(self.options)!r})"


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
