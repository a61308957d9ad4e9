from designs import cable, wire

from solvers import Problem, minimize

CALLS = []


def fragile(d):
    CALLS.append(d)
    return None if d["strands"] % 7 == 0 else (cable(d), [d["width"] - 1.5])


PROBLEM = Problem(fragile, variables=wire, constraints=1, maximize=[False, True], name="cable")
RUNS = {"default": {}, "nsga-ii": {"solver": "nsga-ii,mu=6", "pending": 3}}


def run(name, budget):
    options = {"seed": 1, "on_error": "skip", "history": True, **RUNS[name]}
    return minimize(PROBLEM, budget=budget, checkpoint=f"{name}.jsonl", **options)
