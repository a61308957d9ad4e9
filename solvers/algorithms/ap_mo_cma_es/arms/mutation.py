"""Add a normal step to a member, whose step size σ adapts to its success."""

import math

from solvers.compiled.jit import compiled, inlined
from solvers.compiled.random import normal, uniform
from solvers.compiled.struct import NONE

from ..archive import draw_member
from ..arm import Arm, ArmBatch, ArmSetup, SharedState
from ..schedule import Quota
from .model_based import ModelBasedArm

_LEAST_SIGMA, _MOST_SIGMA = 1e-12, 1e6
_WIDER, _NARROWER = 1.5, 0.85
_SIGMA_SPREAD = 0.5


@compiled
def _ask(arm: "Mutation", shared: SharedState, batch: ArmBatch) -> bool:
    archive, rng, point = shared.archive, shared.rng, batch.points[0]
    parent = batch.parent = draw_member(archive, rng)
    sigma = archive.sigmas[parent] * math.exp(_SIGMA_SPREAD * normal(rng))
    for k in range(point.size):
        x = archive.x[parent, k]
        rests = (x <= archive.space.lower[k] or x >= archive.space.upper[k]) and point.size > 1
        point[k] = x if rests and uniform(rng) * point.size > 1 else x + sigma * normal(rng)
    return True


@inlined
def _observe(arm: "Mutation", shared: SharedState, batch: ArmBatch, slot: int) -> None:
    if batch.arm == arm.index:
        sigmas = shared.archive.sigmas
        sigma = sigmas[batch.parent] * (_NARROWER if slot == NONE else _WIDER)
        sigmas[batch.parent] = min(max(sigma, _LEAST_SIGMA), _MOST_SIGMA)
        if slot != NONE:
            sigmas[slot] = sigmas[batch.parent]


class Mutation(Arm):
    group = "mutation"
    ask, observe = staticmethod(_ask), staticmethod(_observe)

    def __init__(self, setup: ArmSetup) -> None:
        super().__init__(setup)
        self.quota = Quota(base_share=0.0 if ModelBasedArm.is_usable(setup) else 0.5)
