"""A suite or solver that is passed from Python keeps the hash that release 0.2.0 gave it.

Result folders store that hash. If it changes, a finished folder counts as edited.
"""

import numpy as np
import pytest

import solvers
from coco_runner.adapter.objects import freeze
from solvers import Choice, Integer, Problem, Real, problems

BOX = [0, 1], [2, 3]
VARIABLES = {"r": Real(0.1, 2, log=True), "i": Integer(1, 5), "c": Choice(["a", 2])}
EXPORTED = """APMOCMAES COMOCMAES Choice Integer LMMAES MOCMAES MOLMMAES NSGAII OnePlusOneCMAES
OnePlusOneLMMAES ParetoES PredatorPrey Problem RandomSearch Real Result SMSEMOA SettingError
Sofomore UPMOCMAES load minimize uhvi"""


@pytest.fixture(autouse=True)
def portable_pickles(monkeypatch):
    """joblib's hash of a pickle differs between versions of numpy. This covers the same facts."""

    def facts(value):
        if isinstance(value, np.ndarray):
            return value.dtype.kind, value.tolist()
        if isinstance(value, np.ufunc):
            return value.__name__
        if not type(value).__module__.startswith("solvers."):
            return value
        state = {name: facts(item) for name, item in value.__getstate__().items()}
        return type(value).__module__, type(value).__qualname__, sorted(state.items())

    monkeypatch.setattr("joblib.hash", lambda value: ascii(facts(value)))


@pytest.mark.parametrize(
    ("problem", "stored"),
    [
        (Problem(np.square, BOX, objectives=2, nadir=[9, 9]), "4919fe5c3081c1c4"),
        (Problem(np.square, BOX, integrality=[1, 1], maximize=[True, False]), "51ac428be889f409"),
        (
            Problem(np.square, variables=VARIABLES, constraints=np.negative, name="n"),
            "39ad509efdd6525c",
        ),
        (problems.get("zdt1", 3), "ea3b211738485aa0"),
        (problems.get("dtlz2", 4), "d901e82f3c08dcf5"),
        (problems.get("kursawe"), "3ba61370c17419b7"),
    ],
)
def test_a_problem_keeps_its_hash_also_after_use(problem, stored):
    assert freeze([problem])[1] == stored
    problem.domain.design(problem.domain.centre())
    assert freeze([problem])[1] == stored


def test_what_a_users_code_may_name_keeps_its_hash():
    """The hash covers the module in which each of these is defined."""
    assert freeze([getattr(solvers, name) for name in EXPORTED.split()])[1] == "e6beaa1a117ce916"
