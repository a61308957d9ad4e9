"""Reads the evaluations out of a `Result` that release 0.1.0 pickled.

Nothing that the pickle names is imported or called, not even numpy, so it can run no code.
"""

import io
import pickle
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray


class _Inert:
    """Stands in for every class and function, and only notes what it is given."""

    arguments: tuple[Any, ...] = ()
    state: Any = None

    def __new__(cls, *arguments: Any, **keywords: Any) -> Self:
        inert = super().__new__(cls)
        inert.arguments = arguments
        return inert

    def __setstate__(self, state: Any) -> None:
        self.state = state

    def __call__(self, *arguments: Any) -> "_Inert":
        return _Inert(*arguments)

    def _ignore(self, *arguments: Any) -> None:
        pass

    append = extend = add = __setitem__ = _ignore


class _InertUnpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> type:
        return _Inert


def read_pickled(data: bytes) -> tuple[NDArray[np.float64], NDArray[np.float64], int]:
    """Return points, their values and the count of evaluations, or raise ValueError."""
    try:
        state = _InertUnpickler(io.BytesIO(data)).load().state
        return _array(state["_points"]), _array(state["_values"]), int(state["evaluations"])
    except Exception as error:  # a broken pickle can raise nearly anything
        raise ValueError("it is no pickled Result") from error


def _array(array: _Inert) -> NDArray[np.float64]:
    if array.state is None:  # from protocol 5 on
        buffer, dtype, shape, order = array.arguments[:4]
    else:
        _, shape, dtype, by_column, buffer = array.state
        order = "F" if by_column else "C"
    if isinstance(buffer, _Inert):  # below protocol 3, bytes are stored as text
        buffer = buffer.arguments[0].encode("latin-1") if buffer.arguments else b""
    if dtype.arguments[0] not in ("f8", "i8"):
        raise ValueError("it holds no numbers")
    numbers = np.frombuffer(buffer, dtype.state[1] + dtype.arguments[0])
    return numbers.reshape(shape, order=order).astype(float)
