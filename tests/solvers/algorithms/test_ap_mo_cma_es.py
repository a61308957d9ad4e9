import moocore
import numpy as np
import pytest

from solvers import minimize, problems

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
