"""Settings that several population solvers have in common."""

import dataclasses
from typing import Any

from solvers.compiled.struct import Vector
from solvers.core.task import Task
from solvers.operators.success_rule import SIGMA_CEILING, SIGMA_FLOOR
from solvers.settings import SettingError, Settings, setting


def size_setting(default: int | None, help: str) -> Any:
    return setting(default, help, at_least=1, at_most=1e5)


def sigma_setting(default: float) -> Any:
    meaning = "first step size, in widths of the start region"
    return setting(default, meaning, at_least=SIGMA_FLOOR, at_most=SIGMA_CEILING)


def with_default(base: type[Settings], name: str, default: Any) -> Any:
    """Declare an inherited setting again, with another default."""
    return dataclasses.field(default=default, metadata=base.__dataclass_fields__[name].metadata)


@dataclasses.dataclass(frozen=True)
class ContributionSettings(Settings):
    mu: int = size_setting(100, "population size")
    use_nadir: bool = setting(
        False, "fix the hypervolume's reference point at the nadir; else keep the front's ends"
    )
    margin: float = setting(
        1.0,
        "from three objectives on, the reference point's distance from the front, in its extents",
        above=0,
        at_most=1e6,
    )


def fixed_reference(task: Task, use_nadir: bool | None) -> Vector | None:
    """Return the nadir if it is demanded, or, for None, if it is offered."""
    if use_nadir is False:
        return None
    nadir = task.nadir()
    if nadir is None and use_nadir:
        raise SettingError("use_nadir=true needs a point: build the solver with nadir=(f1, f2)")
    return nadir
