"""The units in which values are compared, and the single number that a search minimises.

An evaluation's values y are its m objectives, followed by its constraints.
"""

import numpy as np

from solvers.compiled.jit import compiled, inlined
from solvers.compiled.random import Random, integer, uniform
from solvers.compiled.struct import Struct, Vector
from solvers.core.grades import BAD

# Gains count up to this point in scaled objectives, since the true ends lie beyond the known ones.
REFERENCE = 1.2
TIE_BREAK = 0.01  # the weights of an aim that has pulls, relative to them
_LEAST_EXTENT = 1e-150


class Scale(Struct):
    """Maps f to (f - origin) / extent, which sends the front to the unit cube."""

    objectives: int
    origin: Vector
    extent: Vector  # for a constraint, its largest size among the first samples

    def __init__(self, objectives: int, constraints: int) -> None:
        self.objectives = objectives
        self.origin = np.zeros(objectives)
        self.extent = np.concatenate([np.ones(objectives), np.zeros(constraints)])


class Aim(Struct):
    """With d = f - target, the fitness is weights·d + max(pulls·d) + penalties·max(g, 0).

    Weights alone reach the convex parts of a front, and pulls reach any point of it.
    """

    target: Vector
    weights: Vector
    pulls: Vector
    penalties: Vector

    def __init__(self, scale: Scale) -> None:
        self.target, self.weights, self.pulls = np.zeros((3, scale.objectives))
        self.penalties = np.zeros(len(scale.extent) - scale.objectives)


@inlined
def set_extent(scale: Scale, j: int, extent: float) -> None:
    """A value that shows no extent keeps the one it had."""
    if extent > _LEAST_EXTENT:
        scale.extent[j] = extent


@inlined
def violation(scale: Scale, y: Vector) -> float:
    """Return 0 for a feasible point, and inf for one that failed without saying by how much."""
    total = 0.0
    for j in range(scale.objectives, y.size):
        if y[j] > 0:
            total += y[j] / scale.extent[j] if y[j] < BAD else np.inf
    return total if total > 0 or y[0] < BAD else np.inf


@inlined
def fitness(aim: Aim, y: Vector) -> float:
    total, most, m = 0.0, -np.inf, aim.target.size
    for j in range(m):
        total += aim.weights[j] * (y[j] - aim.target[j])
        most = max(most, aim.pulls[j] * (y[j] - aim.target[j]))
    for k in range(aim.penalties.size):
        total += aim.penalties[k] * max(y[m + k], 0.0)
    return total + most


@compiled
def aim_at_sum(aim: Aim, scale: Scale) -> None:
    """Turn `aim.weights`, given as shares of the scaled objectives, into a weighted sum."""
    total = 0.0
    for j in range(scale.objectives):
        total += aim.weights[j]
    for j in range(scale.objectives):
        aim.weights[j] /= total * scale.extent[j]
        aim.target[j], aim.pulls[j] = scale.origin[j], 0.0


@compiled
def aim_at_end(aim: Aim, scale: Scale, rng: Random, neglected: float) -> None:
    """Aim at one objective, or at all but one. The rest get the weight `neglected`."""
    chosen, alone = integer(rng, scale.objectives), uniform(rng) < 0.5
    for j in range(scale.objectives):
        aim.weights[j] = 1.0 if (j == chosen) == alone else neglected
    aim_at_sum(aim, scale)
