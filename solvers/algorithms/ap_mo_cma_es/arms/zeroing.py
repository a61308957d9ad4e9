"""Set some of a member's variables to 0.

With very many variables the optimum is often sparse, and steps of any other kind would have to
find each zero by itself.
"""

import numpy as np

from solvers.compiled.jit import compiled
from solvers.compiled.random import integer, uniform
from solvers.compiled.struct import Indices, Vector
from solvers.compiled.vectors import copy

from ..archive import draw_member
from ..arm import Arm, ArmBatch, ArmSetup, SharedState
from ..schedule import Quota
from .model_based import MOST_VARIABLES


@compiled
def _ask(arm: "Zeroing", shared: SharedState, batch: ArmBatch) -> bool:
    archive, rng, point = shared.archive, shared.rng, batch.points[0]
    batch.parent, batch.exact, changed = draw_member(archive, rng), 1, False
    copy(point, archive.x[batch.parent])
    for _ in range(int(arm.coordinates.size ** uniform(rng))):
        k = arm.coordinates[integer(rng, arm.coordinates.size)]
        point[k], changed = arm.zeros[k], changed or point[k] != arm.zeros[k]
    return changed


class Zeroing(Arm):
    coordinates: Indices  # those whose range holds 0
    zeros: Vector
    group, quota = "zeros", Quota(base_share=0.03)
    ask = staticmethod(_ask)

    def __init__(self, setup: ArmSetup) -> None:
        super().__init__(setup)
        space = setup.task.space
        self.coordinates, self.zeros = _holding_zero(setup), -space.centre / space.width

    @classmethod
    def is_usable(cls, setup: ArmSetup) -> bool:
        return len(_holding_zero(setup)) > MOST_VARIABLES


def _holding_zero(setup: ArmSetup) -> Indices:
    space = setup.task.space
    return np.flatnonzero((space.x_lower <= 0) & (space.x_upper >= 0) & ~space.is_nominal)
