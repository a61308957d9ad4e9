import subprocess
import sys
import textwrap
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest
from click.testing import CliRunner

from coco_runner.cli import main

# It needs no compilation, and its pause lets a test interrupt a run without burning CPU time.
WALKER = """
import time

def solve(problem, rng, pause=0.0):
    time.sleep(pause)
    while True:
        problem(rng.uniform(*problem.start))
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


@pytest.fixture
def cli():
    """Runs a command in this process, checks its exit status and returns what it printed."""

    def cli(words, *more, status=0):
        result = CliRunner().invoke(main, [*words.split(), *map(str, more)], catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result.output

    return cli


@pytest.fixture
def spawn():
    """Starts an installed command, and ends it with its children after the test."""
    started = []

    def spawn(words, *more, **options):
        program, *arguments = words.split()
        command = [Path(sys.executable).with_name(program), *arguments, *more]
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT} | options
        started.append(subprocess.Popen(command, text=True, start_new_session=True, **options))
        return started[-1]

    yield spawn
    for process in started:
        with process, suppress(psutil.NoSuchProcess):
            if process.poll() is None:
                children = psutil.Process(process.pid).children(recursive=True)
                process.kill()
                for child in children:
                    with suppress(psutil.NoSuchProcess):
                        child.kill()


@pytest.fixture
def coco_files():
    """The bytes of COCO's own files below a folder, by path."""

    def coco_files(folder):
        kinds = (".info", ".dat", ".tdat", ".rdat", ".adat")
        files = [file for file in Path(folder).rglob("*") if file.suffix in kinds]
        assert files
        return {file.relative_to(folder).as_posix(): file.read_bytes() for file in files}

    return coco_files


@pytest.fixture
def wait_until():
    def wait_until(condition):
        deadline = time.monotonic() + 120
        while not condition():
            assert time.monotonic() < deadline, "waited two minutes in vain"
            time.sleep(0.02)

    return wait_until


@pytest.fixture(scope="session")
def examples():
    return Path(__file__).resolve().parents[2] / "examples"
