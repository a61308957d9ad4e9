"""Every paper from the command to the page, at a scale of seconds."""

import base64
import csv
import re
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from xml.etree import ElementTree

import pytest

from coco_runner.reproduce import PAPERS, page
from coco_runner.reproduce.drawing import svg
from coco_runner.reproduce.krause2016.experiments import Selection
from solvers.revisions import REVISIONS

pytestmark = pytest.mark.slow

ONE = Selection((1,), (2,), instances=1, budget=100)
TINY = {
    "voss2010": {
        "runs": 1,
        "mu": 5,
        "evaluations": 1500,
        "compared_at": (1000, 1500),
        "early": 500,
    },
    "krause2016": {
        "suite": Selection((1, 20, 35, 46), (2, 5), instances=1, budget=300),
        "weakly_structured": Selection((55,), (2,), instances=2, budget=500),
        "counted": Selection((1, 2), (2,), instances=1, budget=3000),
        "timed": ONE,
        "stored_points": 500,
    },
    "toure2019": {
        "kernels": 3,
        "alone_for": 4000,
        "sizes": ((5, 2), (10, 2)),
        "runs": 1,
        "compared_for": 500,
    },
    "glasmachers2024": {
        "single_dimensions": (30, 40),
        "single_budget": 20,
        "dimensions": (10,),
        "suite_mu": 2,
        "mu": 3,
        "budget": 100,
        "races": 2,
        "timed_dimension": 10,
    },
    "laumanns2001": {"dimension": 5, "runs": 1, "evaluations": 1000, "samples": 50},
}


@pytest.fixture
def tiny(monkeypatch):
    for name, changes in TINY.items():
        module = import_module(f"coco_runner.reproduce.{name}")
        scale = replace(module.PAPER.default, **changes)
        monkeypatch.setattr(module, "PAPER", replace(module.PAPER, default=scale))
    # Drawing every panel would take longer than all the runs.
    monkeypatch.setattr(page, "svg", lambda whole: svg(replace(whole, panels=whole.panels[:2])))


def read_claims(folder):
    with Path(folder, "claims.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("paper", PAPERS)
def test_from_the_command_to_the_page(paper, tiny, cli):
    output = Path("mes résultats")
    cli(f"reproduce {paper} --jobs 1 --output", output)
    claims, text = read_claims(output), (output / "index.html").read_text(encoding="utf-8")
    assert list(claims[0]) == ["claim", "paper", "measured", "holds", "reason"]
    assert len(claims) >= 8
    # So few evaluations cannot bear all claims out. Whether they bear any out depends on the seed.
    assert {claim["holds"] for claim in claims} - {"yes"} == {"no"}
    assert re.findall(r'class="verdict (\w+)"', text) == [claim["holds"] for claim in claims]
    kinds = [claim["reason"].partition(":")[0] for claim in claims]
    assert [bool(kind) for kind in kinds] == [claim["holds"] == "no" for claim in claims]
    assert re.findall(r'class="reason"><b>(.*?)\.', text) == [k.capitalize() for k in kinds if k]
    assert "at a reduced scale" in text
    pictures = re.findall(r"base64,([^\"]+)", text)
    assert len(pictures) >= 2
    assert all(ElementTree.fromstring(base64.b64decode(p)).tag.endswith("svg") for p in pictures)
    assert (output / paper / "index.html").read_text(encoding="utf-8") == text
    assert list(page.recognise(output)) == ["index.html", "claims.csv"]


def test_merged_shards_resume_and_equal_a_single_run(tiny, cli, monkeypatch):
    monkeypatch.setattr(page, "svg", lambda figure: b"<svg/>")
    command = "reproduce laumanns2001 --jobs 1 --output"
    for shard in (1, 2):
        assert "belong to other shards" in cli(f"{command} part{shard} --shard {shard}/2")
        assert not Path(f"part{shard}/index.html").exists()
    cli("merge part1 part2 --output both")
    assert "Running" not in cli(f"{command} both")
    assert "Running" in cli(f"{command} whole")
    assert read_claims("both") == read_claims("whole")
    assert "seed was 1 and is now 2" in cli(f"{command} whole --seed 2", status=2)


def test_a_folder_from_before_a_correction_runs_again_and_its_pages_are_replaced(
    tiny, cli, monkeypatch
):
    monkeypatch.setattr(page, "svg", lambda figure: b"<svg/>")
    command = "reproduce laumanns2001 --jobs 1 --output old"
    cli(command)
    claims = read_claims("old")
    # As the first release left it: with no record of its files, and no reasons.
    for folder in (Path("old"), Path("old/laumanns2001")):
        (folder / ".coco-runner-reproduce.json").unlink()
        with (folder / "claims.csv").open("w", encoding="utf-8", newline="") as file:
            rows = [claims[0].keys(), *(claim.values() for claim in claims)]
            csv.writer(file, lineterminator="\n").writerows(list(row)[:4] for row in rows)
    monkeypatch.setitem(REVISIONS, "pareto-es", REVISIONS["pareto-es"]._replace(free=9))
    assert "Running" in cli(command)
    assert read_claims("old") == claims
    assert "Running" not in cli(command)


@pytest.mark.parametrize("paper", PAPERS)
def test_the_full_scale_is_larger_and_its_runs_have_names_of_their_own(paper, cli):
    def runs(flag):
        output = cli(f"reproduce {paper} --dry-run {flag}")
        return int(re.search(r"([\d,]+) runs, roughly", output)[1].replace(",", ""))

    assert runs("--full") > runs("")
    assert not Path("reproduction").exists()
    trials = set(import_module(f"coco_runner.reproduce.{paper}").PAPER.full.trials())
    assert len({trial.key for trial in trials}) == len(trials)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("voss", "did you mean 'voss2010'"),
        ("voss2010 --seed -1", "seed"),
        ("voss2010 --shard 3/2", "shard"),
        ("voss2010 --jobs 0", "jobs"),
        ("voss2010", "was not written by `reproduce`"),
    ],
)
def test_refusals_leave_the_folder_alone(words, message, cli, write):
    write("site/index.html", "mine")
    assert message in cli(f"reproduce {words} --output site", status=2)
    assert [file.read_text() for file in Path("site").iterdir()] == ["mine"]
