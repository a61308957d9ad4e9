"""The CMA-ES with negative weights (Hansen 2016, The CMA Evolution Strategy: A Tutorial).

    cma = CMA(n)
    restart(cma, mean, sigma, default_population(n))
    sample(cma, rng, points)
    update(cma, fitness)

Departure: the triangular factor L stands in for C^(1/2), as in Krause, Arbonès and Igel (2016).
C itself is never formed. Updates gather in M, where C = L·M·Lᵀ, and M stays near the identity
however ill-conditioned C is. Factorising M and multiplying it into L replaces the
eigendecomposition.
"""

import math

import numpy as np

from solvers.compiled.jit import compiled, inlined
from solvers.compiled.random import Random, fill_normal
from solvers.compiled.sorting import argsort
from solvers.compiled.struct import Indices, Matrix, Struct, Vector
from solvers.compiled.vectors import combine, copy, dot, fill
from solvers.operators.cholesky import column, multiply, packed_size, set_identity
from solvers.operators.success_rule import SIGMA_CEILING, SIGMA_FLOOR


def default_population(n: int) -> int:
    return 4 + int(3 * math.log(n))


class CMA(Struct):
    mean: Vector
    sigma: float
    factor: Vector  # L, packed as in `cholesky`; σ·L·z is a step
    spread: float  # √(trace(L·Lᵀ)/n), so a coordinate moves by about σ·spread
    pending: Vector  # the lower triangle of M, packed likewise
    p_sigma: Vector
    p_c: Vector  # L⁻¹ times the tutorial's path
    generation: int
    # Constants, set by `restart`:
    population: int  # λ
    weights: Vector
    weight_sum: float
    mu_e: float
    c_sigma: float
    d_sigma: float
    c_c: float
    c_1: float
    c_mu: float
    refresh_every: int  # generations
    # The generation at hand:
    z: Matrix
    order: Indices  # after `update`, the rows from best to worst
    z_mean: Vector
    y: Vector

    def __init__(self, n: int, capacity: int | None = None) -> None:
        """Make room for populations of up to `capacity`. Call `restart` before sampling."""
        capacity = capacity or default_population(n)
        self.mean, self.p_sigma, self.p_c, self.z_mean, self.y = np.zeros((5, n))
        self.factor, self.pending = np.zeros((2, packed_size(n)))
        self.weights = np.zeros(capacity)
        self.z = np.zeros((capacity, n))
        self.order = np.zeros(capacity, np.int64)


@compiled
def restart(cma: CMA, mean: Vector, sigma: float, population: int) -> None:
    """Start afresh from C = I. The population is cut to lie between 2 and the capacity."""
    copy(cma.mean, mean)
    cma.sigma, cma.spread, cma.generation = sigma, 1.0, 0
    fill(cma.p_sigma, 0.0)
    fill(cma.p_c, 0.0)
    set_identity(cma.factor, mean.size)
    set_identity(cma.pending, mean.size)
    cma.population = max(2, min(population, cma.weights.size))
    _set_constants(cma)


@compiled
def set_factor(cma: CMA, factor: Vector) -> None:
    """Right after `restart`, start from C = factor·factorᵀ instead."""
    copy(cma.factor, factor)
    _measure_spread(cma)


@compiled
def sample(cma: CMA, rng: Random, points: Matrix) -> None:
    """Write a generation into the first `cma.population` rows."""
    for row in range(cma.population):
        fill_normal(rng, cma.z[row])
        multiply(cma.factor, cma.z[row], cma.y)
        combine(points[row], 1.0, cma.mean, cma.sigma, cma.y)


@compiled
def update(cma: CMA, fitness: Vector) -> None:
    """Learn from the last sample. Its rows' values come first in `fitness`; less is better."""
    argsort(fitness, cma.order[: cma.population])
    fill(cma.z_mean, 0.0)
    for rank in range(cma.population // 2):
        combine(cma.z_mean, 1.0, cma.z_mean, cma.weights[rank], cma.z[cma.order[rank]])
    multiply(cma.factor, cma.z_mean, cma.y)
    combine(cma.mean, 1.0, cma.mean, cma.sigma, cma.y)
    cma.generation += 1
    _adapt_covariance(cma, _adapt_sigma(cma))
    if cma.generation % cma.refresh_every == 0:
        _refresh(cma)


@inlined
def step_size(cma: CMA) -> float:
    """Return the root mean square of a step's coordinates."""
    return cma.sigma * cma.spread


@compiled
def _set_constants(cma: CMA) -> None:
    n, w, mu = cma.mean.size, cma.weights[: cma.population], cma.population // 2
    positive = negative = 0.0
    for i in range(w.size):
        w[i] = math.log((w.size + 1) / 2) - math.log(i + 1.0)
        positive += max(w[i], 0.0)
        negative -= min(w[i], 0.0)
    mu_e = cma.mu_e = positive * positive / dot(w[:mu], w[:mu])
    mu_e_negative = negative * negative / dot(w[mu:], w[mu:])
    cma.c_sigma = (mu_e + 2) / (n + mu_e + 3)
    cma.d_sigma = 1 + cma.c_sigma + 2 * max(math.sqrt(max(mu_e - 1, 0.0) / (n + 1)) - 1, 0.0)
    cma.c_c = (4 + mu_e / n) / (n + 4 + 2 * mu_e / n)
    c_1 = cma.c_1 = 2 / ((n + 1.3) * (n + 1.3) + mu_e)
    c_mu = cma.c_mu = min(1 - c_1, 2 * (mu_e - 1.75 + 1 / mu_e) / ((n + 2) * (n + 2) + mu_e))
    bound = min(1 + c_1 / c_mu, 1 + 2 * mu_e_negative / (mu_e + 2))
    bound = min(bound, (1 - c_1 - c_mu) / (n * c_mu))
    for i in range(w.size):
        w[i] *= 1 / positive if i < mu else bound / negative
    cma.weight_sum = 1 - bound
    # Often enough that the negative weights cannot make M indefinite in between.
    cma.refresh_every = max(1, int(0.4 / (n * (c_1 + c_mu))))


@inlined
def _adapt_sigma(cma: CMA) -> bool:
    """Return h, which is false while σ is far too small."""
    n, c = cma.mean.size, cma.c_sigma
    combine(cma.p_sigma, 1 - c, cma.p_sigma, math.sqrt(c * (2 - c) * cma.mu_e), cma.z_mean)
    chi = math.sqrt(n) * (1 - 1 / (4 * n) + 1 / (21 * n * n))
    length = math.sqrt(dot(cma.p_sigma, cma.p_sigma)) / chi
    sigma = cma.sigma * math.exp(c / cma.d_sigma * (length - 1))
    cma.sigma = min(max(sigma, SIGMA_FLOOR), SIGMA_CEILING)
    return length < (1.4 + 2 / (n + 1)) * math.sqrt(1 - (1 - c) ** (2.0 * cma.generation))


@inlined
def _adapt_covariance(cma: CMA, h: bool) -> None:
    c, pending = cma.c_c, cma.pending
    combine(cma.p_c, 1 - c, cma.p_c, math.sqrt(c * (2 - c) * cma.mu_e) if h else 0.0, cma.z_mean)
    kept = 1 - cma.c_1 - cma.c_mu * cma.weight_sum + (0.0 if h else cma.c_1 * c * (2 - c))
    for i in range(pending.size):
        pending[i] *= kept
    _add_outer_product(pending, cma.c_1, cma.p_c)
    for rank in range(cma.population):
        z, weight = cma.z[cma.order[rank]], cma.weights[rank]
        if weight < 0:
            weight *= z.size / (dot(z, z) + 1e-300)
        _add_outer_product(pending, cma.c_mu * weight, z)


@inlined
def _add_scaled(target: Vector, to: int, a: float, source: Vector, start: int, count: int) -> None:
    for k in range(count):
        target[np.uint64(to + k)] += a * source[np.uint64(start + k)]


@compiled
def _add_outer_product(triangle: Vector, weight: float, v: Vector) -> None:
    start = 0
    for j in range(v.size):
        _add_scaled(triangle, start, weight * v[j], v, j, v.size - j)
        start += v.size - j


@compiled
def _refresh(cma: CMA) -> None:
    """Factorise M = T·Tᵀ column by column, and set L ← L·T, p_c ← T⁻¹·p_c and M ← I."""
    n, factor, pending = cma.mean.size, cma.factor, cma.pending
    start = 0
    for j in range(n):
        t = column(pending, n, j)
        root = t[0] = math.sqrt(max(t[0], 1e-4))
        for k in range(1, t.size):
            t[k] /= root
        for k in range(t.size):
            factor[start + k] *= root
        cma.p_c[j] /= root
        later = start + t.size
        for k in range(1, t.size):
            _add_scaled(pending, later, -t[k], t, k, t.size - k)
            _add_scaled(factor, start + k, t[k], factor, later, t.size - k)
            cma.p_c[j + k] -= t[k] * cma.p_c[j]
            later += t.size - k
        start += t.size
    set_identity(pending, n)
    _measure_spread(cma)


@compiled
def _measure_spread(cma: CMA) -> None:
    """Also move L's scale into σ, before the two can drift apart without limit."""
    n = cma.mean.size
    spread = cma.spread = math.sqrt(dot(cma.factor, cma.factor) / n)
    if 1e-10 < spread < 1e10:
        return
    cma.spread = 1.0
    if 0 < spread < np.inf:
        combine(cma.factor, 1 / spread, cma.factor, 0.0, cma.factor)
        cma.sigma = min(max(cma.sigma * spread, SIGMA_FLOOR), SIGMA_CEILING)
    else:
        set_identity(cma.factor, n)
