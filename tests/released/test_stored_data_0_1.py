"""Files written by release 0.1.0 open, and give the same numbers."""

import csv
import json
import tarfile
from pathlib import Path

import numpy as np
import pytest

import solvers

pytestmark = pytest.mark.fixed_seeds

RELEASE = "0.1.0"
LABELS = "nsga-ii_mu=4", "mine"

# The study's solvers and selection, as the folders `killed` and `shard` were run.
RUN = (
    "run nsga-ii,mu=4,label=nsga-ii_mu=4 mine.py:solve,step=0.5 "
    "--functions 1-2 --dimensions 2,3 --instances 1 --budget 20 --seed 3"
)


def fractions(file):
    with Path(file).open(encoding="utf-8", newline="") as table:
        return {tuple(row[:4]): float(row[4]) for row in list(csv.reader(table))[1:]}


@pytest.mark.slow
def test_a_finished_folder_reports_the_same_numbers(cli):
    shown = cli("report finished --quick --timing timing --output again")
    assert "1. mine           0.164   0.207   0.185" in shown
    assert fractions("again/ecdf.csv") == pytest.approx(fractions("ecdf.csv"), abs=1e-9)
    page = Path("again/index.html").read_text(encoding="utf-8")
    assert "Measured at 200 × D on AMD EPYC" in page and "13.2" in page


@pytest.mark.slow
def test_the_study_file_finds_its_folders_done_and_extends_them(cli, coco_files):
    before = coco_files("finished")
    assert ": 0 run, 16 done before" in cli("run --config study.toml")
    assert coco_files("finished") == before
    assert ": 16 run, 16 done before" in cli("run --config study.toml --instances 1-2")
    after = coco_files("finished")
    assert all(after[name].startswith(text) for name, text in before.items() if "dat" in name)


def test_a_script_that_passes_an_object_finds_its_folder_done(spawn):
    versions = json.loads(Path("scripted/object/manifest.json").read_text())["versions"]
    process = spawn("python -c", "import sys; print(sys.version); import script")
    version, *_, summary = process.communicate()[0].splitlines()
    if not version.startswith(versions["python"].rpartition(".")[0]):
        pytest.skip("an object's hash covers its bytecode, which belongs to one Python version")
    assert summary == "0 run, 2 done before"


@pytest.mark.slow
def test_a_killed_run_resumes(cli, assert_as_finished):
    assert "mine: 2 done, 0 failed, 2 left" in cli("status killed")
    assert ": 6 run, 2 done before" in cli(f"{RUN} --output killed")
    assert_as_finished("killed", LABELS, 13)


@pytest.mark.slow
def test_a_shard_merges_with_one_of_today(cli, assert_as_finished):
    assert ": 0 run, 4 done before" in cli(f"{RUN} --shard 1/2 --output shard")
    assert ": 4 run" in cli(f"{RUN} --shard 2/2 --output second")
    cli("merge shard second --output merged")
    assert_as_finished("merged", LABELS, 13)


def test_a_finished_folder_packs(cli, coco_files):
    cli("pack finished/mine")
    with tarfile.open("mine.tgz") as packed:
        for name, text in coco_files("finished/mine").items():
            assert packed.extractfile(f"mine/{name}").read() == text


@pytest.mark.parametrize("name", ["result", "result-default"])
def test_a_pickled_result_opens(name):
    result = solvers.load(f"{name}.pickle")
    for member, expected in json.loads(Path(f"{name}.json").read_text()).items():
        np.testing.assert_array_equal(getattr(result, member), expected)
