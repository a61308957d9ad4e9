"""Our numbers against cocopp's own, and the pages that it draws."""

import json
import os
import pickle
import re
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

from postprocess.cocopp_pages import pages
from postprocess.report import analyse

pytestmark = pytest.mark.slow

HERE = Path(__file__).parent


def through_every_target(function, dimension, instance, budget):
    rng = np.random.default_rng([function, dimension, instance])
    gaps = np.concatenate([10 ** rng.uniform(-7, 0.5, 150), -(10 ** rng.uniform(-6, -3.7, 60))])
    gaps = np.sort(gaps)[::-1][: None if instance > 1 else 80]
    evaluations = np.geomspace(1, budget * dimension, len(gaps)).astype(int) + np.arange(len(gaps))
    return list(zip(evaluations, gaps, strict=True))


def cocopps_runtimes(data, scratch):
    output = subprocess.run(
        [sys.executable, HERE / "cocopp_runtimes.py", data],
        env=os.environ | {"PYTHONPATH": str(HERE.parents[1])},
        cwd=scratch,
        capture_output=True,
        check=True,
    ).stdout
    return json.loads(output)


def test_plain_cocopp_reads_every_repeat_of_a_run(tmp_path, cli):
    problems = ["--functions", 1, "--dimensions", 2, "--instances", "1,2", "--budget", 50]
    cli("run", "random-search", *problems, "--repeats", 3, "--jobs", 1, "--output", tmp_path / "in")
    runtimes = cocopps_runtimes(tmp_path / "in/random-search", tmp_path)["2 1"]["solver"]
    assert len(runtimes) == 6 * 58
    reached = np.mean([runtime is not None for runtime in runtimes])
    assert abs(analyse([tmp_path / "in"]).comparisons[0].whole.mean[0, -1] - reached) < 1e-12


def test_the_ecdf_and_best_2016_equal_cocopps_also_with_repeats(tmp_path, write_data, observe):
    data = observe("bbob-biobj", "function_indices: 1,54 dimensions: 2,3 instance_indices: 1-3")
    shape = {"functions": [2, 28], "dimensions": [5, 40], "instances": [1, 2, 3], "budget": 10**6}
    write_data(data / "deep", "random", rows=through_every_target, repeats=2, **shape)
    theirs = cocopps_runtimes(data, tmp_path)
    assert len(theirs) == 8
    (comparison,) = analyse([data]).comparisons
    for scores in comparison.dimensions:
        limits = comparison.budgets * scores.dimension * (1 + 1e-12)
        for row, function in enumerate(scores.functions):
            for key, ours in (("solver", scores.by_function[0]), ("best", scores.reference)):
                runtimes = np.array(theirs[f"{scores.dimension} {function}"][key], dtype=float)
                expected = (runtimes[:, None] <= limits).mean(axis=0)
                np.testing.assert_allclose(ours[row], expected, atol=1e-12)
    assert comparison.dimensions[-1].samples[0].values.max() == 1


class Trap:
    """Leaves a file behind if it is ever unpickled."""

    def __init__(self, file):
        self.file = file

    def __reduce__(self):
        return Path.touch, (self.file,)


def test_cocopp_draws_its_pages_and_touches_nothing_else(tmp_path, write_data, packed, cli):
    inputs = tmp_path / "in puts"
    shape = {"functions": [1], "dimensions": [2, 40]}
    a = packed(write_data(inputs / "a", "<b>é data_1", **shape), "gztar")
    b = write_data(inputs / "b", "b", speed=2, repeats=3, **shape)
    for file in (inputs / "a.tar.gz.pickle", b / "runs.pickle"):
        file.write_bytes(pickle.dumps(Trap(inputs / "unpickled")))
    watched = (inputs, Path(find_spec("cocopp").origin).parent)
    before = [set(folder.rglob("*")) for folder in watched]

    result = cli("report", a, b, "--output", tmp_path / "out put", "--jobs", 2)

    assert (result.exit_code, "Warning" in result.output) == (0, False)
    assert [set(folder.rglob("*")) for folder in watched] == before
    index = tmp_path / "out put" / "index.html"
    assert 'href="cocopp/pages/index.html"' in index.read_text("utf-8")
    figures = list(index.parent.glob("cocopp/pages/*.svg"))
    assert len(figures) == 4
    assert all("best 2016" in figure.read_text() for figure in figures)
    for page in index.parent.glob("cocopp/**/*.html"):
        for link in re.findall(r'(?i)(?:href|img src)="([^"#:]+)["#]', page.read_text("latin-1")):
            assert (page.parent / link).exists(), (page, link)

    cli("report", b, "--output", index.parent, "--quick")
    assert not (index.parent / "cocopp").exists()


def test_the_overview_stands_when_cocopp_fails(tmp_path, write_data, cli, monkeypatch):
    (tmp_path / "broken.py").write_text("raise RuntimeError('no ink')")
    monkeypatch.setattr(pages, "_WORKER", tmp_path / "broken.py")
    result = cli("report", write_data(tmp_path / "a"), "--output", tmp_path / "out")
    assert result.exit_code == 0
    assert "cocopp failed" in result.stderr
    assert "cocopp failed" in (tmp_path / "out" / "index.html").read_text("utf-8")
    assert "no ink" in (tmp_path / "out" / "cocopp" / "cocopp.log").read_text()
