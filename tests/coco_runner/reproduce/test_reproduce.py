"""Every paper from the command to the page, at a scale of seconds."""

import base64
import csv
import re
from dataclasses import replace
from importlib import import_module
from xml.etree import ElementTree

import pytest
from click.testing import CliRunner

from coco_runner.cli import main
from coco_runner.reproduce import PAPERS
from coco_runner.reproduce.krause2016.experiments import Selection

ONE = Selection((1,), (2,), instances=1, budget=100)
TINY = {
    "voss2010": {"runs": 1, "mu": 5, "evaluations": 1000, "compared_at": (500, 1000)},
    "krause2016": {
        "suite": Selection((1, 20, 35, 46), (2, 5), instances=1, budget=300),
        "weakly_structured": Selection((55,), (2,), instances=2, budget=500),
        "counted": Selection((1, 2), (2,), instances=1, budget=3000),
        "timed": ONE,
        "stored_points": 500,
    },
    "toure2019": {
        "kernels": 3,
        "alone_for": 1000,
        "sizes": ((5, 2), (10, 2)),
        "runs": 1,
        "compared_for": 400,
    },
    "glasmachers2024": {
        "single_dimensions": (30, 40),
        "single_budget": 20,
        "dimensions": (10,),
        "suite_mu": 2,
        "mu": 3,
        "budget": 100,
        "timed_dimension": 10,
    },
    "laumanns2001": {"dimension": 5, "runs": 1, "evaluations": 1000, "samples": 50},
}


@pytest.fixture
def reproduce(monkeypatch):
    for name, changes in TINY.items():
        module = import_module(f"coco_runner.reproduce.{name}")
        tiny = replace(module.PAPER.default, **changes)
        monkeypatch.setattr(module, "PAPER", replace(module.PAPER, default=tiny))
    return lambda *words: invoke("reproduce", *words)


@pytest.fixture
def no_pictures(monkeypatch):
    monkeypatch.setattr("coco_runner.reproduce.page.svg", lambda figure: b"<svg/>")


def invoke(*words):
    return CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)


def read_claims(folder):
    with (folder / "claims.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("paper", PAPERS)
def test_from_the_command_to_the_page(paper, reproduce, tmp_path):
    output = tmp_path / "mes résultats"
    result = reproduce(paper, "--output", output, "--jobs", 1)
    assert result.exit_code == 0, result.output
    claims, page = read_claims(output), (output / "index.html").read_text(encoding="utf-8")
    assert list(claims[0]) == ["claim", "paper", "measured", "holds"]
    assert len(claims) >= 8
    # So few evaluations bear some claims out and not others: the verdicts come from the data.
    assert {claim["holds"] for claim in claims} == {"yes", "no"}
    assert re.findall(r'class="verdict (\w+)"', page) == [claim["holds"] for claim in claims]
    assert "at a reduced scale" in page
    pictures = re.findall(r"base64,([^\"]+)", page)
    assert len(pictures) >= 2
    assert all(ElementTree.fromstring(base64.b64decode(p)).tag.endswith("svg") for p in pictures)
    assert (output / paper / "index.html").read_text(encoding="utf-8") == page


@pytest.mark.usefixtures("no_pictures")
def test_merged_shards_resume_and_equal_a_single_run(reproduce, tmp_path):
    def run(folder, *words):
        return reproduce("laumanns2001", "--output", tmp_path / folder, "--jobs", 1, *words)

    for shard in (1, 2):
        assert "belong to other shards" in run(f"{shard}", "--shard", f"{shard}/2").output
        assert not (tmp_path / f"{shard}" / "index.html").exists()
    assert (
        invoke("merge", tmp_path / "1", tmp_path / "2", "--output", tmp_path / "both").exit_code
        == 0
    )
    assert "Running" not in run("both").output
    assert "Running" in run("whole").output
    assert read_claims(tmp_path / "both") == read_claims(tmp_path / "whole")
    other_seed = run("whole", "--seed", 2)
    assert other_seed.exit_code == 2
    assert "seed was 1 and is now 2" in other_seed.output


@pytest.mark.parametrize("paper", PAPERS)
def test_the_full_scale_is_larger_and_its_runs_have_names_of_their_own(paper, tmp_path):
    def runs(*words):
        output = invoke("reproduce", paper, "--dry-run", "--output", tmp_path, *words).output
        return int(re.search(r"([\d,]+) runs, roughly", output)[1].replace(",", ""))

    assert runs("--full") > runs()
    assert not any(tmp_path.iterdir())
    trials = set(import_module(f"coco_runner.reproduce.{paper}").PAPER.full.trials())
    assert len({trial.key for trial in trials}) == len(trials)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["voss"], "did you mean 'voss2010'"),
        (["voss2010", "--seed", -1], "seed"),
        (["voss2010", "--shard", "3/2"], "shard"),
        (["voss2010", "--jobs", 0], "jobs"),
        (["voss2010"], "not a reproduction's page"),
    ],
)
def test_refusals_leave_the_folder_alone(words, message, tmp_path):
    (tmp_path / "index.html").write_text("mine")
    result = invoke("reproduce", *words, "--output", tmp_path)
    assert result.exit_code == 2
    assert message in result.output
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]
