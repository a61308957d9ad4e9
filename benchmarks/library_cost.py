"""What `minimize` itself costs, on a function that costs next to nothing.

python benchmarks/library_cost.py
"""

import tempfile
import time
import tracemalloc
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import ElementwiseProblem, Problem
from pymoo.optimize import minimize as pymoo_minimize

from solvers import minimize

N, BUDGET, REPEATS = 4, 20_000, 5
BOX = (np.full(N, -5.0), np.full(N, 5.0))


def spheres(x):
    return [x @ x, (x - 1) @ (x - 1)]


def trivial(x):
    return [x[0], x[1] - x[0]]


class PointByPoint(ElementwiseProblem):
    def _evaluate(self, x, out):
        out["F"] = trivial(x)


class Vectorized(Problem):
    def _evaluate(self, x, out):
        out["F"] = np.column_stack(trivial(x.T))


def with_pymoo(kind: type) -> None:
    problem = kind(n_var=N, n_obj=2, xl=BOX[0], xu=BOX[1])
    pymoo_minimize(problem, NSGA2(), ("n_eval", BUDGET), seed=1)


def named(x):
    return {"mass": x[0], "cost": x[1] - x[0], "sag": x[2], "case": "cases/17", "steps": 12}


def with_checkpoint(**arguments) -> None:
    with tempfile.TemporaryDirectory() as folder:
        ours(checkpoint=Path(folder, "run"), **arguments)


with_names = partial(with_checkpoint, f=named, objectives=["mass", "cost"], constraints=["sag"])


def ours(f=trivial, budget=BUDGET, **arguments):
    return minimize(f, BOX, budget=budget, seed=1, **arguments)


def least_seconds(runs: dict[object, Callable[[], object]], repeats: int) -> dict[object, float]:
    """CPU time, the runs taking turns. The first round loads the compiled code."""
    seconds = dict.fromkeys(runs, np.inf)
    for _ in range(repeats):
        for name, run in runs.items():
            before = time.process_time()
            run()
            seconds[name] = min(seconds[name], time.process_time() - before)
    return seconds


def per_evaluation() -> None:
    runs = {
        "pymoo's NSGA-II": partial(with_pymoo, PointByPoint),
        "pymoo's NSGA-II, vectorized": partial(with_pymoo, Vectorized),
        "minimize": ours,
        "  nsga-ii": partial(ours, solver="nsga-ii"),
        "  history": partial(ours, history=True),
        "  skipping failures": partial(ours, on_error="skip"),
        "  a constraint": partial(ours, lambda x: (trivial(x), x[2]), constraints=1),
        "  an integer": partial(ours, integrality=[0, 0, 0, 1]),
        "  a checkpoint": with_checkpoint,
        "  a checkpoint and names": with_names,
    }
    seconds = least_seconds(runs, REPEATS)
    print(f"{'':28}  µs per evaluation, share of pymoo's")
    for name, spent in seconds.items():
        print(f"{name:28} {spent / BUDGET * 1e6:6.1f} {spent / next(iter(seconds.values())):6.3f}")


def over_the_budget() -> None:
    runs = {budget: partial(with_names, budget=budget) for budget in (10_000, 100_000)}
    print("\nWith a checkpoint and names: budget, µs per evaluation")
    for budget, spent in least_seconds(runs, 3).items():
        print(f"{budget:8} {spent / budget * 1e6:6.1f}")


def reading_the_front() -> None:
    budgets = 10_000, 40_000, 160_000
    runs = {b: partial(ours, spheres, b, callback=lambda now: len(now.f) < 0) for b in budgets}
    print("\nWith a callback that reads the front: budget, size of the front, µs per evaluation")
    for budget, spent in least_seconds(runs, 2).items():
        print(f"{budget:8} {len(ours(spheres, budget).f):7} {spent / budget * 1e6:6.1f}")


def memory() -> None:
    print("\nWith a front of one point: budget, peak KiB without and with history")
    for budget in (10_000, 100_000):
        peaks = []
        for history in (False, True):
            tracemalloc.start()
            ours(lambda x: [x @ x] * 2, budget, history=history)
            peaks.append(tracemalloc.get_traced_memory()[1] // 1024)
            tracemalloc.stop()
        print(f"{budget:8} {peaks[0]:7} {peaks[1]:7}")


def busy_workers() -> None:
    print("\nOf 16 workers, with evaluations of 25 to 75 ms: asynchronous, how many are busy")
    rng = np.random.default_rng(1)
    for asynchronous in (False, True):
        naps = []

        def slow(x, naps=naps):
            naps.append(nap := rng.uniform(0.025, 0.075))
            time.sleep(nap)
            return spheres(x)

        with ThreadPoolExecutor(16) as threads:
            before = time.perf_counter()
            ours(slow, 1600, workers=threads, asynchronous=asynchronous, objectives=2)
        print(f"{asynchronous!s:>8} {sum(naps) / (time.perf_counter() - before):7.1f}")


if __name__ == "__main__":
    per_evaluation()
    over_the_budget()
    reading_the_front()
    memory()
    busy_workers()
