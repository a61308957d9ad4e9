"""How busy AP-MO-CMA-ES keeps 16 workers, and how many more evaluations it then needs.

    python benchmarks/ap_workers.py [--seeds 5] [--problems zdt3 ...] [--without jumps]

The second part simulates the workers: each evaluation takes a random time, and is told as it ends.
"""

import argparse
import heapq
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from ap_other_problems import hypervolume
from ap_problem_set import BOX, CASES, Array, Case, ours

from solvers import APMOCMAES, minimize

WORKERS = 16
PROBLEMS = {name: CASES[name] for name in ("zdt3", "elli2", "dtlz2-3", "dtlz2-3-int")} | {
    "spheres-2": lambda: ours("multi-sphere", 5, BOX),
    "spheres-4": lambda: ours("multi-sphere", 8, BOX, objectives=4),
}
TIMES = (100, 300)  # evaluations per variable of the sequential run
MOST = 2  # the parallel run is followed for so many times as long


def busy_workers() -> float:
    case, rng, spans = CASES["dtlz2-3"](), np.random.default_rng(1), []

    def slow(x: Array) -> Array:
        start = time.monotonic()
        time.sleep(rng.uniform(0.1, 0.3))
        spans.append((start, time.monotonic()))
        return case.evaluate(x[None])[0][0]

    box = case.lower, case.upper
    with ThreadPoolExecutor(WORKERS) as workers:
        for budget in (50, 800):  # the first run loads the compiled code
            spans.clear()
            minimize(slow, box, budget=budget, workers=workers, asynchronous=True, seed=1)
    return float(np.diff(spans).sum() / np.ptp(spans))


def simulate(case: Case, workers: int, budget: int, seed: int, without: str) -> Array:
    """Return the scaled values, in the order in which their evaluations end."""
    kinds = {"integrality": case.integrality, "objectives": case.objectives}
    solver = APMOCMAES(bounds=(case.lower, case.upper), seed=seed, without=without, **kinds)
    rng, now, running, values = np.random.default_rng(seed), 0.0, [], []
    while len(values) < budget:
        for x in solver.ask(workers - len(running)):
            heapq.heappush(running, (now + rng.uniform(0.5, 1.5), x.tolist()))
        now, x = heapq.heappop(running)
        values.append(case.evaluate(np.array([x]))[0][0])
        solver.tell(x, values[-1])
    ideal, nadir = case.scale
    return (np.array(values) - ideal) / (nadir - ideal)


def median_hypervolume(runs: list[Array], budget: float) -> float:
    return float(np.median([hypervolume(run[: int(budget)]) for run in runs]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--problems", nargs="+", default=list(PROBLEMS), choices=PROBLEMS)
    parser.add_argument("--without", default="none", help="a part that only the workers' run lacks")
    arguments = parser.parse_args()
    seeds, without = range(arguments.seeds), arguments.without
    print(f"busy on average: {busy_workers():.1f} of {WORKERS}")
    print("evaluations for the sequential run's median hypervolume, as a multiple, at", TIMES, "·D")
    for name in arguments.problems:
        case = PROBLEMS[name]()
        n = len(case.lower)
        alone = [simulate(case, 1, TIMES[-1] * n, seed, "none") for seed in seeds]
        many = [simulate(case, WORKERS, MOST * TIMES[-1] * n, seed, without) for seed in seeds]
        cells = []
        for budget in np.multiply(TIMES, n):
            goal, factors = median_hypervolume(alone, budget), np.linspace(0.7, MOST, 14)
            enough = (k for k in factors if median_hypervolume(many, k * budget) >= goal)
            cells.append(next((f"{k:.1f}" for k in enough), f"over {MOST}"))
        print(f"{name:12}", *cells, flush=True)


if __name__ == "__main__":
    main()
