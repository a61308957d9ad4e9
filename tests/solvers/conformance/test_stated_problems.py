"""Orders, subsets, steps, conditions, equalities and noise, for every solver in the registry."""

import numpy as np
import pytest

from solvers import Choice, Permutation, Real, Subset


@pytest.mark.parametrize("pending", [1, 5])
def test_every_design_is_evaluated_once(solve, pending):
    variables = {
        "kind": Choice(["order", "set", "number"]),
        "order": Permutation(["a", "b", "c", "d"], when={"kind": ["order"]}),
        "set": Subset(range(6), size=(2, 3), when={"kind": ["set"]}),
        "number": Real(0, 1, step=0.1, when={"kind": ["number"]}),
    }

    def f(d):
        assert d.keys() == {"kind", d["kind"]}
        return np.frombuffer(repr(d[d["kind"]])[-3:].encode(), np.uint8)[:2]

    result = solve(f, variables=variables, budget=200, pending=pending)
    assert result.stop == "exhausted"
    assert result.evaluations == len(set(map(repr, result.history.x))) == 24 + 15 + 20 + 11


def test_an_order_and_a_subset_are_optimised(solve, covers):
    def f(d):
        disorder = sum(abs(place - item) for place, item in enumerate(d["order"]))
        return [disorder + sum(d["set"]), disorder + sum(item % 4 for item in d["set"])]

    variables = {"order": Permutation([3, 7, 0, 5, 1, 6, 2, 4]), "set": Subset(range(12), size=3)}
    result = solve(f, variables=variables, budget=2000)
    assert {len(d["set"]) for d in result.history.x} == {3}
    assert 6 <= result.f.sum(axis=1).min() <= (20 if covers else 36)  # a typical design has 63


@pytest.mark.parametrize("is_cheap", [False, True])
def test_the_front_on_a_circle_is_found(solve, is_cheap):
    def h(x):
        return [x @ x - 1, np.sin(x[2]) - 0.0]

    def f(x):
        assert not is_cheap or np.abs(h(x)).max() <= 1e-6
        return x[:2] if is_cheap else (x[:2], [], h(x))

    result = solve(f, ([-1.3] * 3, 1.1), equalities=h if is_cheap else 2, budget=1500)
    assert np.array_equal(result.h, [h(x) for x in result.x]) and abs(result.h).max() <= 1e-6
    assert 0.5 < result.hypervolume([0, 0]) < np.pi / 4 + 1e-5


def test_estimates_under_noise_are_better_than_single_values(solve):
    rng = np.random.default_rng(1)

    def true(x):
        return np.array([x @ x, (x - 1) @ (x - 1)])

    errors = []
    for seed in range(3):
        result = solve(
            lambda x: true(x) + rng.normal(0, 0.2, 2),
            ([-1] * 3, 2),
            noisy=True,
            budget=600,
            seed=seed,
        )
        errors.append(abs(result.f - [true(x) for x in result.x]).mean() / 0.2)
    assert np.mean(errors) < 0.4
