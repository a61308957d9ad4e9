"""The compiled loop against the paper's, written slowly with dense matrices."""

import copy
from dataclasses import dataclass

import moocore
import numpy as np
import pytest

from solvers import problems
from solvers.algorithms.mo_cma_es import MOCMAES
from solvers.algorithms.mo_lm_ma_es import MOLMMAES
from solvers.operators.cholesky import unpack
from solvers.operators.snapshot import snapshot

N, MU, P_T = 4, 8, 2 / 11


@dataclass
class Individual:
    x: np.ndarray
    f: np.ndarray
    c: np.ndarray
    p_c: np.ndarray
    sigma: float = 0.1
    p: float = P_T

    def step(self, success):
        self.p += (success - self.p) / 12
        self.sigma *= np.exp((self.p - P_T) / ((1 + N / 2) * (1 - P_T)))

    def cov(self, y):
        c_c, c_cov, paused = 2 / (N + 2), 2 / (N**2 + 6), self.p >= 0.44
        self.p_c = (1 - c_c) * self.p_c + (not paused) * np.sqrt(c_c * (2 - c_c)) * y
        kept = 1 - c_cov + paused * c_cov * c_c * (2 - c_c)
        self.c = kept * self.c + c_cov * np.outer(self.p_c, self.p_c)


def best_first(everyone, reference):
    f, worst_first = np.array([one.f for one in everyone]), []
    level = moocore.pareto_rank(f)
    for number in np.unique(level)[::-1]:
        rows = list(np.flatnonzero(level == number))
        while rows:
            worst_first.append(rows.pop(moocore.hv_contributions(f[rows], reference).argmin()))
    return [id(everyone[row]) for row in worst_first[::-1]]


@pytest.mark.parametrize("m", [2, 3])
@pytest.mark.parametrize("success", ["population", "individual"])
@pytest.mark.parametrize("scheme", ["steady-state", "generational"])
def test_follows_the_paper(scheme, success, m):
    def f(x):
        return ((x - np.eye(m, N)) ** 2).sum(axis=1)

    reference = np.full(m, 50.0)
    solver = MOCMAES(
        start=([-0.5] * N, 0.5), objectives=m, seed=1, nadir=reference, use_nadir=True,
        mu=MU, sigma=0.1, scheme=scheme, success=success,
    )  # fmt: skip
    search, points = solver._multistart.current.search, solver.ask()
    solver.tell(points, [f(x) for x in points])
    members = {x.tobytes(): Individual(x, f(x), np.eye(N), np.zeros(N)) for x in points}
    while solver.evaluations < 400:
        points = solver.ask()
        parents = [
            members[search.population.x[p].tobytes()] for p in search.batch.parents[: len(points)]
        ]
        if scheme == "generational":
            assert len({id(parent) for parent in parents}) == MU
        else:
            front = moocore.filter_dominated(np.array([one.f for one in members.values()]))
            assert parents[0].f.tolist() in front.tolist()
        solver.tell(points, [f(x) for x in points])
        children = [copy.deepcopy(parent) for parent in parents]
        for child, x in zip(children, points, strict=True):
            child.x, child.f, members[x.tobytes()] = x, f(x), child
        order = best_first(list(members.values()), reference)
        for child, parent in zip(children, parents, strict=True):
            limit = MU if success == "population" else order.index(id(parent))
            y, succeeded = (child.x - parent.x) / parent.sigma, order.index(id(child)) < limit
            child.step(succeeded)
            child.cov(y)
            parent.step(succeeded)
        members = {key: one for key, one in members.items() if id(one) in order[:MU]}
    for slot in search.population.ranking.members:
        one = members.pop(search.population.x[slot].tobytes())
        factor = unpack(search.population.memory[slot, 1 + N :])
        assert search.population.sigma[slot] == pytest.approx(one.sigma)
        np.testing.assert_allclose(factor @ factor.T, one.c, atol=1e-9)
    assert not members


def test_the_penalty_holds_individuals_near_a_front_on_the_bounds():
    problem = problems.get("zdt1", 5)
    solver = MOCMAES(bounds=problem.bounds, mu=10, seed=1)
    solver.run(problem, 15_000)
    population = solver._multistart.current.search.population
    assert snapshot(solver).x[1:, 1:].max() < 1e-4  # the first end cares for f1 alone
    assert np.abs(population.x[population.ranking.members]).max() < 5


@pytest.mark.parametrize("model", ["parallel", "sequential", "full"])
@pytest.mark.parametrize("n", [2, 5, 30])
def test_low_rank_reaches_the_optimal_distribution(n, model):
    problem = problems.get("linear-1", n)
    solver = MOLMMAES(start=problem.start, mu=5, model=model, restarts=False, seed=1)
    solver.run(problem, 1500 * n)
    gap = problem.optimal_hypervolume(5) - moocore.hypervolume(snapshot(solver).f, [10, 10])
    assert gap < 1e-3


def test_a_bad_offspring_beside_the_worst_member_does_not_keep_the_steps_large():
    """With a coin toss between the two, this run kept σ above 1 and never came below f = 24."""
    problem, origin = problems.get("linear-8", 128), np.zeros(128)
    settings = {"mu": 5, "model": "full", "sigma": 3, "restarts": False}
    solver = MOLMMAES(start=(origin, origin), seed=3321309231086124479, **settings)
    solver.run(problem, 25_000)
    assert snapshot(solver).sigma.max() < 0.1
    assert snapshot(solver).f.max() < 10


def test_low_rank_makes_progress_in_4096_variables():
    solver = MOLMMAES(start=(np.ones(4096), 1), mu=2, sigma=0.02, seed=1)
    solver.run(lambda x: [x @ x, x @ x - x[0]], 3000)
    assert snapshot(solver).f.max() < 0.9 * 4096
    assert MOLMMAES.memory(4096, 10**6, {}) < 2**25
