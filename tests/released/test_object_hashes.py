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


@pytest.mark.parametrize(
    ("problem", "stored"),
    [
        (Problem(np.square, BOX, objectives=2, nadir=[9, 9]), "f3230c6015ebb366"),
        (Problem(np.square, BOX, integrality=[1, 1], maximize=[True, False]), "633db0dfdd46619d"),
        (
            Problem(np.square, variables=VARIABLES, constraints=np.negative, name="n"),
            "8719a6411a9c4fad",
        ),
        (problems.get("zdt1", 3), "3bbf8c9b79b1c2a7"),
        (problems.get("dtlz2", 4), "f7d680f89b1e2444"),
        (problems.get("kursawe"), "259b2500912cac55"),
    ],
)
def test_a_problem_keeps_its_hash_also_after_use(problem, stored):
    assert freeze([problem])[1] == stored
    problem.domain.design(problem.domain.centre())
    assert freeze([problem])[1] == stored


def test_what_a_users_code_may_name_keeps_its_hash():
    """The hash covers the module in which each of these is defined."""
    assert freeze([getattr(solvers, name) for name in EXPORTED.split()])[1] == "e6beaa1a117ce916"
