import numpy as np
import pytest

from solvers.core.user_solver import SolverFault
from solvers.driver.build import build_solver
from solvers.problem.constraints import ConstraintLayout
from solvers.problem.domain import Domain
from solvers.settings import SettingError


def scripted(*answers):
    """A class that asks for these in turn, and then stops."""

    class Scripted:
        told, seeds = [], []

        def __init__(self, seed):
            self.answers = iter(answers)
            self.seeds.append(seed)

        def ask(self):
            return next(self.answers)

        def tell(self, points, values):
            self.told.append((points, values.tolist()))

    return Scripted


def run(solver_class, evaluations, bounds=None, settings=None, nadir=None):
    seen, restarts = [], []

    def f(x):
        seen.append(x.tolist())
        return x.sum(), -x[0]

    task = {"objectives": 2, "budget": None, "seed": 1, "nadir": nadir}
    domain = Domain(bounds, ([0, 0], 1))
    solver = build_solver(solver_class, settings or {}, domain, ConstraintLayout(), False, **task)
    solver.run(f, evaluations, lambda: restarts.append(len(seen)))
    return seen, restarts


def test_tell_gets_the_shape_that_ask_gave():
    solver = scripted([1, 2], [[3, 4], [5, 6]])
    run(solver, 3)
    assert solver.told == [([1, 2], [3, -1]), ([[3, 4], [5, 6]], [[7, -3], [11, -5]])]


def test_a_batch_is_cut_at_the_budget_and_a_stop_means_a_restart_with_a_new_seed():
    solver = scripted([[1, 1], [2, 2], [3, 3]])
    seen, restarts = run(solver, 7)
    assert [x[0] for x in seen] == [1, 2, 3, 1, 2, 3, 1]
    assert restarts == [3, 6]
    assert len(solver.told) == 2 and len(set(solver.seeds)) == 3


def test_a_stop_method_is_obeyed():
    class Stops(scripted([1, 1], [2, 2])):
        def stop(self):
            return {"tolfun": 1e-11}

    assert run(Stops, 2) == ([[1, 1], [1, 1]], [1])


def test_only_finite_points_inside_the_bounds_are_evaluated():
    solver = scripted([[np.nan, 0], [5, -5]])
    assert run(solver, 1, bounds=(-1, 2))[0] == [[2, -1]]
    np.testing.assert_equal(solver.told[0][1], [[np.nan, np.nan], [1, -2]])


@pytest.mark.parametrize(
    ("answers", "message"),
    [
        ((), "without asking for any point"),
        ((np.full((500, 2), np.inf),), "held NaN or inf"),
        (([1, 2, 3],), r"not \(3,\)"),
        (("text",), "must return numbers"),
    ],
)
def test_faults_are_named(answers, message):
    with pytest.raises(SolverFault, match=message):
        run(scripted(*answers), 5)


def test_the_nadir_is_fetched_only_for_a_class_that_names_it():
    assert run(scripted([1, 1]), 1, nadir=pytest.fail)[0] == [[1, 1]]

    class Wants(scripted()):
        def __init__(self, dimension, nadir, mu=1):
            self.answers = iter([[dimension * len(range(mu)), nadir[0]]])

    assert run(Wants, 1, nadir=lambda: [7, 8], settings={"mu": 1e1})[0] == [[20, 7]]
    with pytest.raises(SettingError, match="'dimension' is supplied"):
        run(Wants, 1, settings={"dimension": 3})
