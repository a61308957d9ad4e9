import moarchiving
import numpy as np
import pytest

from solvers.pareto.uhvi import uhvi


@pytest.mark.parametrize("decimals", [1, 15], ids=["ties", "distinct"])
@pytest.mark.parametrize("count", [0, 1, 2, 10, 60])
def test_agrees_with_moarchiving(count, decimals):
    rng, reference = np.random.default_rng([count, decimals]), [1.0, 1.2]
    for _ in range(10):
        f1 = rng.uniform(0, 1.3, count)
        others = np.c_[f1, (1.3 - f1) ** 2 + rng.uniform(0, 0.2, count)].round(decimals)
        points = rng.uniform(-0.3, 2, (30, 2)).round(decimals)
        archive = moarchiving.get_mo_archive(others.tolist() or None, reference, n_obj=2)
        theirs = [float(archive.hypervolume_improvement(point)) for point in points.tolist()]
        assert uhvi(points, others, reference) == pytest.approx(theirs, abs=1e-14)


def test_by_hand():
    assert uhvi([[0, 1], [1.5, 1.2], [1, 1]], [[1, 1]], [2, 2]) == pytest.approx([1, -0.2, 0])


def test_a_point_with_nan_or_inf_is_the_worst_and_no_obstacle():
    bad = [[np.nan, 0], [0, -np.inf], [np.inf, 0]]
    assert uhvi([*bad, [1, 1]], bad, [2, 2]).tolist() == [-np.inf] * 3 + [1]


@pytest.mark.parametrize(
    "arguments",
    [([[1, 1, 1]] * 2, [], [2, 2]), ([1, 1], [[1, 1, 1]] * 2, [2, 2]), ([1, 1], [], [2, 2, 2])],
)
def test_refuses_three_objectives(arguments):
    with pytest.raises(ValueError, match="two objectives"):
        uhvi(*arguments)
