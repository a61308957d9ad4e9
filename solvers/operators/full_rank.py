"""An individual of the (1+1)-CMA-ES (Igel, Hansen, Roth 2007).

Beside σ it carries one row: the success rate p̄, the path p_c, and the packed factor L.
Lines are those of Algorithm 1 in Voß, Hansen and Igel (2010).
"""

import math

import numpy as np

from solvers.compiled.jit import compiled, inlined
from solvers.compiled.random import Random, fill_normal
from solvers.compiled.struct import Struct, Vector
from solvers.compiled.vectors import combine, fill
from solvers.operators.cholesky import multiply, packed_size, rank_one_update, set_identity
from solvers.operators.success_rule import SuccessRule, adapt_step

_P_TARGET = 2 / 11
_P_THRESH = 0.44


class FullRank(Struct):
    n: int
    rule: SuccessRule
    c_c: float
    c_cov: float
    scratch: Vector

    def __init__(self, n: int) -> None:
        self.n = n
        self.rule = SuccessRule(n, _P_TARGET)
        self.c_c = 2 / (n + 2)
        self.c_cov = 2 / (n**2 + 6)
        self.scratch = np.zeros(n)


def full_rank_size(n: int) -> int:
    return 1 + n + packed_size(n)


@inlined
def _path_and_factor(model: FullRank, memory: Vector) -> tuple[Vector, Vector]:
    return memory[1 : 1 + model.n], memory[1 + model.n :]


@inlined
def reset_full_rank(model: FullRank, memory: Vector) -> None:
    p_c, factor = _path_and_factor(model, memory)
    memory[0] = _P_TARGET
    fill(p_c, 0.0)
    set_identity(factor, model.n)


@inlined
def draw_step(model: FullRank, memory: Vector, rng: Random, y: Vector) -> None:
    fill_normal(rng, model.scratch)
    multiply(_path_and_factor(model, memory)[1], model.scratch, y)


@inlined
def smoothed_sigma(model: FullRank, memory: Vector, sigma: float, success: bool) -> float:
    sigma, memory[0] = adapt_step(model.rule, sigma, memory[0], success)
    return sigma


@compiled
def adapt_covariance(model: FullRank, memory: Vector, y: Vector) -> None:
    """Learn the step y. Call after `smoothed_sigma`."""
    p_c, factor = _path_and_factor(model, memory)
    variance = model.c_c * (2 - model.c_c)
    # At a high success rate σ is too small, and the path would grow too fast.
    paused = memory[0] >= _P_THRESH  # line 11
    combine(p_c, 1 - model.c_c, p_c, 0.0 if paused else math.sqrt(variance), y)  # line 15 or 12
    kept = 1 - model.c_cov + (model.c_cov * variance if paused else 0.0)
    rank_one_update(factor, kept, model.c_cov, p_c, model.scratch)  # line 16 or 13
