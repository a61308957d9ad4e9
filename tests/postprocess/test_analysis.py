import numpy as np
import pytest
from scipy import stats

from postprocess.analysis.comparison import ECDF, HYPERVOLUME, Scores
from postprocess.analysis.statistics import half_width, significant_wins, speed_ups
from postprocess.errors import DataError
from postprocess.report import analyse


def scores_of(values):
    """From an array of (solver, function, instance) at a single budget; NaN marks a hole."""
    functions, instances = np.nonzero(~np.isnan(values[0]))
    flat = values[:, functions, instances]
    return Scores(2, functions + 1, instances + 1, flat[:, :, None], flat, None)


def test_only_shared_problems_are_compared(tmp_path, write_data):
    a = write_data(tmp_path / "a", "a", functions=[1, 2, 3], dimensions=[2, 40])
    b = write_data(tmp_path / "b", "b", functions=[2, 3], dimensions=[40], instances=[1, 2, 3])
    overview = analyse([a, b])
    (comparison,) = overview.comparisons
    (scores,) = comparison.dimensions
    assert (scores.dimension, scores.functions) == (40, [2, 3])
    np.testing.assert_array_equal(scores.mean[0], scores.mean[1])
    assert scores.reference.mean(axis=0)[-1] > 0
    assert overview.notes[0].endswith("f1-3 in 2-D, instances 1-2; f1 in 40-D, instances 1-2")
    assert overview.notes[1].endswith("2 problems: f2-3 in 40-D, instance 3")


@pytest.mark.parametrize("other", [{"functions": [9]}, {"suite": "bbob-biobj-mixint"}])
def test_inputs_with_nothing_in_common_are_refused(tmp_path, write_data, other):
    with pytest.raises(DataError, match="share no problem"):
        analyse([write_data(tmp_path / "a"), write_data(tmp_path / "b", **other)])


def test_namesakes_stay_apart_and_a_repeated_path_counts_once(tmp_path, write_data):
    a, b = write_data(tmp_path / "x" / "run"), write_data(tmp_path / "y" / "run", speed=2)
    overview = analyse([a, b, a])
    assert overview.comparisons[0].names == [f"solver ({a})", f"solver ({b})"]
    assert "given twice" in overview.notes[0]


def test_a_study_of_several_suites_gives_a_comparison_for_each(tmp_path, write_data):
    write_data(tmp_path / "1")
    write_data(tmp_path / "2", suite="bbob-biobj-ext", functions=[56], reference=1.0)
    write_data(tmp_path / "3", suite="biobj-largescale", dimensions=[160], reference=1.0)
    stems = [comparison.stem for comparison in analyse([tmp_path]).comparisons]
    assert stems == ["ecdf", "hypervolume-bbob-biobj-ext", "hypervolume-biobj-largescale"]


def test_rankings_stop_at_the_smallest_budget(tmp_path, write_data):
    def a_few_over(function, dimension, instance, budget):
        return [(1, 1.0), (budget * dimension + instance, 0.1)]

    paths = [
        write_data(tmp_path / "a", "a", budget=1000),
        write_data(tmp_path / "b", "b", budget=200, rows=a_few_over),
    ]
    (comparison,) = analyse(paths).comparisons
    expected = [1, 10**0.5, 10, 10**1.5, 100, 200]
    assert comparison.budgets[comparison.ranked].tolist() == pytest.approx(expected)
    assert comparison.dimensions[0].solver_budgets == [1000, 200]
    (comparison,) = analyse(paths, at=25).comparisons
    assert comparison.budgets[comparison.headline] == 25
    with pytest.raises(DataError, match="up to 200"):
        analyse(paths, at=201)


def test_different_references_stay_out_of_the_ecdf(tmp_path, write_data):
    def rows(gap):
        return lambda *problem: [(1, 5.0), (200, gap)]

    write_data(tmp_path / "a", "a", rows=rows(0.1))
    write_data(tmp_path / "b1", "b", rows=rows(0.1), functions=[1])
    write_data(tmp_path / "b2", "b", rows=rows(0.2), functions=[2], reference=0.9)
    overview = analyse([tmp_path])
    ecdf, direct = overview.comparisons
    assert ecdf.dimensions[0].functions == [1]
    assert "Different reference hypervolumes in a and b on 2 problems: f2" in overview.notes[0]
    np.testing.assert_allclose(direct.dimensions[0].values[:, :, -1], 0.7)
    assert not direct.dimensions[0].values[:, :, 0].any()


@pytest.mark.parametrize(
    ("suite", "selection", "measures"),
    [
        ("bbob-biobj", "1 dimensions: 2 instance_indices: 1,11", [ECDF, HYPERVOLUME]),
        ("bbob-biobj-ext", "1,56 dimensions: 2 instance_indices: 1", [ECDF, HYPERVOLUME]),
        ("bbob-biobj-mixint", "1 dimensions: 5 instance_indices: 1", [HYPERVOLUME]),
    ],
)
def test_placeholder_references_are_compared_by_hypervolume(observe, suite, selection, measures):
    folder = observe(suite, f"function_indices: {selection}")
    overview = analyse([folder])
    assert [comparison.measure for comparison in overview.comparisons] == measures
    assert all(len(c.problems) == 1 for c in overview.comparisons if c.measure is ECDF)
    assert f"only the placeholder 1.0, in {suite} on 1 problem" in overview.notes[0]

    direct = overview.comparisons[-1]
    (scores,) = direct.dimensions
    last_run = max(folder.rglob("*.tdat")).read_text().split("%")[-1].splitlines()[1:]
    gap = dict(np.loadtxt(last_run))[100 * scores.dimension]
    assert 0 < 1 - gap < 1
    assert scores.values[0, -1, direct.budgets.tolist().index(100)] == pytest.approx(1 - gap)


def test_the_interval_is_students_over_instance_means():
    values = np.random.default_rng(1).random((2, 6, 5))
    for solver, half in enumerate(half_width(scores_of(values), [2, 3, 6], [0])[:, 0]):
        means = values[solver, [1, 2, 5]].mean(axis=0)
        low, high = stats.ttest_1samp(means, 0).confidence_interval(0.95)
        assert half == pytest.approx((high - low) / 2)
    assert np.isnan(half_width(scores_of(values[:, :, :1]), [1], [0])).all()


def test_functions_weigh_the_same_whatever_their_instances():
    scores = scores_of(np.array([[[1.0, 1.0, 1.0], [0.0, np.nan, np.nan]]]))
    assert scores.mean[0, 0] == 0.5


def test_speed_up_of_a_shifted_curve():
    budgets = np.logspace(0, 4, 41)
    slow = np.log10(budgets) / 10
    curves = np.array([slow, np.log10(budgets * 7) / 10, slow * 0, slow + 0.5])
    ratios, at_least = speed_ups(curves, budgets, 30)
    assert (ratios[1, 0], ratios[0, 1]) == pytest.approx((7, 1 / 7))
    assert not at_least[1, 0]
    assert np.isnan(ratios[0, 2])
    assert ratios[3, 0] == pytest.approx(1000)
    assert at_least[3, 0]


def test_wins_are_found_also_with_holes():
    values = np.random.default_rng(2).random((3, 4, 10))
    values[0, 0] += 1
    values[2, 3] += 1
    values[:, 3, 8:] = np.nan
    values[:, 1] = 0.5
    wins = significant_wins(scores_of(values), [0])[:, :, 0]
    assert wins.tolist() == [[1, 0, 0, 0], [1, 0, 0, -1], [0, 0, 0, -1]]


def test_the_correction_removes_chance_wins():
    values = np.random.default_rng(3).random((2, 400, 10))
    assert (stats.mannwhitneyu(values[0], values[1], axis=1).pvalue < 0.05).sum() >= 10
    assert not significant_wins(scores_of(values), [0]).any()


def test_three_instances_prove_nothing():
    values = np.stack([np.zeros((55, 3)), np.ones((55, 3))])
    assert not significant_wins(scores_of(values), [0]).any()
