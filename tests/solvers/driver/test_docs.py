import doctest
import itertools
import re
from pathlib import Path

import matplotlib
import numpy as np
import pytest

import coco_runner
import solvers
from solvers.registry import CLASS_NAMES

DOCS = Path(__file__).parents[3] / "docs"


@pytest.fixture
def run_page(blocks, tmp_path, monkeypatch):
    matplotlib.use("agg")
    monkeypatch.chdir(tmp_path)

    def run_page(page, edit=str):
        namespace = {"__name__": "__main__"}
        for example in blocks(page, "python"):
            exec(edit(example), namespace)
        return namespace

    return run_page


@pytest.mark.parametrize(
    "page",
    [
        "../README.md",
        "library.md",
        "library-problems.md",
        "library-long-runs.md",
        "problems.md",
        "ap-mo-cma-es.md",
    ],
)
def test_the_examples_run(run_page, page):
    assert len(run_page(page)["result"].x) > 5


def test_the_tutorial_finds_the_lightest_cool_heat_sink(run_page):
    page = run_page("tutorial-design.md")
    grid = itertools.product(range(10, 25), np.linspace(15, 50, 71), np.linspace(0.5, 2, 61))
    answers = (page["heat_sink"](dict(zip(page["variables"], row, strict=True))) for row in grid)
    lightest = min(mass for (mass, heat), g in answers if heat <= 40 and max(g) <= 0)

    (_, heat), g = page["heat_sink"](page["chosen"])
    assert heat <= 40 and max(g) <= 0

    # One run in twenty-five ends more than 5% above the lightest, so no single seed is trusted.
    masses, gains = [], []
    for seed in range(9):
        problem = {"variables": page["variables"], "constraints": 2, "pending": 2, "seed": seed}
        short, long = (
            solvers.minimize(page["heat_sink"], budget=n, **problem) for n in (300, 1000)
        )
        masses.append(short.f[short.f[:, 1] <= 40, 0].min())
        gains.append(long.hypervolume([230, 70]) / short.hypervolume([230, 70]))
    assert np.median(masses) < 1.05 * lightest and 1 < np.median(gains) < 1.01

    assert len(page["short_list"].x) == 5
    assert {file.name for file in Path().glob("*.png")} == {
        file.name for file in DOCS.glob("images/design-*.png")
    }

    longer = run_page("tutorial-design.md", lambda code: code.replace("=300", "=1000"))
    assert longer["tried"].x[:300] == page["tried"].x and len(longer["tried"]) == 1000


@pytest.mark.parametrize(
    "documented",
    [solvers.minimize, solvers.Optimizer, solvers.Problem, solvers.uhvi, solvers.problems.get],
)
def test_the_docstrings_examples(documented):
    (examples,) = doctest.DocTestFinder(recurse=False).find(documented)
    outcome = doctest.DocTestRunner().run(examples)
    assert outcome.attempted and not outcome.failed


def test_the_reference_holds_exactly_what_is_exported():
    listed = re.findall(r":: (\w+\.\w+)", (DOCS / "api.md").read_text("utf-8"))
    assert set(listed) == {
        f"{package.__name__}.{name}"
        for package in (solvers, coco_runner)
        for name in package.__all__
    }


def test_every_solver_has_an_example(blocks):
    setup, *examples = blocks("solvers.md", "python")
    for example in examples:
        exec(setup + example, page := {})
        assert page["result"].feasible and page["result"].stop == "budget"
    assert len(examples) == len(CLASS_NAMES)
    classes = re.findall(r"The class is `(\w+)`", (DOCS / "solvers.md").read_text("utf-8"))
    assert sorted(classes) == sorted(CLASS_NAMES.values())
