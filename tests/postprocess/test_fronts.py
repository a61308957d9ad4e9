"""Fronts from anyone's .adat files, and from real runs of ours."""

import json
import re
import shutil
import tarfile
import zipfile

import moocore
import numpy as np
import pytest

import coco_runner

SUITE = """
import numpy as np
from solvers import Problem

def can(x):
    with open({log!r}, "a") as log:
        print(*x, file=log)
    return [x[0] ** 2 * x[1], x[0] * (x[0] + x[1]), abs(x[1] - 5)], [x[1] - 2 * x[0]]

box = [1, 1], [10, 20]
suite = [Problem(can, bounds=box, objectives=3, constraints=1, maximize=[True, False, False])]
"""
WALKER = """
def solve(problem, rng):
    while True:
        problem(rng.uniform(*problem.start))
"""


@pytest.fixture
def data(observe):
    selection = "function_indices: 1 dimensions: 2,10 instance_indices: 1,2"
    return observe("bbob-biobj", selection, budget=20, logs="all")


def fronts(path):
    return [None if run.f is None else run.f.tolist() for run in coco_runner.read(path)]


def test_the_final_front_of_an_adat_file(data, packed):
    runs = coco_runner.read(data)
    for run in runs:
        (file,) = data.glob(f"archive/*_i{run.instance:02}_d{run.dimension:02}_*")
        rows = np.loadtxt(file, comments="%")
        rows = rows[moocore.is_nondominated(rows[:, 1:3])]
        rows = rows[rows[:, 1].argsort()]
        np.testing.assert_array_equal(run.f, rows[:, 1:3])
        assert run.x is None if run.dimension == 10 else (run.x == rows[:, 3:]).all()
    assert len(runs) == 4 and fronts(packed(data, "zip")) == fronts(data)


def test_adat_files_of_2016_hold_all_instances(data):
    expected = fronts(data)
    for file in sorted(data.glob("archive/*")):
        text = re.sub("% evaluations.*\n", "", file.read_text())
        with file.with_name(re.sub(r"_i\d+", "", file.name)).open("a", newline="\r\n") as joined:
            joined.write(text)
        file.unlink()
    assert fronts(data) == expected


def test_a_solver_gets_no_other_solvers_fronts(data, write_data):
    write_data(data / "deeper", "bare", functions=[1])
    write_data(data.parent / "beside", "bare too", functions=[1])
    assert {run.algorithm for run in coco_runner.read(data.parent) if run.f is not None} == {
        "random"
    }


@pytest.mark.slow
@pytest.mark.parametrize(
    ("damage", "cause", "is_kept"),
    [
        (lambda text: text[:-60], "cut short, so its last points", True),
        (lambda text: text.replace("e+02", "?", 1), "not numbers", False),
        (lambda text: text.replace("evaluations = 40", "evaluations = 9"), "another run", False),
        (lambda text: "\0" * 99, "no line names an instance", False),
    ],
)
def test_a_damaged_front_costs_nothing_else(data, tmp_path, damage, cause, is_kept):
    file = min(data.glob("archive/*"))
    file.write_text(damage(file.read_text()))
    with pytest.warns(UserWarning, match=f"{file.name}.*{cause}"):
        assert list(map(bool, fronts(data))) == [is_kept, True, True, True]
    result = coco_runner.report(data, output=tmp_path / "out", quick=True)
    assert result.ranking[0].score > 0 and cause in result.notes[0]


def test_a_front_that_is_damaged_inside_a_zip(data, tmp_path):
    with zipfile.ZipFile(path := tmp_path / "data.zip", "w") as archive:
        for file in sorted(data.rglob("*.*")):
            archive.write(file, file.relative_to(data))
    path.write_bytes(path.read_bytes().replace(b"% evaluations = 40", b"% evaluations = 41", 1))
    with pytest.warns(UserWarning, match="damaged fronts.*no line"):
        assert list(map(bool, fronts(path))) == [False, True, True, True]


def test_a_newer_front_is_refused(tmp_path, write_traces):
    data = write_traces(tmp_path / "a", "a", {"p": {"runs": [[(1, 2)]]}})
    np.savez(data / "fronts/p0_d02.npz", version=2)
    with pytest.raises(ValueError, match=r"fronts.p0_d02\.npz has format version 2"):
        coco_runner.report(data, output=tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.fixture
def run(tmp_path, cli):
    (tmp_path / "walker.py").write_text(WALKER)

    def run(*options):
        result = cli(
            "run", f"{tmp_path}/walker.py:solve", *options, "--jobs", 1, "--output", tmp_path
        )
        assert result.exit_code == 0, result.output
        return tmp_path / "walker"

    return run


@pytest.mark.slow
def test_a_real_run_of_a_users_suite_agrees_with_moocore_on_all_its_points(run, tmp_path):
    (tmp_path / "mine.py").write_text(SUITE.format(log=str(tmp_path / "log")))
    data = run("--suite", f"{tmp_path}/mine.py:suite", "--budget", 100, "--repeats", 2)
    r, h = np.loadtxt(tmp_path / "log")[-400:].T
    f = np.where(h <= 2 * r, [r**2 * h, r * (r + h), abs(h - 5)], np.nan).T
    runs = sorted(coco_runner.read(data), key=lambda run: not np.isin(run.x[0, 0], r[:200]))
    for one, values in zip(runs, f.reshape(2, 200, 3), strict=True):
        scaled = (values - one.ideal) / (one.nadir - one.ideal)
        for size, found in zip(one.trace.evaluations, one.trace.hypervolume, strict=True):
            points = scaled[:size][~np.isnan(scaled[:size, 0])]
            assert found == pytest.approx(len(points) and moocore.hypervolume(points, ref=[1] * 3))
        np.testing.assert_allclose(one.f[:, 0], one.x[:, 0] ** 2 * one.x[:, 1])

    # As after a kill, when only the journal has them.
    published = fronts(data)
    for folder in ("traces", "fronts"):
        shutil.rmtree(data / folder)
    manifest = json.loads((data / "manifest.json").read_text())
    del manifest["results"]
    (data / "manifest.json").write_text(json.dumps(manifest))
    assert fronts(data) == published


def test_real_repeats_on_coco_and_their_pack(run, tmp_path, cli):
    problems = ["--functions", 2, "--dimensions", 2, "--instances", "1,2", "--budget", 20]
    data = run(*problems, "--repeats", 2, "--archives", "all")
    stored = [sorted(front) for front in fronts(data)]
    assert (
        "has 2 repeats, and COCO's archive expects one"
        in cli("pack", data, "--output", tmp_path).stdout
    )
    with tarfile.open(tmp_path / "walker.tgz") as archive:
        assert not [name for name in archive.getnames() if "fronts" in name]
    assert len(stored) == 4 and stored[0] != stored[1]
    for ours, logged in zip(stored, fronts(tmp_path / "walker.tgz"), strict=True):
        np.testing.assert_allclose(ours, logged, rtol=1e-14)
