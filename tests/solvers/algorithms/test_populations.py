"""The merge, stalls and hard cases of the solvers with a population, and the two of 2001."""

import moocore
import numpy as np
import pytest

from solvers import problems
from solvers.algorithms.predator_prey import torus
from solvers.operators.snapshot import snapshot
from solvers.registry import solver_class
from solvers.settings import SettingError, parse_spec

SPECS = [
    "mo-cma-es,mu=6",
    "mo-cma-es,mu=6,scheme=generational,success=individual",
    "mo-lm-ma-es,mu=6",
    "como-cma-es,kernels=6",
    "nsga-ii,mu=6",
    "nsga-ii,mu=7,criterion=hypervolume",
    "sms-emoa,mu=6",
    "pareto-es,mu=6",
    "predator-prey,mu=6",
]
every_spec = pytest.mark.parametrize("spec", SPECS)


def build(spec, **arguments):
    name, settings = parse_spec(spec)
    return solver_class(name)(**{"start": ([-2] * 3, 2), "seed": 1} | settings | arguments)


def spheres(x):
    return np.array([x @ x, (x - 1) @ (x - 1)])


def finish_batches(solver, evaluations, f=spheres):
    while solver.evaluations < evaluations:
        solver.run(f, len(solver.ask()))
    return solver


def individuals(solver):
    look = snapshot(solver)
    return np.c_[look.f, look.x, look.sigma].tolist()


@every_spec
def test_the_merge_keeps_the_best_with_their_step_sizes(spec):
    first, *others = solvers = [finish_batches(build(spec, seed=seed), 200) for seed in range(3)]
    everyone = [one for solver in solvers for one in individuals(solver)]
    size, front = len(everyone) // 3, moocore.filter_dominated(np.array(everyone)[:, :2])
    first._multistart.current.search.absorb([other._multistart.current.search for other in others])
    merged = individuals(first)
    assert len(merged) == size
    assert all(one in everyone for one in merged)
    assert sum(one[:2] in front.tolist() for one in merged) >= min(size, len(front))
    assert np.array_equal(snapshot(first).f.min(axis=0), front.min(axis=0))


@every_spec
def test_a_flat_problem_is_a_stall(spec):
    solver = build(spec)
    solver.run(lambda x: [1.0, 2.0], 2000)
    assert solver.restarts > 0


@pytest.mark.parametrize("spec", ["mo-cma-es,mu=3,use_nadir=true", "como-cma-es,kernels=3"])
def test_a_restart_comes_after_convergence_and_not_before(spec):
    problem, solver = problems.get("elli-one", 3), build(spec, nadir=(1.1, 1.1))
    while solver.restarts == 0 and solver.evaluations < 100_000:
        before = snapshot(solver).f
        solver.run(problem, 50)
    assert solver.restarts == 1
    assert problem.optimal_hypervolume(3) - moocore.hypervolume(before, [1.1, 1.1]) < 1e-11


@every_spec
@pytest.mark.parametrize("f", [lambda x: x[:2], lambda x: [x @ x] * 2], ids=["explode", "collapse"])
def test_step_sizes_stay_usable_without_restarts(spec, f):
    solver = build(spec, restarts=False)
    solver.run(f, 30_000)
    assert np.isfinite(individuals(solver)).all()
    assert np.isfinite(solver.ask()).all()
    assert snapshot(solver).f.min() < 1e-4


@every_spec
@pytest.mark.parametrize("sea", [np.nan, 1e9])
def test_finds_a_small_island_of_good_points(spec, sea):
    solver, good = build(spec), []

    def f(x):
        good.append(np.abs(x - 0.5).max() < 0.6)
        return spheres(x) if good[-1] else [sea, sea]

    solver.run(f, 8000)
    assert np.mean(good[-2000:]) > 0.05  # of uniform points, 0.2% are good


@every_spec
def test_leaves_the_start_region(spec):
    solver = build(spec, start=([3] * 3, 4), restarts=False)
    solver.run(spheres, 10_000)
    assert snapshot(solver).f.sum(axis=1).min() < 3


@pytest.mark.parametrize("kappa", [0, 1, 3])
@pytest.mark.parametrize("m", [2, 3])
def test_a_parent_lives_for_kappa_generations(kappa, m):
    solver = build("pareto-es", mu=4, offspring=4, kappa=kappa, objectives=m)
    for generation in range(7):  # each is worse than the one before
        solver.tell(solver.ask(), np.full((4, m), generation))
        born = generation - generation % kappa if kappa else 0
        assert (snapshot(solver).f == born).all()


def test_comma_selection_needs_enough_offspring():
    with pytest.raises(SettingError, match="cannot replace mu=20"):
        build("pareto-es,mu=20,offspring=10")


def test_the_torus():
    assert sorted(torus(100)[0]) == [1, 9, 10, 90]
    assert sorted(torus(7)[0]) == [1, 1, 6, 6]


@pytest.mark.parametrize(
    ("rule", "factor"), [("fixed", 1), ("decreasing", 0.99), ("recombination-frequency", 1 / 0.9)]
)
def test_a_first_child_gets_its_step_size_by_the_rule(rule, factor):
    solver = build("predator-prey", mu=1, rule=rule, sigma=0.25)
    solver.run(spheres, 11)
    assert snapshot(solver).sigma == pytest.approx(factor**10)


def test_later_children_get_smaller_steps():
    solver = build("predator-prey", mu=1, offspring=3, rule="recombination-frequency", sigma=1)
    solver.run(spheres, 1)
    assert solver._multistart.current.search.batch.sigmas[:3] == pytest.approx([1 / 0.9, 1, 0.9])


def test_a_predator_takes_the_worst_prey_within_reach_and_the_best_candidate_follows():
    solver = finish_batches(build("predator-prey", mu=25, offspring=4), 25)
    hunt, objectives = solver._multistart.current.search, []
    for _ in range(50):
        f, k, vacancy = hunt.population.ranking.f, hunt.batch.objective, hunt.batch.vacancy
        here = hunt.predators[hunt.turn]
        assert f[vacancy, k] == f[[here, *hunt.neighbours[here]], k].max()
        values = np.array([spheres(x) for x in solver.ask()])
        solver.tell(solver.ask(), values)
        assert f[vacancy, k] == values[:, k].min()
        objectives.append(k)
    assert objectives == [1, 0] * 25
