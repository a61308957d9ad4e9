import pickle

import moocore
import numpy as np
import pytest
from pymoo.problems import get_problem

from solvers import SettingError, problems
from solvers.algorithms.mo_cma_es import MOCMAES
from solvers.operators.snapshot import snapshot
from solvers.problems.benchmark import Unchecked

RNG = np.random.default_rng


def sample(problem, count=50):
    return RNG(1).uniform(*problem.start, (count, problem.dimension))


def front(problem, samples=2000):
    return problem(problem.pareto_set(samples))


def hessian(problem, objective=0, power=1):
    """Second differences, which are exact for a quadratic."""
    basis = np.eye(problem.dimension)

    def f(x):
        return np.atleast_1d(problem(x))[objective] ** power

    return np.array([[f(a + b) - f(a) - f(b) + f(0 * a) for a in basis] for b in basis]) / 2


@pytest.mark.parametrize("name", ["zdt1", "zdt2", "zdt3", "zdt4", "zdt6"])
def test_zdt_equals_pymoo(name):
    ours, theirs = problems.get(name), get_problem(name, n_var=30)
    assert np.array_equal(ours.bounds, [theirs.xl, theirs.xu])
    assert ours(sample(ours)) == pytest.approx(theirs.evaluate(sample(ours)), rel=1e-12)


@pytest.mark.parametrize("number", range(1, 8))
@pytest.mark.parametrize("m", [2, 3, 5])
def test_dtlz_equals_pymoo(number, m):
    ours = problems.get(f"dtlz{number}", 12, objectives=m)
    theirs = get_problem(f"dtlz{number}", n_var=12, n_obj=m)
    assert ours(sample(ours)) == pytest.approx(theirs.evaluate(sample(ours)), rel=1e-11)


@pytest.mark.parametrize(
    ("name", "volume", "tolerance"),
    [
        ("zdt1", 1.21 - 1 / 3, 1e-3),
        ("zdt2", 1.21 - 2 / 3, 1e-3),
        ("zdt4", 1.21 - 1 / 3, 1e-3),
        ("dtlz1", 1.331 - 1 / 48, 5e-3),
        *((f"dtlz{i}", 1.331 - np.pi / 6, 0.02) for i in (2, 3, 4)),
        *((name, 1.21 - 1 / 6, 1e-3) for name in ("bi-sphere", "elli-sep-3", "cigtab-one")),
    ],
)
def test_known_fronts(name, volume, tolerance):
    assert 0 < volume - moocore.hypervolume(front(problems.get(name), 4000), 1.1) < tolerance


@pytest.mark.parametrize("name", [name for name in problems.NAMES if name != "kursawe"])
def test_no_small_step_dominates_the_pareto_set(name):
    problem = problems.get(name, 6)
    optimal = problem.pareto_set(30)
    moved = np.repeat(optimal, 20, axis=0) + 1e-4 * RNG(1).standard_normal((20 * len(optimal), 6))
    if problem.bounds:
        assert ((problem.bounds[0] <= optimal) & (optimal <= problem.bounds[1])).all()
        moved = moved.clip(*problem.bounds)
    before = np.repeat(problem(optimal).reshape(len(optimal), -1), 20, axis=0)
    assert not (problem(moved).reshape(before.shape) < before).all(axis=1).any()


@pytest.mark.parametrize("number", [1, 2, 3, 4, 6])
def test_ihr_follows_its_definition(number):
    problem = problems.get(f"ihr{number}")
    turn = problem._terms.rotation
    assert turn @ turn.T == pytest.approx(np.eye(10))
    points = np.vstack([sample(problem), np.sign(turn[0])])
    for x, y in zip(points, points @ turn.T, strict=True):
        q = np.mean(y[1:] ** 2 / (abs(y[1:]) + 0.1))
        g = {4: 91 + sum(y[1:] ** 2 - 10 * np.cos(4 * np.pi * y[1:])), 6: 1 + 9 * q**0.25}
        g = g.get(number, 1 + 9 * q)
        s, f1 = 1 / (1 + np.exp(-y[0] / 10**0.5)), abs(y[0])
        if number == 6:
            f1 = 1 - np.exp(-4 * f1) * np.sin(6 * np.pi * y[0]) ** 6
        h = 1 - (f1 / g) ** 2 if number in (2, 6) else 1 - np.sqrt(s / g)
        h -= (number == 3) * s / g * np.sin(10 * np.pi * y[0])
        inside = abs(y[0]) <= 1 / abs(turn[0]).max()
        assert problem(x) == pytest.approx([f1, g * (h if inside else 1 + abs(y[0]))])
    assert not inside


@pytest.mark.parametrize(
    ("shape", "weights"), [("elli", np.logspace(0, 6, 10)), ("cigtab", [1, *[1e3] * 8, 1e6])]
)
def test_elli_and_cigtab(shape, weights):
    one, two = problems.get(f"{shape}1"), problems.get(f"{shape}2")
    assert np.sqrt(front(one)).sum(axis=1) == pytest.approx(np.sqrt(4 * sum(weights) / 1e7))
    assert np.linalg.eigvalsh(hessian(two, 1)) == pytest.approx(np.divide(weights, 1e7))
    assert hessian(one, 0) == pytest.approx(hessian(one, 1))
    assert hessian(two, 0) != pytest.approx(hessian(two, 1))


def test_gelli_centres_lie_on_the_unit_sphere_if_d_equals_m():
    assert problems.get("gelli", d=3)(np.zeros(10)) == pytest.approx([1e-7] * 3)
    assert problems.get("gelli")(np.zeros(10)) == pytest.approx([1.5e-7] * 3)
    assert front(problems.get("gelli")).max() == pytest.approx(4e-7)


@pytest.mark.parametrize("name", ["bi-sphere", "elli-one", "cigtab-sep-1"])
def test_optimal_hypervolumes_of_the_common_front(name):
    known = {3: 0.9241153155529, 11: 1.012192429691169, 31: 1.032779033780027, None: 1.21 - 1 / 6}
    for points, volume in known.items():
        assert problems.get(name).optimal_hypervolume(points) == pytest.approx(volume, abs=1e-13)


@pytest.mark.parametrize("n", [5, 10])
def test_optimal_hypervolumes_of_a_bent_pareto_set(n):
    from solvers.pareto.subset import best_subset

    problem = problems.get("elli-two", n)
    values = front(problem, 100_000)
    assert values.max() == pytest.approx(1)
    assert 0 < problem.optimal_hypervolume() - moocore.hypervolume(values, 1.1) < 1e-5
    for points in (11, 31):
        chosen = values[best_subset(values, points, problem.reference)]
        sampled = moocore.hypervolume(chosen, 1.1)
        assert 0 <= problem.optimal_hypervolume(points) - sampled < 1e-7
        assert problem.local_hypervolume(chosen) == pytest.approx(sampled, abs=1e-7)


@pytest.mark.parametrize("number", range(1, 10))
def test_linear_fronts(number):
    problem = problems.get(f"linear-{number}", 8)
    values = front(problem, 20)
    assert values == pytest.approx(np.linspace([0, 1], [1, 0], 20), abs=1e-12)
    assert moocore.hypervolume(values, 10) == pytest.approx(problem.optimal_hypervolume(20))
    first, second = (hessian(problem, k, power=2) for k in (0, 1))
    conditions = [np.linalg.cond(first), np.linalg.cond(second)]
    assert conditions == pytest.approx([1000 ** (number not in (1, 2, 5)), 1000 ** (number > 1)])
    assert np.allclose(first, second) == (number in (1, 3, 7))
    assert np.allclose(first, np.diag(first.diagonal())) == (number <= 6)
    assert np.allclose(first @ second, second @ first) == (number not in (6, 9))


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("sphere", 14),
        ("ellipsoid", 1 + 4e3 + 9e6),
        ("cigar", 1 + 13e6),
        ("discus", 1e6 + 13),
        ("different-powers", 1 + 2**4 + 3**6),
        ("rosenbrock", 900 + 100 + 9),
        ("multi-sphere", [13, 19]),
    ],
)
def test_values_by_hand(name, value):
    assert problems.get(name, 3)([1, -2, 3]) == pytest.approx(value)


def test_kursawe():
    points = sample(problems.get("kursawe", 3))
    for amplitude in (1, 5):
        values = problems.get("kursawe", 3, amplitude=amplitude)(points)
        # pymoo has the variant with sin(x³).
        swap = (amplitude * np.sin(points) ** 3 - 5 * np.sin(points**3)).sum(axis=1)
        expected = get_problem("kursawe").evaluate(points) + np.outer(swap, [0, 1])
        assert values == pytest.approx(expected)


@pytest.mark.parametrize("name", ["ihr1", "elli2", "gelli", "elli-two", "linear-1", "linear-9"])
def test_the_instance_decides_and_survives_pickling(name):
    first, again, other = (problems.get(name, 5, instance) for instance in (1, 1, 2))
    points = sample(first)
    assert np.array_equal(first(points), again(points))
    assert np.array_equal(first(points), pickle.loads(pickle.dumps(first))(points))
    assert not np.allclose(first(points), other(points))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: problems.get("rosenbrok"), "did you mean 'rosenbrock'"),
        (lambda: problems.get("zdt1", 1), "dimension must be a whole number from 2"),
        (lambda: problems.get("elli-sep-7", 5), "dimension must be a whole number from 7"),
        (lambda: problems.get("dtlz2", 3, objectives=4), "from 4"),
        (lambda: problems.get("dtlz2", objective=4), "did you mean 'objectives'"),
        (lambda: problems.get("gelli", d=1), "above 1"),
        (lambda: problems.get("ihr1", instance=-1), "instance"),
        (lambda: problems.get("kursawe").pareto_set(), "not known"),
        (lambda: problems.get("zdt1").optimal_hypervolume(), "no reference point"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(SettingError, match=message):
        call()


def test_a_point_of_the_wrong_length_is_refused():
    with pytest.raises(ValueError, match="zdt1 needs 30 variables"):
        problems.get("zdt1")([0.5, 0.5])


@pytest.mark.parametrize("name", ["zdt1", "dtlz2"])
def test_a_solver_takes_the_same_course_when_it_calls_the_problem_in_c(name):
    problem, populations = problems.get(name, 6), []
    for f in (problem, Unchecked(problem)):
        solver = MOCMAES(bounds=problem.bounds, objectives=problem.objectives, mu=5, seed=1)
        solver.run(f, 300)
        populations.append(snapshot(solver).f)
    assert "_in_c" in vars(f)
    np.testing.assert_allclose(*populations)
