"""What the runner itself costs, by the wall clock of whole commands. Needs an idle machine.

python benchmarks/runner_speed.py [start] [jobs] [overhead] [own] [many]
"""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

COMMAND = Path(sys.executable).with_name("coco-runner")
ONE_PROBLEM = "--functions 1 --dimensions 2 --instances 1 --budget 10"


def seconds(words: str, repeats: int = 1) -> list[float]:
    """Time the command in a new folder. Its repeats find the results that it left."""
    times = []
    with tempfile.TemporaryDirectory() as folder:
        for _ in range(repeats):
            started = time.perf_counter()
            subprocess.run([COMMAND, *words.split()], cwd=folder, check=True, capture_output=True)
            times.append(time.perf_counter() - started)
    return times


def start() -> None:
    print(f"--help: {statistics.median(seconds('--help', 5)):.2f} s")
    for solver in ("up-mo-cma-es", "ap-mo-cma-es"):
        _compiling, *warm = (seconds(f"run {solver} {ONE_PROBLEM}")[0] for _ in range(4))
        print(f"one problem with {solver}, start to end: {statistics.median(warm):.2f} s")


def jobs() -> None:
    seconds(f"run up-mo-cma-es {ONE_PROBLEM}")
    run = "run up-mo-cma-es --instances 1-5 --budget 1000"
    (one,), (two,) = seconds(f"{run} --jobs 1"), seconds(f"{run} --jobs 2")
    print(f"{run}: {one:.1f} s with one job, {two:.1f} s with two, ratio {one / two:.2f}")


def overhead() -> None:
    """With D evaluations a problem, all the time is overhead: ours, and COCO's set-up."""
    seconds(f"run random-search {ONE_PROBLEM}")
    for copies in (1, 10):
        solvers = " ".join(f"random-search,label=copy{number}" for number in range(copies))
        first, again = seconds(f"run {solvers} --budget 1 --jobs 1", repeats=2)
        count = 2750 * copies
        print(
            f"{count} problems: {1e3 * first / count:.2f} ms each, start-up included; "
            f"finding them all done: {1e3 * again / count:.2f} ms each"
        )


def own() -> None:
    """A user's solver gets a forked process for each problem, or else a new one."""
    solver = "def solve(problem, rng):\n    problem(rng.uniform(*problem.start))\n"
    kinds = {
        "a plain module": ("", "", 2750),
        "a module that keeps a file open": ("LOG = open(__file__)\n", "--functions 1", 50),
    }
    for kind, (top, selection, count) in kinds.items():
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "mine.py").write_text(top + solver)
            (total,) = seconds(f"run {folder}/mine.py:solve --budget 1 --jobs 1 {selection}")
        print(f"{kind}, {count} problems: {1e3 * total / count:.1f} ms each, start-up included")


def many() -> None:
    """100,000 runs of D evaluations each, with their traces and fronts."""
    suite = (
        "from solvers import Problem\n"
        "f = lambda x: ([x[0], x[1], 2 - x.sum()], [0.3 - x[2]])\n"
        "suite = Problem(f, ([0] * 3, [1] * 3), objectives=3, constraints=1)\n"
    )
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "mine.py").write_text(suite)
        run = f"run random-search --suite {folder}/mine.py:suite --budget 1 --jobs 1"
        seconds(run)
        first, again = seconds(f"{run} --repeats 100000", repeats=2)
    print(f"{first / 100:.2f} ms a run; finding them all done: {again / 100:.2f} ms each")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (start, jobs, overhead, own, many)}
    for name in sys.argv[1:] or parts:
        parts[name]()
