"""COMO-CMA-ES, and the framework over pycma's kernels and our own."""

import cma
import moocore
import numpy as np
import pytest

from solvers import problems
from solvers.algorithms.como_cma_es import COMOCMAES
from solvers.algorithms.single.lm_ma_es import LMMAES
from solvers.algorithms.sofomore import Sofomore
from solvers.operators.snapshot import snapshot

REFERENCE = (1.1, 1.1)
BEST_OF_3, BEST_OF_11 = 0.924115315552900, 1.012192429691169


def pycma_kernel(x0, seed):
    return cma.CMAEvolutionStrategy(x0, 0.2, {"verbose": -9, "seed": seed})


def own_kernel(x0, seed):
    return LMMAES(x0, 0.2, seed=seed)


def sofomore(kernel, **options):
    starts = np.random.default_rng(1).random((3, 3))
    kernels = [kernel(x0, seed) for seed, x0 in enumerate(starts, 1)]
    return Sofomore(kernels, REFERENCE, seed=1, **options)


@pytest.mark.parametrize("postponed", [False, True])
@pytest.mark.parametrize("name", ["bi-sphere", "elli-one"])
def test_como_reaches_the_best_11_points(name, postponed):
    problem = problems.get(name, 4)
    solver = COMOCMAES(
        start=([0] * 4, 1), nadir=REFERENCE, postponed=postponed, restarts=False, seed=1
    )
    solver.run(problem, 50_000)
    assert BEST_OF_11 - moocore.hypervolume(snapshot(solver).f, REFERENCE) < 1e-10


@pytest.mark.parametrize(("postponed", "size"), [(False, 11), (True, 55)])
def test_a_visit_costs_one_evaluation_more_than_a_generation(postponed, size):
    problem = problems.get("bi-sphere", 10)
    solver = COMOCMAES(start=problem.start, kernels=5, postponed=postponed, seed=1)
    solver.run(problem, len(solver.ask()))
    assert len(solver.ask()) == size


@pytest.mark.parametrize("kernels", [2, 3, 11])
def test_without_a_nadir_the_front_spreads_at_any_scale(kernels):
    problem, scale = problems.get("bi-sphere", 3), np.array([1e-6, 1e9])
    solver = COMOCMAES(start=([3] * 3, 3.1), kernels=kernels, restarts=False, seed=1)
    solver.run(lambda x: problem(x) * scale, 3000 * kernels)
    roots = np.sqrt(snapshot(solver).f / scale)
    assert roots.sum(axis=1) == pytest.approx(1, abs=1e-5)
    assert np.ptp(roots[:, 0]) > 0.9 * (kernels - 1) / (kernels + 1)


def test_without_a_nadir_an_early_front_of_one_point_is_no_trap():
    problem = problems.get("zdt2", 10)
    solver = COMOCMAES(bounds=problem.bounds, seed=1)
    solver.run(problem, 20_000)
    assert moocore.hypervolume(snapshot(solver).f, REFERENCE) > 0.35  # its two ends give 0.21


def test_the_nadir_is_asked_for_only_if_wanted():
    asked = []
    for use_nadir, expected in ((False, 0), (None, 1)):
        COMOCMAES(start=(0, 1), nadir=lambda: asked.append(1) or REFERENCE, use_nadir=use_nadir)
        assert len(asked) == expected
    with pytest.raises(ValueError, match="needs a point"):
        COMOCMAES(start=(0, 1), use_nadir=True)


@pytest.mark.parametrize(
    ("kernel", "options"),
    [
        (pycma_kernel, {}),
        (pycma_kernel, {"postponed": True}),
        (pycma_kernel, {"iterations": 3}),
        (own_kernel, {}),
    ],
)
def test_sofomore_reaches_the_best_3_points(kernel, options):
    problem, solver = problems.get("bi-sphere", 3), sofomore(kernel, **options)
    while solver.evaluations < 2500:
        points = solver.ask()
        values = problem(points)
        if solver.evaluations < 100:
            values[::4] = np.nan
        solver.tell(points, values)
    assert np.array_equal(solver.f, problem(solver.x))
    assert BEST_OF_3 - moocore.hypervolume(solver.f, REFERENCE) < 1e-6


class Scripted:
    """Always asks for the same point, and moves there once told."""

    def __init__(self, point):
        self.mean, self.point, self.told = [9, 9], point, []

    def ask(self):
        return [self.point]

    def tell(self, points, values):
        self.mean, self.told = self.point, self.told + values


@pytest.mark.parametrize(("postponed", "scores"), [(False, [-2, -1]), (True, [-2, -2])])
def test_postponed_kernels_see_the_incumbents_of_the_round_before(postponed, scores):
    kernels = [Scripted([0, 1]), Scripted([1, 0])]
    solver = Sofomore(kernels, (2, 2), postponed=postponed, seed=1)
    while not all(kernel.told for kernel in kernels):
        solver.tell(solver.ask(), solver.ask())
    assert sorted(kernel.told[0] for kernel in kernels) == scores


def test_sofomore_refuses_bad_input():
    with pytest.raises(ValueError, match="two objectives"):
        Sofomore([Scripted([0, 0])], (1, 1, 1))
    with pytest.raises(ValueError, match="at least one kernel"):
        Sofomore([], REFERENCE)
    with pytest.raises(ValueError, match="iterations"):
        sofomore(own_kernel, iterations=0)
    solver = sofomore(own_kernel)
    with pytest.raises(ValueError, match="all points from ask"):
        solver.tell(solver.ask()[:2], np.zeros((2, 2)))
