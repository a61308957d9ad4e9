"""The examples in the manual of release 0.1.0 still run."""

import re
from pathlib import Path

import matplotlib
import pytest

pytestmark = pytest.mark.slow

RELEASE = "0.1.0"
SMALL = "--functions 1 --instances 1 --budget 20"


@pytest.fixture
def newcomers_solver(blocks):
    function, ask_tell, _ = blocks("own-solver.md", "python")
    Path("mine.py").write_text(function + ask_tell)


@pytest.mark.parametrize("page", ["README.md", "library.md", "problems.md"])
def test_the_librarys_programs(blocks, page):
    matplotlib.use("agg")
    namespace = {}
    for program in blocks(page, "python"):
        exec(program, namespace)
    assert len(namespace["result"].x) > 5


@pytest.mark.parametrize("page", ["README.md", "running.md", "ap-mo-cma-es.md", "suites.md"])
def test_the_commands(commands, run_small, page):
    shown = [run_small(command) for command in commands(page)]
    assert re.search(r"Problems: [1-9]\d* run|Wrote timing.csv", shown[0])


def test_the_papers_settings(cli, commands):
    for command in commands("up-mo-cma-es.md")[:2]:
        assert "2750 problems to run" in cli(f"{command} --dry-run")
    assert "core-minutes" in cli(f"{commands('reproductions.md')[0]} --dry-run")


def test_from_a_solver_to_a_submission(cli, spawn, blocks, commands, run_small, newcomers_solver):
    for command in commands("own-solver.md"):
        run_small(command)
    assert Path("trial-report/index.html").is_file() and Path("MY-ES.tgz").is_file()
    assert ": 1 run" in run_small("run mine.py:RandomSearch")
    output = spawn("python -c", blocks("own-solver.md", "python")[2]).communicate()[0]
    assert "short: 55 done" in cli("status results"), output


def test_the_runner_from_python(blocks):
    namespace = {}
    exec(blocks("running.md", "python")[0].replace("100)", "100, functions=1)"), namespace)
    assert (namespace["summary"].ran, namespace["summary"].failures) == (40, [])


def test_the_study_files(cli, blocks, newcomers_solver):
    Path("study.toml").write_text(blocks("running.md", "toml")[0])
    assert ": 16 run" in cli(f"run --config study.toml {SMALL}")
    assert ": 16 run" in cli(f"run --config examples/sweep.toml {SMALL}")
    assert "2750 problems to run" in cli("run --config examples/paper2016.toml --dry-run")


@pytest.mark.parametrize(
    ("library", "solver"),
    [
        ("numpy", "from_scratch.py:FrontWalk,step=0.3"),
        ("pymoo", "with_pymoo.py:nsga2,mu=10"),
        ("comocma", "with_comocma.py:Como,kernels=3"),
        ("optuna", "with_optuna.py:tpe"),
    ],
)
def test_the_example_solvers(run_small, library, solver):
    pytest.importorskip(library)
    assert ": 1 run" in run_small(f"run examples/{solver}")
