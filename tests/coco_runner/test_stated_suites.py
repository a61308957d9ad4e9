"""A user's suite with orders, subsets, steps, conditions, equalities and noise."""

import numpy as np
import pytest

import coco_runner

SUITE = """
import numpy as np
from solvers import Choice, Permutation, Problem, Real, Subset

variables = {
    "kind": Choice(["a", "b"]),
    "order": Permutation(["x", "y", "z"], when={"kind": ["a"]}),
    "set": Subset([5, 6, 7], size=2),
    "gap": Real(1, 2, step=0.1),
}

def kinds(d):
    return [d["gap"] + (d.get("order") != ["z", "x", "y"]), sum(d["set"]) - d["gap"]]

def cheap(x):
    assert abs(x @ x - 1) <= 1e-6
    return x[:2]

def simulated(x):
    return x[:2], [x[2] - 0.5], [x.sum() - 1]

def noisy(x):
    return np.array([x[0], 1 - x[0]]) + np.random.default_rng().normal(0, 0.1, 2)

BOX = [0] * 3, 1
suite = [
    Problem(kinds, variables=variables),
    Problem(cheap, BOX, equalities=lambda x: x @ x - 1),
    Problem(simulated, BOX, constraints=1, equalities=1, equality_tolerance=0.02),
    Problem(noisy, BOX, noisy=True),
]

def sample(problem, rng):
    while True:
        f, g = problem.evaluate(rng.uniform(problem.start[0] - 0.4, problem.start[1] + 0.4))
        assert len(g) == problem.constraints
"""


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["nsga-ii,mu=10", "mine.py:sample"])
def test_they_run_and_are_read_back(cli, write, solver):
    write("mine.py", SUITE)
    assert ": 4 run" in cli(f"run {solver},label=x --suite mine.py:suite --budget 400")
    runs = {run.function: run for run in coco_runner.read("results/x")}
    best = {"kind": "a", "order": ["z", "x", "y"], "set": [5, 6]}
    assert all(d.keys() == {"kind", "set", "gap"} or d["kind"] == "a" for d in runs["kinds"].x)
    if solver.startswith("nsga"):  # which has tried every design
        assert runs["kinds"].x == [best | {"gap": k / 10} for k in range(10, 21)]
    assert np.linalg.norm(runs["cheap"].x, axis=1) == pytest.approx(1, abs=1e-6)
    assert runs["cheap"].evaluations == runs["noisy"].evaluations == 1200
    assert abs(runs["simulated"].x.sum(axis=1) - 1).max() <= 0.02
    assert "is noisy. Scores rest on single" in " ".join(cli("report results").split())
