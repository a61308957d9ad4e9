"""From `run` to `report`: studies whose ranking would mislead without a word."""

import csv
import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import coco_runner
from coco_runner.experiment import probes

pytestmark = pytest.mark.slow

SUITE = """
import time
import numpy as np
from solvers import Problem

def f(x):
    with open("calls", "a") as calls:
        calls.write(".")
    shift, noise, pause = np.loadtxt("data.txt")
    time.sleep(pause)
    return np.array([x @ x, (x - shift) @ (x - shift)]) + noise * np.random.default_rng().normal()

suite = [Problem(f, ([-2, -2], [2, 2]), objectives=2, name="bowls")]
"""
RUN = "run walker.py:solve --suite mine.py:suite --budget 5"
MIXED = "The function of bowls changed between the runs of"


@pytest.fixture
def data(write):
    write("mine.py", SUITE)
    return lambda shift=1, noise=0, pause=0: write("data.txt", f"{shift} {noise} {pause}")


def test_a_failed_run_counts_until_it_is_run_again(cli, write):
    write("flaky.py", """
        import os
        def solve(problem, rng):
            assert problem.dimension == 2 or os.path.exists("mended")
            while True:
                problem(rng.uniform(*problem.start))
        """)  # fmt: skip
    for suite in ("bbob-biobj", "zdt"):
        run = f"run flaky.py:solve walker.py:solve --suite {suite} --functions 1 --instances 1"
        run += f" --dimensions 2,3 --budget 50 --repeats 2 --output {suite}"
        cli(run, status=1)
        ranking = coco_runner.report(suite, quick=True).ranking
        (flaky,) = (place for place in ranking if "flaky" in place.algorithm)
        assert (flaky.failed, flaky.by_dimension[3], flaky.budget) == (2, 0, 50)
        Path("mended").touch()
        cli(run)
        assert "failed" not in cli(f"report {suite} --quick")
        Path("mended").unlink()


def test_a_changed_data_file_is_noticed(cli, data):
    data()
    cli(f"{RUN} --dry-run")
    assert not Path("calls").exists()
    cli(RUN)
    assert len(Path("calls").read_text()) == 6 + 10
    data(shift=1.01)
    assert "bowls gave other values at the probe points" in cli(f"{RUN} --repeats 2", status=2)
    cli(f"{RUN} --repeats 2 --accept-edit")
    assert MIXED in cli("report results")
    assert MIXED in Path("report/hypervolume-ranking.tex").read_text()
    assert "2 done before" in cli(f"{RUN} --repeats 2")


def test_folders_of_different_functions_are_not_mixed_in_silence(cli, data):
    data()
    cli(f"{RUN} --repeats 2 --shard 1/2")
    shutil.copytree("results", "first")
    data(shift=2)
    cli(f"{RUN} --repeats 2 --shard 2/2 --output second")
    assert "probe points" in cli("merge first second --output merged", status=2)
    assert "would mix different functions" in cli(RUN.replace("solve", "solve,label=later"))
    assert MIXED in cli("report results")


def test_noise_is_no_change(cli, data):
    data(noise=1)
    cli(RUN)
    cli(f"{RUN} --repeats 2")
    data(shift=100, noise=1)
    assert "probe points" in cli(f"{RUN} --repeats 3", status=2)


def test_an_expensive_function_is_probed_less(cli, data, monkeypatch):
    data(pause=1.6)
    cli(f"{RUN} --budget 1 --timeout 60")
    assert len(Path("calls").read_text()) == 2 + 2
    monkeypatch.setattr(probes, "_PROBLEM_SECONDS", 0.1)
    assert "took too long at the probe points" in cli(f"{RUN} --budget 1")


def test_the_scale_of_a_stated_front_outlasts_the_first_repeat(cli, write):
    write("mine.py", """
        from solvers import Problem
        suite = [Problem(lambda x: x, ([0, 0], [1, 1]), front=[[0, 2], [3, 0]])]
        """)  # fmt: skip
    cli(f"{RUN} --repeats 2 --shard 2/2")
    (run,) = coco_runner.read("results")
    assert run.repeat == 2 and run.nadir == pytest.approx([3.3, 2.2])


def test_the_fronts_of_an_earlier_release_are_corrected(cli):
    cli(
        "run walker.py:solve --suite dtlz --objectives 5 --functions 5,7 --dimensions 6 --budget 50"
    )
    assert "No Pareto front is known for dtlz5" in cli("report results")
    right = Path("report/runs.csv").read_text()
    (file,) = Path("results").glob("*/traces/f07*")
    arrays = dict(np.load(file))
    stated = json.loads(arrays["problems"].item())
    assert stated["1"]["ideal"][-1] == pytest.approx(3.228017)
    stated["1"] |= {"ideal": [0, 0, 0, 0, 3.91], "front": stated["1"]["front"][:48]}
    np.savez(file, **arrays | {"problems": json.dumps(stated)})
    cli("report results")
    assert Path("report/runs.csv").read_text() == right


def test_a_solver_that_ignores_constraints_is_named(cli, write, examples):
    write("mine.py", """
        from solvers import Problem
        f = lambda x: (x, [2.5 - x.sum()])
        suite = [Problem(f, ([0] * 3, [1] * 3), constraints=1, ideal=[0] * 3, nadir=[1.1] * 3)]
        """)  # fmt: skip
    pymoo = f"{examples}/with_pymoo.py:nsga2,mu=20,label=pymoo"
    cli("run walker.py:solve,label=blind --suite mine.py:suite --budget 400", pymoo)
    reported = coco_runner.report("results")
    (warning,) = reported.notes
    assert warning.startswith("blind never read the constraints in 1 run")
    rows = csv.DictReader(Path("report/runs.csv").read_text().splitlines())
    feasible = {row["algorithm"]: row["feasible"] for row in rows}
    assert int(feasible["pymoo"]) > 3 * int(feasible["blind"])


@pytest.mark.parametrize("label", ["MOEA/D", "../up", r"a\b", ".hidden", "é" * 150])
def test_any_label(cli, label):
    run = f"run walker.py:solve,label={label} --functions 1 --dimensions 2 --instances 1 --budget 5"
    cli(f"{run} --output a/b")
    assert "1 done before" in cli(f"{run} --output a/b")
    (folder,) = Path("a/b").iterdir()
    assert list(Path("a").iterdir()) == [Path("a/b")]
    cli("merge", folder, "--output", "merged")
    assert [run.algorithm for run in coco_runner.read("merged")] == [label]
    assert (Path("merged") / folder.name).is_dir()
