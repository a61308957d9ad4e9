"""Reads the evaluations out of the results that release 0.1.0 pickled.

Nothing that the pickle names is imported or called, not even numpy, so it can run no code.
"""

import io
import pickle
from contextlib import suppress
from typing import Any, Self

import numpy as np

from solvers.checks import warn
from solvers.driver.result import Result


class _Inert:
    """Stands in for every class and function, and only notes what it is given."""

    name = ""
    arguments: tuple[Any, ...] = ()
    state: Any = None
    items: dict[Any, Any]

    def __new__(cls, *arguments: Any, **keywords: Any) -> Self:
        inert = super().__new__(cls)
        inert.arguments, inert.items = arguments, {}
        return inert

    def __setstate__(self, state: Any) -> None:
        self.state = state

    def __call__(self, *arguments: Any) -> "_Inert":
        return _Inert(*arguments)

    def _ignore(self, *arguments: Any) -> None:
        pass

    def __setitem__(self, key: Any, value: Any) -> None:
        self.items[key] = value

    append = extend = add = _ignore


class _InertUnpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> type:
        return type("_Inert", (_Inert,), {"name": name})


def read_pickled(data: bytes) -> Any:
    """Return a `Result`, or lists, tuples and dicts with some in them. Or raise ValueError."""
    results: list[Result] = []
    unread: set[str] = set()

    def read(value: Any) -> Any:
        if isinstance(value, list | tuple):
            return type(value)(map(read, value))
        if isinstance(value, dict):
            return {read(key): read(item) for key, item in value.items()}
        if not isinstance(value, _Inert):
            return read(value()) if isinstance(value, type) else value
        if isinstance(value.state, dict) and "_points" in value.state:
            state = value.state
            points, values = (_array(state[key]).astype(float) for key in ("_points", "_values"))
            results.append(Result(points, values, int(state["evaluations"])))
            return results[-1]
        if value.name in ("OrderedDict", "defaultdict"):
            return read(value.items)
        if value.name in ("_reconstruct", "_frombuffer", "scalar"):  # numpy's
            with suppress(ValueError):
                return _array(value)
        unread.add(value.name)
        return None

    try:
        content = read(_InertUnpickler(io.BytesIO(data)).load())
    except Exception as error:  # a broken pickle can raise nearly anything
        raise ValueError("it is no pickled Result") from error
    if not results:
        raise ValueError("it holds no Result")
    if unread:
        warn(f"load runs no code, so None stands for these objects: {', '.join(sorted(unread))}")
    return content


def _array(array: _Inert) -> Any:
    order: Any
    if array.name == "scalar":
        (dtype, buffer), shape, order = array.arguments, (), "C"
    elif array.state is None:  # from protocol 5 on
        buffer, dtype, shape, order = array.arguments[:4]
    else:
        _, shape, dtype, by_column, buffer = array.state
        order = "F" if by_column else "C"
    if isinstance(buffer, _Inert):  # below protocol 3, bytes are stored as text
        buffer = buffer.arguments[0].encode("latin-1") if buffer.arguments else b""
    if dtype.arguments[0] not in ("f8", "f4", "i8", "i4", "b1"):
        raise ValueError("it holds no numbers")
    numbers = np.frombuffer(buffer, dtype.state[1] + dtype.arguments[0])
    return numbers.reshape(shape, order=order).copy()[()]
