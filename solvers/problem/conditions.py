"""Variables that exist only with certain options of a `Choice`, as their `when` says."""

import math
from collections.abc import Iterator, Mapping
from graphlib import CycleError, TopologicalSorter
from itertools import islice
from typing import Any, NamedTuple

from solvers.problem.variables import Choice, NoOption, Variable
from solvers.settings import SettingError, suggest

_MOST_BRANCHES = 20_000  # with more, the designs are not counted

Condition = dict[str, frozenset[int]]
"""By the name of a choice, the indices of its options with which a variable exists."""


class Branch(NamedTuple):
    """The designs that agree in all choices on which others depend."""

    options: dict[str, int]
    free: list[str]
    """The other variables that exist in them."""
    size: float


def read_conditions(variables: Mapping[str, Variable]) -> dict[str, Condition]:
    """A variable inherits the conditions of its choices, which come before it in the result."""
    stated = {name: condition_of(name, variables) for name in variables if variables[name].when}
    try:
        order = list(TopologicalSorter(stated).static_order())
    except CycleError as error:
        raise SettingError(f"when: {' needs '.join(map(repr, error.args[1][::-1]))}") from None
    conditions: dict[str, Condition] = {}
    for name in filter(stated.__contains__, order):
        own = conditions[name] = dict(stated[name])
        for inherited in (conditions.get(choice, {}) for choice in stated[name]):
            own |= {choice: own.get(choice, some) & some for choice, some in inherited.items()}
    return conditions


def condition_of(name: str, variables: Mapping[str, Variable]) -> Condition:
    condition = {}
    for key, options in (variables[name].when or {}).items():
        if key not in variables:
            raise SettingError(f"'{name}': when: no variable {key!r}; {suggest(key, variables)}")
        if not isinstance(choice := variables[key], Choice):
            raise SettingError(f"'{name}': when: '{key}' must be a Choice, not {choice!r}")
        if not options:
            raise SettingError(f"'{name}': when: list at least one option of '{key}'")
        condition[key] = frozenset(_indices(choice, options, f"'{name}': when: '{key}'"))
    return condition


def _indices(choice: Choice, options: list[Any], where: str) -> list[int]:
    try:
        return [int(choice.encode(option)[0]) for option in options]
    except NoOption as error:
        raise SettingError(f"{where}: {error}") from None


def holds(condition: Condition, options: Mapping[str, float]) -> bool:
    return all(options.get(choice) in some for choice, some in condition.items())


def branches(variables: Mapping[str, Variable], conditions: dict[str, Condition]) -> list[Branch]:
    """Return none if they are too many."""
    deciding = {choice for condition in conditions.values() for choice in condition}
    order = [name for name in variables if name in deciding and name not in conditions]
    order += [name for name in conditions if name in deciding]
    counts = {name: kind.count() for name, kind in variables.items() if name not in deciding}

    def assignments(options: dict[str, int], left: list[str]) -> Iterator[dict[str, int]]:
        for k, name in enumerate(left):
            if holds(conditions.get(name, {}), options):
                for index in range(int(variables[name].count())):
                    yield from assignments(options | {name: index}, left[k + 1 :])
                return
        yield options

    def branch(options: dict[str, int]) -> Branch:
        free = [name for name in counts if holds(conditions.get(name, {}), options)]
        sizes = [counts[name] for name in free]
        return Branch(options, free, math.inf if math.inf in sizes else math.prod(sizes))

    found = list(islice(assignments({}, order), _MOST_BRANCHES + 1))
    return list(map(branch, found)) if len(found) <= _MOST_BRANCHES else []
