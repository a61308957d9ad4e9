"""A suite of pymoo's problems, which needs `pip install pymoo`.

coco-runner run nsga-ii mo-cma-es --suite examples/pymoo_problems.py:suite --repeats 10
"""

from pymoo.problems import get_problem

from solvers import Problem


def wrap(name, **options):
    theirs = get_problem(name, **options)
    wanted = ["F", "G"] if theirs.n_ieq_constr else ["F"]  # pymoo's G is feasible at ≤ 0, too

    def f(x):
        return theirs.evaluate(x, return_values_of=wanted)

    return Problem(
        f,
        bounds=(theirs.xl, theirs.xu),
        objectives=theirs.n_obj,
        constraints=theirs.n_ieq_constr,
        name=name,
    )


suite = [wrap("welded_beam"), wrap("truss2d"), wrap("carside"), wrap("wfg4", n_var=8, n_obj=3)]
