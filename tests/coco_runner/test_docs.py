import re
from pathlib import Path

from coco_runner.experiment.study import plan_study

DOCS = Path(__file__).resolve().parents[2] / "docs"


def blocks(page, language):
    text = (DOCS / page).read_text(encoding="utf-8")
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def test_the_newcomers_page_leads_to_a_submission(cli, write):
    function, ask_tell, _ = blocks("own-solver.md", "python")
    write("mine.py", function + ask_tell)
    small = "--functions 1 --dimensions 2 --instances 1-2 --budget 20"
    cli(f"run mine.py:RandomSearch {small} --output other")
    commands = "".join(blocks("own-solver.md", "sh")).replace("coco-runner ", "").splitlines()
    for command in commands:
        if command.startswith(("run", "timing")):
            cli(f"{command} {small}")
        elif "--against" not in command:  # which would download
            cli(command)
    assert Path("trial-report/index.html").is_file()
    assert Path("MY-ES.tgz").is_file()


def test_the_documented_study(write):
    write("mine.py", blocks("own-solver.md", "python")[0])
    write("study.toml", blocks("running.md", "toml")[0])
    batches = plan_study([], {}, Path("study.toml")).batches
    assert {batch.folder.as_posix(): len(batch.jobs) for batch in batches} == {
        f"results/{suite}/{label}": functions * 2 * 5
        for suite, functions in (("bbob-biobj", 55), ("bbob-biobj-mixint", 92))
        for label in ("mo-cma-es_mu=10", "mo-cma-es_mu=100", "mine-0.03", "mine-0.1")
    }
