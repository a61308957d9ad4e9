"""Two versions never mix, and one experiment never stands twice."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

import coco_runner
import solvers
from coco_runner.adapter import shipped
from coco_runner.engine.execute import execute
from coco_runner.experiment.solver_configs import SolverRequest
from coco_runner.experiment.study import plan_study
from solvers.revisions import REVISIONS

pytestmark = pytest.mark.slow

TINY = "--functions 1 --dimensions 2 --instances 1 --budget 10"
TINY_CALL = {"functions": 1, "dimensions": 2, "instances": 1, "budget": 10}
SWEPT = "def solve(problem, rng, a=0, b=0):\n    problem(rng.uniform(*problem.start))\n"


def manifest(folder="results/random-search"):
    return json.loads(Path(folder, "manifest.json").read_text())


def labels():
    return sorted(folder.name for folder in Path("results").iterdir())


@pytest.fixture
def upgradable(spawn, folder):
    """Runs commands with a copy of `solvers` in the folder `install`, which a test may edit."""
    shutil.copytree(Path(solvers.__file__).parent, folder / "install/solvers")

    def run(words, status=0):
        process = spawn(f"coco-runner {words}", env=os.environ | {"PYTHONPATH": "install"})
        output = process.communicate()[0]
        assert process.returncode == status, output
        return output

    return run


def append(file, text):
    with Path("install/solvers", file).open("a") as source:
        source.write(text)


def test_another_revision_adds_runs_only_when_asked(cli, upgradable, coco_files):
    run = f"run random-search {TINY}"
    cli(run)
    cli(f"{run} --instances 2 --output shard")
    before, revision = coco_files("results"), manifest()["revision"]
    append("revisions.py", "REVISIONS['random-search'] = Revision(99, 99)\n")

    assert "0 run, 1 done before" in upgradable(run)
    assert (coco_files("results"), manifest()["revision"]) == (before, revision)
    refusal = upgradable(f"{run} --instances 1-2 --dry-run", status=2)
    assert f"revision was {revision} and is now 99" in refusal and "--accept-edit" in refusal
    assert "1 run, 1 done before" in upgradable(f"{run} --instances 1-2 --accept-edit")
    assert manifest()["revision"] == 99
    assert manifest()["replaced"] == [{"revision": revision, "jobs": ["f01_d02_i01"]}]
    assert "different experiments: revision was" in cli("merge results shard --output m", status=2)


def test_a_worker_of_another_revision_runs_nothing(monkeypatch):
    monkeypatch.setitem(REVISIONS, "random-search", REVISIONS["random-search"]._replace(free=99))
    study = plan_study([SolverRequest("random-search")], TINY_CALL)
    (failure,) = execute(study.batches, study.execution).failures
    assert "is not the run's revision 99" in failure.read_text()


def test_a_local_edit_gives_a_warning_and_is_recorded(upgradable):
    if not shutil.which("git"):
        pytest.skip("needs git")
    for words in ("init -q", "add *.py", "-c user.name=t -c user.email=t commit -qm shipped"):
        subprocess.run(["git", *words.split()], cwd="install", check=True)
    assert "Warning" not in upgradable(f"run random-search {TINY}")
    append("algorithms/random_search.py", "# edited\n")
    output = upgradable(f"run random-search {TINY} --instances 1-2")
    assert "random-search is not as it was shipped: solvers/algorithms/random_search.py" in output
    assert "was begun with other versions: we have solver code" in output
    first, second = manifest(), manifest()["other_environments"][0]
    assert "edited" not in first["versions"]["solver code"]
    assert second["versions"]["solver code"].endswith(" (edited)")


def test_an_edit_in_an_installed_wheel_is_noticed(write, folder, monkeypatch):
    source = folder / "solvers/kept.py", folder / "solvers/edited.py"
    write("coco_runner-1.dist-info/METADATA", "Name: coco-runner\nVersion: 1\n")
    empty = "sha256=47DEQpj8HBSa-_TImW-5JCeuQeRkm5NMpJWZG3hSuFU,0"
    write("coco_runner-1.dist-info/RECORD", f"solvers/kept.py,{empty}\nsolvers/edited.py,{empty}\n")
    for file in source:
        write(file, "")
    monkeypatch.setattr(shipped, "_ROOT", folder)
    monkeypatch.setattr(
        shipped, "sources", lambda home: dict(zip(source, (b"", b"1"), strict=True))
    )
    assert shipped.edited_files.__wrapped__("random-search") == ["solvers/edited.py"]


def test_a_setting_that_a_later_release_adds_spoils_no_folder(cli):
    cli(f"run random-search {TINY}")
    recorded = manifest()
    del recorded["settings"]["restarts"], recorded["revision"]
    Path("results/random-search/manifest.json").write_text(json.dumps(recorded))
    assert "1 run, 1 done before" in cli(f"run random-search {TINY} --instances 1-2")
    assert "restarts was unset" in cli(f"run random-search,restarts=false {TINY}", status=2)


def test_a_sweep_that_grows_or_shrinks_finds_its_folders(cli, write):
    write("s.py", SWEPT)

    def sweep(*settings):
        return cli(f"run {TINY}", *(f"s.py:solve,{text}" for text in settings))

    sweep("a=1")
    assert ": 1 run, 1 done before" in sweep("a=1", "a=2")
    assert ": 0 run, 1 done before" in sweep("a=2")
    assert ": 2 run, 2 done before" in sweep("a=1,b=0", "a=2,b=0", "a=2,b=1", "")
    assert ": 0 run, 1 done before" in sweep("", "a=0")
    assert labels() == ["s", "s_a=2", "s_a=2_b=1", "s_default"]
    assert "s_a=2 holds the experiment twin too" in sweep("a=2,label=twin")


def test_a_study_that_gains_a_setting_and_a_suite_finds_its_folders(cli, write):
    write("s.py", SWEPT)
    study = '[[solvers]]\nname = "s.py:solve"\nlabel = "ours-{a}"\na = [1, 2]\n'
    write("study.toml", study)
    cli(f"run --config study.toml {TINY}")
    write("study.toml", f'suites = ["bbob-biobj", "bbob-biobj-ext"]\n{study}b = [0, 1]\n')
    assert ": 6 run, 2 done before" in cli(f"run --config study.toml {TINY}")


def test_settings_take_none_lists_and_numpy_numbers(cli, write):
    write(
        "s.py",
        """
        def solve(problem, rng, a, expected):
            assert repr(a).replace(", ", "_") == expected.strip("<>"), repr(a)
            problem([0, 0])
        """,
    )
    cli(f"run s.py:solve,a=None,expected=<None> s.py:solve,a=[1,2.5],expected=<[1_2.5]> {TINY}")
    for label, (a, recorded) in {
        "whole": (np.int64(1), 1),
        "single": (np.float32(0.5), 0.5),
        "array": (np.array([1, 2]), [1, 2]),
        "nested": ([np.True_, None], [True, None]),
    }.items():
        settings = {"a": a, "expected": repr(a).replace(", ", "_")}
        assert coco_runner.run("s.py:solve", label=label, settings=settings, **TINY_CALL).ran == 1
        assert manifest(f"results/{label}")["settings"]["a"] == recorded
    with pytest.raises(ValueError, match="'a' is not a number"):
        coco_runner.run("s.py:solve", settings={"a": [np.nan], "expected": ""})
