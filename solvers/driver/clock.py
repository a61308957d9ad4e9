"""Time that goes to compiling: a person who waits is told of it, and no time limit counts it."""

import sys
import time
from contextlib import AbstractContextManager
from typing import Any

from numba.core.event import Listener, install_listener


class Clock(Listener):
    """Call it for the seconds since it was made, less those of compiling while it listened."""

    def __init__(self) -> None:
        self._started = time.monotonic()
        self._depth, self._compiling_since = 0, 0.0
        self._must_tell = "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())

    def __call__(self) -> float:
        return time.monotonic() - self._started

    def listening(self) -> AbstractContextManager[object]:
        return install_listener("numba:compile", self)

    def on_start(self, event: Any) -> None:
        if not _is_ours(event):
            return
        if not self._depth:
            self._compiling_since = time.monotonic()
        self._depth += 1
        if self._must_tell:
            self._must_tell = False
            print("Compiling the solver, once. This takes up to about 20 seconds.", file=sys.stderr)

    def on_end(self, event: Any) -> None:
        if _is_ours(event) and self._depth:
            self._depth -= 1
            if not self._depth:
                self._started += time.monotonic() - self._compiling_since


def _is_ours(event: Any) -> bool:
    return (event.data["dispatcher"].py_func.__module__ or "").startswith("solvers.")
