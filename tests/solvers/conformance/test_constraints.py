"""Constraints and the units of the answers, for every solver in the registry."""

import moocore
import numpy as np
import pytest

from solvers import problems

CUBE = (np.zeros(6), 1)


def line(x):
    return [x[0], 1 - x[0] + x[1]]


def ball(radius):
    return lambda x: [np.linalg.norm(x - 0.7) - radius]


def two_walls(x):
    """Their own optimum, the origin, is infeasible. The front is the corner's two sides."""
    return x[:2], [1 - x[0] - 2 * x[1], 1 - 2 * x[0] - x[1]]


def test_the_front_is_that_of_the_feasible_points_and_lies_on_the_constraints(solve, covers):
    result = solve(two_walls, ([0, 0], 2), constraints=2, budget=1500)
    past = result.history
    feasible = past.f[(past.g <= 0).all(axis=1)]
    assert len(feasible) < len(past) == 1500
    assert np.array_equal(result.f, np.unique(moocore.filter_dominated(feasible), axis=0))
    assert result.feasible and result.g.tolist() == [two_walls(x)[1] for x in result.x]
    assert result.hypervolume(1) > (0.59 if covers else 0.35)  # of 2/3


def test_a_tiny_feasible_region_is_found(solve, learns):
    """It is 3·10⁻¹⁰ of the box, and outside it there are no objectives."""

    def f(x):
        g = ball(0.02)(x)
        return line(x) if g[0] <= 0 else np.nan, g

    result = solve(f, CUBE, constraints=1, budget=1500)
    assert result.feasible
    assert (result.history.g <= 0).sum() > (50 if learns else 0)


def test_the_units_of_constraints_change_no_point(solve):
    def points(units):
        def f(x):
            return line(x), units * np.array([*ball(0.2)(x), x[0] - 0.65])

        return solve(f, CUBE, constraints=2, budget=600).history.x

    assert np.array_equal(points(1.0), points(np.array([2.0**-70, 2.0**50])))


def test_without_a_feasible_point_the_least_violating_comes_with_a_warning(solve):
    with pytest.warns(UserWarning, match="no feasible point in 600"):
        result = solve(lambda x: (line(x), ball(-1)(x)), CUBE, constraints=1, budget=600)
    assert not result.feasible and result.hypervolume(9) == 0
    assert result.g.tolist() == [[result.history.g.min()]]
    assert result.g[0, 0] < 1.05 and result.f.tolist() == [line(result.x[0])]


def test_cheap_constraints_are_asked_first_and_not_counted(solve):
    seen = []
    result = solve(lambda x: seen.append(x) or line(x), CUBE, constraints=ball(0.15), budget=60)
    assert len(seen) == result.evaluations == 60
    assert max(ball(0.15)(x)[0] for x in seen) <= 0
    assert result.g.tolist() == [ball(0.15)(x) for x in result.x]


def test_ask_and_tell_take_constraints(build, learns):
    solver, violations = build(bounds=CUBE, constraints=1), []
    while solver.evaluations < 800:
        points = solver.ask()
        violations += map(ball(0.1), points)
        solver.tell(points, [line(x) for x in points], violations[-len(points) :])
    assert (np.array(violations) <= 0).sum() > (30 if learns else 0)


@pytest.mark.parametrize("kinds", [False, [1, 0, 0, 0]], ids=["real", "mixed"])
def test_the_units_of_objectives_change_no_point(solve, name, kinds):
    problem = problems.get("zdt1", 4)
    # Without a nadir, COMO-CMA-ES measures in the front's extents.
    runs = [
        solve(lambda x, u=units: u * problem(x), problem.bounds, integrality=kinds, budget=1200)
        for units in (1.0, np.array([2.0**-30, 2.0**20]))
    ]
    assert np.array_equal(runs[0].history.x, runs[1].history.x)


def test_the_papers_penalty_is_absolute(solve, name, small):
    problem, settings = problems.get("zdt1", 4), small | {"box_penalty": "absolute"}
    first, second = (
        solve(
            lambda x, u=u: u * problem(x), problem.bounds, budget=800, settings=settings
        ).history.x
        for u in (1.0, 2.0**-30)
    )
    never_outside = ("ap-mo-cma-es", "nsga-ii", "sms-emoa", "random-search")
    assert np.array_equal(first, second) == (name in never_outside)


def test_maximize_mirrors_minimize(solve):
    def mirrored(x):
        values, g = two_walls(x)
        return values * [-1, 1], g

    arguments = {"bounds": ([0, 0], 2), "constraints": 2, "budget": 300}
    plain = solve(two_walls, nadir=[1.5, 2], **arguments)
    result = solve(mirrored, maximize=[True, False], nadir=[-1.5, 2], **arguments)
    assert np.array_equal(result.history.f, plain.history.f * [-1, 1])
    assert np.array_equal(result.x, plain.x[::-1])
    assert result.hypervolume([-1.5, 2]) == pytest.approx(plain.hypervolume([1.5, 2]))
    assert np.array_equal(result.best(3, [-1.5, 2]).x, plain.best(3, [1.5, 2]).x[::-1])
