"""How a problem is stated, and what is refused."""

import pickle
import subprocess
import sys
import warnings

import numpy as np
import pytest
from scipy.optimize import Bounds

from solvers import Choice, Integer, Problem, Real, Result, SettingError, minimize, problems
from solvers.registry import solver_class

BOX = ([-5] * 4, [5] * 4)
UP = {"solver": "up-mo-cma-es", "seed": 1}
NAMED = {"bounds": None, "variables": {"n": Integer(1, 5), "c": Choice(["a", "b"])}}


def f(x):
    return [x @ x, (x - 1) @ (x - 1)]


def f3(x):
    return [*f(x), (x + 1) @ (x + 1)]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("bounds", "lower", "upper"),
    [
        (([0, 5], [0, 10]), [0, 5], [0, 10]),
        (((0, 0), (1, 10)), [0, 0], [1, 10]),
        ([[0, 0], [1, 1]], [0, 0], [1, 1]),
        ([(0, 1), (0, 1)], [0, 0], [1, 1]),
        (((0, 1), (0, 1)), [0, 0], [1, 1]),
        ([(-5, 5), (-9, 3)], [-5, -9], [5, 3]),
        ([(0, 1)], [0], [1]),
        ([(0, 1), (2, 3), (4, 5)], [0, 2, 4], [1, 3, 5]),
        (np.array([(0, 1), (2, 3), (4, 5)]), [0, 2, 4], [1, 3, 5]),
        ([(0, None), (None, 9)], [0, -np.inf], [np.inf, 9]),
        (Bounds([0, 0], [5, 10]), [0, 0], [5, 10]),
    ],
)
def test_spellings_of_bounds(bounds, lower, upper):
    assert np.array_equal(Problem(f, bounds, start=(-9, 9)).bounds, [lower, upper])


def test_two_readings_are_both_shown():
    with pytest.warns(UserWarning) as caught:
        result = minimize(f, [(0, 5), (0, 10)], budget=9, **UP)
    (warning,) = caught
    assert warning.filename == __file__ and not result.x[:, 0].any()
    for part in ("x[1] in [5, 10]", "x[1] in [0, 10]", "([0, 5], [0, 10])", "([0, 0], [5, 10])"):
        assert part in str(warning.message)
    with pytest.warns(UserWarning, match=r"start=\(1, 3\).*x0=\[1, 3\]"):
        assert Problem(f, ([0, 0], 5), start=[1, 3]).start[1].tolist() == [3, 3]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"budget": None}, "give budget"),
        ({"time_limit": 0}, "time_limit"),
        ({"time_limit": "1h"}, "time_limit"),
        ({"start": [1, 2, 3, 4]}, "use x0="),
        ({"on_error": "ignore"}, "on_error"),
        ({"pending": 0}, "pending"),
        ({"workers": "all"}, "workers"),
        ({"asynchronous": "no"}, "asynchronous"),
        ({"history": "all.csv"}, "history"),
        ({"checkpoint": 3}, "checkpoint"),
        ({"checkpoint": "."}, "checkpoint: cannot write"),
        ({"settings": "mu=3"}, "settings must be a dict"),
        ({"solver": None, "settings": {"nu": 3}}, "no setting 'nu'"),
        ({"constraints": -1}, "constraints"),
        ({"constraints": True}, "constraints"),
        ({"constraints": [f, f]}, "one function"),
        ({"constraints": lambda x: x[0] < 1}, "not as True or False"),
        ({"constraints": lambda x: None}, "constraints must return numbers"),
        ({"maximize": "f1"}, "maximize"),
        ({"maximize": [0, 1, 2]}, "maximize"),
        ({"maximize": [True], "objectives": 2}, "maximize has 1 entries"),
        ({"integrality": [1, 0]}, "integrality"),
        ({"bounds": ([0.2, 0], [0.8, 1]), "integrality": True}, "no whole number"),
        ({"x0": [1, 2, 3]}, "x0 must be a design of 4"),
        ({"x0": [1, 2, 3, 6]}, r"x0: x\[3\] = 6"),
        ({"x0": [1, 2, 3, np.nan]}, r"x0: x\[3\] = nan"),
        ({"x0": [0.5] * 4, "integrality": True}, "no whole number"),
        ({"known": np.zeros((2, 4))}, r"known must be \(x, f\)"),
        ({"known": (np.zeros((2, 4)), np.zeros((3, 2)))}, "for 2 designs"),
        ({"known": (np.zeros(4), [1, 2]), "constraints": 1}, r"\(x, f, g\)"),
        ({"known": (np.zeros(4), [1, 2, 3]), "objectives": 2}, "disagree"),
        ({"variables": NAMED["variables"]}, "takes the place of bounds"),
        (NAMED | {"variables": {"a": (0, 1)}}, "Real, Integer, Choice"),
        (NAMED | {"variables": {}}, "variables must be a dict"),
        (NAMED | {"x0": {"n": 1}}, "lacks the variable 'c'"),
        (NAMED | {"x0": {"n": 1, "c": "z"}}, "'z' is none of its options"),
        (NAMED | {"x0": {"n": 1, "c": "a", "nn": 2}}, "no variable 'nn'"),
        (NAMED | {"start": (0, 1)}, "start is a dict"),
    ],
)
def test_bad_input_is_refused_by_name_before_f_is_called(arguments, message):
    with pytest.raises(SettingError, match=message):
        minimize(pytest.fail, **{"bounds": BOX, "budget": 10} | UP | arguments)


@pytest.mark.parametrize(
    ("kind", "arguments", "message"),
    [
        (Real, (2, 1), "lower exceeds upper"),
        (Real, ("0", 1), "must be numbers"),
        (Integer, (0.5, 3), "whole numbers"),
        (lambda *ends: Real(*ends, log=True), (0, 1), "above 0"),
        (Choice, ([],), "at least one"),
        (Choice, ("abc",), "list of options"),
        (Choice, ({"a", "b"},), "list of options"),
        (Choice, (["a", "a"],), "twice"),
    ],
)
def test_a_wrong_variable_is_refused(kind, arguments, message):
    with pytest.raises(SettingError, match=message):
        kind(*arguments)


@pytest.mark.parametrize(
    ("answer", "constraints", "message"),
    [
        (([1, 2], [3]), None, "give constraints="),
        ([1, 2, 3], 1, r"must return \(objectives, g\)"),
        (([1, 2], [3]), 2, "2 constraint values"),
        (([1, 2], [True]), 1, "not as True or False"),
        (np.array([1j, 2]), None, "must return numbers"),
    ],
)
def test_a_wrong_answer_is_named_and_never_skipped(answer, constraints, message):
    with pytest.raises(ValueError, match=message) as caught:
        minimize(lambda x: answer, BOX, budget=99, constraints=constraints, on_error="skip", **UP)
    assert caught.value.partial_result.evaluations == 0


def test_a_problem_brings_its_arguments():
    arguments = {"integrality": [1, 0, 0, 0], "constraints": lambda x: x[1], "maximize": True}
    problem = Problem(f, BOX, objectives=2, name="beam", **arguments)
    result = minimize(problem, budget=99, **UP)
    assert np.array_equal(result.x, minimize(f, BOX, budget=99, **arguments, **UP).x)
    assert (np.abs(minimize(problem, ([-1] * 4, 1), budget=30, **UP).x) <= 1).all()
    zdt = problems.get("zdt1", 3)
    assert isinstance(zdt, Problem)
    narrowed = minimize(zdt, ([0] * 3, 0.5), budget=9, **UP)
    assert minimize(zdt, budget=50, resume=narrowed).x.max() <= 0.5
    assert minimize(zdt, start=(0, 0.1), budget=50, **UP).x.min() >= 0
    assert np.array_equal(*(minimize(zdt, b, budget=30, **UP).x for b in (None, zdt.bounds)))


def test_the_record_and_a_users_class_need_no_numba():
    script = """
import sys
from solvers import Choice, Problem
from solvers.driver import build, call
assert "numba" not in sys.modules
"""
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


def test_a_users_class_can_see_constraints_and_kinds():
    told = []

    class Blind:
        def __init__(self, start, rng):
            self.ask = lambda: rng.uniform(*start)

        def ask(self): ...

        def tell(self, *answers):
            told.append(answers[1:])

    class Seeing(Blind):
        def __init__(self, start, rng, constraints, integrality):
            super().__init__(start, rng)
            assert (constraints, integrality.tolist()) == (1, [True, False, False, False])

    options = {"integrality": [1, 0, 0, 0], "constraints": 1, "budget": 30, "history": True}
    past = minimize(lambda x: (f(x), x[1]), BOX, solver=Seeing, seed=1, **options).history
    assert np.array_equal([np.concatenate(row) for row in told], np.hstack([past.f, past.g]))
    assert not (past.x[:, 0] % 1).any()
    told.clear()
    minimize(lambda x: (f(x), x[1]), BOX, solver=Blind, seed=1, **options)
    assert [row[0][0] > 1e100 for row in told] == (past.g[:, 0] > 0).tolist()


def test_an_empty_result_says_why():
    with pytest.warns(UserWarning, match="all 50 evaluations gave NaN or inf.*constraints="):
        result = minimize(lambda x: np.nan, BOX, budget=50, **UP)
    assert "gave NaN" in repr(result) and result.x.shape == (0, 4) and not result.feasible


def test_cheap_constraints_that_nothing_meets_end_the_run():
    with pytest.warns(UserWarning, match="no feasible point"):
        result = minimize(pytest.fail, (-1, 1), constraints=lambda x: 1 + x**2, budget=9, **UP)
    assert (result.stop, result.evaluations) == ("infeasible", 0)
    assert result.g[0, 0] == pytest.approx(1)


@pytest.mark.parametrize("maximize", [False, [True, False], [False, True, False], True], ids=str)
def test_the_front_in_a_callback_is_that_of_the_history(maximize):
    m, kept = np.size(maximize) if np.ndim(maximize) else 2, []

    def coarse(x):
        return np.round(f3(x)[:m], 1) * np.where(maximize, -1, 1), x[0] - 0.9

    def look(now):
        kept.append((now, now.f[:], now.x) if now.evaluations % 7 == 0 else None)
        if now.evaluations % 50 == 1:
            now.f[:] = 0  # must harm nothing

    options = {"constraints": 1, "solver": "sms-emoa,mu=20", "seed": 1, "history": True}
    minimize(coarse, BOX, budget=900, maximize=maximize, callback=look, **options)
    for now, values, points in filter(None, kept):
        if now.evaluations % 50 != 1:
            sifted = Result(*now._table[:2], 0, g=now._table.g, spec=now._spec)
            assert sorted(np.c_[values, points].tolist()) == sorted(
                np.c_[sifted.f, sifted.x].tolist()
            )
            assert (np.diff(values[:, 0]) >= 0).all()


def test_kept_results_resume_and_pickle_long_afterwards(monkeypatch):
    monkeypatch.setattr("solvers.driver.resume_state._LEAST_EVENTS", 10)
    kept = []
    whole = minimize(f, BOX, budget=900, callback=kept.append, **UP)
    for earlier in (kept[5], kept[600], pickle.loads(pickle.dumps(kept[333]))):
        assert np.array_equal(minimize(f, budget=900, resume=earlier).x, whole.x)


def test_a_callback_that_ends_the_run_by_accident_is_pointed_out(tmp_path):
    with (tmp_path / "log").open("wb") as file, pytest.warns(UserWarning, match="returned \\d+"):
        result = minimize(f, BOX, budget=99, callback=lambda r: file.write(pickle.dumps(r)), **UP)
    assert (result.stop, result.evaluations) == ("callback", 1)
    with warnings.catch_warnings(action="error"):
        assert minimize(f, BOX, budget=9, callback=lambda r: np.True_, **UP).stop == "callback"
        assert minimize(f, BOX, budget=9, callback=lambda r: None, **UP).stop == "budget"


def test_settings_alone_select_the_solver_for_three_objectives(monkeypatch):
    monkeypatch.setattr(solver_class("ap-mo-cma-es"), "_new_search", pytest.fail)
    options = {"settings": {"mu": 20}, "budget": 99, "seed": 1}
    assert np.array_equal(
        minimize(f3, BOX, **options).x, minimize(f3, BOX, solver="mo-cma-es", **options).x
    )
    with pytest.raises(SettingError, match=r"no setting 'mu'.*give solver="):
        minimize(f, BOX, **options)


def test_a_run_that_failed_resumes_past_the_point():
    def fragile(x):
        return f(x) if x[0] <= 1.5 else 1 / 0

    with pytest.raises(ZeroDivisionError) as caught:
        minimize(fragile, BOX, budget=300, **UP)
    assert 'on_error="skip"' in "".join(caught.value.__notes__)
    with pytest.warns(UserWarning, match="ZeroDivisionError"):
        result = minimize(fragile, budget=300, resume=caught.value.partial_result, on_error="skip")
    assert result.evaluations == 300 and result.failures > 0


@pytest.mark.parametrize(("budget", "calls"), [(5, 5), (10_000, 50)])
def test_a_function_that_always_fails_ends_the_run_with_its_traceback(budget, calls):
    seen = []
    with pytest.raises(KeyError, match="typo") as caught:
        minimize(lambda x: seen.append(x) or {}["typo"], BOX, budget=budget, on_error="skip", **UP)
    assert len(seen) == calls and caught.traceback[-1].name == "<lambda>"


@pytest.mark.parametrize("vectorized", [False, True])
def test_masked_values_are_missing_ones(vectorized):
    def masked(x):
        hidden = np.stack([x[..., 0] > 0.5] * 2, axis=-1)
        return np.ma.array(np.where(hidden, -99, x[..., :2]), mask=hidden)

    result = minimize(masked, BOX, budget=200, vectorized=vectorized, **UP)
    assert np.array_equal(result.f, result.x[:, :2])


def test_too_many_objectives_for_a_hypervolume():
    result = minimize(lambda x: np.resize(x, 32), BOX, budget=30, solver="nsga-ii", seed=1)
    for use in (result.hypervolume, result.best):
        with pytest.raises(SettingError, match="at most 31 objectives, not 32"):
            use(9)


def test_the_history_whole_and_one_by_one():
    result = minimize(lambda d: [d["n"], -d["n"]], budget=4, history=True, **NAMED, **UP)
    past = result.history
    assert [(one.x, *one.f) for one in past] == [(d, d["n"], -d["n"]) for d in past.x]
    assert past.f.shape == (4, 2) and minimize(f, BOX, budget=4, **UP).history is None
