"""The units in which values are compared, and the single number that a search minimises.

An evaluation's values y are its m objectives, followed by its constraints.
"""

import numpy as np

from solvers.compiled.jit import compiled, inlined
from solvers.compiled.random import Random, integer, uniform
from solvers.compiled.struct import Struct, Vector
from solvers.pareto.sentinels import BAD

# Gains count up to this point in scaled objectives, since the true ends lie beyond the known ones.
REFERENCE = 1.2
TIE_BREAK = 0.01  # the weights of an augmented Chebyshev function, relative to its others
_LEAST_EXTENT = 1e-150


class ObjectiveScale(Struct):
    """Maps f to (f - origin) / extent, which sends the front to the unit cube."""

    objectives: int
    origin: Vector
    extent: Vector  # for a constraint, its largest size among the first samples

    def __init__(self, objectives: int, constraints: int) -> None:
        self.objectives = objectives
        self.origin = np.zeros(objectives)
        self.extent = np.concatenate([np.ones(objectives), np.zeros(constraints)])


class Scalarisation(Struct):
    """With d = f - target, the fitness is weights·d + max(chebyshev·d) + penalties·max(g, 0).

    The weighted sum alone reaches the convex parts of a front, and the Chebyshev term any point.
    """

    target: Vector
    weights: Vector
    chebyshev: Vector
    penalties: Vector

    def __init__(self, scale: ObjectiveScale) -> None:
        self.target, self.weights, self.chebyshev = np.zeros((3, scale.objectives))
        self.penalties = np.zeros(len(scale.extent) - scale.objectives)


@inlined
def set_extent(scale: ObjectiveScale, j: int, extent: float) -> None:
    """A value that shows no extent keeps the one it had."""
    if extent > _LEAST_EXTENT:
        scale.extent[j] = extent


@inlined
def violation(scale: ObjectiveScale, y: Vector) -> float:
    """Return 0 for a feasible point, and inf for one that failed without saying by how much."""
    total = 0.0
    for j in range(scale.objectives, y.size):
        if y[j] > 0:
            total += y[j] / scale.extent[j] if y[j] < BAD else np.inf
    return total if total > 0 or y[0] < BAD else np.inf


@inlined
def fitness(scalarisation: Scalarisation, y: Vector) -> float:
    total, most, m = 0.0, -np.inf, scalarisation.target.size
    for j in range(m):
        total += scalarisation.weights[j] * (y[j] - scalarisation.target[j])
        most = max(most, scalarisation.chebyshev[j] * (y[j] - scalarisation.target[j]))
    for k in range(scalarisation.penalties.size):
        total += scalarisation.penalties[k] * max(y[m + k], 0.0)
    return total + most


@compiled
def set_weighted_sum(scalarisation: Scalarisation, scale: ObjectiveScale) -> None:
    """Make it a weighted sum, given `weights` as shares of the scaled objectives."""
    total = 0.0
    for j in range(scale.objectives):
        total += scalarisation.weights[j]
    for j in range(scale.objectives):
        scalarisation.weights[j] /= total * scale.extent[j]
        scalarisation.target[j], scalarisation.chebyshev[j] = scale.origin[j], 0.0


@compiled
def set_extreme(
    scalarisation: Scalarisation, scale: ObjectiveScale, rng: Random, neglected: float
) -> None:
    """Weigh one objective alone, or all but one. The rest get the weight `neglected`."""
    chosen, alone = integer(rng, scale.objectives), uniform(rng) < 0.5
    for j in range(scale.objectives):
        scalarisation.weights[j] = 1.0 if (j == chosen) == alone else neglected
    set_weighted_sum(scalarisation, scale)
