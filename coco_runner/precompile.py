"""Compiles ahead of use, by a moment's work of each kind that has compiled code of its own."""

import warnings
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from joblib import Parallel, delayed

from solvers import LMMAES, Choice, OnePlusOneCMAES, Permutation, Real, minimize, problems, uhvi
from solvers.driver.solver_spec import DEFAULT
from solvers.registry import solver_class

from .experiment.timing import c_floor_loop

_BOX = np.full(4, -1.0), np.full(4, 1.0)
# The default solver has other arms for each of these spaces, with so many constraints.
_MIXED = {"variables": {"x": Real(0, 1), "kind": Choice(range(3))}}
_OTHER_ARMS: list[tuple[dict[str, Any], int]] = [
    ({"bounds": (np.zeros(100), 1)}, 0),
    ({"bounds": _BOX, "integrality": True}, 0),
    ({"variables": {"order": Permutation(range(5))}}, 0),
    (_MIXED, 0),
    (_MIXED, 1),
]
_SHARED = "test problems and building blocks"


def compile_all(names: Sequence[str], jobs: int | None, shared: bool) -> Iterator[str]:
    """Yield each name as it is done."""
    tasks = (delayed(_compile)(name) for name in [*names, *[_SHARED] * shared])
    return Parallel(jobs or -1, return_as="generator_unordered", batch_size=1)(tasks)


def _compile(name: str) -> str:
    if name == _SHARED:
        c_floor_loop()
        for problem in map(problems.get, problems.NAMES):
            problem(np.ones(problem.dimension))
        for kind in (LMMAES, OnePlusOneCMAES):
            kind(np.ones(4), 1.0, seed=1).run(np.sum, 100)
        rare: dict[str, Any] = {"equalities": np.sum, "noisy": True, "solver": "random-search"}
        minimize(partial(_flat, 0), _BOX, budget=20, seed=1, **rare)
        uhvi([[0, 1]], [[1, 0]], [2, 2])
        return name
    with warnings.catch_warnings(action="ignore"):
        for objectives in (2,) if solver_class(name)._two_objectives_only else (2, 3):
            _run_briefly(name, objectives)
        for space, constraints in _OTHER_ARMS if name == DEFAULT else ():
            minimize(
                partial(_flat, constraints), **space, constraints=constraints, budget=10, seed=1
            )
    return name


def _flat(constraints: int, design: Any) -> Any:
    return ([0.0, 0.0], [0.0]) if constraints else [0.0, 0.0]


def _run_briefly(name: str, objectives: int) -> None:
    def f(x: Any) -> Any:
        return (x[:objectives] - 1) ** 2 + x @ x

    def run(f: Any, **arguments: Any) -> None:
        minimize(f, _BOX, solver=name, budget=600, seed=1, **arguments).best(2)

    run(f, settings={"explorers": 2, "exploration": 70}, callback=lambda now: len(now.f) < 0)
    run(lambda x: (f(x), [x @ x - 1e-3]), constraints=1, integrality=[0, 0, 0, 1])
