"""Checks of users' arguments."""

import sys
import warnings
from numbers import Integral
from typing import Any

import numpy as np

from solvers.settings import SettingError


def is_whole(value: Any, least: int) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool) and int(value) >= least


def whole(name: str, value: Any, least: int) -> int:
    if not is_whole(value, least):
        raise SettingError(f"{name} must be a whole number from {least} up, not {value!r}")
    return int(value)


def switch(name: str, value: Any) -> bool:
    if not isinstance(value, int | np.bool_) or value not in (0, 1):
        raise SettingError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def warn(message: str) -> None:
    """Warn in the name of the user's line that called into this package."""
    frame: Any = sys._getframe()
    level = 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("solvers."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)
