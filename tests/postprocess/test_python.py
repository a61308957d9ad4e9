"""`coco_runner.read` and `coco_runner.report`, runs.csv, and selections."""

import csv
import subprocess
import sys

import moocore
import numpy as np
import pytest

import coco_runner


def runs_in(folder):
    with (folder / "runs.csv").open(encoding="utf-8", newline="") as rows:
        return list(csv.DictReader(rows))


def test_importing_costs_little():
    code = "import sys, coco_runner; sys.exit(bool({'numpy', 'click'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_read_gives_runs_in_the_users_terms(designs):
    runs = coco_runner.read(designs.folder / "far", str(designs.folder / "near"))
    assert len(runs) == 42
    nothing, _, run, *_ = (run for run in runs if run.function == "can")
    assert (run.algorithm, run.suite, run.dimension) == ("far", "mine.py:suite", 3)
    assert (run.instance, run.repeat, run.evaluations) == (1, 3, 150)
    found = designs.values["far"]["can"][2][10:]
    np.testing.assert_array_equal(run.f, moocore.filter_dominated(found, maximise=[True, False]))
    assert run.x.shape == (len(run.f), 3) and nothing.f.shape == (0, 2)
    for size, value in zip(run.trace.evaluations, run.trace.hypervolume, strict=True):
        points = (found[: max(0, size - 10)] - run.ideal) / (run.nadir - run.ideal)
        assert value == pytest.approx(moocore.hypervolume(points, ref=[1, 1]) if size > 10 else 0)
    assert (run.trace.evaluations[-1], run.trace.gap) == (150, None)


def test_named_variables_come_as_dicts_and_no_front_as_none(tmp_path, write_traces):
    variables = [
        {"name": "teeth", "kind": "integer"},
        {"name": "metal", "kind": "choice", "options": ["tin", "zinc"]},
        {"name": "rate", "kind": "real"},
    ]
    problems = {"gear": {"runs": [[(1, 2)]], "dimension": 3, "variables": variables}}
    (kept,) = coco_runner.read(write_traces(tmp_path / "a", "a", problems))
    assert repr(kept.x) == "[{'teeth': 0, 'metal': 'zinc', 'rate': 2.0}]"
    (bare,) = coco_runner.read(write_traces(tmp_path / "b", "b", problems, fronts=False))
    assert bare.x is bare.f is None


@pytest.mark.slow
def test_cocos_runs_with_repeats(tmp_path, write_data):
    shape = {"rows": lambda *_: [(1, 6.0), (200, 0.3)], "functions": [1], "repeats": 3}
    write_data(tmp_path / "in", "=a", **shape)
    write_data(tmp_path / "in/more", "=a", instances=[11], reference=1.0, **shape)
    runs = coco_runner.read(tmp_path / "in")
    assert [(run.instance, run.repeat) for run in runs[:4]] == [(1, 1), (1, 2), (1, 3), (2, 1)]
    assert runs[1].trace.gap.tolist() == [3, 0.15] and runs[-1].trace.gap is None
    assert runs[1].trace.hypervolume.tolist() == [0, 0.65]
    result = coco_runner.report(tmp_path / "in", output=tmp_path / "out", quick=True)
    assert not [note for note in result.notes if "duplicated" in note or "missing" in note]
    assert result.ranking[0].score == pytest.approx((6 + 9 + 11) / 3 / 58)
    rows = [",".join(list(row.values())[:9]) for row in runs_in(tmp_path / "out")]
    assert rows[1] == "'=a,bbob-biobj,1,2,1,2,200,0.65,0.15"
    assert rows[6] == "'=a,bbob-biobj,1,2,11,1,200,0.7,"


def test_a_selection_equals_data_that_holds_no_more(tmp_path, write_data, cli, tree):
    write_data(tmp_path / "all", functions=[1, 2, 3, 9], dimensions=[2, 3], instances=[1, 2, 3])
    write_data(tmp_path / "some", functions=[2, 3, 9], dimensions=[3], instances=[1, 3])
    chosen = ["--functions", "2-5, 9", "--dimensions", 3, "--instances", "1,3"]
    cli("report", tmp_path / "all", *chosen, "--quick", "--output", tmp_path / "1")
    coco_runner.report(
        [tmp_path / "some"], quick=True, output=tmp_path / "2", instances=range(1, 4, 2)
    )
    first, second = tree(tmp_path / "1"), tree(tmp_path / "2")
    assert len(runs_in(tmp_path / "1")) == 6
    assert all(first[name] == second[name] for name in first if name.startswith(("ecdf", "runs")))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"functions": "cna"}, "no run has the function 'cna'; the data has arc; ball; can"),
        ({"dimensions": [2, 7]}, "no run has the dimension '7'; the data has 2-4"),
        ({"instances": ""}, "no instances are selected"),
        ({"functions": ["arc"], "dimensions": 3}, "together"),
        ({"at": "100"}, "at must be a number"),
        ({"at": 51}, "up to 50"),
        ({"jobs": 0}, "jobs must be"),
        ({"against": 3}, "expected a path"),
        ({"quick": True, "all_figures": True}, "cannot go with"),
    ],
)
def test_bad_options_raise_before_anything_is_written(designs, tmp_path, options, cause):
    with pytest.raises(ValueError, match=cause):
        coco_runner.report(designs.folder, output=tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("data", [(), ("absent",), (None,)])
def test_bad_data_raises(data):
    with pytest.raises(ValueError, match=r"at least one|no such folder|expected a path"):
        coco_runner.read(*data)
