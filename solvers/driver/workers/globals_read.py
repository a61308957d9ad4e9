"""The code and the global values that a user's function can reach, as fingerprints.

A worker imports the user's modules for itself. Comparing these shows where it differs from us.
"""

import dis
import sys
import sysconfig
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from importlib.machinery import SourceFileLoader
from itertools import islice
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

from solvers.fingerprints import attributes, captured, fingerprint

_OURS = ("solvers", "coco_runner", "postprocess")
_MOST_ITEMS = 1000  # of a container, in which functions are looked for


@dataclass
class GlobalsRead:
    values: dict[str, str | None] = field(default_factory=dict)
    """By names like "sim.LOAD". None stands for the value None."""
    code: dict[str, set[str]] = field(default_factory=dict)
    modules: set[str] = field(default_factory=set)
    """The user's modules that were met."""


def own_modules() -> dict[str, str | None]:
    """The user's own, each with its file if that is imported in the ordinary way."""
    libraries = tuple(sysconfig.get_paths()[name] for name in ("stdlib", "platstdlib"))
    found: dict[str, str | None] = {"__main__": None}
    for name, module in list(sys.modules.items()):
        members = vars(module) if type(module) is ModuleType else {}
        file = members.get("__file__")
        if not (isinstance(file, str) and file.endswith(".py")) or name.partition(".")[0] in _OURS:
            continue
        is_installed = file.startswith(libraries) or "-packages" in file
        if not is_installed and members.get("__name__") == name != "__main__":
            found[name] = file if type(members.get("__loader__")) is SourceFileLoader else None
    return found


def globals_read(f: object, own: Collection[str]) -> GlobalsRead:
    return _Walk(own).through(f)


class _Walk:
    def __init__(self, own: Collection[str]) -> None:
        self._own, self._found = own, GlobalsRead()
        self._assigned: set[str] = set()  # by `global`: a state of f's, and no setting

    def through(self, f: object) -> GlobalsRead:
        seen, left = {}, [f]
        while left:
            if id(value := left.pop()) not in seen:
                seen[id(value)] = value
                with suppress(Exception):  # an odd object must not end a run
                    left += self._neighbours(value)
        for name in self._assigned:
            self._found.values.pop(name, None)
        return self._found

    def _is_own(self, definition: Any) -> bool:
        return _as_main(definition.__module__) in self._own

    def _neighbours(self, value: Any) -> Iterator[object]:
        if type(value) in (list, tuple, dict):
            yield from islice(value.values() if type(value) is dict else value, _MOST_ITEMS)
        elif isinstance(value, partial):
            yield from (value.func, value.args, value.keywords)
        elif isinstance(value, MethodType):
            yield from (value.__func__, value.__self__)
        elif isinstance(value, property):
            yield value.fget
        elif isinstance(value, FunctionType):
            yield from captured(value)
            yield from self._function(value) if self._is_own(value) else ()
        elif isinstance(value, type):
            yield from self._class(value) if self._is_own(value) else ()
        elif self._is_own(type(value)) or type(value).__module__.startswith("solvers.problem."):
            yield from (type(value), attributes(value))
        # Static methods, caches and numba's functions
        if callable(value) or isinstance(value, classmethod):
            yield getattr(value, "__dict__", {}).get("__wrapped__") or getattr(
                value, "__func__", None
            )

    def _function(self, function: FunctionType) -> Iterator[object]:
        home, codes = (
            _as_main(function.__globals__.get("__name__")),
            list(_codes(function.__code__)),
        )
        name = f"{_as_main(function.__module__)}.{function.__qualname__}"
        self._found.code.setdefault(name, set()).add(fingerprint(codes[0], self._is_own))
        names = {name for code in codes for name in code.co_names if not name.startswith("__")}
        steps = (step for code in codes for step in dis.get_instructions(code))
        self._assigned |= {f"{home}.{s.argval}" for s in steps if s.opname == "STORE_GLOBAL"}
        spaces = {home: function.__globals__}
        # A module may be imported inside the function.
        left = [sys.modules.get(name) for name in names if name in self._own]
        yield from (function.__defaults__, function.__kwdefaults__)
        yield from self._members(home, function.__globals__, names, left)
        while left:
            module = left.pop()
            if module and module.__name__ in self._own and module.__name__ not in spaces:
                spaces[module.__name__] = vars(module)
                self._found.modules.add(module.__name__)
                yield from self._members(module.__name__, vars(module), names, left)

    def _class(self, kind: type) -> Iterator[object]:
        members = dict(vars(kind))
        data = {name for name, member in members.items() if not hasattr(member, "__get__")}
        public = {name for name in data if not name.startswith("_")}
        home = f"{_as_main(kind.__module__)}.{kind.__qualname__}"
        yield from self._members(home, members, public, [])
        yield from (members[name] for name in members.keys() - data)
        yield from kind.__bases__

    def _members(
        self, home: object, space: dict[str, Any], names: set[str], modules: list[Any]
    ) -> Iterator[object]:
        for name in sorted(names & space.keys()):
            if isinstance(value := space[name], ModuleType):
                modules.append(value)
            elif (label := f"{home}.{name}") not in self._found.values:
                is_none = value is None
                self._found.values[label] = None if is_none else fingerprint(value, self._is_own)
                yield value


def _as_main(module: object) -> object:
    """multiprocessing imports a script under this name."""
    return "__main__" if module == "__mp_main__" else module


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)
