from pathlib import Path

import pytest

import coco_runner
from coco_runner.experiment.study import plan_study

pytestmark = pytest.mark.slow

TUTORIAL = "tutorial-benchmark.md"
SMALL = "--functions 3 --dimensions 2 --instances 1 --budget 20"


def test_the_tutorial_leads_to_a_submission(cli, write, blocks, capsys):
    solver, analysis = blocks(TUTORIAL, "python")
    write("mine.py", solver)
    for command in "".join(blocks(TUTORIAL, "sh")).replace("coco-runner ", "").splitlines():
        if command.startswith(("run", "timing")):
            cli(f"{command} {SMALL}".replace("--repeats 10", "--repeats 2"))
        elif "--against" not in command:  # which would download
            cli(command)
    for written in ("trial-report/index.html", "zdt-report/index.html", "MY-ES.tgz"):
        assert Path(written).is_file()
    capsys.readouterr()
    exec(analysis, {})
    runs = {tuple(line.split()[:2]) for line in capsys.readouterr().out.splitlines()}
    assert runs == {(solver, repeat) for solver in ("mine", "nsga-ii") for repeat in "12"}


def test_the_documented_class(cli, write, blocks):
    write("mine.py", blocks("own-solver.md", "python")[0])
    cli(f"run mine.py:RandomSearch,batch=7 {SMALL}")
    assert [run.evaluations for run in coco_runner.read("results")] == [40]


def test_the_documented_study(write, blocks):
    write("mine.py", blocks(TUTORIAL, "python")[0])
    write("study.toml", blocks("running.md", "toml")[0])
    batches = plan_study([], {}, Path("study.toml")).batches
    assert {batch.folder.as_posix(): len(batch.jobs) for batch in batches} == {
        f"results/{suite}/{label}": functions * 2 * 5
        for suite, functions in (("bbob-biobj", 55), ("bbob-biobj-mixint", 92))
        for label in ("mo-cma-es_mu=10", "mo-cma-es_mu=100", "mine-0.03", "mine-0.1")
    }
