"""The kinds of variable whose value is a list of items: `Permutation` and `Subset`."""

import ast
import math
import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from itertools import compress
from typing import Any, Self

import numpy as np

from solvers.checks import is_whole
from solvers.problem.boxes import Array
from solvers.problem.variables import (
    Block,
    Choice,
    Column,
    NoOption,
    Variable,
    When,
    read_when,
    shown,
)
from solvers.settings import SettingError


class _ItemList(Variable):
    """It has a column for each item. A `Choice` of the items tells them apart, also in files."""

    def __init__(self, items: Iterable[Any], when: When) -> None:
        try:
            self._choice = Choice(items)
        except SettingError as error:
            text = str(error).replace("Choice", type(self).__name__, 1)
            raise SettingError(text.replace("option", "item", 1)) from None
        self.items, self.when = self._choice.options, read_when(when)

    def _places(self, value: Any) -> list[int]:
        """The index of each listed item."""
        if isinstance(value, str | bytes | Mapping) or not isinstance(value, Iterable):
            raise ValueError(f"{value!r} is no list of its items")
        try:
            return [int(self._choice.encode(item)[0]) for item in value]
        except NoOption as error:
            raise NoOption(str(error).removesuffix("options") + "items") from None

    def _columns_of(self, places: list[int]) -> list[float]:
        raise NotImplementedError

    def _listed(self, encoded: Any) -> list[int]:
        """The inverse of `_columns_of`."""
        raise NotImplementedError

    def value(self, *encoded: float) -> list[Any]:
        items = self.items
        return [items[place] for place in self._listed(encoded)]

    def encode(self, value: Any) -> list[float]:
        return self._columns_of(self._places(value))

    def describe(self) -> dict[str, Any]:
        return {"items": self._choice.describe()["options"]}

    def matches(self, stored: Variable) -> bool:
        is_alike = isinstance(stored, _ItemList) and self.block == stored.block
        return is_alike and self._choice.matches(stored._choice)  # type: ignore[attr-defined]

    def cells(self, rows: list[list[float]]) -> list[Any]:
        return [repr(self._choice.cells([[place] for place in self._listed(row)])) for row in rows]

    def encode_cell(self, cell: Any, number: Callable[[Any], float]) -> list[float]:
        """A text is a Python list, or the items with commas, semicolons or spaces between."""
        if not isinstance(cell, str):
            return self.encode([] if cell != cell else cell)  # pandas makes NaN of an empty cell
        bare = cell.strip().strip("[]()").strip()
        cells = re.split(r"\s*[,;]\s*" if re.search("[,;]", bare) else r"\s+", bare) if bare else []
        with suppress(ValueError, SyntaxError):
            if isinstance(literal := ast.literal_eval(cell.strip()), list | tuple):
                cells = list(literal)
        return self._columns_of([int(self._choice.encode_cell(one, number)[0]) for one in cells])

    def describe_columns(self, name: str) -> list[dict[str, Any]]:
        items = self._choice.describe_columns(name)[0]["options"]
        return [{"name": name, "kind": self.kind, "item": item} for item in items]


def _ranks(x: Array) -> Array:
    return x.argsort(axis=-1, kind="stable").argsort(axis=-1).astype(float)


class Permutation(_ItemList):
    """All of the items in some order, as in `Permutation(["wash", "paint", "dry"])`.

    `f` gets them as a list. `when` is as for `Real`.
    """

    kind = "permutation"

    def __init__(self, items: Iterable[Any], *, when: When = None) -> None:
        super().__init__(items, when)

    @property
    def columns(self) -> list[Column]:
        """Each item's rank. So an algorithm for real variables varies random keys."""
        return [Column(0, len(self.items) - 1, is_integer=True)] * len(self.items)

    @property
    def block(self) -> Block:
        return Block(is_order=True)

    def _columns_of(self, places: list[int]) -> list[float]:
        if sorted(places) != list(range(len(self.items))):
            raise NoOption("it must list each of its items once")
        return np.argsort(places).astype(float).tolist()

    def _listed(self, encoded: Any) -> list[int]:
        return sorted(range(len(encoded)), key=encoded.__getitem__)

    def nearest(self, x: Array) -> Array:
        return _ranks(x)

    def count(self) -> int:
        return math.factorial(len(self.items))

    def nth(self, number: int) -> list[float]:
        left, ranks = list(range(len(self.items))), []
        while left:
            number, digit = divmod(number, len(left))
            ranks.append(float(left.pop(digit)))
        return ranks

    @classmethod
    def from_description(cls, text: dict[str, Any]) -> Self:
        return cls(map(ast.literal_eval, text["items"]))

    def move(self, rng: np.random.Generator, x: Array, i: int, reach: int, width: float) -> None:
        x[i] = rng.uniform(-1, len(x))

    def __repr__(self) -> str:
        return shown(self, repr(list(self.items)))


class Subset(_ItemList):
    """Some of the items, as in `Subset(["tent", "stove", "map"], size=2)`.

    `f` gets the chosen ones as a list, in the order of `items`. `size` is their number, or
    `(least, most)`. Without it, any number will do, none too. `when` is as for `Real`.
    """

    kind = "subset"

    def __init__(
        self, items: Iterable[Any], size: int | tuple[int, int] | None = None, *, when: When = None
    ) -> None:
        super().__init__(items, when)
        n = len(self.items)
        ends: Any = (
            (0, n) if size is None else size if isinstance(size, list | tuple) else [size] * 2
        )
        if not (len(ends) == 2 and is_whole(ends[0], 0) and is_whole(ends[1], ends[0])):
            raise SettingError(
                f"Subset: size must be a whole number or (least, most), not {size!r}"
            )
        if ends[0] > n:
            raise SettingError(f"Subset cannot choose {ends[0]} of {n} items")
        self.size, self._least, self._most = size, int(ends[0]), min(int(ends[1]), n)

    @property
    def columns(self) -> list[Column]:
        """Whether each item is chosen."""
        n = len(self.items)
        return [Column(int(self._least == n), int(self._most > 0), is_integer=True)] * n

    @property
    def block(self) -> Block:
        return Block(False, self._least, self._most)

    def _columns_of(self, places: list[int]) -> list[float]:
        if len(chosen := set(places)) < len(places):
            raise ValueError("it lists an item twice")
        if not self._least <= len(chosen) <= self._most:
            raise NoOption(f"it must list {self._least} to {self._most} items, not {len(chosen)}")
        return [float(place in chosen) for place in range(len(self.items))]

    def _listed(self, encoded: Any) -> list[int]:
        return list(compress(range(len(encoded)), encoded))

    def nearest(self, x: Array) -> Array:
        size = (x >= 0.5).sum(axis=-1, keepdims=True).clip(self._least, self._most)
        return (_ranks(x) >= len(self.items) - size).astype(float)

    def count(self) -> int:
        return sum(math.comb(len(self.items), k) for k in range(self._least, self._most + 1))

    def nth(self, number: int) -> list[float]:
        n, size, flags = len(self.items), self._least, []
        while number >= (of_this_size := math.comb(n, size)):
            number, size = number - of_this_size, size + 1
        for rest in reversed(range(n)):
            is_chosen = number >= (without := math.comb(rest, size))
            flags.append(float(is_chosen))
            number, size = number - is_chosen * without, size - is_chosen
        return flags

    def describe(self) -> dict[str, Any]:
        return super().describe() | {"size": [self._least, self._most]}

    @classmethod
    def from_description(cls, text: dict[str, Any]) -> Self:
        return cls(map(ast.literal_eval, text["items"]), tuple(text["size"]))

    def move(self, rng: np.random.Generator, x: Array, i: int, reach: int, width: float) -> None:
        x[i] = 2 - 3 * x[i]  # beyond the rest, so that another item gives way if the size says so
        x += rng.uniform(-0.1, 0.1, len(x))

    def __repr__(self) -> str:
        return shown(self, repr(list(self.items)), size=self.size)
