"""Integer, categorical, log-scale and fixed variables, for every solver in the registry."""

import itertools

import moocore
import numpy as np
import pytest

from solvers import Choice, Integer, Real


def spheres(x):
    return np.array([x @ x, (x - 1) @ (x - 1)]) / len(x)


def repeats(result):
    return len(result.history) - len(np.unique(result.history.x, axis=0))


def test_named_variables_of_every_kind(solve, learns):
    metals = {"tin": 3, None: 2, "iron": 0, (1, 2): 1}
    variables = {
        "rate": Real(1e-9, 1, log=True),
        "teeth": Integer(8, 40),
        "metal": Choice(metals),
        "cells": Integer(1, 10**6, log=True),
        "g": Real(9.81, 9.81),
        "share": Real(0, 1),
    }

    def f(d):
        cost = (np.log10(d["rate"]) + 7) ** 2 + abs(d["teeth"] - 40) / 9 + metals[d["metal"]]
        cost += np.log10(d["cells"] / 30) ** 2
        return [cost + d["share"], cost + 1 - d["share"]]

    result = solve(f, variables=variables, budget=2500)
    designs = result.history.x
    assert {tuple(map(type, (d["rate"], d["teeth"], d["cells"]))) for d in designs} == {
        (float, int, int)
    }
    assert {d["metal"] for d in designs} == set(metals) and {d["g"] for d in designs} == {9.81}
    assert all(1e-9 <= d["rate"] <= 1 and 8 <= d["teeth"] <= 40 for d in designs)
    assert result.f.tolist() == [f(d) for d in result.x]
    assert result.f.sum(axis=1).min() < (1.3 if learns else 3)


@pytest.mark.parametrize("pending", [1, 7])
def test_a_discrete_space_is_used_up_without_a_repeat(solve, pending):
    box = ([-1, 0, 0, 2], [4, 5, 3, 2])
    result = solve(spheres, box, integrality=True, budget=1000, pending=pending)
    designs = np.array(list(itertools.product(range(-1, 5), range(6), range(4), [2])))
    assert (result.stop, result.evaluations) == ("exhausted", len(designs))
    assert np.array_equal(np.unique(result.history.x, axis=0), designs)
    front = moocore.filter_dominated(np.array([spheres(x) for x in designs]))
    assert np.array_equal(result.f, np.unique(front, axis=0))


def test_designs_that_cheap_constraints_reject_count_as_used_up(solve):
    def g(x):
        return x.sum() - 3

    result = solve(spheres, ([0, 0], 9), integrality=True, constraints=g, budget=99)
    assert (result.stop, result.evaluations, repeats(result)) == ("exhausted", 10, 0)


@pytest.mark.parametrize(
    "space",
    [
        {"bounds": ([0] * 10, [1] * 2 + [0] * 8)},
        {"bounds": ([-9] * 4, 9), "integrality": True},
        {"bounds": ([0] * 3, 1), "integrality": [1, 1, 0]},
    ],
    ids=["fixed", "whole", "mixed"],
)
def test_no_design_is_evaluated_twice(solve, space):
    result = solve(spheres, budget=700, **space)
    assert (result.evaluations, repeats(result)) == (700, 0)


def test_discrete_variables_do_not_freeze(solve, small, learns):
    """The best integer changes once the real variables have converged."""
    calls = itertools.count()

    def f(x):
        best, bonus = (3, 0) if next(calls) < 2000 else (5, 1e-3)
        return np.full(2, x[1:] @ x[1:]) + (abs(x[0] - best) - 2) * 0.1 - bonus + 0.2 * (best == 3)

    settings = small | {"restarts": False}
    result = solve(
        f, ([0, -1, -1], [9, 1, 1]), integrality=[1, 0, 0], budget=3000, settings=settings
    )
    assert result.x[:, 0].tolist() == [5]
    assert len(set(result.history.x[1700:2000, 0])) > 1


def test_a_start_of_one_point_is_evaluated_once(solve):
    x0 = np.full(4, 2.0)
    result = solve(spheres, ([-5] * 4, 5), start=(x0, x0), budget=150)
    assert np.array_equal(result.history.x[0], x0)
    assert (result.evaluations, repeats(result)) == (150, 0)


def test_ask_gives_whole_numbers_until_none_is_left(build):
    solver, seen = build(bounds=([0, 0], [3, 4]), integrality=True), []
    while len(points := solver.ask(3)):
        solver.tell(points, [spheres(x) for x in points])
        seen += points.tolist()
    assert sorted(seen) == [[a, b] for a in range(4) for b in range(5)]
