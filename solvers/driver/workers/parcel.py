"""A user's function on its way to another process, and the check that it is the same there."""

import importlib
import os
import sys
import uuid
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Self

from solvers.checks import warn
from solvers.driver.call import Call
from solvers.driver.workers.globals_read import GlobalsRead, globals_read, own_modules
from solvers.settings import SettingError

Differences = dict[str, str | None]
"""The global values that are others in a worker, with their fingerprints there."""

_TOKEN = uuid.uuid4().hex


class WorkerSetupError(SettingError):
    """A worker cannot run `f` at all."""


def _process() -> tuple[str, int]:
    return _TOKEN, os.getpid()


def _compiler() -> tuple[object, ...]:
    return sys.version_info[:3], sys.flags.optimize


@dataclass(frozen=True)
class Parcel:
    call: Call
    modules: dict[str, str | None]
    expected: GlobalsRead
    sender: tuple[str, int] = field(default_factory=_process)
    compiler: tuple[object, ...] = field(default_factory=_compiler)

    @classmethod
    def of(cls, call: Call) -> Self:
        modules = own_modules()
        return cls(call, modules, globals_read(call.f, modules))

    def check(self) -> Differences:
        """Call it in the worker, before `f`. Other code is refused."""
        if self.sender == _process():
            return {}
        for name in self.expected.modules - {"__main__"}:
            with suppress(Exception):  # then `f` will fail too, if it needs the module
                importlib.import_module(name)
        ours, theirs = globals_read(self.call.f, self.modules), self.expected
        for name in sorted(ours.code.keys() & theirs.code.keys()):
            module = max((m for m in self.modules if name.startswith(f"{m}.")), key=len)
            # An import hook, such as pytest's, may have rewritten the code.
            is_plain = self.modules[module] or module == "__main__"
            is_comparable = is_plain and self.compiler == _compiler()
            if is_comparable and not ours.code[name] & theirs.code[name]:
                raise WorkerSetupError(
                    f"a worker has other code for {name} than this process. If you have edited "
                    f"{self.modules[module] or name}, reload it or restart Python, and restart any "
                    "executor of your own"
                )
        shared = ours.values.keys() & theirs.values.keys()
        return {
            name: ours.values[name] for name in shared if ours.values[name] != theirs.values[name]
        }


def warn_of(names: set[str]) -> None:
    if names:
        warn(
            f"{', '.join(sorted(names))} {'have' if len(names) > 1 else 'has'} another value in "
            "the workers than here, so they may compute something else than f does here. A worker "
            "imports your modules for itself, and sees no later change. Pass such values to f as "
            "arguments, for example with functools.partial"
        )
