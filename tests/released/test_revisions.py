"""A shipped solver does not change unnoticed, since results of two revisions must never be mixed.

Long runs differ between CPUs, so none is pinned. `revisions.json` holds a hash of each solver's
code, and the first few points that it evaluates. When the hash has changed:

1. `python benchmarks/same_points.py main` shows whether the solver evaluates other points.
2. If so, raise its revision in solvers/revisions.py.
3. `python tests/released/test_revisions.py` stores the new hash, and the openings of new revisions.
   It never replaces an opening.
"""

import inspect
import json
from functools import partial
from pathlib import Path

import numpy as np
import pytest

from solvers.lineage import fingerprint
from solvers.registry import NAMES, solver_class
from solvers.revisions import revision
from solvers.settings import parse_spec

pytestmark = pytest.mark.fixed_seeds

STORED = Path(__file__).with_name("revisions.json")
# Small populations, so that an opening holds several generations.
SPECS = [
    "ap-mo-cma-es",
    "up-mo-cma-es",
    "up-mo-cma-es,recombine_ends=true",
    "up-mo-cma-es,explorers=3,exploration=30",
    "mo-cma-es,mu=8",
    "mo-cma-es,mu=8,scheme=generational,success=individual",
    "mo-cma-es,mu=8,parents=all,use_nadir=true",
    "como-cma-es,kernels=3",
    "como-cma-es,kernels=3,postponed=true,use_nadir=false",
    "mo-lm-ma-es,mu=6",
    "mo-lm-ma-es,mu=6,model=sequential",
    "mo-lm-ma-es,mu=6,model=full,scheme=generational",
    "nsga-ii,mu=12",
    "nsga-ii,mu=12,criterion=hypervolume",
    "sms-emoa,mu=12",
    "pareto-es,mu=5",
    "pareto-es,mu=5,kappa=0",
    "predator-prey,mu=16,rule=decreasing",
    "predator-prey,mu=16,rho=2,rule=recombination-frequency",
    "random-search",
]
START, BOX = ([-5] * 5, 5), ([0] * 5, 3)
CENTRES = np.array([[1.1, 0.2, 2.3, 0.4, 3.2], [0.3, -0.7, 0.1, 1.9, 1.3], [2.2, 2.1, 0.6, 0, 1]])
# What the solver is given, and whether the revision that counts is the one with limits.
CASES = {
    "free": ({"start": START}, False),
    "three objectives": ({"start": START, "objectives": 3}, False),
    "box": ({"bounds": BOX}, True),
    "integers": ({"bounds": BOX, "integrality": [1, 1, 0, 0, 0]}, True),
    "the paper's box": ({"bounds": BOX, "box_penalty": "absolute"}, False),
}


def opening(spec, arguments, error=0.0):
    """A weighted mean of the points in each quarter of it: any other point moves that."""
    m, points = arguments.get("objectives", 2), []

    def f(x):
        points.append(x.copy())
        values = (x - CENTRES[:m]) ** 2 @ [1, 1.7, 3.1, 0.6, 2.3]
        return values * (1 + error * np.sin(1e3 * values))

    # The default solver fits models from its seventh point on, and those amplify rounding errors.
    budget = 8 if spec == "ap-mo-cma-es" else 80
    name, settings = parse_spec(spec)
    solver = solver_class(name)(budget=budget, seed=7, nadir=[300] * m, **arguments, **settings)
    solver.run(f, budget)  # as in a benchmark, where a repeated point is evaluated again
    return (np.array(points) @ np.sqrt([1, 2, 3, 5, 7])).reshape(4, -1).mean(axis=1).tolist()


OPENINGS = {
    f"{spec} | {case} | revision {revision(name, limited)}": partial(opening, spec, arguments)
    for spec in SPECS
    for name in [parse_spec(spec)[0]]
    for case, (arguments, limited) in CASES.items()
    if "objectives" not in arguments or not solver_class(name)._two_objectives_only
}


def code_hash(name):
    return fingerprint(Path(inspect.getfile(solver_class(name))))


@pytest.mark.slow
@pytest.mark.parametrize("case", OPENINGS)
def test_a_solver_keeps_its_opening_until_its_revision_is_raised(case):
    stored = json.loads(STORED.read_text())
    assert case in stored, __doc__
    # An opening that errors of a thousand last bits move would not hold on every CPU.
    for error in (0, 1e-13):
        assert OPENINGS[case](error) == pytest.approx(stored[case], rel=1e-7), __doc__


@pytest.mark.slow  # not for its time: any edit of a solver would fail `make quick`
@pytest.mark.parametrize("name", NAMES)
def test_a_change_of_a_solvers_code_is_acknowledged(name):
    assert json.loads(STORED.read_text()).get(f"{name} | code") == code_hash(name), __doc__


def test_every_solver_has_an_opening():
    assert {parse_spec(spec)[0] for spec in SPECS} == set(NAMES)


if __name__ == "__main__":
    old = json.loads(STORED.read_text())
    new = {case: old.get(case) or run() for case, run in OPENINGS.items()}
    new |= {f"{name} | code": code_hash(name) for name in NAMES}
    rows = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in sorted(new.items())]
    STORED.write_text("{\n" + ",\n".join(rows) + "\n}\n")
