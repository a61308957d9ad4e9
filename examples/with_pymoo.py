"""pymoo's NSGA-II. Needs `pip install pymoo`.

coco-runner run examples/with_pymoo.py:nsga2,mu=50
"""

from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem
from pymoo.optimize import minimize


def nsga2(problem, rng, mu=100):
    class Wrapped(Problem):
        def _evaluate(self, points, out, *args, **kwargs):
            out["F"], g = problem.evaluate(points)
            if problem.constraints:
                out["G"] = g  # pymoo's G is feasible at ≤ 0, too

    # pymoo needs a box. On COCO's suites, the start region is the one that holds both optima.
    lower, upper = problem.start
    wrapped = Wrapped(
        n_var=problem.dimension,
        n_obj=problem.objectives,
        n_ieq_constr=problem.constraints,
        xl=lower,
        xu=upper,
    )
    seed = int(rng.integers(2**31))
    minimize(wrapped, NSGA2(pop_size=mu), ("n_eval", problem.budget), seed=seed)
