"""What the reproductions measure, against values that are known otherwise."""

from types import SimpleNamespace

import numpy as np
import pytest

from coco_runner.reproduce.laumanns2001.experiments import F1, STEPS, F, Window, distances
from coco_runner.reproduce.voss2010 import claims, experiments, scores
from solvers import problems


def test_the_window_of_one_sphere_is_the_theory_s():
    window = Window(F1, dimension=100, distance=1.0, samples=5000).measure(1)
    peak = window["progress"].argmax()
    assert STEPS[peak] == pytest.approx(1.22, abs=0.3)
    assert window["progress"][peak] == pytest.approx(0.20, abs=0.02)
    assert np.interp(1.22, STEPS, window["success"]) == pytest.approx(0.27, abs=0.02)


def test_distances_to_the_pareto_set_of_f():
    rng = np.random.default_rng(1)
    points, optimal = rng.normal(size=(50, 4)), problems.get(F, 4).pareto_set(2000)
    nearest = np.linalg.norm(points[:, None] - optimal, axis=2).min(axis=1)
    assert distances(F, points) == pytest.approx(nearest, abs=1e-5)
    assert distances(F, Window(F, 4, 0.3, 50)._parents(rng)) == pytest.approx(0.3)


def test_the_reference_point_ignores_dominated_populations():
    populations = np.array([[[0, 2.0], [1, 0]], [[5, 5], [0.5, 2.5]]])
    reference = scores._reference(populations)
    assert reference.tolist() == [2, 3]
    assert scores._hypervolumes(populations, reference).tolist() == [4, 0.75]


@pytest.mark.parametrize("sign", [1, -1])
def test_verdicts_follow_the_ordering_of_the_algorithms(sign):
    """Made-up runs in the order that the paper reports, and in the reverse."""
    multimodal = np.isin(experiments.PROBLEMS, ["zdt4", "ihr4", "dtlz1"])[:, None]
    order = np.where(multimodal, [3, 4, 1, 2, 5], [2, 4, 3, 5, 1])
    volumes = sign * order[:, :, None] + np.linspace(0, 0.5, 7)
    made_up = SimpleNamespace(
        standings=[scores.Standing(budget, volumes) for budget in (1, 2)],
        sigmas=dict.fromkeys(experiments.PROBLEMS, np.array([[1], [2.0], [1], [2], [1]]) ** sign),
        rounds={"zdt1": np.array([2.0, 1, 9, 1, 1]) ** sign},
    )
    verdicts = {claim.topic: bool(claim.holds) for claim in claims(made_up)}
    # Neighbouring mean ranks on 22 problems are too close for p < 0.001.
    assert not verdicts.pop("The overall lead is significant")
    assert set(verdicts.values()) == {sign > 0}
