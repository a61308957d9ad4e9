"""What keeping fronts costs in CPU time and memory, and what a trace loses in hypervolume.

python benchmarks/runner_fronts.py [short] [long] [others] [memory] [precision]
"""

import sys
import time
import tracemalloc
from dataclasses import replace

import moocore
import numpy as np

from coco_runner.experiment.solver_configs import SolverRequest
from coco_runner.experiment.study import plan_study
from coco_runner.suites.record import TraceRecord

SOLVER = "up-mo-cma-es"  # the fastest that finds large fronts, and so the hardest case


def jobs(solver: str, **options: object) -> list:
    study = plan_study([SolverRequest(solver)], {"instances": 1, "output": "unused"} | options)
    found = study.batches[0].jobs
    found[0].warm_up()
    return found


def cost(solver: str, rounds: int, **options: object) -> None:
    """With and without take turns, and the best of several rounds counts."""
    seconds = np.zeros(2)
    for job in jobs(solver, **options):
        best = np.full(2, np.inf)
        for turn in range(2 * rounds):
            started = time.process_time()
            replace(job, fronts=100 * (turn % 2)).run()
            best[turn % 2] = min(best[turn % 2], time.process_time() - started)
        seconds += best
    print(f"{solver} {options}: fronts take {1 - seconds[0] / seconds[1]:.1%} of the time")


def short() -> None:
    for dimension in (2, 5, 20):
        cost(SOLVER, 3, dimensions=dimension, functions=range(1, 56, 3), budget=1000)


def long() -> None:
    for dimension in (2, 5):
        cost(SOLVER, 2, dimensions=dimension, functions=(1, 20, 46), budget=1e5)


def others() -> None:
    cost("nsga-ii", 3, suite="zdt", budget=1000)
    cost("nsga-ii", 3, suite="dtlz", dimensions=12, budget=1000)


def memory() -> None:
    """Of numpy's arrays, which is all that a front holds. NSGA-II's own do not grow."""
    for budget in (1e4, 1e5, 1e6):
        (job,) = jobs("nsga-ii", functions=1, dimensions=2, budget=budget)
        tracemalloc.start()
        job.run()
        print(f"{budget:g}·D: {tracemalloc.get_traced_memory()[1] / 1e6:.1f} MB at most")
        tracemalloc.stop()


def precision() -> None:
    """Against all evaluated points, with the nadir as the reference point."""
    for objectives in (2, 3, 5):
        for solver in ("nsga-ii", "mo-cma-es"):
            options = {"suite": "dtlz", "functions": 2, "dimensions": 10, "objectives": objectives}
            (job,) = jobs(solver, budget=1e4, **options)
            problem, every = job.problem.build(), []
            function = problem.f
            problem.f = lambda x, f=function, seen=every: seen.append(f(x)) or seen[-1]
            result = job.run()
            problem.f, rows = function, TraceRecord.from_bytes(result).rows
            losses = [
                1
                - volume(rows[rows[:, 0] <= budget, 1:], problem.nadir)
                / volume(np.array(every[:budget]), problem.nadir)
                for budget in (10_000, 100_000)
            ]
            print(
                f"{objectives} objectives, {solver}: {losses[0]:.3%} lost at 10⁴ evaluations and "
                f"{losses[1]:.3%} at 10⁵, with {len(rows):,} points stored"
            )


def volume(f: np.ndarray, reference: np.ndarray) -> float:
    front = moocore.filter_dominated(f)
    if len(reference) > 4:  # the same rays for both, since the exact volume would take hours
        return moocore.hv_approx(front, ref=reference, nsamples=20_000)
    return moocore.hypervolume(front, ref=reference)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (short, long, others, memory, precision)}
    for name in sys.argv[1:] or parts:
        parts[name]()
