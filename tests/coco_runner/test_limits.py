"""A study past the stated limits is refused before any work."""

import zlib
from functools import partial
from pathlib import Path

import pytest

from coco_runner.engine.job import JobOutcome, Refused
from coco_runner.engine.store import Store

SOLVER = '[[solver]]\nname = "nsga-ii"\n'
HUNDRED = list(range(2, 102))
STUDIES = {
    "brackets": (f"{SOLVER}mu = {'[' * 600}{']' * 600}", "nested at most 32 deep"),
    "few brackets": (f"{SOLVER}mu = {'[' * 40}{']' * 40}", "nested at most 32 deep"),
    "tables": (f"{SOLVER}mu = {'{a=' * 600}1{'}' * 600}", "nested at most 32 deep"),
    "dots": ('"a b".' * 100_000 + "c = 1", "nested at most 32 deep"),
    "size": ("#" * 2**20 + "\n", "at most 1 MiB"),
    "sweep": (SOLVER + "".join(f"{k} = {HUNDRED}\n" for k in "abcd"), "100,000,000 solvers"),
    "runs": (f"repeats = 8\n{SOLVER}mu = {HUNDRED}", "2,200,000 runs"),
}


@pytest.mark.parametrize("name", STUDIES)
def test_a_study_file(cli, write, name):
    text, cause = STUDIES[name]
    write("study.toml", text)
    assert cause in cli("run --config study.toml", status=2)
    assert not Path("results").exists()


def test_the_command_line(cli):
    assert "2,750,000 runs" in cli("run nsga-ii --repeats 1000 --dry-run", status=2)
    assert "at most 32 deep" in cli(f"run nsga-ii,mu={'[' * 600}{']' * 600}", status=2)


def test_a_result_that_inflates(tmp_path):
    store = Store(tmp_path / "a")
    with store.locked():
        store.begin({"budget": 1}, ["key"], ["key"])
        store.record("key", JobOutcome(zlib.compress(bytes(100 * 2**20), 1)))
        with pytest.raises(Refused, match="inflates past the limit"):
            store.result("key")


@pytest.mark.slow
@pytest.mark.posix("limits the number of open files")
@pytest.mark.parametrize(("hard", "text"), [(1024, "Problems: 40 run"), (100, "320 open files")])
def test_many_folders_at_once(spawn, write, hard, text):
    import resource

    study = "functions = 1\ndimensions = 2\ninstances = 1\nbudget = 1\n"
    write(
        "study.toml",
        f'{study}[[solver]]\nname = "walker.py:solve"\npause = {[k * 1e-9 for k in range(40)]}',
    )
    limit = partial(resource.setrlimit, resource.RLIMIT_NOFILE, (64, hard))
    assert text in spawn("coco-runner run --config study.toml", preexec_fn=limit).communicate()[0]
