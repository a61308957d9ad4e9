"""A short hash of what an object holds, which is the same in every process."""

import enum
import hashlib
import zlib
from collections.abc import Callable
from functools import cached_property, partial
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

_PLAIN = (type(None), bool, int, float, complex, str, bytes)
_MOST_ITEMS, _DEEPEST = 100_000, 12  # what lies beyond is not looked at


def fingerprint(value: Any, opens: Callable[[type], bool], private: bool = True) -> str:
    """Instances of the classes that it `opens` count by their attributes, and others by repr."""
    parts = _Flattener(opens, private).parts(value, 0)
    return hashlib.sha256(ascii(parts).encode()).hexdigest()[:8]


def attributes(value: Any) -> dict[str, Any]:
    """Those in its slots too, but none that is only a cache."""
    state = object.__getstate__(value)
    parts: Any = state if isinstance(state, tuple) else [state]
    found = {name: item for part in parts for name, item in (part or {}).items()}
    kind = type(value)
    return {n: v for n, v in found.items() if not isinstance(getattr(kind, n, 0), cached_property)}


class _Flattener:
    def __init__(self, opens: Callable[[type], bool], private: bool) -> None:
        self._opens, self._private, self._left = opens, private, _MOST_ITEMS

    def parts(self, value: Any, depth: int) -> object:
        self._left -= 1
        if type(value) in _PLAIN:
            return value
        if depth > _DEEPEST or self._left < 0:
            return None
        inner = partial(self.parts, depth=depth + 1)
        if isinstance(value, np.ndarray | np.generic):
            if value.dtype.hasobject:
                return inner(value.tolist())
            return value.dtype.str, value.shape, zlib.crc32(value.tobytes())
        if isinstance(value, list | tuple):
            return len(value), [inner(item) for item in value[: self._left]]
        if isinstance(value, set | frozenset):
            return sorted(ascii(inner(item)) for item in value) if len(value) < self._left else None
        if isinstance(value, dict):  # whose order may be that of a set
            pairs = value.items() if 3 * len(value) < self._left else ()
            return len(value), sorted(ascii(inner(pair)) for pair in pairs)
        if isinstance(value, CodeType):
            return value.co_code, value.co_names, inner(value.co_consts)
        if isinstance(value, partial):
            return inner((value.func, value.args, value.keywords))
        if isinstance(value, MethodType):
            return inner((value.__func__, value.__self__))
        if isinstance(value, FunctionType) and "<" in value.__qualname__:  # a name says too little
            return inner((value.__code__, value.__defaults__, captured(value)))
        if isinstance(value, FunctionType | type):
            return value.__qualname__
        if isinstance(value, ModuleType):
            return value.__name__
        return self._instance(value, inner)

    def _instance(self, value: Any, inner: Callable[[Any], object]) -> object:
        name = type(value).__qualname__
        if isinstance(value, enum.Enum):
            return name, value.name
        try:
            if self._opens(type(value)):
                found = attributes(value).items()
                return name, inner({n: v for n, v in found if self._private or n[0] != "_"})
            text = repr(value)
        except Exception:
            return name
        return name if text.startswith("<") or " at 0x" in text else text


def captured(function: FunctionType) -> list[Any]:
    """The values in its closure."""
    values = []
    for cell in function.__closure__ or ():
        try:
            values.append(cell.cell_contents)
        except ValueError:  # a variable that is not yet bound
            values.append(None)
    return values
