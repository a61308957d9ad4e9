"""Individuals with a single step size, as in Laumanns, Rudolph and Schwefel (2001)."""

import math

from solvers.compiled.jit import compiled, inlined
from solvers.compiled.random import Random, normal
from solvers.compiled.struct import Vector
from solvers.operators.success_rule import SIGMA_CEILING, SIGMA_FLOOR

PAPER = (
    "Laumanns, Rudolph, Schwefel 2001, "
    "Mutation Control and Convergence in Evolutionary Multi-Objective Optimization"
)


@inlined
def log_normal(rng: Random, n: int) -> float:
    """Draw the factor by which self-adaptation changes σ."""
    return math.exp(normal(rng) / math.sqrt(n))


@compiled
def perturb(rng: Random, point: Vector, sigma: float) -> float:
    """Add a normal step to the point. Return the σ used, which is kept finite and positive."""
    sigma = min(max(sigma, SIGMA_FLOOR), SIGMA_CEILING)
    for i in range(point.size):
        point[i] += sigma * normal(rng)
    return sigma
