"""More repeats, and a longer budget."""

import json
import re
from pathlib import Path

import pytest

from coco_runner.engine.store import Store

pytestmark = pytest.mark.slow

RUN = "run walker.py:solve --functions 1,2 --dimensions 2 --instances 1-2 --jobs 1"
RESULT = Path("results/walker")
FRAGILE = """
import os
def solve(problem, rng):
    assert not (problem.dimension == 3 and os.path.exists("broken"))
    while True:
        problem(rng.uniform(*problem.start))
"""


def test_repeat_1_is_the_plain_run_and_more_extend_the_folder(cli, coco_files, result_files):
    cli(f"{RUN} --budget 20 --archives final")
    first = coco_files(RESULT)
    assert ": 8 run, 4 done before" in cli(f"{RUN} --budget 20 --archives final --repeats 3")
    cli(f"{RUN} --budget 20 --archives final --repeats 3 --jobs 2 --output fresh")
    assert result_files("results") == result_files("fresh")
    grown = coco_files(RESULT)
    assert all(grown[name].startswith(text) for name, text in first.items() if "dat" in name)
    assert sum(name.endswith(".adat") for name in grown) == 12
    log = grown["1-separable_1-separable/bbob-biobj_f01_d02_hyp.tdat"].decode()
    assert re.findall(r"% instance = (\d).*\n(?:% repeat = (\d))?", log) == [
        (instance, repeat) for repeat in ("", "2", "3") for instance in "12"
    ]
    assert len(set(re.findall(r"^40\t(.*)", log, re.MULTILINE))) == 6
    assert ": 0 run, 4 done before" in cli(f"{RUN} --budget 20 --archives final")


def test_an_extended_folder_equals_a_fresh_run(cli, result_files):
    cli(f"{RUN} --budget 10")
    assert "--extend" in cli(f"{RUN} --budget 30", status=2)
    assert "4 problems to run" in cli(f"{RUN} --budget 30 --extend --dry-run")
    for budget, more in (("30", ""), ("50.5", "--fronts 0"), ("1e2", "--repeats 2")):
        assert " 0 done before" in cli(f"{RUN} --budget {budget} {more} --extend")
        cli(f"{RUN} --budget {budget} {more} --output {budget}")
        assert result_files("results") == result_files(budget)
    assert ": 0 run" in cli(f"{RUN} --budget 100 --extend")
    assert "cannot lower it" in cli(f"{RUN} --budget 30 --extend", status=2)
    assert "seed was 1" in cli(f"{RUN} --budget 300 --seed 2 --extend", status=2)


@pytest.mark.parametrize("plan_is_lost", [False, True])
def test_the_old_result_stands_until_the_new_one_is_stored(cli, write, result_files, plan_is_lost):
    write("walker.py", FRAGILE)
    run = f"{RUN} --functions 1 --instances 1 --dimensions 2,3"
    cli(f"{run} --budget 10")
    write("broken", "")
    cli(f"{run} --budget 20 --extend", status=1)
    index = next(RESULT.glob("*.info")).read_text()
    assert re.findall(r" 1:(\d+)\|", index) == ["40", "30"]
    assert json.loads((RESULT / "manifest.json").read_text())["results"]["shorter"] == 1
    assert "1 done, 1 failed" in cli("status results")
    assert f"1 runs in {RESULT} are not selected" in cli(f"{run} --budget 20 --dimensions 2")

    Path("broken").unlink()
    if plan_is_lost:
        (RESULT / ".runner/plan.json").unlink()
        (RESULT / "failures/f01_d03_i01.txt").unlink()
    assert ": 1 run, 1 done before" in cli(f"{run} --budget 20")
    cli(f"{run} --budget 20 --output fresh")
    assert result_files("results") == result_files("fresh")


def test_an_extension_that_is_killed_loses_nothing(cli, spawn, wait_until, result_files):
    run = RUN.replace("solve", "solve,pause=0.2")
    cli(f"{run} --budget 10")
    process = spawn(f"coco-runner {run} --budget 20 --extend")
    wait_until(lambda: Store(RESULT).is_extended and Store(RESULT).done)
    process.kill()
    process.wait()
    assert len(Store(RESULT).stored) == 4 > len(Store(RESULT).done)
    cli(f"{run} --budget 20 --extend")
    cli(f"{run} --budget 20 --output fresh")
    assert result_files("results") == result_files("fresh")


def test_shards_are_extended_and_merged(cli, result_files):
    run = f"{RUN} --dimensions 2,5"
    for shard in "12":
        cli(f"{run} --budget 2 --shard {shard}/2 --output s{shard}")
        cli(f"{run} --budget 300 --shard {shard}/2 --output s{shard} --extend")
        assert "0 left" in cli(f"status s{shard}")
    cli("merge s1 s2 --output merged")
    cli(f"{run} --budget 300")
    assert result_files("merged") == result_files("results")
