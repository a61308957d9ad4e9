"""The programs and commands in the manual of release 0.2.0 still run."""

import runpy
import sys
from pathlib import Path

import matplotlib
import pytest

pytestmark = pytest.mark.slow

RELEASE = "0.2.0"
LIBRARY = ["README.md", "library.md", "library-problems.md", "library-long-runs.md", "problems.md"]


def run_programs(programs):
    matplotlib.use("agg")
    namespace = {"__name__": "__main__"}
    for program in programs:
        exec(program, namespace)
    return namespace


@pytest.fixture
def newcomers_solver(blocks):
    function, ask_tell = (
        blocks("tutorial-benchmark.md", "python")[0],
        blocks("own-solver.md", "python")[0],
    )
    Path("mine.py").write_text(function + ask_tell)


@pytest.mark.parametrize("page", [*LIBRARY, "ap-mo-cma-es.md", "solvers.md", "tutorial-design.md"])
def test_the_librarys_programs(blocks, page):
    assert len(run_programs(blocks(page, "python"))["result"].x) > 0


@pytest.mark.parametrize("page", ["README.md", "running.md", "solvers.md", "suites.md"])
def test_the_commands(commands, run_small, page):
    shown = [run_small(command) for command in commands(page)]
    assert " run, 0 done before" in shown[0]


def test_the_long_commands_are_planned(cli, commands):
    paper = "up-mo-cma-es,explorers=100,exploration=1e4"
    for command in [*commands("departures.md"), *commands("methods.md")]:
        assert "problems to run" in cli(f"{command.replace('$PAPER', paper)} --dry-run")
    assert "core-minutes" in cli(f"{commands('reproductions.md')[0]} --dry-run")
    assert "2750 problems to run" in cli("run --config examples/paper2016.toml --dry-run")


def test_compiling_and_timing(commands, run_small):
    _, one_solver, timing = commands("speed.md")
    assert "ap-mo-cma-es: ready" in run_small(one_solver)
    assert "Wrote timing.csv" in run_small(timing)


def test_from_a_solver_to_a_submission(blocks, commands, run_small, newcomers_solver, capsys):
    for command in commands("tutorial-benchmark.md"):
        run_small(command.replace("--repeats 10", "--repeats 2"))
    assert Path("zdt-report/index.html").is_file() and Path("MY-ES.tgz").is_file()
    run_programs(blocks("tutorial-benchmark.md", "python")[1:])
    assert "nsga-ii 2" in capsys.readouterr().out
    assert ": 1 run" in run_small("run mine.py:RandomSearch")


def test_ones_own_problems_and_the_report_from_python(cli, blocks, commands, run_small):
    Path("designs.py").write_text(blocks("own-problems.md", "python")[0])
    run, report = commands("own-problems.md")
    assert ": 18 run" in cli(f"{run} --budget 10 --repeats 2")
    assert "feasible runs" in run_small(report)
    assert len(run_programs(blocks("report.md", "python"))["result"].ranking) == 3


def test_reports_and_packs(cli, commands, run_small):
    Path("finished").rename("results")
    Path("results/nsga-ii").rename("results/my-solver")
    for command in commands("archive.md"):
        cli(command)
    assert len(list(Path("out").glob("*.tgz"))) == 2
    cli("pack results/my-solver --output packed")
    next(Path("packed").iterdir()).rename("theirs.tgz")
    whole, _, selection = commands("report.md")
    assert "Report:" in run_small(whole)
    assert "Report:" in run_small(selection.replace("1-10", "1-2").replace("2,5", "2"))
    Path("results/mine").rename("mine")
    assert "Report:" in run_small(commands("report.md")[1].replace("100", "10"))


def test_the_runner_from_python(blocks, newcomers_solver, monkeypatch):
    namespace = run_programs(
        [blocks("running.md", "python")[0].replace("100)", "10, functions=1)")]
    )
    assert (namespace["summary"].ran, namespace["summary"].failures) == (40, [])
    monkeypatch.setitem(sys.modules, "mine", type(sys)("mine"))
    vars(sys.modules["mine"]).update(runpy.run_path("mine.py", run_name="__main__"))
    run_programs([blocks("own-solver.md", "python")[1].replace("=10)", "=10, functions=1)")])
    assert Path("results/short/manifest.json").is_file()


def test_the_study_files(blocks, cli, newcomers_solver):
    Path("study.toml").write_text(blocks("running.md", "toml")[0])
    small = "--functions 1 --instances 1 --budget 10"
    assert ": 16 run" in cli(f"run --config study.toml {small}")
    assert ": 8 run" in cli(f"run --config examples/sweep.toml {small} --dimensions 2")


@pytest.mark.parametrize(
    ("library", "arguments"),
    [
        ("numpy", "examples/from_scratch.py:FrontWalk,step=0.3"),
        ("pymoo", "examples/with_pymoo.py:nsga2,mu=10"),
        ("comocma", "examples/with_comocma.py:Como,kernels=3"),
        ("optuna", "examples/with_optuna.py:tpe"),
    ],
)
def test_the_example_solvers(run_small, library, arguments):
    pytest.importorskip(library)
    assert ": 1 run" in run_small(f"run {arguments}")


def test_the_example_suite(cli):
    pytest.importorskip("pymoo")
    suite = "--suite examples/pymoo_problems.py:suite --functions 1 --budget 5"
    assert ": 1 run" in cli(f"run random-search {suite}")
