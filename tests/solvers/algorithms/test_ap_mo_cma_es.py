import moocore
import numpy as np
import pytest

from solvers import APMOCMAES, minimize, problems
from solvers.algorithms.ap_mo_cma_es.solver import PARTS

LOW, HIGH = np.full(4, -5.0), np.full(4, 5.0)
OPTIMUM = 1.21 - 1 / 6  # of two spheres, one unit apart, under the reference point (1.1, 1.1)


def spheres(x):
    return np.array([np.sum((x - 1) ** 2), np.sum((x - [2, -1, 3, 1]) ** 2)]) / [9, 9]


def rugged(x):
    shifted = x - [2, -1, 3, 1]
    return np.array([np.sum((x - 1) ** 2), np.sum(shifted**2 + 10 - 10 * np.cos(6 * shifted))])


def visited(f, budget, solver="ap-mo-cma-es", start=(LOW, HIGH)):
    points = []
    minimize(
        lambda x: points.append(x.copy()) or f(x), start=start, budget=budget, solver=solver, seed=3
    )
    return np.array(points)


def gap(values):
    return OPTIMUM - moocore.hypervolume(values, ref=[1.1, 1.1])


def test_a_longer_run_extends_a_shorter_one():
    assert np.array_equal(visited(rugged, 4000)[:700], visited(rugged, 700))


@pytest.mark.parametrize("factors", [(2.0**40, 2.0**-40), (2.0**-200, 2.0**-100)])
def test_exact_rescaling_of_the_objectives_changes_no_point(factors):
    assert np.array_equal(visited(lambda x: rugged(x) * factors, 4000), visited(rugged, 4000))


@pytest.mark.parametrize(
    ("factors", "offsets", "stretch", "move"),
    [
        ((1, 1), (0, 0), 1, 0),
        ((3e7, 1e-5), (-1e9, 0.4), 1, 0),
        ((1, 1), (0, 0), [1e-4, 1, 70, 3e5], 9),
    ],
)
def test_quality_survives_rescaling_shifting_and_stretching(factors, offsets, stretch, move):
    stretch = np.array(stretch)
    result = minimize(
        lambda x: spheres((x - move) / stretch) * factors + offsets,
        start=(LOW * stretch + move, HIGH * stretch + move),
        budget=3000,
        seed=1,
    )
    # 3000 perfectly placed points would leave 1.0e-4.
    assert 1e-4 < gap((result.f - offsets) / factors) < 4e-4


def test_the_models_reach_the_front_of_quadratics_within_few_evaluations():
    with_models, without = (
        gap([spheres(x) for x in visited(spheres, 80, f"ap-mo-cma-es,without={part}")])
        for part in ("none", "models")
    )
    assert with_models < 0.03 < 0.1 < without


@pytest.mark.parametrize("name", ["zdt1", "zdt2", "zdt3", "zdt4", "zdt6"])
def test_finds_fronts_that_lie_on_bounds(name):
    problem = problems.get(name, dimension=8)
    result = minimize(problem, problem.bounds, budget=20_000, seed=1)
    best = moocore.hypervolume(problem(problem.pareto_set(20_000)), ref=[1.1, 1.1])
    assert best - result.hypervolume([1.1, 1.1]) < 1e-3


def test_restarts_find_a_basin_that_the_centre_does_not_lead_to():
    def two_basins(x):
        near, far = spheres(x) + 1, spheres(-x)
        return near if np.sum((x - 1) ** 2) < np.sum((x + 1) ** 2) + 8 else far

    assert gap([two_basins(x) for x in visited(two_basins, 8000)]) < 1e-2


def test_many_variables_go_without_models():
    problem = problems.get("bi-sphere", dimension=70)
    result = minimize(problem, start=problem.start, budget=30_000, seed=1)
    assert gap(result.f) < 0.05


def share_of_hypervolume(problem, bounds, budget, seed=1, **arguments):
    front = problem(problem.pareto_set(2000))
    extent = front.max()
    found = minimize(problem, bounds, budget=budget, seed=seed, **arguments).f
    ours, best = (moocore.hv_approx(f / extent, 1.1, nsamples=4096) for f in (found, front))
    return ours / best


# With ten objectives, half the hypervolume is lost by being 7% short in each.
@pytest.mark.parametrize(("m", "n", "least"), [(3, 20, 0.85), (10, 10, 0.5)])
def test_the_default_reaches_the_front_of_many_spheres(m, n, least):
    problem = problems.get("multi-sphere", n, objectives=m)
    assert share_of_hypervolume(problem, ([-5] * n, [5] * n), 2000) > least


def test_the_default_loses_little_to_many_pending_points():
    problem = problems.get("bi-sphere", 10)
    assert share_of_hypervolume(problem, problem.start, 1008, pending=16) > 0.99


def test_pending_points_go_to_different_gaps():
    """One gap is twice as wide as the rest, so each point by itself would be drawn there."""
    known, in_the_wide_gap = np.delete(np.linspace(0, 1, 21), 10)[:, None], []
    for seed in range(1, 6):
        solver = APMOCMAES(bounds=([0.0], [1.0]), seed=seed, without="models")
        solver.tell(known, np.c_[known, 1 - known])
        in_the_wide_gap.append(np.sum(abs(solver.ask(40) - 0.5) < 0.05))
    assert 4 < np.mean(in_the_wide_gap) < 10.5  # 13 if pending points reserve no gap


def test_a_concave_front_off_centre_is_covered():
    problem = problems.get("dtlz2", 8)
    assert share_of_hypervolume(problem, ([0, 0] + [0.23] * 6, [1, 1] + [1.2] * 6), 2000) > 0.97


@pytest.mark.slow
def test_lines_solve_a_separable_rugged_problem_off_centre():
    problem, bounds = problems.get("dtlz1", 7), ([0, 0] + [0.23] * 5, [1, 1] + [1.2] * 5)

    def median(part):  # either way, about one run in twenty is an exception
        run = {"settings": {"without": part}}
        return np.median([share_of_hypervolume(problem, bounds, 4000, k, **run) for k in range(9)])

    with_lines, without = median("none"), median("lines")
    assert without < 0.5 < 0.9 < with_lines


def test_models_of_the_constraints_put_points_on_them():
    """The front is the arc of the unit circle around (1, 1), and any other variable is 0.3."""

    def f(x):
        rest = np.sum((x[2:] - 0.3) ** 2)
        return x[:2], [np.sum((x[:2] - 1) ** 2) + rest - 1]

    def median_hypervolume(without):
        options = {"constraints": 1, "budget": 200, "settings": {"without": without}}
        runs = (minimize(f, ([0] * 6, 1.7), seed=seed, **options) for seed in range(1, 10))
        return np.median([run.hypervolume(1) for run in runs])

    assert median_hypervolume("models") < 0.95 * np.pi / 4 < median_hypervolume("none")


def test_a_front_that_a_constraint_cuts_in_two_is_found_on_both_sides():
    """The feasible pieces are x₀ ≤ 0.6 and x₀ ≥ 0.95, and the second lies in a thin sleeve."""

    def f(x):
        rest = np.sum((x[1:] - 0.2 - 0.6 * x[0]) ** 2)
        return [x[0], 1 - x[0] + rest], [(x[0] - 0.6) * (0.95 - x[0]) + x[0] ** 4 * rest]

    runs = (minimize(f, ([0] * 6, 1), constraints=1, budget=300, seed=seed) for seed in range(5))
    assert sum(run.f[:, 1].min() < 0.06 for run in runs) >= 3  # none by feasible steps alone


@pytest.mark.parametrize("part", PARTS)
def test_any_part_can_be_left_out_even_where_no_model_or_curve_has_a_point(part):
    solver = APMOCMAES(bounds=([0, 0], 1), seed=1, without=part)
    solver.tell([[0.5, 0.5]], [[1.0, 1.0]])
    assert len(np.unique(solver.ask(60), axis=0)) > 30


def test_a_thousand_variables_improve_on_the_centre():
    problem = problems.get("multi-sphere", 1000, objectives=3)
    result = minimize(problem, ([-5] * 1000, 5), budget=3000, seed=1)
    assert result.f.min() < 0.97  # the centre has 1 in each
