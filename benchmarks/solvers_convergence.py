"""How close COMO-CMA-ES and MO-LM-MA-ES come to the best possible hypervolume of their points.

python benchmarks/solvers_convergence.py
"""

import moocore
import numpy as np

from solvers import problems
from solvers.operators.snapshot import snapshot
from solvers.registry import solver_class
from solvers.settings import parse_spec

SEEDS = (1, 2, 3)
LOOK_EVERY = 2000


def converge(spec: str, name: str, n: int, start: tuple, target: float, budget: int) -> None:
    """Print the evaluations until the population's gap is below the target, for each seed."""
    solver_name, settings = parse_spec(spec)
    results = []
    for seed in SEEDS:
        problem = problems.get(name, n, instance=seed)
        best = problem.optimal_hypervolume(settings.get("kernels") or settings["mu"])
        box = np.full(n, start[0]), start[1]
        solver = solver_class(solver_name)(
            start=box, nadir=problem.reference, seed=seed, **settings
        )
        gap = np.inf
        while gap > target and solver.evaluations < budget:
            solver.run(problem, LOOK_EVERY)
            gap = best - moocore.hypervolume(snapshot(solver).f, problem.reference)
        results.append(f"{solver.evaluations:,}" + (f" (gap {gap:.1e})" if gap > target else ""))
    print(f"{spec} on {n}-D {name}, to {target:g} of {best:.15g}: {'; '.join(results)}", flush=True)


if __name__ == "__main__":
    for problem_name in ("bi-sphere", "elli-one"):
        converge("como-cma-es,kernels=11", problem_name, 10, (0, 1), 1e-8, 10**6)
    converge("mo-lm-ma-es,mu=20,sigma=3", "linear-1", 128, (0, 0), 1e-6, 1000 * 20 * 128)
