"""The examples of docs/architecture.md work as it says."""

import pickle
import sys
from importlib import import_module

import numpy as np
import pytest

import coco_runner
from solvers import APMOCMAES, Optimizer, Problem, Real, SettingError, load, minimize
from solvers.algorithms.ap_mo_cma_es.arms.registry import ARMS
from solvers.core.repeats import AvoidRepeats
from solvers.problem.variables import KINDS
from solvers.registry import solver_class


@pytest.fixture
def example(blocks, tmp_path, monkeypatch):
    def example(name):
        (code,) = (
            block for block in blocks("architecture.md", "python") if f"class {name}" in block
        )
        (tmp_path / f"example_{name}.py").write_text(code, "utf-8")
        return getattr(import_module(f"example_{name}"), name)

    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.chdir(tmp_path)
    yield example
    KINDS.pop("square", None)
    for name in [name for name in sys.modules if name.startswith("example_")]:
        del sys.modules[name]


def spheres(x):
    return np.array([x @ x, (x - 1) @ (x - 1)])


def compiled_arms(n, **settings):
    search = APMOCMAES(bounds=([-2] * n, 3), **settings)._multistart.current.search
    return {kind.class_name.rpartition(".")[2] for kind in search._numba_type_.members}


@pytest.mark.slow
def test_a_listed_arm_gets_its_turns_and_pickles(example, monkeypatch):
    monkeypatch.setattr("solvers.algorithms.ap_mo_cma_es.solver.ARMS", [*ARMS, example("Midpoint")])
    solver = APMOCMAES(bounds=([-2] * 3, 3), seed=1)
    solver.run(spheres, 1000)
    solver = pickle.loads(pickle.dumps(solver))
    search = solver._multistart.current.search
    before = search.arms.members[-1].proposed
    solver.run(spheres, 1000)
    assert 10 < before < search.arms.members[-1].proposed - 10
    assert search.shared.schedule.arms["gain"][-1] > 0
    assert compiled_arms(3) - compiled_arms(1) == {"Midpoint"}


def test_a_problem_compiles_only_the_arms_that_it_can_use():
    assert compiled_arms(64) - compiled_arms(65) == {"Descent", "GapModel", "BasinSearch"}
    assert compiled_arms(5, constraints=1) ^ compiled_arms(5) == {"Evolution", "BasinSearch"}
    assert compiled_arms(5, without="lines") == compiled_arms(5)


def board(d):
    row, column = d["at"]
    return [row + d.get("x", 0), (row - 3) ** 2 + (column - 1) ** 2]


@pytest.mark.parametrize("solver", [None, "up-mo-cma-es"])
def test_a_new_kind_of_variable_is_searched_and_stored(example, solver):
    variables = {"at": example("Square")(6)}
    run = {"variables": variables, "solver": solver, "seed": 1, "checkpoint": "run.jsonl"}
    with Optimizer(**run, x0={"at": (5, 2)}) as lab:
        assert lab.ask(3)[0] == {"at": (5, 2)}
        lab.tell(lab.pending, map(board, lab.pending))
    result = minimize(board, budget=99, **run)
    assert (result.stop, result.evaluations) == ("exhausted", 36)
    assert result.x == load("run.jsonl").x == [{"at": (row, 1)} for row in range(4)]
    with pytest.raises(SettingError, match="differs in its variables"):
        minimize(board, budget=99, **run | {"variables": {"at": type(variables["at"])(7)}})
    del KINDS["square"]
    with pytest.raises(SettingError, match="of the kind 'square'; upgrade"):
        load("run.jsonl")


def test_a_new_kind_of_variable_stands_beside_others_also_in_the_runner(example):
    variables = {"at": example("Square")(6), "x": Real(0, 1)}
    problem = Problem(board, variables=variables, start={"x": (0.5, 0.6)}, objectives=2)
    minimize(problem, budget=1, solver="random-search").save("result.json")
    assert 0.5 <= load("result.json").x[0]["x"] <= 0.6
    done = coco_runner.run("random-search", suite=[problem], budget=10, jobs=1)
    assert list(coco_runner.read(done.folders[0])[0].x[0]) == ["at[0]", "at[1]", "x"]


def test_the_policy_alone_decides_whether_a_repeat_is_evaluated():
    class Forgetful(AvoidRepeats):
        def record(self, key, objectives, g):
            pass

    def evaluated(policy):
        solver = solver_class("random-search")(bounds=([0, 0], 2), integrality=True, seed=1)
        solver._queue.policy = policy(solver._queue.domain)
        solver.run(spheres, 50)
        return solver.evaluations

    assert (evaluated(AvoidRepeats), evaluated(Forgetful)) == (9, 50)
