"""Differential evolution in a population that keeps dominated and infeasible designs.

The archive holds only the best, so once it sits on one piece of a front that constraints have cut
up, its members lead nowhere else. Here each of many directions in objective space keeps its own
best designs by the Chebyshev function, as in MOEA/D (Li and Zhang 2009). It keeps two: one that
heeds the constraints, and one that ignores them (Tian et al. 2021).
"""

import numpy as np

from solvers.compiled.jit import compiled, inlined
from solvers.compiled.random import Random, integer, normal, uniform
from solvers.compiled.struct import IndexMatrix, Matrix, Vector
from solvers.compiled.vectors import copy
from solvers.core.space import Space, sample_start
from solvers.pareto.farthest import farthest_points
from solvers.pareto.sentinels import BAD

from ..arm import Arm, ArmBatch, ArmSetup, SharedState
from ..scalarisation import violation
from ..schedule import Quota

_DIRECTIONS, _NEIGHBOURS = 20, 4
_P_NEIGHBOURS = 0.8  # chance that the mates are neighbours
_LEAST_FACTOR, _MOST_FACTOR = 0.3, 0.8  # F
_P_ALL, _FEW = 0.35, 0.2  # chance that all variables take the step; else at most this share does
_MUTATIONS, _LONGEST, _SHORTEST = 0.5, 0.3, 0.01  # for each point, and their standard deviations


@compiled
def _ask(arm: "Evolution", shared: SharedState, batch: ArmBatch) -> bool:
    space, rng, point = shared.archive.space, shared.rng, batch.points[0]
    own = batch.row = arm.turn
    arm.turn = (own + 1) % len(arm.x)
    if _is_vacant(arm, own):
        sample_start(space, rng, point)
        return True
    is_local = uniform(rng) < _P_NEIGHBOURS
    a, b = arm.x[_mate(arm, rng, own, is_local)], arm.x[_mate(arm, rng, own, is_local)]
    copy(point, arm.x[own])
    _differential_step(space, rng, point, a, b)
    return True


@inlined
def _mate(arm: "Evolution", rng: Random, own: int, is_local: bool) -> int:
    directions, near = arm.neighbours.shape
    neighbour = own - own % directions + arm.neighbours[own % directions, integer(rng, near)]
    mate = neighbour if is_local else integer(rng, len(arm.x))
    return own if _is_vacant(arm, mate) else mate


@inlined
def _is_vacant(arm: "Evolution", row: int) -> bool:
    return arm.y[row, 0] == BAD and arm.excess[row] == np.inf


@inlined
def _differential_step(space: Space, rng: Random, point: Vector, a: Vector, b: Vector) -> None:
    """All variables move, which follows a valley, or only few, which suits separable ones."""
    n, factor = space.numeric.size, _LEAST_FACTOR + (_MOST_FACTOR - _LEAST_FACTOR) * uniform(rng)
    rate = 1.0 if uniform(rng) < _P_ALL else _FEW * uniform(rng)
    sure = space.numeric[integer(rng, n)]
    for i in space.numeric:
        if i == sure or uniform(rng) < rate:
            point[i] += factor * (a[i] - b[i])
        if uniform(rng) * n < _MUTATIONS:
            point[i] += _LONGEST * (_SHORTEST / _LONGEST) ** uniform(rng) * normal(rng)


@compiled
def _observe(arm: "Evolution", shared: SharedState, batch: ArmBatch, slot: int) -> None:
    """Any arm's point is offered to its nearest direction, and an own one then to its parent's."""
    y, m, excess = batch.y, arm.ideal.size, violation(shared.archive.scale, batch.y)
    for j in range(m):
        arm.ideal[j] = min(arm.ideal[j], y[j])
    _set_extents(arm, y)
    direction = _nearest_direction(arm, y)
    for first in range(0, len(arm.x), len(arm.weights)):
        heeded = excess if first == 0 else 0.0
        is_placed = _offer(arm, first + direction, batch, heeded)
        if batch.arm == arm.index and not is_placed:
            _offer(arm, first + batch.row % len(arm.weights), batch, heeded)


@compiled
def _offer(arm: "Evolution", row: int, batch: ArmBatch, excess: float) -> bool:
    weights = arm.weights[row % len(arm.weights)]
    if excess == arm.excess[row]:
        is_better = _chebyshev(arm, weights, batch.y) <= _chebyshev(arm, weights, arm.y[row])
    else:
        is_better = excess < arm.excess[row]
    if is_better and (batch.y[0] < BAD or 0 < excess < np.inf):
        copy(arm.x[row], batch.points[0])
        copy(arm.y[row], batch.y)
        arm.excess[row] = excess
    return is_better


@inlined
def _chebyshev(arm: "Evolution", weights: Vector, y: Vector) -> float:
    most = total = 0.0
    for j in range(weights.size):
        scaled = (y[j] - arm.ideal[j]) / arm.extent[j]
        most, total = max(most, scaled / weights[j]), total + scaled
    return most + 0.01 * total


@inlined
def _nearest_direction(arm: "Evolution", y: Vector) -> int:
    best, most = 0, -np.inf
    for k in range(len(arm.weights)):
        along = 0.0
        for j in range(arm.ideal.size):
            along += arm.weights[k, j] * (y[j] - arm.ideal[j]) / arm.extent[j]
        if along > most:
            best, most = k, along
    return best


@inlined
def _set_extents(arm: "Evolution", y: Vector) -> None:
    """The mean distance from the ideal point, of the members and a newcomer."""
    for j in range(arm.ideal.size):
        total, count = y[j] - arm.ideal[j] if y[0] < BAD else 0.0, 1
        for row in range(len(arm.y)):
            if arm.y[row, 0] < BAD:
                total, count = total + (arm.y[row, j] - arm.ideal[j]), count + 1
        arm.extent[j] = total / count if total > 0 else 1.0


class Evolution(Arm):
    weights: Matrix  # the directions, of length 1
    neighbours: IndexMatrix  # by direction, the nearest
    ideal: Vector
    extent: Vector
    # The members by direction, and then those that ignore the constraints:
    x: Matrix
    y: Matrix
    excess: Vector
    turn: int
    group, quota = "population", Quota(base_share=0.15, begins=30, fading=0.5)
    ask, observe = staticmethod(_ask), staticmethod(_observe)

    def __init__(self, setup: ArmSetup) -> None:
        super().__init__(setup)
        task, m = setup.task, setup.task.objectives
        self.weights = _directions(m, _DIRECTIONS)
        self.neighbours = np.argsort(-self.weights @ self.weights.T, kind="stable")[:, :_NEIGHBOURS]
        members = 2 * len(self.weights)
        self.x, self.y = np.zeros((members, task.space.dimension)), np.full((members, m), BAD)
        self.excess = np.full(members, np.inf)
        self.ideal, self.extent = np.full(m, BAD), np.ones(m)

    @classmethod
    def is_usable(cls, setup: ArmSetup) -> bool:
        return setup.task.constraints > 0 and super().is_usable(setup)


def _directions(m: int, count: int) -> Matrix:
    if m == 2:
        shares = np.linspace(0, 1, count)[:, None] * [1, -1] + [0, 1]
    else:
        drawn = np.random.Generator(np.random.SFC64(0)).dirichlet(np.ones(m), 20 * count)
        shares = (pool := np.vstack([np.eye(m), drawn]))[farthest_points(pool, count)]
    shares += 1e-3
    return shares / np.linalg.norm(shares, axis=1, keepdims=True)
