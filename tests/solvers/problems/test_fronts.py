"""The known fronts are optimal, even, and reach each objective's best and worst value."""

import moocore
import numpy as np
import pytest
from pymoo.problems import get_problem
from scipy.spatial import KDTree

from solvers import SettingError, minimize, problems

RNG = np.random.default_rng
SCALABLE = [*(f"dtlz{i}" for i in range(1, 8)), "gelli", "multi-sphere"]
SINGLE = ("sphere", "ellipsoid", "cigar", "discus", "different-powers", "rosenbrock")
CURVES = [name for name in problems.NAMES if name not in (*SINGLE, "kursawe")]
SURFACES = [(name, m) for name in SCALABLE if name not in ("dtlz5", "dtlz6") for m in (3, 5, 10)]
EVERY = [*((name, 2) for name in CURVES), ("dtlz5", 3), ("dtlz6", 3), *SURFACES]


def get(name, m, n=12):
    return problems.get(name, n, **{"objectives": m} if name in SCALABLE else {})


def front(name, m):
    problem = get(name, m)
    return problem(problem.pareto_set(1000))


def scaled(f, by=None):
    by = f if by is None else by
    return (f - by.min(axis=0)) / np.ptp(by, axis=0)


def dominated(known, others):
    """Those of `known` that one of `others` beats by more than rounding errors."""
    points = np.vstack([scaled(known), scaled(others, known) + 1e-7])
    return known[~moocore.is_nondominated(points)[: len(known)]]


@pytest.mark.parametrize("name", CURVES)
def test_a_curve_has_equal_steps(name):
    steps = np.linalg.norm(np.diff(scaled(front(name, 2)), axis=0), axis=1)
    within_pieces = steps[steps < 3 * np.median(steps)]
    assert len(within_pieces) > 990 and within_pieces == pytest.approx(np.median(steps), rel=0.1)


@pytest.mark.parametrize(("name", "m"), SURFACES)
def test_a_surface_favours_no_objective(name, m):
    means = scaled(front(name, m)).mean(axis=0)[: m - (name == "dtlz7")]
    assert np.ptp(means) < 0.015


@pytest.mark.parametrize("name", sorted({name for name, _ in SURFACES}))
def test_a_surface_is_as_dense_everywhere(name):
    """Triangles of a fine grid on the front say how much of its area each part has."""
    problem, grid = get(name, 3), np.linspace(0, 1, 201)
    a, b = np.meshgrid(grid, grid)
    if name.startswith("dtlz"):
        x = np.tile(problem.pareto_set(1), (a.size, 1))
        x[:, :2] = np.column_stack([a.ravel(), b.ravel()]) ** (0.01 if name == "dtlz4" else 1)
    else:
        x = np.column_stack([w.ravel() for w in (a * b, a - a * b, 1 - a)]) @ problem.pareto_set(3)
    known, f = front(name, 3), problem(x)
    mesh = scaled(f, known).reshape(*a.shape, 3)
    areas = np.linalg.norm(np.cross(*np.gradient(mesh, axis=(0, 1))), axis=2).ravel()
    areas *= moocore.is_nondominated(f, keep_weakly=True) if name == "dtlz7" else 1
    for objective in range(3):
        expected = np.histogram(mesh[..., objective].ravel(), 4, (0, 1), weights=areas)[0]
        found = np.histogram(scaled(known)[:, objective], 4, (0, 1))[0]
        assert found / 1000 == pytest.approx(expected / expected.sum(), abs=0.02)


@pytest.mark.parametrize(
    ("name", "m", "best", "worst"),
    [
        *((f"zdt{i}", 2, 0, 1) for i in (1, 2, 4)),
        ("zdt3", 2, [0, -0.77336901], [0.85183287, 1]),
        *((name, 2, [0.28077532, 0], [1, 1 - 0.28077532**2]) for name in ("zdt6", "ihr6")),
        *(("dtlz1", m, 0, 0.5) for m in (2, 3, 10)),
        *((f"dtlz{i}", m, 0, 1) for i in (2, 3, 4) for m in (2, 5, 10)),
        *((f"dtlz{i}", 3, 0, [0.5**0.5, 0.5**0.5, 1]) for i in (5, 6)),
        ("dtlz7", 2, [0, 4 - 1.69299563], [0.85940086, 4]),
        ("dtlz7", 5, [0] * 4 + [10 - 4 * 1.69299563], [0.85940086] * 4 + [10]),
        *(("multi-sphere", m, 0, 2) for m in (2, 3, 10)),
        *((name, 2, 0, 1) for name in ("bi-sphere", "cigtab-one", "linear-1", "linear-9")),
    ],
)
def test_the_ends_are_exact(name, m, best, worst):
    f = front(name, m)
    assert f.min(axis=0) == pytest.approx(best, abs=2e-7)
    assert f.max(axis=0) == pytest.approx(worst, abs=2e-7)


@pytest.mark.parametrize("name", ["zdt1", "zdt2", "zdt3", "zdt4", "zdt6"])
def test_zdt_has_pymoos_front(name):
    ours, theirs = (
        front(name, 2),
        get_problem(name).pareto_front(n_points=2000)
        if name == "zdt3"
        else get_problem(name).pareto_front(n_pareto_points=2000),
    )
    assert KDTree(ours).query(theirs)[0].max() < 0.005 > KDTree(theirs).query(ours)[0].mean()


@pytest.mark.parametrize("m", [2, 3, 5, 10])
def test_dtlz_lies_on_its_plane_or_sphere(m):
    assert front("dtlz1", m).sum(axis=1) == pytest.approx(0.5)
    for number in (2, 3, 4):
        assert np.linalg.norm(front(f"dtlz{number}", m), axis=1) == pytest.approx(1)


@pytest.mark.parametrize(("name", "m"), EVERY)
def test_no_point_nearby_or_elsewhere_on_the_surface_dominates_the_front(name, m):
    problem, rng = get(name, m), RNG(1)
    optimal = problem.pareto_set(200)
    steps = 10 ** rng.uniform(-5, 0, (4000, 1)) * rng.standard_normal((4000, 12))
    near = np.repeat(optimal, 20, axis=0)
    if name.startswith(("zdt", "dtlz")):
        steps[::2, m - 1 :] = 0  # along the surface where g is least
    elif name.startswith("ihr"):
        steps[::2] = steps[::2, :1] * problem._terms.rotation[0]
    others = problem(np.clip(near + steps, *problem.bounds or (None, None)))
    assert not len(dominated(problem(optimal), others))


@pytest.mark.slow
@pytest.mark.parametrize(("name", "m"), [(name, m) for name, m in EVERY if m < 10])
def test_a_long_run_does_not_dominate_the_front(name, m):
    problem = get(name, m, n=6)
    found = minimize(problem, budget=20_000, solver="nsga-ii", seed=1).f
    assert not len(dominated(problem(problem.pareto_set(1000)), found))


@pytest.mark.parametrize("samples", [1, 2, 3, 4])
@pytest.mark.parametrize(("name", "m"), [("zdt3", 2), ("dtlz2", 3), ("dtlz7", 3), ("gelli", 3)])
def test_few_samples(name, m, samples):
    assert get(name, m).pareto_set(samples).shape == (samples, 12)


def test_an_unknown_front_is_said_to_be():
    with pytest.raises(SettingError, match="dtlz5 is not known beyond 3 objectives"):
        get("dtlz5", 4).pareto_set()
