"""Objectives and constraints by name: `f` then returns a mapping, which may hold other outputs."""

import math
import os
import reprlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from solvers.problem.answers import AnswerError, numbers, refuse_truth_values, split
from solvers.problem.boxes import Array
from solvers.problem.constraints import ConstraintLayout
from solvers.settings import SettingError, suggest

Outputs = dict[str, Any]
"""What `f` returned besides its objectives and constraints, as plain data."""
Answer = tuple[Array, Array, Outputs | None]

_NUMBERS = {float, int, np.float64}
_PLAIN = {str, int, float, bool, type(None)}


@dataclass(frozen=True)
class Names:
    objectives: tuple[str, ...] = ()
    constraints: tuple[str, ...] = ()
    equalities: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.objectives)

    def of_objectives(self, count: int) -> list[str]:
        return list(self.objectives) or [f"f{k + 1}" for k in range(count)]

    def of_constraints(self, layout: ConstraintLayout) -> list[str]:
        """The inequalities, and then the equalities."""
        g = self.constraints or [f"g{k + 1}" for k in range(layout.inequalities)]
        return [*g, *(self.equalities or [f"h{k + 1}" for k in range(layout.equalities)])]

    def split(self, answer: Any, layout: ConstraintLayout) -> Answer:
        """Read what `f` returned for one design. Numbers in the names' order will do too."""
        if not (self.objectives and hasattr(answer, "keys")):
            return (*split(answer, layout.returned_g, layout.returned_h), None)
        outputs = dict(answer)
        names = self.objectives + self.constraints + self.equalities
        values = [outputs.pop(name, None) for name in names]
        if not _NUMBERS.issuperset(map(type, values)):
            values = self._checked(answer)
        for key, value in outputs.items():
            if type(key) is not str or type(value) not in _PLAIN:
                outputs = plain(outputs)
                break
        array, m = np.array(values, float), len(self.objectives)
        return array[:m], array[m:], outputs

    def _checked(self, answer: Any) -> list[float]:
        for name in self.constraints + self.equalities:
            refuse_truth_values(answer.get(name), "f")
        g = [_number(answer, name) for name in self.constraints + self.equalities]
        k = len(self.constraints)
        if any(value > 0 for value in g[:k]) or any(g[k:]):  # it may then have no objectives
            answer = dict.fromkeys(self.objectives) | dict(answer)
        return [_number(answer, name) for name in self.objectives] + g


def is_names(given: object) -> bool:
    return (
        isinstance(given, list | tuple) and bool(given) and all(isinstance(n, str) for n in given)
    )


def read_names(objectives: Any, constraints: Any, equalities: Any) -> Names:
    arguments = {"objectives": objectives, "constraints": constraints, "equalities": equalities}
    names = Names(*(tuple(given) if is_names(given) else () for given in arguments.values()))
    for key, given in list(arguments.items())[1:]:
        if is_names(given) and not names:
            raise SettingError(f"with named {key}, give objectives= as a list of names too")
        if names and not (is_names(given) or callable(given) or not given):
            raise SettingError(f"with named objectives, give {key}= as a list of names too")
    every = names.objectives + names.constraints + names.equalities
    for name in every:
        if every.count(name) > 1 or not name:
            raise SettingError(
                f"each objective and constraint needs a name of its own, not {name!r}"
            )
    return names


def flags_by_name(maximize: Any, names: Names) -> Any:
    """Turn the names of the objectives to maximise into flags. Flags come back as they are."""
    chosen = [maximize] if isinstance(maximize, str) and names else maximize
    if not (is_names(chosen) or (names and isinstance(chosen, list | tuple) and not chosen)):
        return maximize
    for name in chosen:
        if name not in names.objectives:
            advice = suggest(name, names.objectives) if names else "give objectives= as names"
            raise SettingError(f"maximize: there is no objective {name!r}; {advice}")
    return [name in chosen for name in names.objectives]


def plain(value: Any) -> Any:
    """What JSON can hold, so that a result is the same whether or not it came through a file."""
    if type(value) in _PLAIN:
        return value
    if isinstance(value, np.ndarray | np.generic) and value.dtype.kind in "biufUO":
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    return os.fsdecode(value) if isinstance(value, os.PathLike) else str(value)


def _number(answer: Any, name: str) -> float:
    """None stands for NaN."""
    if name not in (keys := list(answer.keys())):
        raise AnswerError(f"f must return the key {name!r}; {suggest(name, list(map(str, keys)))}")
    value = answer[name]
    if (number := numbers(math.nan if value is None else value, f"for {name!r}, f")).size != 1:
        raise AnswerError(f"f must return one number as {name!r}, not {reprlib.repr(value)}")
    return number.item()
