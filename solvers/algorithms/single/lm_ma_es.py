"""LM-MA-ES (Loshchilov, Glasmachers, Beyer 2019), at O(n log n) per evaluation.

es = LMMAES([1.0] * 1000, sigma=0.5, seed=1)
es.run(f, budget=1_000_000, target=1e-10)
print(es.best_x, es.best_f)
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from solvers.algorithms.single.optimiser import SingleObjectiveES, dimension_of
from solvers.compiled.jit import compiled
from solvers.compiled.random import fill_normal
from solvers.compiled.sorting import argsort
from solvers.compiled.struct import Indices, Matrix, Vector
from solvers.compiled.vectors import combine, dot, fill
from solvers.operators.low_rank import LowRank, adapt_paths, low_rank_size, transform
from solvers.operators.success_rule import SIGMA_CEILING, SIGMA_FLOOR


@compiled
def _ask(es: "LMMAES") -> None:
    for row in range(len(es.points)):
        fill_normal(es.rng, es.z[row])
        transform(es.model, es.paths, min(es.generation, es.model.k), es.z[row], es.d[row])
        combine(es.points[row], 1.0, es.mean, es.sigma, es.d[row])


@compiled
def _step(es: "LMMAES") -> None:
    argsort(es.values, es.order)
    fill(es.z_mean, 0.0)
    for rank in range(es.weights.size):
        row, weight = es.order[rank], es.weights[rank]
        combine(es.mean, 1.0, es.mean, es.sigma * weight, es.d[row])
        combine(es.z_mean, 1.0, es.z_mean, weight, es.z[row])
    c = es.c_sigma
    combine(es.p_sigma, 1 - c, es.p_sigma, math.sqrt(es.mu_w * c * (2 - c)), es.z_mean)
    adapt_paths(es.model, es.paths, es.z_mean, es.mu_w)
    sigma = es.sigma * math.exp(c / 2 * (dot(es.p_sigma, es.p_sigma) / es.mean.size - 1))
    es.sigma = min(max(sigma, SIGMA_FLOOR), SIGMA_CEILING)
    es.generation += 1
    _ask(es)


class LMMAES(SingleObjectiveES):
    """Minimises one objective of many variables, from `x0` with steps of size `sigma`.

    It samples a generation around a mean, and learns a few good directions in place of a full
    covariance matrix (Loshchilov, Glasmachers and Beyer 2019). It takes no bounds, and counts a NaN
    or inf as the worst value. `best_x` and `best_f` hold the best point so far and its value.
    """

    model: LowRank
    paths: Vector
    p_sigma: Vector
    generation: int
    weights: Vector
    mu_w: float
    c_sigma: float
    # The generation at hand:
    z: Matrix
    d: Matrix
    z_mean: Vector
    order: Indices
    _step = staticmethod(_step)

    def __init__(self, x0: ArrayLike, sigma: float, *, seed: int | None = None) -> None:
        n = dimension_of(x0, sigma)
        self.model = LowRank(n, sequential=True)
        population = self.model.k
        super().__init__(x0, sigma, population, seed)
        weights = math.log(population // 2 + 0.5) - np.log(np.arange(population // 2) + 1)
        self.weights = weights / weights.sum()
        self.mu_w = 1 / (self.weights @ self.weights)
        self.c_sigma = min(2 * population / n, 0.5)  # the cap acts below 64 variables
        self.paths = np.zeros(low_rank_size(n))
        self.p_sigma, self.z_mean = np.zeros((2, n))
        self.z, self.d = np.zeros((2, population, n))
        self.order = np.zeros(population, np.int64)
        _ask(self)
