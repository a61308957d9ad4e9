"""What every solver in the registry must do on a box of real numbers."""

import dataclasses
import pickle

import moocore
import numpy as np
import pytest

from solvers import SettingError, minimize, problems
from solvers.registry import NAMES, solver_class
from solvers.settings import Settings, parse_spec

BOX = (np.full(3, -2.0), np.full(3, 3.0))
EXPLORING = {"explorers": 3, "exploration": 300}


def own_fields(name):
    return dataclasses.fields(solver_class(name)._settings_type)[
        len(dataclasses.fields(Settings)) :
    ]


def variants(name):
    """The defaults, and each other choice of a word or a switch, one at a time."""
    yield name
    for field in own_fields(name):
        choices = (True, False) if isinstance(field.default, bool) else field.metadata["choices"]
        yield from (f"{name},{field.name}={other}" for other in choices if other != field.default)


def size_setting(name):
    return next((f.name for f in own_fields(name) if f.name in ("mu", "kernels")), None)


every_solver = pytest.mark.parametrize("name", NAMES)
every_variant = pytest.mark.parametrize("spec", [s for name in NAMES for s in variants(name)])
every_population = pytest.mark.parametrize("name", [name for name in NAMES if size_setting(name)])


def small(spec, size=10):
    """A small population shows in few evaluations what the default would show in many."""
    key = size_setting(parse_spec(spec)[0])
    return f"{spec},{key}={size}" if key else spec


def nadir_for(spec):
    return [1.1, 1.1] if "use_nadir=True" in spec else None


def build(spec, **arguments):
    name, settings = parse_spec(small(spec))
    task = {"bounds": BOX, "seed": 1, "nadir": nadir_for(spec)}
    return solver_class(name)(**task | settings | arguments)


def solve(f, bounds, budget, spec, seed=1):
    return minimize(f, bounds, budget=budget, solver=spec, seed=seed, nadir=nadir_for(spec))


def usually_below(limit, measure, f, bounds, budget, spec):
    """Tell whether the measure of a run stays below the limit, but for an unlucky seed.

    A small population stalls now and then. So if the first run misses, three of four more decide.
    """
    meets = (measure(solve(f, bounds, budget, spec, seed).f) < limit for seed in range(1, 6))
    return next(meets) or sum(meets) >= 3


def spheres(x):
    """The front is √f1 + √f2 = 1."""
    return np.array([x @ x, (x - 1) @ (x - 1)]) / len(x)


def gap(values):
    return 1.21 - 1 / 6 - moocore.hypervolume(values, [1.1, 1.1])


class Recorded:
    def __init__(self, f=spheres):
        self.f, self.points = f, []

    def __call__(self, x):
        self.points.append(x.copy())
        return self.f(x)


def trace(solver, evaluations, f=spheres):
    recorded = Recorded(f)
    solver.run(recorded, evaluations)
    return np.array(recorded.points)


def allowed_gap(name):
    """Looser for the baseline, and for those that do not select by hypervolume."""
    loose = {"random-search": 0.4, "pareto-es": 0.15, "predator-prey": 0.15, "nsga-ii": 0.08}
    return loose.get(name, 0.02)


@pytest.mark.slow
@every_variant
@pytest.mark.parametrize("budget", [1, 7, 1003])
def test_spends_exactly_the_budget(spec, budget):
    f = Recorded()
    result = solve(f, BOX, budget, spec)
    assert len(f.points) == result.evaluations == budget
    values = np.array([spheres(x) for x in f.points])
    assert np.array_equal(result.f, np.unique(moocore.filter_dominated(values), axis=0))


@every_variant
def test_a_seed_repeats_and_another_differs(spec):
    first, again, other = (trace(build(spec, seed=seed), 1500) for seed in (0, 0, 1))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


@every_solver
def test_two_solvers_do_not_disturb_each_other(name):
    state = np.random.get_state()[1].copy()
    first, second, pieces = build(name), build(name, seed=2), []
    for _ in range(10):
        pieces.append(trace(first, 50))
        second.run(spheres, 33)
    assert np.array_equal(np.concatenate(pieces), trace(build(name), 500))
    assert np.array_equal(np.random.get_state()[1], state)


@pytest.mark.slow
@every_variant
@pytest.mark.parametrize("settings", [{}, EXPLORING], ids=["alone", "exploring"])
def test_run_equals_ask_and_tell(spec, settings):
    solver, asked = build(spec, **settings), []
    while solver.evaluations < 1500:
        points = solver.ask()
        assert np.array_equal(points, solver.ask())
        solver.tell(points, [spheres(x) for x in points])
        asked.extend(points)
    assert np.array_equal(asked, trace(build(spec, **settings), len(asked)))


@pytest.mark.slow
@every_variant
@pytest.mark.parametrize("settings", [{}, EXPLORING], ids=["alone", "exploring"])
def test_a_pickled_solver_goes_on_like_the_original(spec, settings):
    solver, pieces = build(spec, **settings), []
    for evaluations in (1, 16, 283, 599, 2, 1099):
        solver = pickle.loads(pickle.dumps(solver))
        pieces.append(trace(solver, evaluations))
    assert np.array_equal(np.concatenate(pieces), trace(build(spec, **settings), 2000))


@pytest.mark.slow
@every_variant
def test_stays_inside_bounds_that_cut_off_the_optima(spec):
    lower, upper = np.array([0.3, -2, 0.1]), np.array([3, 0.7, 0.1])
    points = trace(build(spec, bounds=(lower, upper)), 3000)
    assert ((lower <= points) & (points <= upper)).all()


@every_solver
def test_takes_bounds_on_one_side_only(name):
    points = trace(build(name, bounds=(0.5, np.inf), start=(np.ones(3), 2)), 2000)
    assert (points >= 0.5).all()
    assert np.isfinite(points).all()


@pytest.mark.slow
@every_solver
@pytest.mark.parametrize("extra", ["", ",explorers=4,exploration=400"], ids=["alone", "exploring"])
def test_converges(name, extra):
    box = (np.full(8, -2.0), 3.0)
    run = spheres, box, 20_000, small(name) + extra
    if name == "random-search":
        assert usually_below(1.5, lambda f: f.sum(axis=1).min(), *run)
    else:
        # These two scatter widely in eight variables. Random search stays above 0.3.
        scattered = {"pareto-es": 0.2, "predator-prey": 0.27}
        assert usually_below(scattered.get(name, allowed_gap(name)), gap, *run)


@every_solver
def test_exploration_changes_the_course(name):
    alone = trace(build(name, explorers=1), 900)
    assert not np.array_equal(alone, trace(build(name, **EXPLORING), 900))


@every_solver
def test_restarts_are_counted_announced_and_can_be_switched_off(name):
    """On a plateau any search stalls, unless it has nothing to adapt or restarts within itself."""

    def run(restarts):
        solver, announced = build(name, bounds=(-1, 1), restarts=restarts), []
        solver.run(lambda x: np.ones(2), 30_000, lambda: announced.append(1))
        assert solver.evaluations == 30_000
        assert solver.restarts == len(announced)
        return solver.restarts

    assert run(restarts=False) == 0
    assert run(restarts=True) > 0 or name in ("random-search", "ap-mo-cma-es")


@pytest.mark.slow
@every_solver
@pytest.mark.parametrize("bad", [[np.nan, np.nan], [0, np.inf], [-np.inf, 0]], ids=str)
def test_bad_values_do_not_poison_the_search(name, bad):
    rng = np.random.default_rng(1)
    f = Recorded(lambda x: bad if x[0] < -0.5 or rng.random() < 0.05 else spheres(x))

    def gap_if_finite(front):
        assert np.isfinite(f.points).all() and np.isfinite(front).all()
        return gap(front)

    assert usually_below(allowed_gap(name), gap_if_finite, f, BOX, 6000, small(name))


AWKWARD = {
    "all NaN": (lambda x: [np.nan, np.nan], 0),
    "constant": (lambda x: [1, 2], 1),
    "one constant": (lambda x: [x @ x, 5], 1),
    "identical": (lambda x: [x @ x, x @ x], 1),
    "ties": (lambda x: np.floor([abs(x[0]), abs(x[0] - 2.5)]), 2),
}


@pytest.mark.slow
@every_variant
@pytest.mark.parametrize("case", AWKWARD)
def test_degenerate_objectives(spec, case):
    f, size = Recorded(AWKWARD[case][0]), AWKWARD[case][1]
    result = solve(f, BOX, 2000, small(spec))
    assert result.f.shape == (size, 2)
    assert ((BOX[0] <= f.points) & (f.points <= BOX[1])).all()
    if case in ("one constant", "identical") and spec in NAMES:
        assert usually_below(0.2, lambda front: front[0, 0], f, BOX, 2000, small(spec))


@every_solver
@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_extreme_values_leave_the_points_finite(name, scale):
    assert np.isfinite(trace(build(name), 3000, lambda x: scale * spheres(x))).all()


@every_solver
def test_one_variable(name):
    assert solve(spheres, (-2, 3), 9, small(name)).x.shape[1] == 1
    assert usually_below(min(allowed_gap(name), 0.05), gap, spheres, (-2, 3), 3000, small(name))


@every_population
@pytest.mark.parametrize("size", [1, 2])
def test_smallest_populations(name, size):
    for spec in variants(name):
        run = spheres, BOX, 3000, small(spec, size)
        assert solve(*run).evaluations == 3000
        if name != "predator-prey":  # so few prey leave a predator nothing to choose from
            assert usually_below(1.1, lambda f: np.sqrt(f).sum(axis=1).min(), *run), spec


@every_solver
def test_very_different_ranges(name):
    scale, shift = np.array([1e-9, 1, 1e9]), np.array([1e-6, -1e3, 0])
    bounds = [side * scale + shift for side in BOX]
    run = lambda x: spheres((x - shift) / scale), bounds, 6000, small(name)
    assert usually_below(allowed_gap(name), gap, *run)


@every_solver
@pytest.mark.parametrize("m", [3, 4])
def test_more_objectives_or_a_clear_refusal(name, m):
    problem = problems.get("multi-sphere", 4, objectives=m)
    arguments = {"budget": 4000, "solver": small(name), "seed": 1}
    if name in ("up-mo-cma-es", "como-cma-es"):
        with pytest.raises(SettingError, match=f"{name} handles two objectives, not {m}"):
            minimize(problem, ([-2] * 4, 2), **arguments)
        return
    best = moocore.hypervolume(problem(problem.pareto_set(500)), 2.2)
    share = minimize(problem, ([-2] * 4, 2), **arguments).hypervolume(2.2) / best
    assert share > {"random-search": 0.25, "predator-prey": 0.55}.get(name, 0.7)


@every_solver
def test_describes_itself_and_refuses_a_misspelt_setting(name):
    solver = solver_class(name)
    assert solver.name == name
    assert solver.summary and solver.paper
    assert solver.memory(10, 10_000, {}) > 0
    with pytest.raises(SettingError, match="did you mean 'explorers'"):
        solver(bounds=BOX, exploerrs=2)
