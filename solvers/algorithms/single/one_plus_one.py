"""The (1+1)-CMA-ES and the (1+1)-LM-MA-ES. The first point that they ask for is x0 itself.

es = OnePlusOneCMAES([1.0] * 10, sigma=0.5, seed=1)
es.run(f, budget=10_000, target=1e-10)
print(es.best_x, es.best_f)
"""

import numpy as np
from numpy.typing import ArrayLike

from solvers.algorithms.single.optimiser import SingleObjectiveES, dimension_of
from solvers.compiled.jit import compiled
from solvers.compiled.struct import Vector
from solvers.compiled.vectors import copy
from solvers.operators.individual import Strategy, adapt_sigma, learn, mutate, reset
from solvers.operators.low_rank import LowRank


@compiled
def _step(es: "OnePlusOne") -> None:
    strategy, point, value = es.strategy, es.points[0], es.values[0]
    if es.started:
        # Each as its paper has it: only the (1+1)-CMA-ES accepts a tie.
        success = value < es.f or (strategy.is_full_rank and value == es.f)
        es.sigma = adapt_sigma(strategy, es.memory, es.sigma, success)
        if success:
            es.f = value
            copy(es.mean, point)
            learn(strategy, es.memory, es.step, success)
    else:
        es.f, es.started = value, True
        reset(strategy, es.memory)
    mutate(strategy, es.mean, es.sigma, es.memory, es.rng, point, es.step)


class OnePlusOne(SingleObjectiveES):
    strategy: Strategy
    f: float  # the parent's value
    started: bool
    memory: Vector
    step: Vector
    _step = staticmethod(_step)

    def __init__(self, x0: ArrayLike, sigma: float, strategy: Strategy, seed: int | None) -> None:
        super().__init__(x0, sigma, 1, seed)
        self.strategy = strategy
        self.memory = np.zeros(strategy.memory_size)
        self.step = np.zeros(self.mean.size)


class OnePlusOneCMAES(OnePlusOne):
    """Like `LMMAES`, but with one parent, one offspring at a time and a full covariance matrix.

    See Igel, Hansen and Roth (2007).
    """

    def __init__(self, x0: ArrayLike, sigma: float, *, seed: int | None = None) -> None:
        super().__init__(x0, sigma, Strategy(dimension_of(x0, sigma)), seed)


class OnePlusOneLMMAES(OnePlusOne):
    """Like `LMMAES`, but with one parent and one offspring at a time (Glasmachers 2024).

    The learnt directions shape a step by their sum, or with `sequential` one after the other. A
    success multiplies the step size by exp(`sigma_rate` / n), for n variables.
    """

    def __init__(
        self,
        x0: ArrayLike,
        sigma: float,
        *,
        sequential: bool = False,
        sigma_rate: float = 2.0,
        seed: int | None = None,
    ) -> None:
        n = dimension_of(x0, sigma)
        if not sigma_rate > 0:
            raise ValueError(f"sigma_rate must be a positive number, not {sigma_rate}")
        super().__init__(x0, sigma, Strategy(n, LowRank(n, sequential, sigma_rate)), seed)
