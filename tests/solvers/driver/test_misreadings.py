"""Input that could be misread, designs that would be paid for twice, and convergence."""

import matplotlib
import numpy as np
import pytest

from solvers import Integer, Optimizer, Problem, minimize, problems
from solvers.driver.gain import gain

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

BOX = ([0, 0, 0], [1, 1, 1])
QUICK = {"seed": 1, "solver": "nsga-ii,mu=10"}


def spheres(x):
    return [x @ x, (x - 1) @ (x - 1)]


def corner(x):
    return [x.sum(), x.sum() - x[0] / 2]


def test_a_tuple_of_pairs_has_two_readings_too():
    with pytest.warns(UserWarning, match="can be read in two ways"):
        Problem(spheres, ((0, 5), (0, 10)))


@pytest.mark.parametrize("is_cheap", [False, True])
def test_no_constraint_may_be_a_truth_value(is_cheap):
    def g(x):
        return [x[1] - 4, x[0] <= 0.3]

    f = spheres if is_cheap else lambda x: (spheres(x), g(x))
    with pytest.raises(ValueError, match="not as True or False"):
        minimize(f, BOX, constraints=g if is_cheap else 2, budget=5, **QUICK)


@pytest.mark.parametrize("swapped", [None, "f", "g"])
def test_a_square_answer_is_not_read_transposed(swapped):
    def f(x):
        return x.T if swapped == "f" else x, (x - 2).T if swapped == "g" else x - 2

    run = {"objectives": 3, "constraints": 3, "pending": 3, "vectorized": True, "budget": 9}
    if swapped:
        with pytest.raises(ValueError, match="a vectorized f must return"):
            minimize(f, BOX, **run, **QUICK)
    else:
        result = minimize(f, BOX, **run, **QUICK)
        assert np.array_equal(result.g, result.x - 2)


@pytest.mark.parametrize("size", [1e300, 1e-200])
def test_extreme_values_get_a_warning(size):
    with pytest.warns(UserWarning, match="objective 2 has values near"):
        minimize(lambda x: np.multiply(spheres(x), [1, size]), BOX, budget=20, **QUICK)


def test_a_large_penalty_gets_none():
    minimize(lambda x: [1e300] * 2 if x[0] > 0.5 else spheres(x), BOX, budget=50, **QUICK)


@pytest.mark.parametrize("solver", [None, "mo-cma-es,mu=10", "nsga-ii,mu=10"])
@pytest.mark.parametrize("dimension", [3, 40])
def test_no_design_is_paid_for_twice_on_either_path(solver, dimension, tmp_path):
    calls, box = [], ([0] * dimension, [1] * dimension)
    run = {"budget": 400, "seed": 1, "solver": solver, "maximize": [False, True]}

    def f(x):
        calls.append(x.tobytes())
        return np.multiply(corner(x), [1, -1])

    minimize(f, box, **run)
    minimize(f, box, checkpoint=tmp_path / "run", **run)
    assert len(set(calls[:400])) == 400 and calls[:400] == calls[400:]


def test_both_paths_forget_old_designs_alike(monkeypatch, tmp_path):
    monkeypatch.setattr("solvers.core.repeats._KEPT_IF_REAL", 50)
    run = {"budget": 500, "history": True, "seed": 1, "solver": "mo-cma-es,mu=10"}
    fast = minimize(corner, BOX, **run).history.x
    assert np.array_equal(minimize(corner, BOX, checkpoint=tmp_path / "run", **run).history.x, fast)


def test_a_noisy_function_is_evaluated_again():
    run = {"variables": {"n": Integer(1, 3)}, "budget": 30, **QUICK}
    assert minimize(lambda d: [d["n"], -d["n"]], **run).evaluations == 3
    assert minimize(lambda d: [d["n"], -d["n"]], noisy=True, x0={"n": 2}, **run).evaluations == 30
    lab = Optimizer(bounds=BOX, noisy=True)
    lab.tell([[0, 0, 0], [0, 0, 0]], [[1, 2], [2, 1]])
    assert lab.result.f.tolist() == [[1.5, 1.5]]


def test_results_on_one_axes_share_its_scale():
    matplotlib.use("agg")
    result = minimize(problems.get("dtlz2", 6, objectives=5), budget=100, **QUICK)
    few = result.best(1)
    expected = (few.f[0] - result.f.min(axis=0)) / np.ptp(result.f, axis=0)
    style = {"color": "red", "s": 40, "marker": "x"}
    for ax, place in ((few.plot(result.plot(), **style), 1), (result.plot(few.plot(c="red")), 0)):
        (line,) = ax.collections[place].get_segments()
        assert line[:, 1] == pytest.approx(expected)


def test_a_callback_may_write_to_a_large_front():
    seen = []

    def scribble(now):
        if now.evaluations > 8990:
            seen.append(now.f[-1, 1])
            now.f[-1, 1] = 99

    minimize(lambda x: [x[0], -x[0]], BOX, budget=9000, callback=scribble, solver="random-search")
    assert len(seen) == 10 and max(seen) < 0


def test_the_gain_is_a_share_of_the_hypervolume_whatever_the_units():
    before = np.array([[0, 1], [1, 0], [0.6, 0.6]])
    now = np.vstack([before, [0.5, 0.5]])
    for factors in ([1, 1], [1e-20, 1e200]):
        assert gain(before * factors, now * factors) == pytest.approx(0.09 / 0.46)
    assert gain(now, now) == 0 and gain(before[:0], now) == 1 and np.isnan(gain(now[:0], now[:0]))
    outlier = [[-1e-9, 1e9]]
    assert gain(np.vstack([before, outlier]), np.vstack([now, outlier])) > 0.01


@pytest.mark.parametrize("objectives", [2, 5, 40])
def test_patience_ends_a_run_that_gains_nothing(objectives):
    def steps(x):
        return np.round(np.resize(spheres(x), objectives))

    result = minimize(steps, BOX, patience=50, history=True, seed=1, solver="random-search")
    assert result.stop == "converged" and result.evaluations >= 50
    assert {*map(tuple, result.f)} <= {*map(tuple, result.history.f[:-50])}


def test_patience_waits_for_progress_and_for_a_first_front(tmp_path):
    calls = []

    def improving(x):
        calls.append(x)
        return [np.nan] * 2 if len(calls) < 100 else [-min(len(calls), 200)] * 2

    run = {"budget": 1000, "patience": 20, **QUICK}
    assert minimize(improving, BOX, **run).evaluations == 220
    calls.clear()
    for _ in range(2):  # and the same call makes no further evaluation
        assert minimize(improving, BOX, checkpoint=tmp_path / "run", **run).stop == "converged"
        assert len(calls) == 220


@pytest.mark.parametrize("pending", [1, 2])
def test_the_progress_bar(capsys, pending):
    def f(x):
        return None if x[0] > 0.8 else spheres(x)

    with pytest.warns(UserWarning, match="failed"):
        run = {"progress": True, "on_error": "skip", "pending": pending}
        result = minimize(f, BOX, budget=200, seed=1, solver="random-search", **run)
    shown = capsys.readouterr().err.split("\r")[-1]
    assert "200/200" in shown and f"front {len(result.f)}, failed {result.failures}, gain " in shown
