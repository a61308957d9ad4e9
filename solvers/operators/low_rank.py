"""Limited-memory matrix adaptation: k = O(log n) paths m_i in place of a covariance matrix.

The paths lie one after another in a single row. See Loshchilov, Glasmachers and Beyer (2019), and
Glasmachers (2024) for the elitist form.
"""

import math

import numpy as np

from solvers.compiled.jit import compiled, inlined, reassociated
from solvers.compiled.struct import Struct, Vector
from solvers.compiled.vectors import copy
from solvers.operators.cma import default_population
from solvers.operators.success_rule import SIGMA_CEILING, SIGMA_FLOOR


class LowRank(Struct):
    k: int
    c_d: Vector  # each path's weight in a step
    c_c: Vector  # each path's learning rate
    sequential: bool  # each path acts on the result of the one before, rather than on z
    # The elitist form's factors for σ. They balance at a success rate of 1/5.
    on_success: float
    on_failure: float

    def __init__(self, n: int, sequential: bool, sigma_rate: float = 2.0) -> None:
        self.k = default_population(n)
        i = np.arange(self.k)
        # The papers have n ≥ 128 in mind. The caps keep small dimensions sound.
        # A sum weighs all paths alike: with falling weights it stretches a direction too little.
        self.c_d = np.minimum(1 / ((1.5 if sequential else 1.0) ** i * n), 0.5)
        self.c_c = min(self.k / n, 0.25) / 4.0**i
        self.sequential = sequential
        alpha = min(sigma_rate / n, 1.0)
        self.on_success, self.on_failure = math.exp(alpha), math.exp(-alpha / 4)


def low_rank_size(n: int) -> int:
    return default_population(n) * n


@reassociated
def transform(model: LowRank, paths: Vector, count: int, z: Vector, d: Vector) -> None:
    """Turn the normal vector z into the step d, with the first `count` paths."""
    copy(d, z)
    source = d if model.sequential else z
    for i in range(count):
        m, c = paths[i * z.size : (i + 1) * z.size], model.c_d[i]
        along = 0.0
        for j in range(z.size):
            along += m[j] * source[j]
        kept = 1 - c if model.sequential else 1.0
        for j in range(z.size):
            d[j] = kept * d[j] + c * along * m[j]


@compiled
def adapt_paths(model: LowRank, paths: Vector, z: Vector, mu_w: float) -> None:
    """Learn z, which is a weighted mean of effectively μ_w normal vectors."""
    for i in range(model.k):
        m, c = paths[i * z.size : (i + 1) * z.size], model.c_c[i]
        gain = math.sqrt(mu_w * c * (2 - c))
        for j in range(z.size):
            m[j] = (1 - c) * m[j] + gain * z[j]


@inlined
def fifth_rule_sigma(model: LowRank, sigma: float, success: bool) -> float:
    sigma *= model.on_success if success else model.on_failure
    return min(max(sigma, SIGMA_FLOOR), SIGMA_CEILING)
