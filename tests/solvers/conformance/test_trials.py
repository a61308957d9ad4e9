"""Many pending points and points from elsewhere, for every solver in the registry."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import moocore
import numpy as np
import pytest

from solvers import minimize

BOX = (np.full(4, -2.0), np.full(4, 3.0))
GENERATIONAL = ("nsga-ii", "como-cma-es", "pareto-es")


def spheres(x):
    """The front is √f1 + √f2 = 1."""
    return np.array([x @ x, (x - 1) @ (x - 1)]) / len(x)


def gap(points):
    return 1.21 - 1 / 6 - moocore.hypervolume([spheres(x) for x in points], [1.1, 1.1])


@pytest.fixture
def allowed_gap(learns, covers):
    return 0.03 if covers else 0.35 if learns else 0.6


@pytest.mark.slow
@pytest.mark.parametrize("settings", [{}, {"explorers": 3, "exploration": 100}], ids=str)
def test_points_are_told_in_any_order_with_many_pending(build, name, allowed_gap, settings):
    solver, rng, pending, told = build(bounds=BOX, **settings), np.random.default_rng(1), [], []
    while len(told) < 3000:
        pending += list(solver.ask(16 - len(pending)))
        assert len(pending) == 16 or name in GENERATIONAL
        told.append(pending.pop(rng.integers(len(pending))))
        solver.tell(told[-1], spheres(told[-1]))
        if len(told) == 1000:
            solver = pickle.loads(pickle.dumps(solver))
    assert solver.evaluations == 3000
    assert len(np.unique(told, axis=0)) == 3000 or name in GENERATIONAL
    assert gap(told) < allowed_gap


def test_ask_k_before_any_tell(build, name):
    solver, first = build(bounds=BOX), build(bounds=BOX).ask()
    points = np.concatenate([solver.ask(1), solver.ask(0), solver.ask(299)])
    assert np.array_equal(points[: len(first)], first)
    assert len(np.unique(points, axis=0)) == (len(first) if name in GENERATIONAL else 300)
    assert np.array_equal(solver.ask(), points)
    solver.tell(points[::-1], [spheres(x) for x in points[::-1]])
    assert solver.evaluations == len(points) and len(solver.ask(2)) == 2


def test_the_order_within_a_batch_does_not_matter(build):
    forwards, backwards = build(bounds=BOX), build(bounds=BOX)
    while forwards.evaluations < 300:
        points = forwards.ask()
        assert np.array_equal(points, backwards.ask())
        forwards.tell(points, [spheres(x) for x in points])
        backwards.tell(points[::-1], [spheres(x) for x in points[::-1]])


@pytest.mark.slow
@pytest.mark.parametrize(
    "repair", [lambda x: x.round(2), lambda x: np.sort(x, axis=1)], ids=["rounded", "sorted"]
)
def test_repaired_points_are_taken(build, allowed_gap, repair):
    solver, told = build(bounds=BOX), []
    while len(told) < 3000:
        points = repair(solver.ask(5))
        assert len(points)
        solver.tell(points, [spheres(x) for x in points])
        told += list(points)
    assert gap(told) < 2 * allowed_gap


def narrow(x):
    """Flat, but for a small region that nothing points to."""
    return np.minimum(spheres((x - 2) * 10), 4) if np.abs(x - 2.05).max() < 0.25 else [5, 5]


NEEDLES = 2 + np.linspace(0, 0.1, 12)[:, None] + 0.02 * np.eye(12, 4)


def hits(points):
    return sum(narrow(x)[0] < 5 for x in points)


def test_points_never_asked_for_guide_the_search(build, learns):
    solver, seen = build(bounds=BOX), []
    solver.tell(NEEDLES, [narrow(x) for x in NEEDLES])
    solver.run(lambda x: seen.append(x.copy()) or narrow(x), 300)
    assert solver.evaluations == 312
    assert (hits(seen) > 50) == learns


def test_known_points_guide_the_search_and_cost_nothing(solve, learns):
    values = np.array([narrow(x) for x in NEEDLES])
    values[0] = -1, 9
    result = solve(narrow, BOX, known=(NEEDLES, values), budget=300)
    assert result.evaluations == len(result.history) == 300
    assert np.array_equal(result.x[0], NEEDLES[0])
    assert not {x.tobytes() for x in NEEDLES} & {x.tobytes() for x in result.history.x}
    assert (hits(result.history.x) > 50) == learns


def test_x0_is_evaluated_first_and_guides_the_search(solve, name, learns):
    points = solve(narrow, BOX, x0=NEEDLES[:2], budget=600).history.x
    assert np.array_equal(points[:2], NEEDLES[:2])
    assert (hits(points) > 20) == learns or name == "pareto-es"  # which averages its parents


def test_a_seed_and_a_number_of_workers_repeat(solve, name):
    def run(**workers):
        return solve(spheres, BOX, budget=200, **workers).history.x

    with ThreadPoolExecutor(5) as threads:
        points = run(workers=threads)
    assert np.array_equal(points, run(pending=5))
    assert np.array_equal(points, run()) == (name in (*GENERATIONAL, "random-search"))


def test_failures_are_skipped_and_counted(solve, allowed_gap):
    def f(x):
        if x[0] > 1.1:
            raise RuntimeError("the mesh broke")
        return None if x[1] < -0.1 else spheres(x)

    with pytest.warns(UserWarning, match="of 2500 evaluations failed"):
        result = solve(f, BOX, budget=2500, on_error="skip")
    x = result.history.x
    failed = (x[:, 0] > 1.1) | (x[:, 1] < -0.1)
    assert result.failures == failed.sum() > 0
    assert np.array_equal(np.isnan(result.history.f[:, 0]), failed)
    assert gap(result.x) < allowed_gap


def test_a_time_limit_ends_the_run(solve):
    result = solve(spheres, BOX, time_limit=0.02)
    assert result.stop == "time_limit" and result.evaluations == len(result.history) > 0


@pytest.mark.parametrize(
    "more",
    [{}, {"pending": 6, "integrality": [1, 0, 0, 0], "constraints": lambda x: x[1] - 0.8}],
    ids=["plain", "everything"],
)
def test_a_checkpoint_goes_on_exactly(solve, tmp_path, more):
    calls, file = [], tmp_path / "run.jsonl"

    def f(x):
        calls.append(x)
        if len(calls) in (1, 9, 130):
            raise KeyboardInterrupt
        return spheres(x)

    for _ in range(3):
        with pytest.raises(KeyboardInterrupt):
            solve(f, BOX, budget=300, checkpoint=file, **more)
    result = solve(f, BOX, budget=300, checkpoint=file, **more)
    assert len(calls) == 303
    assert np.array_equal(result.history.x, solve(spheres, BOX, budget=300, **more).history.x)


def test_a_callbacks_result_resumes_from_its_own_moment(solve):

    kept = {}
    whole = solve(spheres, BOX, budget=400, callback=lambda r: kept.update({r.evaluations: r}))
    for moment in (1, 150):
        resumed = minimize(spheres, budget=400, resume=kept[moment])
        assert np.array_equal(resumed.history.x, whole.history.x)
        assert np.array_equal(resumed.f, whole.f)
