"""AP-MO-CMA-ES outside BBOB: log10 of the hypervolume gap after 10,000 and 40,000 evaluations.

    python benchmarks/ap_other_problems.py [SOLVER...]

The true front is scaled to the unit square, with the reference point (1.1, 1.1). All evaluated
points count. Figures are means over three seeds.
"""

import sys

import moocore
import numpy as np

from solvers import minimize, problems

SOLVERS = ("ap-mo-cma-es", "up-mo-cma-es", "mo-cma-es", "nsga-ii")
PROBLEMS = {"zdt1": 30, "zdt2": 30, "zdt3": 30, "zdt4": 10, "zdt6": 10}
PROBLEMS |= dict.fromkeys(("ihr1", "ihr2", "ihr3", "ihr6", "elli1", "elli2", "cigtab2"), 10)
BUDGETS = (10_000, 40_000)


def main(solvers: list[str]) -> None:
    print(" " * 8, *solvers, sep=" | ")
    for name, dimension in PROBLEMS.items():
        problem = problems.get(name, dimension)
        front = moocore.filter_dominated(problem(problem.pareto_set(200_000)))
        low, extent = front.min(axis=0), np.ptp(front, axis=0)
        best = moocore.hypervolume((front - low) / extent, ref=1.1)
        cells = []
        for solver in solvers:
            gaps = np.empty((len(BUDGETS), 3))
            for row, seed in np.ndindex(gaps.shape):
                found = minimize(
                    problem,
                    problem.bounds,
                    start=problem.start,
                    budget=BUDGETS[row],
                    solver=solver,
                    seed=seed,
                )
                gaps[row, seed] = best - moocore.hypervolume((found.f - low) / extent, ref=1.1)
            cells.append(" / ".join(f"{g:.1f}" for g in np.log10(gaps.clip(1e-6)).mean(axis=1)))
        print(f"{name:8}", *cells, sep=" | ", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:] or list(SOLVERS))
