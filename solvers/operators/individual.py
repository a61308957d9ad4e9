"""How an elitist individual mutates and learns, with a full covariance matrix or a low-rank one.

An individual is a point, a step size σ and a row of memory.
"""

from solvers.compiled.jit import compiled, inlined
from solvers.compiled.random import Random, fill_normal
from solvers.compiled.struct import Struct, Vector
from solvers.compiled.vectors import combine, fill
from solvers.operators.full_rank import (
    FullRank,
    adapt_covariance,
    draw_step,
    full_rank_size,
    reset_full_rank,
    smoothed_sigma,
)
from solvers.operators.low_rank import (
    LowRank,
    adapt_paths,
    fifth_rule_sigma,
    low_rank_size,
    transform,
)


class Strategy(Struct):
    is_full_rank: bool
    full: FullRank
    low: LowRank
    memory_size: int

    def __init__(self, n: int, low: LowRank | None = None) -> None:
        self.is_full_rank = low is None
        self.full = FullRank(n)
        self.low = low or LowRank(n, sequential=False)
        self.memory_size = full_rank_size(n) if low is None else low_rank_size(n)


@compiled
def reset(strategy: Strategy, memory: Vector) -> None:
    if strategy.is_full_rank:
        reset_full_rank(strategy.full, memory)
    else:
        fill(memory, 0.0)


@compiled
def mutate(
    strategy: Strategy,
    x: Vector,
    sigma: float,
    memory: Vector,
    rng: Random,
    point: Vector,
    step: Vector,
) -> None:
    """Write an offspring into `point`, and into `step` what `learn` will need of it."""
    if strategy.is_full_rank:
        draw_step(strategy.full, memory, rng, step)
        combine(point, 1.0, x, sigma, step)
    else:
        fill_normal(rng, step)
        transform(strategy.low, memory, strategy.low.k, step, point)
        combine(point, 1.0, x, sigma, point)


@inlined
def adapt_sigma(strategy: Strategy, memory: Vector, sigma: float, success: bool) -> float:
    if strategy.is_full_rank:
        return smoothed_sigma(strategy.full, memory, sigma, success)
    return fifth_rule_sigma(strategy.low, sigma, success)


@inlined
def learn(strategy: Strategy, memory: Vector, step: Vector, success: bool) -> None:
    """Adapt a surviving offspring's memory to its own mutation. Call after `adapt_sigma`."""
    if strategy.is_full_rank:
        adapt_covariance(strategy.full, memory, step)
    elif success:
        adapt_paths(strategy.low, memory, step, 1.0)
