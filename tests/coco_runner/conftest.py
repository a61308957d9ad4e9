import textwrap
from pathlib import Path

import pytest

# It needs no compilation, and its pause lets a test interrupt a run without burning CPU time.
WALKER = """
import time

def solve(problem, rng, pause=0.0):
    time.sleep(pause)
    while True:
        problem(rng.uniform(*problem.start))
"""
OWN_SUITE = """
from solvers import Problem

def f(x):
    return [x[0], x[1], 2 - x[0] - x[1] + x[2:] @ x[2:]], [0.3 - x[0] * x[1]]

suite = [Problem(f, ([0] * n, [1] * n), objectives=3, constraints=1, name="f") for n in (3, 5)]
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, tmp_path_factory, monkeypatch):
    """Every test works in a folder of its own, which holds the solver `walker.py:solve`."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("TMPDIR", str(tmp_path_factory.getbasetemp()))  # killed runs leave files
    (tmp_path / "walker.py").write_text(WALKER)
    return tmp_path


@pytest.fixture
def write():
    def write(name, text):
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(textwrap.dedent(text), encoding="utf-8")

    return write


@pytest.fixture(scope="session")
def examples():
    return Path(__file__).resolve().parents[2] / "examples"


@pytest.fixture
def result_files():
    """The bytes of all visible files below a folder, by path."""

    def result_files(folder):
        names = [file.relative_to(folder) for file in Path(folder).rglob("*") if file.is_file()]
        assert names
        return {
            n.as_posix(): Path(folder, n).read_bytes() for n in names if ".runner" not in n.parts
        }

    return result_files


@pytest.fixture(params=["COCO", "a user's suite"])
def thirty_runs(request, write):
    """Options that select 30 runs: on COCO, or on constrained problems with three objectives."""
    if request.param == "COCO":
        return "--functions 1-5 --dimensions 2,5 --instances 1-3 --budget 20"
    write("own/suite.py", OWN_SUITE)
    return "--suite own/suite.py:suite --repeats 15 --budget 20"


@pytest.fixture
def data_files(result_files):
    """Those less the manifests, which also say where each run was made."""
    return lambda folder: {n: data for n, data in result_files(folder).items() if ".json" not in n}
