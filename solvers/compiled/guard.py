"""The one way to numba's private parts, which only make things faster and may change any time."""

import sys
from collections.abc import Callable
from typing import TypeVar

import numba

T = TypeVar("T")

setbacks: dict[str, str] = {}
"""What has had to fall back in this process, and why."""


def guarded(
    subject: str, private: Callable[[], T], fallback: Callable[[], T], quiet: bool = False
) -> T:
    """The result of `private`, or of `fallback` if that raises anything at all."""
    try:
        return private()
    except Exception as error:
        reason = f"{type(error).__name__}: {error}"
    result = fallback()  # a fault in the code to be compiled raises here, as numba reports it
    if subject not in setbacks and not quiet:
        print(
            f"Note: {subject} does not work with numba {numba.__version__} ({reason}). "
            "The solvers work without it, but start more slowly.",
            file=sys.stderr,
        )
    setbacks[subject] = reason
    return result
