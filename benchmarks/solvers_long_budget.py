"""How much dearer an evaluation gets from 10⁴·D to 10⁵·D, as the archives outgrow the caches.

    python benchmarks/solvers_long_budget.py [SOLVER] [DIMENSIONS] [FUNCTIONS]

COCO's logger keeps an archive too. Its share is found by feeding it the same points again.
"""

import sys
import time

import numpy as np

from coco_runner.experiment.timing import c_floor_loop
from coco_runner.suites.catalogue import ProblemId
from coco_runner.suites.observed import observe
from solvers.registry import solver_class

BLOCK = 4000


def seconds(name: str, problem: ProblemId, budget: int) -> tuple[float, float]:
    """Per evaluation: of the whole run, and of COCO alone on its points."""
    blocks, whole, feed = [], 0.0, c_floor_loop()
    with observe(problem, in_c=True) as observed:
        solver = solver_class(name)(start=observed.domain.start, budget=budget, seed=1)
        buffer = solver._buffer_evaluations(BLOCK)
        while solver.evaluations < budget:
            started = time.process_time()
            solver.run(observed.evaluate, min(BLOCK, budget - solver.evaluations))
            whole += time.process_time() - started
            blocks.append(buffer.take()[0].copy())
    with observe(problem, in_c=True) as observed:
        started = time.process_time()
        for points in blocks:
            feed(*observed.evaluate._in_c, points, np.empty(2))
        return whole / budget, (time.process_time() - started) / budget


def main(name="up-mo-cma-es", dimensions="2,5", functions="1,10,19,28,37,46,55") -> None:
    seconds(name, ProblemId("bbob-biobj", 1, 2, 1), 20_000)  # compiles
    print("D, functions: µs at 10⁴·D (COCO's share), at 10⁵·D, and the rise without COCO's")
    for n in map(int, dimensions.split(",")):
        times = {}
        for function in map(int, functions.split(",")):
            problem = ProblemId("bbob-biobj", function, n, 1)
            times[f"f{function}"] = [
                np.median([seconds(name, problem, k * n) for _ in range(repeats)], axis=0)
                for k, repeats in ((10**4, 7), (10**5, 1))
            ]
        times["all"] = np.mean(list(times.values()), axis=0)
        for label, pairs in times.items():
            (short, coco_short), (long, coco_long) = 1e6 * np.array(pairs)
            rise = (long - (coco_long - coco_short)) / short
            print(
                f"{n:2} {label:>4} {short:5.2f} ({coco_short:.2f}) "
                f"{long:5.2f} ({coco_long:.2f}) {rise:5.2f}",
                flush=True,
            )


if __name__ == "__main__":
    main(*sys.argv[1:])
