from pathlib import Path

import pytest

from coco_runner.experiment.solver_configs import SolverRequest
from coco_runner.experiment.study import plan_study

STUDY = """\
# Étude
functions = "1-2"
dimensions = [2, 3]
instances = 1
budget = 1e1
output = "résultats"

[[solvers]]
name = "walker.py:solve"
pause = [0, 1e-3]
label = "à pied"
"""


def plan(text, *solvers, **flags):
    Path("study.toml").write_bytes(text if isinstance(text, bytes) else text.encode())
    return plan_study([SolverRequest(solver) for solver in solvers], flags, Path("study.toml"))


def folders(study):
    return [batch.folder.as_posix() for batch in study.batches]


@pytest.mark.slow
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]
)
def test_files_as_people_save_them(encoding, line_end):
    study = plan(STUDY.replace("\n", line_end).encode(encoding))
    assert folders(study) == ["résultats/à pied_pause=0", "résultats/à pied_pause=0.001"]
    assert [job.evaluations for job in study.batches[0].jobs] == [20, 20, 30, 30]


def test_a_stray_byte_and_no_break_spaces_spoil_nothing(capsys):
    study = plan(STUDY.replace(" = ", "\xa0=\xa0").encode() + b"# caf\xe9\n")
    assert folders(study)[0] == "résultats/à pied_pause=0"
    assert "line 12 is: # café" in capsys.readouterr().err


@pytest.mark.fixed_seeds
def test_flags_override_the_file():
    study = plan(STUDY, "random-search", dimensions="5", output="other", seed=0)
    assert folders(study) == ["other/random-search"]
    assert [(job.key, job.seed) for job in study.batches[0].jobs] == [
        ("f01_d05_i01", 0),
        ("f02_d05_i01", 0),
    ]


def test_solvers_of_one_name_are_labelled_by_what_differs():
    study = plan("", "up-mo-cma-es,alpha=2", "up-mo-cma-es,alpha=2,explorers=1e1", "random-search")
    labels = [batch.folder.name for batch in study.batches]
    assert labels == ["up-mo-cma-es", "up-mo-cma-es_explorers=10", "random-search"]


@pytest.mark.slow
def test_several_suites_get_a_folder_each(cli, write):
    write(
        "studies/two.toml",
        """
        solvers = ["../walker.py:solve"]
        functions = 1
        instances = 1
        budget = 5
        jobs = 1
        suites = [
            {name = "bbob-biobj", dimensions = 40},
            {name = "bbob-biobj-ext", dimensions = 2, functions = 92, budget = 7},
        ]
        """,
    )
    assert "no reference hypervolume for 1 of the 2" in cli("run --config studies/two.toml")
    assert " 1:200|" in next(Path("results/bbob-biobj/walker").glob("*.info")).read_text()
    assert " 1:14|" in next(Path("results/bbob-biobj-ext/walker").glob("*.info")).read_text()
    assert ": 0 run, 1 done" in cli("run --config studies/two.toml --suite bbob-biobj-ext")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("budget", "budgte", "no key 'budgte'; did you mean 'budget'"),
        ("pause", "pauze", "no setting 'pauze'; did you mean 'pause'"),
        ("name", "nmae", "needs name"),
        ("[[solvers]]", "[[solvres]]", "did you mean 'solvers'"),
        ("[0, 1e-3]", "[]", "is empty"),
        ("[0, 1e-3]", "[0, 0]", "a label= of its own"),
        ("[0, 1e-3]", "2026-01-01", "cannot go into the manifest"),
        ('label = "à pied"', "seed = 2", "move it above"),
        ("instances = 1", "instances = 1-10", "line 4"),
        ("instances = 1", "instances = true", "cannot read 'True'"),
        ("instances = 1", "jobs = 1.5", "whole number"),
        ("instances = 1", "version = 2", "version 2 is not known"),
        ("instances = 1", 'suites = [{name = "bbob-biobj", dims = 2}]', "no key 'dims'"),
    ],
)
def test_a_wrong_file_is_refused_by_name(cli, write, old, new, message):
    write("study.toml", STUDY.replace(old, new))
    assert message in cli("run --config study.toml", status=2)
    assert not Path("résultats").exists()


def test_a_dry_run_of_the_examples_writes_nothing(cli, examples):
    paper = cli("run --dry-run --config", examples / "paper2016.toml")
    assert "2750 problems to run (0 done before), 2.2e+10 evaluations" in paper
    assert "days of CPU" in paper and "GB a worker" in paper and "in TMPDIR" in paper
    sweep = cli("run --dry-run --shard 2/2 --config", examples / "sweep.toml")
    assert "1320 problems to run" in sweep
    assert "up-mo-cma-es_sigma=0.05_alpha=3" in sweep and "walk-0.3" in sweep
    assert [file.name for file in Path().iterdir()] == ["walker.py"]
