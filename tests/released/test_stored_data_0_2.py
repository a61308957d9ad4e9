"""Files written by release 0.2.0 open, give the same numbers, and go on."""

import csv
import json
import runpy
import sys
from pathlib import Path

import numpy as np
import pytest

import coco_runner
import solvers

pytestmark = pytest.mark.fixed_seeds

RELEASE = "0.2.0"
STUDY, LABELS = "run --config study.toml", ("nsga-ii", "mine")
OWN = "run nsga-ii,mu=4 random-search --suite designs.py:suite --budget 10 --output own"


def expected(name):
    return json.loads(Path("expected.json").read_text())[name]


def fractions(file):
    with Path(file).open(encoding="utf-8", newline="") as table:
        return {tuple(row[:4]): float(row[4]) for row in list(csv.reader(table))[1:]}


@pytest.mark.parametrize("folder", ["finished", "own", "scripted"])
def test_fronts_and_traces_open(folder):
    for run, (*facts, front, volume) in zip(
        coco_runner.read(folder), expected(folder), strict=True
    ):
        assert [run.algorithm, run.function, run.repeat, run.evaluations] == facts
        assert run.f.tolist() == front
        assert run.trace.hypervolume[-1] == pytest.approx(volume, rel=1e-9)


def test_a_report_replaces_its_recorded_files_with_the_same_numbers(cli):
    before = fractions("reported/ecdf.csv")
    shown = cli("report finished --quick --timing timing --output reported")
    assert "1. nsga-ii     0.216" in shown
    assert fractions("reported/ecdf.csv") == pytest.approx(before, abs=1e-9)
    assert "Measured at 100 × D on AMD EPYC" in Path("reported/index.html").read_text("utf-8")


def test_the_record_still_protects_an_edited_file(cli):
    Path("reported/runs.csv").write_text("mine")
    assert "was changed after" in cli("report finished --quick --output reported", status=2)


def test_timing_replaces_its_recorded_files(cli):
    assert "Wrote timing.csv" in cli("timing nsga-ii --functions 1 --dimensions 2 --budget 10")


@pytest.mark.slow
def test_the_study_file_finds_its_folders_done_and_adds_a_repeat(cli, coco_files):
    before = coco_files("finished")
    assert ": 0 run, 8 done before" in cli(STUDY)
    assert coco_files("finished") == before
    assert ": 4 run, 8 done before" in cli(f"{STUDY} --repeats 3")


@pytest.mark.slow
def test_a_half_extended_folder_goes_on(cli, assert_as_finished):
    assert {run.evaluations for run in coco_runner.read("extending")} == {20, 40}
    assert ": 4 run, 4 done before" in cli(f"{STUDY} --extend --output extending")
    assert_as_finished("extending", LABELS, 7)


@pytest.mark.slow
def test_a_shard_merges_with_one_of_today(cli, assert_as_finished):
    assert ": 4 run" in cli(f"{STUDY} --shard 2/2 --output second")
    cli("merge shard second --output merged")
    assert_as_finished("merged", LABELS, 7)


@pytest.mark.slow
def test_a_suite_from_a_file_finds_its_folders_done_and_adds_a_repeat(cli):
    assert ": 6 run, 12 done before" in cli(f"{OWN} --repeats 3")


def test_a_suite_passed_from_python_finds_its_folder_done(spawn):
    """Its hash covers the module paths and attributes of `Problem`, `Domain` and `Choice`."""
    if sys.version_info[:2] != (3, 11):
        pytest.skip("an object's hash covers its bytecode, which belongs to one Python version")
    output = spawn("python script.py").communicate()[0]
    assert output.splitlines()[-1] == "0 run, 6 done before", output


def test_a_reproductions_trial_is_found_done(cli):
    before = cli("status reproduced")
    assert "1 done" in before
    assert "Running" not in cli("reproduce laumanns2001 --shard 86/86 --output reproduced")
    assert cli("status reproduced") == before


@pytest.mark.parametrize("name", ["default", "nsga-ii"])
@pytest.mark.parametrize("suffix", [".json", ".jsonl"], ids=["saved result", "checkpoint"])
def test_the_librarys_files_open(name, suffix):
    result, then = solvers.load(name + suffix), expected(name)
    assert (result.x, result.history.x) == (then["x"], then["history"])
    assert (result.evaluations, result.failures) == (30, then["failures"])
    np.testing.assert_array_equal(result.f, then["f"])
    np.testing.assert_array_equal(result.g, then["g"])


@pytest.mark.filterwarnings("ignore:.*failed")
@pytest.mark.parametrize("name", ["default", "nsga-ii"])
def test_a_checkpoint_goes_on_and_pays_for_nothing_twice(name, monkeypatch):
    monkeypatch.setitem(sys.modules, "designs", type(sys)("designs"))
    vars(sys.modules["designs"]).update(runpy.run_path("designs.py"))
    program = runpy.run_path("library.py")
    result = program["run"](name, 40)
    assert result.history.x[:30] == expected(name)["history"]
    assert result.history.x[30:] == program["CALLS"] and result.evaluations == 40
