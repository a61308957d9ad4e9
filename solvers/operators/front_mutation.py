"""One iteration of UP-MO-CMA-ES on an archive: choose a parent, recombine, sample, adapt.

Krause et al. (2016) number no equations. Here (1) to (4) are the four displayed in their section 2:
the contribution δVol, the parent's probability p_i, the recombined C, and the update of C.
"""

import math

import numpy as np

from solvers.compiled.jit import compiled, inlined
from solvers.compiled.random import Random, fill_normal, normal, uniform
from solvers.compiled.struct import NONE, Matrix, Struct, Vector
from solvers.compiled.vectors import combine, copy
from solvers.operators.cholesky import multiply, rank_one_update
from solvers.operators.success_rule import SuccessRule, adapt_step
from solvers.operators.unbounded_population import (
    UnboundedPopulation,
    is_still_member,
    neighbour_of,
    offer,
    set_step,
)
from solvers.pareto.front import as_slot, draw_interior, is_member

SIGMA_MIN = 1e-20


class FrontMutation(Struct):
    """The constants of the paper's Table 1."""

    rule: SuccessRule
    p_extreme: float
    c_cov: float
    c_r: float
    recombine_ends: bool
    scratch: Vector

    def __init__(self, n: int, p_extreme: float, p_t: float, recombine_ends: bool) -> None:
        self.rule = SuccessRule(n, p_t)
        self.p_extreme = p_extreme
        self.c_cov = 2 / (n**2.1 + 3)
        self.c_r = self.c_cov / 2
        self.recombine_ends = recombine_ends
        self.scratch = np.zeros(n)


class Mutant(Struct):
    """What an offspring's update needs."""

    parent: int
    parent_f1: float  # tells the parent from a later member in its slot
    sigma: float
    neighbours: int
    u: Matrix  # (2, n) the steps to the parent's neighbours, in units of its σ
    y: Vector  # the offspring's step, likewise

    def __init__(self, n: int) -> None:
        self.parent = NONE
        self.u = np.zeros((2, n))
        self.y = np.zeros(n)


@inlined
def choose_parent(mutation: FrontMutation, archive: UnboundedPopulation, rng: Random) -> int:
    front = archive.front
    if front.size < 3 or uniform(rng) < mutation.p_extreme:
        end = front.first if uniform(rng) < 0.5 else front.last
        if front.size < 3 or archive.steps[end].sigma >= SIGMA_MIN:
            return end
    return draw_interior(front, rng)  # equations (1) and (2)


@inlined
def _find_neighbours(mutation: FrontMutation, archive: UnboundedPopulation, mutant: Mutant) -> None:
    node = archive.front.nodes[mutant.parent]
    mutant.neighbours = 0
    if not mutation.recombine_ends and (node.previous == NONE or node.next == NONE):
        return
    per_sigma = 1 / mutant.sigma
    x, origin = archive.x, archive.x[mutant.parent]
    for neighbour in (as_slot(node.previous), as_slot(node.next)):
        if neighbour != NONE:
            u = mutant.u[mutant.neighbours]
            for i in range(u.size):
                u[i] = (x[neighbour, i] - origin[i]) * per_sigma
            mutant.neighbours += 1


@compiled
def mutate(
    mutation: FrontMutation,
    archive: UnboundedPopulation,
    rng: Random,
    parent: int,
    mutant: Mutant,
    point: Vector,
) -> None:
    """Sample the parent's offspring from equation (3): C' = (1 - k·c_r/2)·C + (c_r/2)·Σ u_j·u_jᵀ.

    A sum of independent normals has that covariance, so only a success needs the factor of C'.
    """
    mutant.parent, mutant.parent_f1 = parent, archive.front.nodes[parent].f1
    mutant.sigma = archive.steps[parent].sigma
    _find_neighbours(mutation, archive, mutant)
    y, half_c_r = mutant.y, mutation.c_r / 2
    fill_normal(rng, mutation.scratch)
    multiply(archive.factors[parent], mutation.scratch, y)
    kept = math.sqrt(1 - mutant.neighbours * half_c_r)
    for j in range(mutant.neighbours):
        combine(y, kept if j == 0 else 1.0, y, math.sqrt(half_c_r) * normal(rng), mutant.u[j])
    combine(point, 1.0, archive.x[parent], mutant.sigma, y)


@compiled
def adapt(
    mutation: FrontMutation,
    archive: UnboundedPopulation,
    mutant: Mutant,
    point: Vector,
    values: Vector,
) -> int:
    """Offer the offspring to the archive and adapt it and its parent; return its slot or NONE.

    If the parent has left in the meantime, a neighbour lends its covariance and is left alone.
    """
    c_cov, half_c_r = mutation.c_cov, mutation.c_r / 2
    has_parent = is_still_member(archive, mutant.parent, mutant.parent_f1)
    source = mutant.parent if has_parent else neighbour_of(archive, values[0])
    child = offer(archive, point, values[0], values[1], source)
    step = archive.steps[source]
    # Equations (6) and (7) of Voß et al. 2010, with the target rate ½.
    sigma = step.sigma if has_parent else mutant.sigma
    sigma, p = adapt_step(mutation.rule, sigma, step.p, child != NONE)
    if has_parent:
        set_step(archive, source, sigma, p)
    if child == NONE:
        return child
    set_step(archive, child, sigma, p)
    factor, scratch = archive.factors[child], mutation.scratch
    # Equation (4) on the C' of equation (3), as one update for each term.
    copy(factor, archive.factors[source])
    kept = (1 - c_cov) * (1 - mutant.neighbours * half_c_r)
    rank_one_update(factor, kept, c_cov, mutant.y, scratch)
    for j in range(mutant.neighbours):
        rank_one_update(factor, 1.0, (1 - c_cov) * half_c_r, mutant.u[j], scratch)
    if has_parent and is_member(archive.front, source):  # equation (4) for the parent too
        rank_one_update(archive.factors[source], 1 - c_cov, c_cov, mutant.y, scratch)
    return child
