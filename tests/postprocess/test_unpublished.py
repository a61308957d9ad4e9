"""`report` and `pack` see the problems that so far only a run's journal holds."""

import json
import tarfile
import time

import pytest

from coco_runner.engine.store import Store
from coco_runner.experiment.folder import publish

pytestmark = pytest.mark.slow

WAITER = """
import time

def solve(problem, rng):
    time.sleep(120 * (problem.dimension > 2))
    while True:
        problem(rng.uniform(*problem.start))
"""


@pytest.fixture
def killed(released):
    folder = released("killed")
    assert not list(folder.rglob("*.info"))
    return folder


def published(folder):
    store = Store(folder / "mine")
    with store.locked():
        publish(store)
    return folder


@pytest.mark.parametrize("form", [None, "gztar", "zip"])
def test_a_killed_run_reports_as_once_it_is_published(
    killed, tmp_path, cli, packed, released, form
):
    def table(*inputs):
        result = cli("report", *inputs, "--quick", "--output", tmp_path / "out")
        assert result.exit_code == 0, result.output
        return (tmp_path / "out" / "ecdf.csv").read_bytes()

    other = released("finished") / "à la carte"
    mine = packed(killed / "mine", form) if form else killed / "mine"
    lagging = table(mine, other), table(other, "--against", mine)
    mine = published(killed) / "mine"
    assert lagging == (table(mine, other), table(other, "--against", mine))
    assert b"\nmine," in lagging[0]


def test_a_read_only_copy_is_reported_and_packed(killed, tmp_path, as_user, read_only, tree):
    before = tree(read_only(killed))
    result = as_user("report", killed, "--quick", "--output", tmp_path / "out")
    assert (result.returncode, "1. " in result.stdout) == (0, True), result.stderr
    assert as_user("pack", killed, "--force", "--output", tmp_path / "out").returncode == 0
    assert tree(killed) == before
    assert "is read-only" in as_user("report", killed, "--output", killed / "out").stderr


def test_a_killed_run_packs_as_once_it_is_published(killed, tmp_path, cli, tree):
    assert "is missing" in cli("pack", killed, "--output", tmp_path / "1").stderr
    cli("pack", killed, "--force", "--output", tmp_path / "1")
    cli("pack", published(killed), "--force", "--output", tmp_path / "2")
    assert list(tree(tmp_path / "1")) == ["mine.tgz"]
    assert tree(tmp_path / "1") == tree(tmp_path / "2")


def test_during_a_run(tmp_path, cli, spawn):
    (tmp_path / "waiter.py").write_text(WAITER)
    run = "coco-runner run waiter.py:solve --functions 1 --instances 1 --budget 10"
    process = spawn(f"{run} --dimensions 2,3 --archives final --jobs 2", cwd=tmp_path)
    results = tmp_path / "results"
    while not Store(results / "waiter").done:
        assert process.poll() is None, process.stdout.read()
        time.sleep(0.05)
    shown = cli("report", results, "--quick", "--output", tmp_path / "out").stdout
    assert "(bbob-biobj, 1 problem)" in shown and "missing 1 problem: f1 in 3-D" in shown
    cli("pack", results, "--force", "--output", tmp_path)
    with tarfile.open(tmp_path / "waiter.tgz") as archive:
        assert [name for name in archive.getnames() if name.endswith(".adat")]


def test_an_unreadable_plan_leaves_cocos_files_to_report(released, tmp_path, cli):
    data = released("finished") / "mine"
    (data / ".runner" / "plan.json").write_text("{")
    result = cli("report", data, "--quick", "--output", tmp_path / "out")
    assert "plan.json is damaged" in result.stdout and "4 problems" in result.stdout
    assert "Packed 4 runs" in cli("pack", data, "--output", tmp_path).stdout
    manifest = json.loads((data / "manifest.json").read_bytes())
    (data / "manifest.json").write_text(json.dumps(manifest | {"version": 99}))
    assert "Upgrade" in cli("report", data, "--output", tmp_path / "out").stderr
