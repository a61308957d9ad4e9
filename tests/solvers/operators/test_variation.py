"""The operators' distributions against pymoo's, near a bound."""

import numpy as np
from pymoo.operators.crossover.sbx import cross_sbx
from pymoo.operators.mutation.pm import mut_pm
from scipy.stats import ks_2samp

from solvers.compiled.random import Random
from solvers.core.space import Space
from solvers.operators.variation import Variation, VariationSettings, cross, mutate
from solvers.problem.domain import domain_of

N = 20_000
LOWER, UPPER = np.full(N, -0.5), np.full(N, 0.5)
SETTINGS = VariationSettings(p_crossover=1, eta_crossover=2, p_mutation=0.7, eta_mutation=3)


def test_crossover():
    parents = np.array([np.full(N, -0.45), np.full(N, -0.1)])
    one = np.ones((1, 1))
    theirs = cross_sbx(parents[:, None], LOWER, UPPER, 2 * one, one / 2, one / 2, seed=1)
    cross(Variation(Space(domain_of((LOWER, UPPER), None)), SETTINGS), Random(1), *parents)
    for ours, child in zip(parents, theirs[:, 0], strict=True):
        assert ks_2samp(ours, child).statistic < 0.015


def test_mutation():
    x = np.full(N, -0.4)
    theirs = mut_pm(x[None], LOWER, UPPER, np.array([3.0]), np.array([0.7]), False, seed=1)
    mutate(Variation(Space(domain_of((LOWER, UPPER), None)), SETTINGS), Random(1), x)
    assert ks_2samp(x, theirs[0]).statistic < 0.015


def test_mutation_leaves_the_start_region_where_no_bound_forbids_it():
    x = np.full(N, 0.5)
    mutate(Variation(Space(domain_of(None, (LOWER, UPPER))), SETTINGS), Random(1), x)
    assert 0.33 < (x > 0.5).mean() < 0.37
    assert 1.2 < x.max() <= 1.5
