import os
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

# Each way to fail strikes in 3-D only, and only while the file `broken` exists.
FAULTY = """
import os, sys, time
import numpy as np

def solve(problem, rng, fault):
    if problem.dimension == 3 and os.path.exists("broken"):
        if fault == "raise":
            1 / 0
        if fault == "sys-exit":
            sys.exit(0)
        if fault == "os-exit":
            os._exit(7)
        if fault == "killed":
            os.kill(os.getpid(), 9)
        if fault == "idle":
            return
        if fault == "slow":
            time.sleep(600)
        if fault == "shape":
            problem([1.0])
        while fault == "nans":
            problem(np.full(3, np.nan))
        while fault == "swallowed-nans":
            try:
                problem(np.full(3, np.nan))
            except BaseException:
                pass
    while True:
        problem(rng.uniform(*problem.start))
"""
ACCOUNTS = {
    "raise": "1 / 0",
    "sys-exit": "SystemExit",
    "os-exit": "exited with status 7",
    "killed": "killed by SIGKILL" if os.name == "posix" else "exited with status 9",
    "idle": "returned without evaluating",
    "slow": "time limit of 3 s",
    "shape": "3 variables, not shape (1,)",
    "nans": "held NaN or inf",
    "swallowed-nans": "held NaN or inf",
}
ONE_FUNCTION = "--functions 1 --instances 1 --budget 25"


def test_a_fault_fails_its_problem_alone(cli, write, coco_files):
    write("faulty.py", FAULTY)
    write("broken", "")
    solvers = " ".join(f"faulty.py:solve,fault={fault},label={fault}" for fault in ACCOUNTS)
    run = f"run {solvers} {ONE_FUNCTION} --dimensions 2,3,5 --timeout 3 --jobs 2"
    assert "9 failed" in cli(run, status=1)
    for fault, account in ACCOUNTS.items():
        assert account in Path("results", fault, "failures/f01_d03_i01.txt").read_text()
    shown = cli("status results")
    assert shown.count("2 done, 1 failed, 0 left") == 9
    assert "f01_d03_i01: ZeroDivisionError" in shown

    Path("broken").unlink()
    assert ": 9 run, 18 done before" in cli(run)
    assert not list(Path("results").glob("*/failures"))
    cli(f"run walker.py:solve {ONE_FUNCTION} --dimensions 2,3,5 --jobs 1 --output sound")
    expected = {name: text for name, text in coco_files("sound/walker").items() if "dat" in name}
    for fault in ACCOUNTS:
        assert coco_files(f"results/{fault}").items() > expected.items()


def test_no_solver_can_overspend(cli, write, coco_files):
    write(
        "greedy.py",
        """
        import numpy as np

        def swallows(problem, rng):
            while True:
                try:
                    problem(rng.uniform(*problem.start))
                except BaseException:
                    pass

        def wraps(problem, rng):
            try:
                problem(rng.uniform(-5, 5, (999, problem.dimension)))
            except BaseException as error:
                raise RuntimeError("evaluation failed") from error

        def cheats(problem, rng):
            problem.budget = 999
            for step in range(999):
                problem(np.full(problem.dimension, np.nan if step % 2 else step))
        """,
    )
    solvers = "greedy.py:swallows greedy.py:wraps greedy.py:cheats"
    cli(f"run {solvers} {ONE_FUNCTION} --dimensions 2 --jobs 1")
    infos = [text for name, text in coco_files("results").items() if name.endswith(".info")]
    assert [b" 1:50|" in text for text in infos] == [True] * 3


def test_a_solver_that_stops_early_is_restarted_and_coco_is_told(cli, write):
    write(
        "brief.py",
        """
        def function(problem, rng):
            for _ in range(20):
                problem(rng.uniform(*problem.start))

        class Class:
            def __init__(self, rng):
                self.rng, self.left = rng, 2
            def ask(self):
                return self.rng.uniform(-5, 5, (10, 2)) if self.left else None
            def tell(self, points, values):
                self.left -= 1
        """,
    )
    cli(f"run brief.py:function brief.py:Class {ONE_FUNCTION} --dimensions 2 --jobs 1")
    for label in ("function", "Class"):
        rows = next(Path("results", label).rglob("*.rdat")).read_text().splitlines()[4:]
        assert [row.split()[0] for row in rows] == ["21", "41"]


def test_a_first_point_that_overflows_costs_one_evaluation(cli, write, coco_files):
    write(
        "far.py",
        """
        def solve(problem, rng, first):
            problem([float("nan")] * 2)
            problem([[first] * 2, [1e200] * 2])
            while True:
                problem(rng.uniform(*problem.start))

        class Far:
            def ask(self):
                return [[1e300, -1e300], [0, 0]]
            def tell(self, points, values):
                pass
        """,
    )
    solvers = (
        "far.py:solve,first=1e200,label=far far.py:solve,first=1e3,label=near far.py:Far,label=c"
    )
    # Elsewhere each problem takes a new process.
    functions = range(1, 56, 1 if sys.platform == "linux" else 27)
    selection = f"--functions {','.join(map(str, functions))} --dimensions 2 --instances 1"
    assert f": {3 * len(functions)} run" in cli(f"run {solvers} {selection} --budget 25")
    ends = [
        [text.split()[-1] for name, text in sorted(coco_files(folder).items()) if ".tdat" in name]
        for folder in ("results/far", "results/near")
    ]
    assert ends[0] == ends[1] and not any(b"nan" in text for text in coco_files("results").values())
