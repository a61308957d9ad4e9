import numpy as np
import pytest

from postprocess.analysis.comparison import ECDF, HYPERVOLUME
from postprocess.errors import DataError
from postprocess.report import analyse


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
    assert overview.comparisons[0].names == ["solver (x)", "solver (y)"]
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
