"""Whether two versions of the solvers evaluate the same points on this machine, bit for bit.

python benchmarks/same_points.py main               # that commit against the working tree
python benchmarks/same_points.py OLD NEW            # two commits
python benchmarks/same_points.py main --solvers nsga-ii sms-emoa

It exits with 1 if any case differs. The commits may be as old as release 0.2.0.
"""

import argparse
import io
import os
import pickle
import subprocess
import sys
import tarfile
import tempfile
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

ROOT = Path(__file__).resolve().parents[1]
BOX = np.full(5, -2.0), np.full(5, 3.0)
BUDGET = 3000
SUITES = {
    "bbob-biobj": {"functions": "1,20,55", "dimensions": "2,10", "instances": 1},
    "bbob-biobj-mixint": {"functions": 2, "dimensions": 5, "instances": 1},
    "zdt": {"functions": 3, "dimensions": 5},
}


def spheres(x: Any, objectives: int = 2) -> Any:
    return np.array([np.sum((x - k) ** 2) + np.sin(5 * x[k]) for k in range(objectives)])


def cases(solver: str) -> Iterator[tuple[str, Callable[[], Any]]]:
    """Each case gives an array with a row for each evaluation, or a line of a result file."""
    import solvers
    from solvers import Choice, Integer, Real
    from solvers.registry import solver_class

    def history(f: Any = spheres, **arguments: Any) -> Any:
        usual = {"bounds": BOX, "budget": BUDGET, "solver": solver, "seed": 1, "history": True}
        past = solvers.minimize(f, **usual | arguments).history
        return np.array([repr(x if isinstance(x, dict) else x.tolist()) for x in past.x])

    def named(d: dict[str, Any]) -> Any:
        return [d["x"] + d["n"] * len(d["kind"]), 1 / d["x"] + (d["n"] - 9) ** 2]

    def resumed() -> Any:
        history(budget=BUDGET // 3, checkpoint=f"{solver}.jsonl", pending=2)
        return history(checkpoint=f"{solver}.jsonl", pending=2)

    def asked_and_told() -> Any:
        optimiser, points = solver_class(solver)(bounds=BOX, seed=1), []
        while len(points) < BUDGET:
            batch = optimiser.ask(7)[::-1]
            optimiser.tell(batch, [spheres(x) for x in batch])
            points += batch.tolist()
        return np.array(points)

    variables = {"x": Real(0.01, 9, log=True), "n": Integer(1, 20), "kind": Choice(["a", "bb"])}
    known = np.array([np.zeros(5), np.ones(5)])
    yield "no bounds", partial(history, bounds=None, start=BOX)
    yield "bounds", history
    yield "integers", partial(history, integrality=[1, 1, 0, 0, 0])
    yield "named variables", partial(history, named, bounds=None, variables=variables)
    yield "constraints", partial(history, lambda x: (spheres(x), [x @ x - 1]), constraints=1)
    yield "cheap constraints", partial(history, constraints=lambda x: [x[0] - x[1] + 0.5])
    yield "failures", partial(history, lambda x: None if x[0] > 1 else spheres(x), on_error="skip")
    yield "x0 and known", partial(history, x0=[0.5] * 5, known=(known, [*map(spheres, known)]))
    yield "pending", partial(history, pending=8)
    yield "explorers", partial(history, settings={"explorers": 3, "exploration": 600})
    yield "checkpoint", resumed
    yield "ask and tell", asked_and_told
    yield "three objectives", partial(history, partial(spheres, objectives=3))
    for suite in SUITES:
        yield suite, partial(through_the_runner, solver, suite)


def through_the_runner(solver: str, suite: str) -> Any:
    import coco_runner

    options = {"suite": suite, "budget": 1000, "fronts": 10**4, "jobs": 1, **SUITES[suite]}
    (folder,) = coco_runner.run(solver, output=suite, **options).folders
    return np.array([repr(x.tolist()) for run in coco_runner.read(folder) for x in run.x])


def record(names: list[str]) -> None:
    import solvers
    from solvers.registry import NAMES

    assert Path(solvers.__file__).is_relative_to(os.environ["PYTHONPATH"]), solvers.__file__
    warnings.simplefilter("ignore")
    found = {}
    for solver in names or NAMES:
        for case, run in cases(solver):
            try:
                found[solver, case] = run()
            except solvers.SettingError as refusal:
                found[solver, case] = np.array([str(refusal)])
    Path("points").write_bytes(pickle.dumps(found))


def start(commit: str | None, folder: Path, names: list[str]) -> subprocess.Popen[bytes]:
    source = ROOT
    folder.mkdir()
    if commit:
        packed = subprocess.run(["git", "archive", commit], cwd=ROOT, stdout=subprocess.PIPE)
        if packed.returncode:
            sys.exit(2)
        with tarfile.open(fileobj=io.BytesIO(packed.stdout)) as archive:
            archive.extractall(source := folder / "source", filter="data")
    command = [sys.executable, Path(__file__).resolve(), "--record", "-", "--solvers", *names]
    environment = os.environ | {"PYTHONPATH": str(source), "OPENBLAS_NUM_THREADS": "1"}
    with (folder / "log").open("wb") as log:
        return subprocess.Popen(command, cwd=folder, env=environment, stderr=log)


def first_difference(old: Any, new: Any) -> str | None:
    if old is None or new is None:
        return "only one version has it"
    for row, (before, after) in enumerate(zip(old, new, strict=False), 1):
        if not np.array_equal(before, after):
            return f"from point {row} on"
    return None if len(old) == len(new) else f"{len(old)} points, and now {len(new)}"


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("old")
    parser.add_argument("new", nargs="?")
    parser.add_argument("--solvers", nargs="*", default=[])
    parser.add_argument("--record", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.record:
        return record(options.solvers)
    with tempfile.TemporaryDirectory() as scratch:
        sides = {Path(scratch, "old"): options.old, Path(scratch, "new"): options.new}
        running = [start(commit, folder, options.solvers) for folder, commit in sides.items()]
        for folder, status in zip(sides, [process.wait() for process in running], strict=True):
            if status:
                sys.exit((folder / "log").read_text(errors="replace"))
        old, new = (pickle.loads((folder / "points").read_bytes()) for folder in sides)
    differences = {key: first_difference(old.get(key), new.get(key)) for key in old | new}
    for (solver, case), difference in differences.items():
        if difference:
            print(f"{solver}, {case}: {difference}")
    same = list(differences.values()).count(None)
    print(f"{same} of {len(differences)} cases are the same, {sum(map(len, new.values()))} points.")
    sys.exit(same < len(differences))


if __name__ == "__main__":
    main()
