"""`coco-runner report` and `coco-runner pack`, as a user meets them."""

import csv
import tarfile

import pytest

from postprocess.data.datasets import read_source


def test_report_writes_the_overview_and_the_files_for_a_paper(tmp_path, write_data, cli):
    def rows(function, dimension, instance, budget):
        return [(1, 7.0), (10 * dimension, 0.9), (budget * dimension, 0.09)]

    write_data(tmp_path / "in" / "a", "=50% $a_b$", rows=rows)
    write_data(tmp_path / "in" / "b", "fast", speed=2)
    out = tmp_path / "out"
    result = cli("report", tmp_path / "in", "--output", out, "--quick")
    assert result.exit_code == 0
    assert result.stdout.index("1. fast") < result.stdout.index("2. =50% $a_b$")
    assert f"{11 / 58:.3f}" in result.stdout
    assert result.stdout.endswith(f"{out / 'index.html'}\n")

    with (out / "ecdf.csv").open(encoding="utf-8") as file:
        header, *table = csv.reader(file)
    assert ",".join(header) == "algorithm,dimension,function,evaluations_per_dimension,fraction"
    curve = {row[3]: float(row[4]) for row in table if row[:3] == ["'=50% $a_b$", "2", "1"]}
    assert [curve[budget] for budget in ("1", "10", "100")] == pytest.approx([0, 1 / 58, 11 / 58])
    assert r"=50\% \$a\_b\$ & $0.190" in (out / "ecdf-ranking.tex").read_text()
    for name in ("ecdf.pdf", "ecdf-scaling.pdf"):
        assert (out / name).read_bytes().startswith(b"%PDF")
        assert name in (out / "ecdf-figures.tex").read_text()
    assert not (out / "cocopp").exists()


@pytest.mark.slow
def test_report_without_reference_hypervolumes(tmp_path, write_data, cli):
    data = write_data(tmp_path / "a", suite="biobj-largescale", dimensions=[160], reference=1.0)
    out = tmp_path / "out"
    cli("report", write_data(tmp_path / "b"), "--output", out, "--quick")
    assert (out / "ecdf.pdf").exists()
    result = cli("report", data, "--output", out)
    assert "no real reference hypervolume" in result.stdout
    assert "Normalised hypervolume at 100 × D" in result.stdout
    assert "160,1,100,0.98" in (out / "hypervolume.csv").read_text()
    assert len((out / "ecdf.csv").read_text().splitlines()) == 1
    assert not (out / "ecdf.pdf").exists()
    assert not (out / "cocopp").exists()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["absent"], "no such folder"),
        (["--against", "HMO-CMA-ES"], "Fetch that file"),
        (["--timing", "absent"], "cannot read"),
        (["--at", "nan"], "cannot rank"),
        (["--quick", "--all-figures"], "cannot go with"),
    ],
)
def test_report_refuses_before_writing(tmp_path, write_data, cli, arguments, cause):
    result = cli("report", write_data(tmp_path / "a"), *arguments, "--output", tmp_path / "out")
    assert result.exit_code == 2
    assert cause in result.stderr
    assert len(result.stderr.splitlines()) == 1
    assert not (tmp_path / "out").exists()


@pytest.mark.slow
def test_a_run_is_reported_and_packed(tmp_path, cli):
    results = tmp_path / "results"
    problems = ["--functions", "1,2", "--dimensions", 2, "--instances", "1,2", "--budget", 10]
    solvers = ["random-search,label=é one", "random-search,label=two"]
    assert (
        cli("run", *solvers, *problems, "--seed", 7, "--jobs", 1, "--output", results).exit_code
        == 0
    )

    assert "Note" not in cli("report", results, "--quick", "--output", tmp_path / "out").stdout
    page = (tmp_path / "out" / "index.html").read_text("utf-8")
    for fact in (
        "<dt>Seed</dt><dd>7<",
        "restarts=True",
        "coco-experiment 2.",
        "not used",
        " cores",
    ):
        assert fact in page

    result = cli("pack", results, "--output", tmp_path / "packed")
    assert "lacks 2,746 of the 2,750 problems" in result.stdout
    with tarfile.open(tmp_path / "packed" / "é-one.tgz") as archive:
        assert {name.split("/")[0] for name in archive.getnames()} == {"é-one"}
        assert not [name for name in archive.getnames() if "/." in name]
    (dataset,) = read_source(tmp_path / "packed" / "é-one.tgz").datasets
    assert (dataset.name, len(dataset.runs)) == ("é one", 4)
    assert cli("pack", results, "--output", tmp_path / "both.tgz").exit_code == 2


def test_pack_is_repeatable_and_leaves_pickles_out(tmp_path, write_data, cli):
    data = write_data(tmp_path / "a")
    cli("pack", data, "--output", tmp_path / "1.tgz")
    (data / "runs.pickle").touch()
    cli("pack", data, "--output", tmp_path / "2.tgz")
    assert (tmp_path / "1.tgz").read_bytes() == (tmp_path / "2.tgz").read_bytes()


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda data, write: write(data, functions=[3], instances=[1]), "f3 in 2-D, instance 2"),
        (lambda data, write: write(data / "again"), "duplicated"),
        (lambda data, write: min(data.rglob("*.dat")).write_text(""), "damaged"),
        (lambda data, write: min(data.rglob("*.tdat")).unlink(), ".tdat"),
    ],
)
def test_pack_refuses_an_incomplete_result(tmp_path, write_data, cli, spoil, cause):
    data, target = write_data(tmp_path / "a"), tmp_path / "a.tgz"
    spoil(data, write_data)
    result = cli("pack", data, "--output", target)
    assert (result.exit_code, cause in result.stderr, target.exists()) == (2, True, False)
    assert cli("pack", data, "--output", target, "--force").exit_code == 0
    assert target.exists()
