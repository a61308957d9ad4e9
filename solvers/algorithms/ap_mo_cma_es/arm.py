"""The interface of an arm. docs/architecture.md says how to add one.

An arm subclasses `Arm`, and has compiled static methods. Only `ask` is required.

    ask(arm, shared, batch) -> bool      Write batch.points[0], or return False to pass the turn.
    tell(arm, shared, batch) -> float    Learn from batch.y, before the archive does. Return the
                                         step size that made the point, or 0.
    observe(arm, shared, batch, slot)    See any arm's evaluation, with its slot or NONE.
    priority(arm, shared, u) -> int      Above 0, it takes the next turn out of order.
    substitute(arm, u) -> int            Return the index of the arm that uses its turn.

Points are in unit coordinates, and any number may be pending. u is one uniform number per turn.
"""

from dataclasses import dataclass, field
from typing import Any, ClassVar, TypeVar

import numpy as np

from solvers.compiled.jit import inlined
from solvers.compiled.random import Random
from solvers.compiled.struct import NONE, Struct, Vector
from solvers.core.search import Batch
from solvers.core.task import Task

from .archive import Archive
from .front_2d import reserve_gap
from .schedule import Quota, Schedule
from .tried import TriedDesigns

Kind = TypeVar("Kind", bound="Arm")


class ArmBatch(Batch):
    """One point. One with a parent may get an integer mutation, unless `ask` sets `exact` to 1."""

    arm: int  # the index of the arm that made it, or NONE
    parent: int  # the slot of the member that it varies, whose step size it inherits; or NONE
    is_native: bool  # it varies nominal variables by their own moves; else it keeps the parent's
    is_sample: bool  # the models learn from it, unless `ask` says no
    row: int  # for the arm to recognise it by
    y: Vector  # its objectives and constraints, with BAD for those that are missing

    def __init__(self, task: Task) -> None:
        super().__init__(task, 1)
        self.arm = self.parent = NONE
        self.is_sample = True
        self.y = np.zeros(task.objectives + task.constraints)


class SharedState(Struct):
    archive: Archive  # it has a member whenever an arm is asked
    schedule: Schedule
    tried: TriedDesigns
    rng: Random
    pending: int  # points that were asked for and not yet told


@dataclass
class ArmSetup:
    """What an arm is built from."""

    task: Task
    archive: Archive
    without: str
    arms: list["Arm"] = field(default_factory=list)
    """Those before it in the list."""

    @property
    def seeks_ends(self) -> bool:
        return self.without != "ends"

    def find(self, kind: type[Kind]) -> Kind:
        return next(arm for arm in self.arms if isinstance(arm, kind))


@inlined
def _tell(arm: "Arm", shared: SharedState, batch: ArmBatch) -> float:
    return 0.0


@inlined
def _observe(arm: "Arm", shared: SharedState, batch: ArmBatch, slot: int) -> None:
    pass


@inlined
def _priority(arm: "Arm", shared: SharedState, u: float) -> int:
    return 0


@inlined
def _substitute(arm: "Arm", u: float) -> int:
    return arm.index


class Arm(Struct):
    index: int
    group: ClassVar[str]
    """The value of the setting `without` that leaves it out."""
    quota = Quota(base_share=0.05)
    needs_stencil = False
    ask: ClassVar[Any]
    tell: ClassVar[Any] = staticmethod(_tell)
    observe: ClassVar[Any] = staticmethod(_observe)
    priority: ClassVar[Any] = staticmethod(_priority)
    substitute: ClassVar[Any] = staticmethod(_substitute)

    def __init__(self, setup: ArmSetup) -> None:
        self.index = len(setup.arms)

    @classmethod
    def is_usable(cls, setup: ArmSetup) -> bool:
        """If not, it is neither built nor compiled. Most arms need a numeric variable."""
        return len(setup.task.space.numeric) > 0

    def abandon_pending(self) -> None:
        """Its pending points will never be told."""


@inlined
def reserve_if_parallel(shared: SharedState) -> None:
    """Send the next points to other gaps than the one drawn last, while several are pending."""
    if shared.pending > 0 and shared.archive.front_2d.front.size > 1:
        reserve_gap(shared.archive.front_2d)
