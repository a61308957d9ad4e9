import functools
import json
import re
import shutil
import sys
from pathlib import Path

import pytest

import coco_runner
from coco_runner.adapter.objects import freeze
from coco_runner.engine.execute import execute
from coco_runner.experiment.solver_configs import SolverRequest
from coco_runner.experiment.study import plan_study

pytestmark = pytest.mark.slow

TINY = "--functions 1 --dimensions 2 --instances 1 --budget 10 --jobs 1"
TINY_CALL = {"functions": [1], "dimensions": 2, "instances": "1", "budget": 10, "jobs": 1}
USES_HELPERS = """
import solvers
import tools.steps
from tools import WIDTH

def solve(problem, rng):
    from late import centre

    while True:
        problem(centre + solvers.SCALE * WIDTH * tools.steps.step(rng, problem.dimension))
"""


def manifest(label):
    return json.loads(Path("results", label, "manifest.json").read_text())


@pytest.fixture
def project(write):
    write("mine.py", USES_HELPERS)
    write("solvers.py", "from walker import solve\nSCALE = 2\n")
    write("late.py", "centre = 0.5\n")
    write("tools/__init__.py", "WIDTH = 2\n")
    write("tools/steps.py", "from .draw import normal as step\n")
    write("tools/draw.py", "def normal(rng, n):\n    return rng.standard_normal(n)\n")
    write("random.py", "raise SystemExit('this is not the standard library')\n")


def test_a_folder_with_a_solvers_py_of_its_own(project, spawn):
    solvers = "mine.py:solve solvers:solve solvers.py:solve,label=file random-search"
    process = spawn(f"coco-runner run {solvers} {TINY}")
    assert ": 4 run" in process.communicate()[0]
    assert process.returncode == 0

    Path("random.py").unlink()
    script = spawn("python -c", "import coco_runner; coco_runner.run('random-search')")
    assert "solvers.py hides coco-runner's own package" in script.communicate()[0]


def test_an_edit_is_noticed_in_a_helper_too(project, cli, write):
    cli(f"run mine.py:solve {TINY}")
    first = manifest("mine")["source"]
    Path("mine.py").write_bytes(USES_HELPERS.replace("\n", "\r\n").encode())
    assert "1 done before" in cli(f"run mine:solve {TINY}")

    write("tools/draw.py", "def normal(rng, n):\n    return rng.uniform(-1, 1, n)\n")
    more = f"run mine.py:solve {TINY} --instances 1-2"
    assert "was edited" in cli(more, status=2)
    assert ": 1 run" in cli(f"{more} --accept-edit")
    assert manifest("mine")["replaced"] == [{"source": first, "jobs": ["f01_d02_i01"]}]
    assert manifest("mine")["source"] != first


def test_a_solver_that_never_worked_may_be_mended_in_place(cli, write):
    write("draft.py", "def solve(problem, rng):\n    problem(typo)\n")
    assert "NameError" in cli(f"run draft.py:solve {TINY}", status=1)
    write("draft.py", "from walker import solve\n")
    cli(f"run draft.py:solve {TINY}")
    assert "replaced" not in manifest("draft")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("def solve(:\n", "SyntaxError"),
        ("\nimport not_installed\n", "No module named 'not_installed' (bad.py, line 2)"),
        ("raise SystemExit(3)\n", "SystemExit"),
        ("def solve(problem): pass\n", "must take (problem, rng)"),
        ("def solve(problem, rng, mu): pass\n", "needs a value for 'mu'"),
    ],
)
def test_a_file_that_cannot_work_is_refused(cli, write, text, message):
    write("bad.py", text)
    assert message in cli("run bad.py:solve", status=2)


def test_an_installed_module_and_its_entry_point(cli, write, folder, monkeypatch):
    write("site-packages/acme/__init__.py", Path("walker.py").read_text())
    write("site-packages/acme-1.dist-info/METADATA", "Name: acme\nVersion: 1\n")
    points = "[coco_runner.solvers]\nacme-walk = acme:solve\n"
    write("site-packages/acme-1.dist-info/entry_points.txt", points)
    monkeypatch.syspath_prepend(folder / "site-packages")
    assert ": 2 run" in cli(f"run acme-walk,pause=0 acme:solve {TINY}")
    assert manifest("acme-walk")["source"] == manifest("acme")["source"]
    assert "did you mean 'acme-walk'" in cli("run acme-wlak", status=2)

    study = plan_study([SolverRequest("acme-walk")], TINY_CALL | {"output": "later"})
    write("site-packages/acme/upgrade.py", "NEW = 1\n")
    (failure,) = execute(study.batches, study.execution).failures
    assert "not the one that the run began with" in failure.read_text()


@pytest.mark.skipif(sys.version_info < (3, 14), reason="annotations are lazy from Python 3.14 on")
def test_annotations_may_name_what_only_a_type_checker_imports(cli, write, spawn):
    write(
        "typed.py",
        """
        from typing import TYPE_CHECKING
        if TYPE_CHECKING:
            from numpy.random import Generator

        def solve(problem, rng: Generator, steps: int = None):
            assert type(steps) is int
            problem(rng.uniform(-5, 5, (99, 2)))

        class Sampler:
            rng: Generator
            def __init__(self, rng: Generator, steps: int):
                self.rng = rng
            def ask(self) -> Generator:
                return self.rng.uniform(-5, 5, 2)
            def tell(self, points, values):
                pass
        """,
    )
    assert ": 2 run" in cli(f"run typed.py:solve,steps=1e1 typed.py:Sampler,steps=1 {TINY}")
    call = f"[t.solve, t.Sampler], settings=dict(steps=1), output='objects', **{TINY_CALL}"
    output = spawn("python -c", f"import coco_runner as c, typed as t; print(c.run({call}))")
    assert "ran=2" in (shown := output.communicate()[0]), shown


def test_a_folder_called_solvers(write):
    write("solvers/mine.py", "from .walk import solve\n")
    write("solvers/walk.py", Path("walker.py").read_text())
    study = plan_study(
        [SolverRequest("solvers.mine:solve"), SolverRequest("solvers/walk.py:solve")], TINY_CALL
    )
    shutil.rmtree("solvers")
    assert execute(study.batches, study.execution).ran == 2


def test_the_problem_offers_what_the_rules_allow_and_records_the_nadir():
    def curious(problem, rng):
        public = {name for name in dir(problem) if not name.startswith("_")}
        allowed = "dimension budget start bounds integers objectives evaluations nadir"
        described = "constraints evaluate integrality variables"
        assert public == {*allowed.split(), *described.split(), "signal_restart"}
        assert (problem.budget, problem.bounds, len(problem.nadir())) == (20, None, 2)
        assert [side.tolist() for side in problem.start] == [[-5, -5], [5, 5]]
        first = problem([0, 0])
        assert (problem([1, 1]) != first).all()

    assert not coco_runner.run(curious, **TINY_CALL).failures
    assert manifest("curious")["results"]["used_nadir"]


def walker_of_width(width):
    def solve(problem, rng, shift=0.0):
        while True:
            problem(shift + width * rng.standard_normal(problem.dimension))

    return solve


def test_closures_run_from_python_and_a_changed_one_is_noticed(coco_files):
    solvers = {"narrow": walker_of_width(0.1), "wide": walker_of_width(3)}
    summary = coco_runner.run(solvers, settings={"shift": 1}, **TINY_CALL)
    assert (summary.ran, summary.folders) == (2, [Path("results/narrow"), Path("results/wide")])
    data = "1-separable_1-separable/bbob-biobj_f01_d02_hyp.dat"
    assert coco_files("results/narrow")[data] != coco_files("results/wide")[data]
    again = functools.partial(coco_runner.run, label="wide", settings={"shift": 1}, **TINY_CALL)
    assert again(walker_of_width(3)).skipped == 1
    with pytest.raises(ValueError, match="was edited"):
        again(walker_of_width(4))


def test_a_notebook_cell_that_is_run_again_is_the_same_solver():
    cell = "STEP = 1\nclass Mine:\n  def ask(self): return helper()\ndef helper(): return STEP\n"

    def fingerprint(text, name):
        namespace = {"__name__": "__main__"}
        exec(compile(text, name, "exec"), namespace)
        return freeze(namespace["Mine"])[1]

    assert fingerprint(cell, "cell 1") == fingerprint("# again\n" + cell, "cell 7")
    assert fingerprint(cell, "cell 1") != fingerprint(cell.replace("= 1", "= 2"), "cell 1")
    assert fingerprint(cell, "cell 1") != fingerprint(cell.replace("n STEP", "n -STEP"), "cell 1")


def test_global_random_numbers_are_seeded_per_problem(cli, write, coco_files):
    write(
        "lazy.py",
        """
        import random, numpy
        def solve(problem, rng):
            problem([random.random(), numpy.random.rand()])
        """,
    )
    cli(f"run lazy.py:solve {TINY} --instances 1-4 --output one")
    cli(f"run lazy.py:solve {TINY} --instances 1-4 --output two --jobs 2")
    assert coco_files("one") == coco_files("two")


@pytest.mark.parametrize(
    ("library", "solver", "budget"),
    [
        ("numpy", "from_scratch.py:solve", 300),
        ("numpy", "from_scratch.py:FrontWalk,step=0.3", 300),
        ("pymoo", "with_pymoo.py:nsga2,mu=2e1", 300),
        ("comocma", "with_comocma.py:Como,kernels=5", 300),
        ("optuna", "with_optuna.py:tpe", 30),
    ],
)
def test_the_examples_beat_random_search(cli, examples, library, solver, budget):
    pytest.importorskip(library)
    cli(
        f"run walker.py:solve {TINY} --dimensions 5 --budget {budget}",
        f"{examples}/{solver},label=x",
    )
    infos = (next(Path("results", label).glob("*.info")).read_text() for label in ("x", "walker"))
    gap, random_gap = (float(re.search(rf" 1:{5 * budget}\|(\S+)", info)[1]) for info in infos)
    assert gap < random_gap / 2
