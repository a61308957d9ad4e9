import os
import re
import subprocess
import sys
import sysconfig
import time
from contextlib import suppress
from importlib import import_module
from pathlib import Path

import numpy as np
import psutil
import pytest
from click.testing import CliRunner

from coco_runner.cli import main


def pytest_addoption(parser):
    explanation = "add this to every seed, to show that no test rests on a lucky one"
    parser.addoption("--seed-offset", type=int, default=0, help=explanation)


def pytest_runtest_setup(item):
    for mark in item.iter_markers("posix"):
        if os.name != "posix":
            pytest.skip(f"not on Windows: {mark.args[0]}")


@pytest.fixture(autouse=True)
def shifted_seeds(request, monkeypatch):
    """A command that a test spawns would keep its seeds, so such a test keeps all of them."""
    seed_offset = request.config.getoption("--seed-offset")
    is_fixed = request.node.get_closest_marker("fixed_seeds") or "spawn" in request.fixturenames
    if not seed_offset or is_fixed:
        return

    def shift(seed):
        return seed + seed_offset if type(seed) is int and seed >= 0 else seed

    sequence, generator = np.random.SeedSequence, np.random.default_rng

    class Shifted(sequence):
        def __new__(cls, entropy=None, **options):
            return sequence(shift(entropy), **options)

    monkeypatch.setattr(np.random, "SeedSequence", Shifted)
    monkeypatch.setattr(np.random, "default_rng", lambda seed=None: generator(shift(seed)))
    for module, name in (("experiment.job", "RunJob"), ("reproduce.trials", "TrialJob")):
        kind = getattr(import_module(f"coco_runner.{module}"), name)

        def with_shifted_seed(job, prepare=kind.__post_init__):
            prepare(job)
            job.seed = shift(job.seed)

        monkeypatch.setattr(kind, "__post_init__", with_shifted_seed)


@pytest.fixture(scope="session")
def shared():
    """The folder of third-party reference data beside the repository."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "coco-archive").is_dir():
        pytest.skip("needs third-party reference data, which the repository does not hold")
    return folder


@pytest.fixture(scope="session")
def blocks():
    """The code blocks of one language on a page of the manual."""

    def blocks(page, language):
        text = (Path(__file__).resolve().parents[1] / "docs" / page).read_text("utf-8")
        return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)

    return blocks


@pytest.fixture
def cli():
    """Runs a command in this process, checks its exit status and returns what it printed."""

    def cli(words, *more, status=0):
        result = CliRunner().invoke(main, [*words.split(), *map(str, more)], catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result.output

    return cli


@pytest.fixture(scope="session")
def kill_with_children():
    def kill_with_children(process):
        with suppress(psutil.NoSuchProcess):
            parent = psutil.Process(process.pid)
            for one in [parent, *parent.children(recursive=True)]:
                with suppress(psutil.NoSuchProcess):
                    one.kill()

    return kill_with_children


@pytest.fixture
def spawn(kill_with_children):
    """Starts an installed command, and ends it with its children after the test."""
    started = []

    def spawn(words, *more, **options):
        program, *arguments = words.split()
        installed = Path(sysconfig.get_path("scripts"), program)
        command = [sys.executable if program == "python" else installed, *arguments, *more]
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT} | options
        started.append(subprocess.Popen(command, text=True, start_new_session=True, **options))
        return started[-1]

    yield spawn
    for process in started:
        with process:
            if process.poll() is None:
                kill_with_children(process)


@pytest.fixture(scope="session")
def wait_until():
    def wait_until(condition):
        deadline = time.monotonic() + 120
        while not condition():
            assert time.monotonic() < deadline, "waited two minutes in vain"
            time.sleep(0.02)

    return wait_until


@pytest.fixture
def coco_files():
    """The bytes of COCO's own files below a folder, by path."""

    def coco_files(folder):
        kinds = (".info", ".dat", ".tdat", ".rdat", ".adat")
        files = [file for file in Path(folder).rglob("*") if file.suffix in kinds]
        assert files
        return {file.relative_to(folder).as_posix(): file.read_bytes() for file in files}

    return coco_files
