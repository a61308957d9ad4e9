"""Change a member's choices, bits, subsets or orders by their own moves.

Each move is an arm, so the schedule finds out which suits the problem. Of several untried
candidates, the one is evaluated that the model of effects puts farthest ahead of the front.
"""

import numpy as np

from solvers.compiled.jit import compiled, inlined
from solvers.compiled.random import Random, uniform
from solvers.compiled.struct import Vector
from solvers.compiled.vectors import copy
from solvers.core.space import Space
from solvers.operators.moves import INSERTION, INVERSION, SWAP, cross_nominal, mutate_nominal
from solvers.pareto.sentinels import BAD

from ..archive import Archive, any_member, depth, draw_gap, draw_member, size
from ..arm import Arm, ArmBatch, ArmSetup, SharedState
from ..effects import Effects, compare, learn, sample_change
from ..scalarisation import fitness, violation
from ..schedule import Quota
from ..tried import was_tried

_LEAST_CANDIDATES, _MOST_CANDIDATES = 4, 32
_P_ANY = 0.7  # chance that the parent is drawn whatever it contributes
_P_FURTHER = 0.3  # and that a candidate builds on the best one so far
_MOST_REPEATS = 12  # candidates that were tried before, after which each gets a further move


@compiled
def _ask(arm: "NativeMove", shared: SharedState, batch: ArmBatch) -> bool:
    archive, rng, point, candidate = shared.archive, shared.rng, batch.points[0], arm.candidate
    batch.parent, batch.exact, batch.is_native = _draw_parent(archive, rng), 1, True
    parent, values = archive.x[batch.parent], archive.y[batch.parent]
    least, own, repeats = np.inf, _merit(archive, values), 0
    left = int(_LEAST_CANDIDATES * (_MOST_CANDIDATES / _LEAST_CANDIDATES) ** uniform(rng))
    copy(point, parent)
    while left > 0 or (least == np.inf and repeats < 3 * _MOST_REPEATS):
        copy(candidate, point if least < own and uniform(rng) < _P_FURTHER else parent)
        if arm.crosses:
            cross_nominal(archive.space, rng, candidate, archive.x[any_member(archive, rng)])
        for _ in range((not arm.crosses) + repeats // _MOST_REPEATS):
            mutate_nominal(archive.space, rng, arm.move, candidate)
        compare(arm.effects, parent, candidate, arm.move)
        sample_change(arm.effects, rng, values, arm.expected)
        merit, left = _merit(archive, arm.expected), left - 1
        merit = merit if merit < BAD else BAD
        if merit < least and was_tried(shared.tried, candidate, False):
            repeats += 1
        elif merit < least:
            least = merit
            copy(point, candidate)
    return True


@inlined
def _draw_parent(archive: Archive, rng: Random) -> int:
    if archive.rays.size > 0:
        draw_gap(archive, rng)
        return archive.gap.parent
    return any_member(archive, rng) if uniform(rng) < _P_ANY else draw_member(archive, rng)


@compiled
def _merit(archive: Archive, y: Vector) -> float:
    """Less is better. With more than two objectives, it is measured in the gap drawn last."""
    excess = violation(archive.scale, y)
    if excess > 0 or size(archive) == 0:
        return 1e3 + excess
    return depth(archive, y) if archive.is_biobjective else fitness(archive.gap.scalarisation, y)


@compiled
def _tell(arm: "NativeMove", shared: SharedState, batch: ArmBatch) -> float:
    """Another member may have the parent's slot by now, and serves as well."""
    compare(arm.effects, shared.archive.x[batch.parent], batch.points[0], arm.move)
    learn(arm.effects, shared.archive.y[batch.parent], batch.y)
    return 0.0


class NativeMove(Arm):
    move: int
    crosses: bool
    effects: Effects  # which all of them share
    candidate: Vector
    expected: Vector
    group = "moves"
    ask, tell = staticmethod(_ask), staticmethod(_tell)

    def __init__(self, setup: ArmSetup, move: int, share: float) -> None:
        super().__init__(setup)
        space, outputs = setup.task.space, setup.archive.y.shape[1]
        earlier = [arm.effects for arm in setup.arms if isinstance(arm, NativeMove)]
        self.move, self.effects = move, earlier[0] if earlier else Effects(space, outputs)
        self.candidate, self.expected = np.zeros(space.dimension), np.zeros(outputs)
        self.quota = Quota(base_share=share * _nominal_share(space))

    @classmethod
    def is_usable(cls, setup: ArmSetup) -> bool:
        return len(setup.task.space.nominal) > 0


def _nominal_share(space: Space) -> float:
    return max(len(space.nominal) / space.dimension, 0.4)


class Change(NativeMove):
    """Flips a bit, picks another option, adds or drops an item, or moves one in an order."""

    def __init__(self, setup: ArmSetup) -> None:
        super().__init__(setup, INSERTION, 0.15)


class Swap(NativeMove):
    def __init__(self, setup: ArmSetup) -> None:
        super().__init__(setup, SWAP, 0.1)


class Inversion(NativeMove):
    """Reverses a stretch of an order. It changes other variables as `Change` does."""

    def __init__(self, setup: ArmSetup) -> None:
        super().__init__(setup, INVERSION, 0.1 * setup.task.space.blocks["is_order"].any())


class Crossover(NativeMove):
    def __init__(self, setup: ArmSetup) -> None:
        super().__init__(setup, INSERTION, 0.03)
        self.crosses = True
