"""Describes a Python object by its code and data, so that we know it again on resume."""

import functools
import sys
from collections import defaultdict
from contextlib import suppress
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

from solvers.problem.domain import Domain
from solvers.problem.item_kinds import Permutation, Subset
from solvers.problem.record import Problem
from solvers.problem.variables import Choice

from ..digest import digest
from .sources import is_users_own

_OPENED = Problem | Choice | Permutation | Subset  # ours, but they hold the user's objects
# Result folders store these hashes. So a domain is described by the attributes that it had in
# release 0.2.0, which determine all others. tests/released/test_object_hashes.py pins the rest.
_DOMAIN = ["variables", "has_bounds", "integer", "lower", "upper", "start_lower", "start_upper"]
_DOMAIN += ["dimension", "categorical", "log", "free", "is_plain", "size"]
_PLAIN = (type(None), bool, int, float, complex, str, bytes, range, type(...))
# These say where a class came from, or are caches. None says what it does.
_INCIDENTAL = {"__module__", "__firstlineno__", "__dict__", "__weakref__", "__slotnames__"}
_INCIDENTAL |= {"__dataclass_fields__", "__dataclass_params__", "_abc_impl", "__doc__"}


class Describer:
    """Unlike a pickle, a description holds no file names, line numbers or order of sets."""

    def __init__(self) -> None:
        self.modules: set[str] = set()
        """The user's own modules that were met."""
        self.whole_modules: dict[str, ModuleType] = {}
        """Those that were met as objects."""
        self.definitions: defaultdict[str, dict[str, object]] = defaultdict(dict)
        """The user's functions and classes that were met, by module and name."""
        self._open: set[int] = set()

    def describe(self, value: Any) -> object:
        if isinstance(value, _PLAIN):
            return value
        if id(value) in self._open:
            return "..."
        self._open.add(id(value))
        try:
            return self._parts(value)
        finally:
            self._open.remove(id(value))

    def _parts(self, value: Any) -> object:
        if isinstance(value, list | tuple):
            return [self.describe(item) for item in value]
        if isinstance(value, set | frozenset):
            return sorted(ascii(self.describe(item)) for item in value)
        if isinstance(value, dict):
            return self.describe(list(value.items()))
        if isinstance(value, CodeType):
            return value.co_code, value.co_names, self.describe(value.co_consts)
        if isinstance(value, functools.partial):
            return self.describe((value.func, value.args, value.keywords))
        if isinstance(value, MethodType):
            return self.describe((value.__func__, value.__self__))
        if isinstance(value, property):
            return self.describe((value.fget, value.fset))
        if isinstance(value, ModuleType):
            own = self._is_own(value.__name__) and getattr(value, "__file__", None)
            if own and value.__name__ != "__main__":
                self.whole_modules[value.__name__] = value
            return value.__name__, own and digest([Path(own).read_bytes()])
        if isinstance(value, FunctionType | type):
            return self._definition(value)
        if hasattr(value, "__wrapped__"):  # static and class methods, caches, numba's functions
            return self.describe(value.__wrapped__)
        if isinstance(value, Domain):
            return self.describe((Domain, {name: getattr(value, name) for name in _DOMAIN}))
        if isinstance(value, _OPENED):
            return self.describe((type(value), value.__getstate__()))
        if self._is_own(type(value).__module__):
            return self.describe((type(value), getattr(value, "__dict__", None)))
        import joblib  # late, since no worker needs it

        with suppress(Exception):
            return joblib.hash(value)
        return type(value).__name__

    def _definition(self, value: FunctionType | type) -> object:
        if not self._is_own(value.__module__) and "<locals>" not in value.__qualname__:
            return value.__module__, value.__qualname__
        if getattr(sys.modules.get(value.__module__), value.__qualname__, None) is value:
            self.definitions[value.__module__][value.__qualname__] = value
        if isinstance(value, type):
            members = {name: item for name, item in vars(value).items() if name not in _INCIDENTAL}
            return self.describe((value.__bases__, members))
        captured = []
        for cell in value.__closure__ or ():
            with suppress(ValueError):  # a variable that is not yet bound
                captured.append(cell.cell_contents)
        names = sorted(_names(value.__code__) & value.__globals__.keys())
        used = {name: value.__globals__[name] for name in names if not name.startswith("__")}
        defaults = value.__defaults__, value.__kwdefaults__
        return self.describe((value.__code__, defaults, captured, used))

    def _is_own(self, name: str) -> bool:
        module = sys.modules.get(name)
        if module is None or name == "__main__":
            return True
        file = getattr(module, "__file__", None)
        own = file is not None and file.endswith(".py") and is_users_own(Path(file))
        if own:
            self.modules.add(name)
        return own


def _names(code: CodeType) -> set[str]:
    inner = (_names(constant) for constant in code.co_consts if isinstance(constant, CodeType))
    return set(code.co_names).union(*inner)
