"""pymoo's NSGA-II. Needs `pip install pymoo`.

coco-runner run examples/with_pymoo.py:nsga2,mu=50
"""

from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem
from pymoo.optimize import minimize


def nsga2(problem, rng, mu=100):
    class Wrapped(Problem):
        def _evaluate(self, points, out, *args, **kwargs):
            out["F"] = problem(points)

    # pymoo needs a box, and the start region is the one that holds both optima.
    lower, upper = problem.start
    wrapped = Wrapped(n_var=problem.dimension, n_obj=2, xl=lower, xu=upper)
    seed = int(rng.integers(2**31))
    minimize(wrapped, NSGA2(pop_size=mu), ("n_eval", problem.budget), seed=seed)
