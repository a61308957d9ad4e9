import pickle

import numpy as np
import pytest

from solvers import Choice, Integer, Optimizer, Problem, Real, SettingError, load, minimize

BOX = [0] * 4, 1
QUICK = {"solver": "nsga-ii,mu=12", "seed": 1, "history": True}


def objectives(x):
    return np.array([x[0] + x[2] ** 2, (1 - x[0]) ** 2 + x[3]])


def g(x):
    return np.array([x[1] - 0.3])


def h(x):
    return np.array([x.sum() - 1])


def stated(g_is_cheap, h_is_cheap):
    def f(x):
        assert not (g_is_cheap and g(x)[0] > 0) and not (h_is_cheap and abs(h(x)[0]) > 1e-6)
        if h_is_cheap:
            return objectives(x) if g_is_cheap else (objectives(x), g(x))
        return objectives(x), None if g_is_cheap else g(x), h(x)

    limits = {"constraints": g if g_is_cheap else 1, "equalities": h if h_is_cheap else 1}
    return Problem(f, BOX, **limits)


EACH_FORM = pytest.mark.parametrize("problem", [stated(a, b) for a in (0, 1) for b in (0, 1)])


@EACH_FORM
@pytest.mark.parametrize("pending", [1, 6])
def test_the_result_is_the_front_of_the_feasible_evaluations(problem, pending):
    result = minimize(problem, budget=400, pending=pending, **QUICK)
    past = result.history
    assert np.array_equal(past.g, [g(x) for x in past.x])
    assert np.array_equal(past.h, [h(x) for x in past.x])
    feasible = past.f[(past.g[:, 0] <= 0) & (abs(past.h[:, 0]) <= 1e-6)]
    front = [f for f in feasible if not ((feasible <= f).all(1) & (feasible < f).any(1)).any()]
    assert np.array_equal(result.f, np.unique(front, axis=0)) and len(feasible) > 100
    assert result.feasible and list(result.table())[-2:] == ["g1", "h1"]


@EACH_FORM
def test_a_run_goes_on_exactly(problem, tmp_path):
    whole, file = minimize(problem, budget=120, **QUICK), tmp_path / "run.jsonl"
    part = minimize(problem, budget=50, checkpoint=file, **QUICK)
    for result in (
        minimize(problem, budget=120, checkpoint=file, **QUICK),
        minimize(problem.f, budget=120, resume=part),
        minimize(problem, budget=120, resume=pickle.loads(pickle.dumps(part))),
        load(file),
    ):
        assert np.array_equal(result.history.x, whole.history.x)
        assert np.array_equal(result.h, whole.h)
    with pytest.raises(SettingError, match="differs in its equality tolerance"):
        minimize(problem, budget=150, checkpoint=file, equality_tolerance=1e-3, **QUICK)


@EACH_FORM
def test_known_designs_keep_their_equalities(problem, tmp_path):
    first = minimize(problem, budget=150, **QUICK)
    first.history.to_csv(tmp_path / "t.csv")
    first.save(tmp_path / "r.json")
    past = first.history
    for known in (first, tmp_path / "t.csv", tmp_path / "r.json", (past.x, past.f, past.g, past.h)):
        result = Optimizer(problem, known=known, solver="nsga-ii").result
        assert np.array_equal(result.f, first.f) and np.array_equal(result.h, first.h)


@EACH_FORM
def test_an_optimizer_proposes_what_minimize_evaluates(problem):
    lab = Optimizer(problem, budget=60, **QUICK)
    while designs := lab.ask():
        lab.tell(designs, [problem.f(x) for x in designs])
    assert np.array_equal(lab.result.history.x, minimize(problem, budget=60, **QUICK).history.x)


def test_x0_is_projected_and_evaluated_first():
    result = minimize(objectives, BOX, equalities=h, x0=[0.3, 0.2, 0.3, 0.4], budget=3, **QUICK)
    assert result.history.x[0] == pytest.approx([0.25, 0.15, 0.25, 0.35], abs=0.02)


def test_names_and_rows():
    def named(x):
        return {"a": x[:, 0], "b": 1 - x[:, 0] + x[:, 1], "sum": x.sum(axis=1) - 1, "case": "c"}

    def plain(x):
        return np.c_[x[:, 0], 1 - x[:, 0] + x[:, 1]], x.sum(axis=1) - 1

    run = {"budget": 200, "vectorized": True, **QUICK}
    result = minimize(named, BOX, objectives=["a", "b"], equalities=["sum"], **run)
    assert list(result.table())[4:] == ["a", "b", "sum", "case"] and result.feasible
    assert np.array_equal(result.f, minimize(plain, BOX, equalities=1, **run).f)


@pytest.mark.parametrize("kind", [Real(0, 1, step=0.05), Integer(0, 1), Real(1e-3, 1, log=True)])
def test_other_kinds_of_variable_are_projected_too(kind):
    variables = {f"w{i}": kind for i in range(30)} | {"c": Choice(range(3))}
    variables["extra"] = Real(0, 1, when={"c": [0]})

    def total(d):
        return sum(value for name, value in d.items() if name != "c") - 3

    run = {"variables": variables, "equalities": total, "budget": 200, **QUICK}
    result = minimize(lambda d: [d["w0"] + d["w2"], 1 - d["w0"] + d["w1"]], **run)
    assert result.evaluations == 200 and max(abs(total(d)) for d in result.history.x) <= 1e-6


@pytest.mark.parametrize("is_cheap", [False, True])
def test_without_a_solution_the_closest_design_is_returned(is_cheap, monkeypatch):
    monkeypatch.setattr("solvers.core.trial_queue._FRUITLESS", 500)

    def beyond(x):
        return [x.sum() - 5]

    f = objectives if is_cheap else lambda x: (objectives(x), beyond(x))
    with pytest.warns(UserWarning, match="no feasible point"):
        result = minimize(f, BOX, equalities=beyond if is_cheap else 1, budget=200, **QUICK)
    assert not result.feasible and result.h[0, 0] == pytest.approx(-1, abs=0.2)


@pytest.mark.parametrize(
    ("answer", "arguments", "message"),
    [
        (([0, 1], [0]), {"constraints": 1, "equalities": 1}, r"\(objectives, g, h\)"),
        (([0, 1], [], [0, 0]), {"equalities": 1}, "1 equality values"),
        (([0, 1], [0], [0]), {"equalities": 1}, "0 constraint values"),
        (([0, 1], [], [True]), {"equalities": 1}, "True or False"),
        ([0, 1], {"equalities": -1}, "equalities must be"),
        ([0, 1], {"equalities": ["h"]}, "objectives= as a list of names"),
        ([0, 1], {"equalities": h, "equality_tolerance": -1}, "from 0 up"),
    ],
)
def test_a_wrong_form_is_refused(answer, arguments, message):
    with pytest.raises(ValueError, match=message):
        minimize(lambda x: answer, BOX, budget=3, **QUICK | arguments)


@pytest.mark.parametrize("is_cheap", [False, True])
def test_the_default_solver_finds_the_known_front_on_a_curved_surface(is_cheap):
    """On the surface the distance is 0 for x₁ = 0.3, and the front is a straight line."""

    def curved(x):
        return [np.exp(x[2]) - 1 - x[0] * x[1], np.sin(x[3]) - x[2] ** 3]

    def f(x):
        distance = (x[1] - 0.3) ** 2 + (np.exp(x[2]) - 1 - 0.3 * x[0]) ** 2
        values = [x[0] + distance, 1 - x[0] + distance]
        return values if is_cheap else (values, curved(x))

    runs = (
        minimize(f, BOX, equalities=curved if is_cheap else 2, budget=400, seed=s) for s in range(3)
    )
    assert np.median([run.hypervolume(1) for run in runs]) > 0.48
