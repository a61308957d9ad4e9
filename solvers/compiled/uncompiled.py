"""Makes plain Python compute as compiled code does, for NUMBA_DISABLE_JIT=1.

Compiled code answers log(0), sqrt(-1), an overflow or a division by zero with inf or NaN. Python's
floats and its `math` raise there, so they give way to numpy's.
"""

import math
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numpy as np


def _without_errors(name: str) -> Callable[[float], np.float64]:
    exact, ieee = getattr(math, name), getattr(np, name)

    def function(x: float) -> np.float64:
        try:
            return np.float64(exact(x))  # numpy's own may differ in the last bit
        except (ValueError, OverflowError):
            with np.errstate(all="ignore"):
                return ieee(x)

    return function


_PARTIAL = ("sqrt", "log", "log2", "log10", "log1p", "exp", "expm1", "sin", "cos", "tan")
_MATH = SimpleNamespace(**vars(math) | {name: _without_errors(name) for name in _PARTIAL})


def uncompiled(function: Any) -> Any:
    if function.__globals__.get("math") is math:
        function.__globals__["math"] = _MATH
    return np.errstate(all="ignore")(function)
