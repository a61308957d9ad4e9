"""AP-MO-CMA-ES outside COCO, against pymoo and Optuna.

    python benchmarks/ap_other_problems.py OUTPUT [--solver NAME] [--problems zdt1 ...]

Runs whatever OUTPUT still lacks, and prints median hypervolumes of all feasible points evaluated.
The front is scaled to the unit cube, with the reference point at 1.1. Where neither side comes
within it, a second comparison doubles it until both do. `optuna-gp` needs torch. All of it takes
an hour or two, so further options cut the budgets and seeds.
"""

import argparse
from collections import defaultdict
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

import moocore
import numpy as np
from ap_peers import Values, run_optuna, run_pymoo
from ap_problem_set import CASES, SET_ASIDE, SMALL, Array, Case

from solvers import minimize

PYMOO = ("nsga-ii", "nsga-iii", "sms-emoa")
# Each contest: the peers of which the best counts, the budgets, and the seeds.
CONTESTS = {
    "pymoo": (PYMOO, (200, 2000, 10_000), 5),
    "optuna": (("optuna",), (200,), 5),
    "optuna-gp": (("optuna-gp",), (50, 100), 2),
}
REFERENCE = 1.1
LEVEL = 0.001  # hypervolumes that differ by less than this fraction are level


@dataclass
class Cell:
    """Median hypervolumes on one problem at one budget."""

    name: str
    ours: float
    theirs: float
    widened: "Cell | None" = None


def run_ours(solver: str, case: Case, budget: int, seed: int) -> Values:
    rows = []

    def f(x: Array) -> Array | Values:
        rows.append(case.evaluate(x[None].astype(float)))
        objectives, g = rows[-1]
        return (objectives[0], g[0]) if case.constraints else objectives[0]

    kinds = {"integrality": case.integrality, "constraints": case.constraints}
    minimize(f, (case.lower, case.upper), budget=budget, solver=solver, seed=seed, **kinds)
    objectives, g = map(np.concatenate, zip(*rows, strict=True))
    return objectives, g


class Results:
    """The runs on one problem, which are made when they are first needed."""

    def __init__(self, output: Path, name: str, case: Case) -> None:
        self.output, self.name, self.case = output, name, case
        self.scale = self.case.scale or self._peers_scale()

    def feasible(self, runner: str, seed: int, budget: int) -> Array:
        path = self.output / runner / f"{self.name}-{seed}.npz"
        if not path.exists():
            if runner.startswith("optuna"):
                f, g = run_optuna(runner, self.case, CONTESTS[runner][1][-1], seed)
            elif runner in PYMOO:
                f, g = run_pymoo(runner, self.case, 10_000, seed)
            else:
                solver, _, longest = runner.rpartition("@")
                f, g = run_ours(solver, self.case, int(longest), seed)
            path.parent.mkdir(parents=True, exist_ok=True)
            np.savez(path, f=f, g=g)
        with np.load(path) as run:
            return run["f"][:budget][(run["g"][:budget] <= 0).all(axis=1)]

    def hypervolumes(
        self, runner: str, seeds: int, budget: int, reference: float = REFERENCE
    ) -> Array:
        if runner == "sms-emoa" and self.case.objectives > 3:
            return np.zeros(seeds)  # its exact contributions take too long
        ideal, nadir = self.scale
        runs = (self.feasible(runner, seed, budget) for seed in range(seeds))
        return np.array([hypervolume((f - ideal) / (nadir - ideal), reference) for f in runs])

    def compare(self, runner: str, peers: tuple[str, ...], seeds: int, budget: int) -> Cell:
        def volumes(reference: float) -> tuple[float, float]:
            ours, *theirs = (
                float(np.median(self.hypervolumes(one, seeds, budget, reference)))
                for one in (runner, *peers)
            )
            return ours, max(theirs)

        cell = Cell(f"{self.name} at {budget}", *volumes(REFERENCE))
        if cell.ours == cell.theirs == 0:
            for reference in REFERENCE * 2.0 ** np.arange(1, 21):
                if min(wider := volumes(reference)) > 0:
                    break
            cell.widened = Cell(f"{cell.name} (reference {reference:g})", *wider)
        return cell

    def _peers_scale(self) -> tuple[Array, Array]:
        runs = [self.feasible(peer, seed, 10_000) for peer in PYMOO[:2] for seed in range(5)]
        front = moocore.filter_dominated(np.concatenate(runs))
        return front.min(axis=0), front.max(axis=0)


def hypervolume(points: Array, reference: float = REFERENCE) -> float:
    points = points[(points < reference).all(axis=1)]
    if not len(points):
        return 0.0
    if points.shape[1] < 5:
        return moocore.hypervolume(points, ref=reference)
    return moocore.hv_approx(points, ref=reference, nsamples=8192)


def tally(cells: list[Cell]) -> str:
    above = sum(c.ours > c.theirs * (1 + LEVEL) for c in cells)
    empty = sum(c.ours == c.theirs == 0 for c in cells)
    lost = [c for c in cells if c.ours < c.theirs * (1 - LEVEL)]
    level = len(cells) - above - empty - len(lost)
    losses = "".join(f"; {c.name} {c.ours / c.theirs - 1:.1%}" for c in lost)
    return f"above {above}, level {level}, both at 0 {empty}, below {len(lost)}{losses}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("output", type=Path)
    parser.add_argument("--solver", default="ap-mo-cma-es")
    parser.add_argument("--problems", nargs="+", default=list(CASES), choices=CASES)
    parser.add_argument("--contests", nargs="+", default=list(CONTESTS), choices=CONTESTS)
    parser.add_argument("--budget", type=int, default=10_000, help="the largest")
    parser.add_argument("--seeds", type=int, default=5, help="the most")
    arguments = parser.parse_args()
    if "optuna-gp" in arguments.contests and not find_spec("torch"):
        print("optuna-gp is left out, since torch is not installed")
        arguments.contests.remove("optuna-gp")
    runner, cells = f"{arguments.solver}@{arguments.budget}", defaultdict(list)
    for name in arguments.problems:
        results = Results(arguments.output, name, CASES[name]())
        group = "aside" if name in SET_ASIDE else "tuned"
        print(f"{name:12} {group}", end="")
        for contest in arguments.contests:
            peers, budgets, seeds = CONTESTS[contest]
            for budget in budgets:
                if budget > arguments.budget or (contest == "optuna-gp" and name not in SMALL):
                    continue
                cell = results.compare(runner, peers, min(seeds, arguments.seeds), budget)
                cells[contest, group].append(cell)
                print(f" | {contest} {budget}: {cell.ours:.4f} {cell.theirs:.4f}", end="")
        print(flush=True)
    for (contest, group), rows in sorted(cells.items()):
        print(f"{contest}, {group}: {tally(rows)}")
        if widened := [cell.widened for cell in rows if cell.widened]:
            print(f"  those at 0, with a wider reference: {tally(widened)}")


if __name__ == "__main__":
    main()
