"""AP-MO-CMA-ES on twelve kinds of problem, against the best of pymoo's solvers and Optuna's TPE.

    python benchmarks/ap_kinds.py OUTPUT [--kinds bits ...] [--problems tuned] [--without moves ...]
    python benchmarks/ap_kinds.py OUTPUT --speed

Runs whatever OUTPUT still lacks, which at first takes about an hour of CPU time. A cell is the
median hypervolume over the seeds, as a fraction of the box below the reference point 1.1. With
--without it prints what is lost without those parts, and with --speed the solvers' own CPU time.
"""

import argparse
import warnings
from pathlib import Path

import moocore
import numpy as np
from ap_other_problems import REFERENCE, hypervolume
from ap_problem_set import Array
from joblib import Parallel, delayed
from kinds_problems import KIND_OF, KINDS, SET_ASIDE, build
from kinds_runs import peers_of, run_ours, run_pymoo, run_tpe, sizes

BUDGETS = [200, 2000, 20_000]
PEERS_SEEDS = 3
LEVEL = 0.005  # hypervolumes that differ by less are level
OURS = "ap-mo-cma-es"


def fronts(output: Path, name: str, runner: str, seed: int) -> dict[str, Array]:
    path = output / runner / f"{name}-{seed}.npz"
    if not path.exists():
        case, budgets = build(name), BUDGETS[:1] if runner == "tpe" else BUDGETS
        with warnings.catch_warnings(action="ignore"):
            if runner == "tpe":
                run = run_tpe(case, budgets[0], seed)
            else:
                run = (run_ours if runner.startswith(OURS) else run_pymoo)(
                    runner, case, budgets, seed
                )
        path.parent.mkdir(parents=True, exist_ok=True)
        np.savez(path, error=run.error, **{str(budget): run.front(budget) for budget in budgets})
    with np.load(path) as stored:
        return dict(stored)


def scale(output: Path, name: str) -> tuple[Array, Array]:
    if (case := build(name)).scale:
        return tuple(map(np.asarray, case.scale))
    peers = [peer for peer in peers_of(case) if peer != "tpe"]
    runs = [fronts(output, name, peer, seed) for peer in peers for seed in range(PEERS_SEEDS)]
    joint = moocore.filter_dominated(np.concatenate([run[str(BUDGETS[-1])] for run in runs]))
    return joint.min(axis=0), joint.max(axis=0)


def scores(output: Path, name: str, runner: str, seeds: int) -> Array:
    """A row for each seed, and a column for each budget."""
    (ideal, nadir), found = scale(output, name), np.zeros((seeds, len(BUDGETS)))
    for seed in range(seeds):
        run = fronts(output, name, runner, seed)
        for k, budget in enumerate(BUDGETS):
            if (front := run.get(str(budget))) is not None:
                found[seed, k] = hypervolume((front - ideal) / (nadir - ideal)) / REFERENCE ** len(
                    nadir
                )
    return found


def contest(output: Path, name: str, seeds: int) -> tuple[str, Array]:
    """A line to print, and our score and the best peer's at each budget."""
    case = build(name)
    peers = {
        peer: np.median(scores(output, name, peer, PEERS_SEEDS), axis=0) for peer in peers_of(case)
    }
    ours, theirs = np.median(scores(output, name, OURS, seeds), axis=0), np.array([*peers.values()])
    cells = zip(ours, theirs.max(axis=0), np.array([*peers])[theirs.argmax(axis=0)], strict=True)
    line = " | ".join(
        f"{a:.3f} {b:.3f}{'!' if a < b - LEVEL else ' '} {peer:12}" for a, b, peer in cells
    )
    if case.noise:
        errors = [fronts(output, name, OURS, seed)["error"] for seed in range(seeds)]
        line += f" error at most {np.mean(errors):.2f} standard deviations"
    return f"{name:15}{'*' if name in SET_ASIDE else ' '} {line}", np.array(
        [ours, theirs.max(axis=0)]
    )


def tally(ours: Array, theirs: Array) -> str:
    lead = (ours - theirs)[(ours > 0) | (theirs > 0)]
    return (
        f"ahead {np.sum(lead > LEVEL)}, level {np.sum(abs(lead) <= LEVEL)}, behind "
        f"{np.sum(lead < -LEVEL)}, both at 0 {ours.size - lead.size}; least lead {lead.min():+.3f}"
    )


def losses(output: Path, name: str, parts: list[str], seeds: int) -> Array:
    """By part and seed, as the mean over the budgets."""
    whole = scores(output, name, OURS, seeds)
    return np.array(
        [(whole - scores(output, name, f"{OURS},without={p}", seeds)).mean(axis=1) for p in parts]
    )


def print_speed(names: list[str]) -> None:
    print("µs of CPU time per evaluation, without the function's: ours, and pymoo's NSGA-II")
    for name in names:
        case = build(name)
        run_ours(OURS, case, [200], 0)  # loads the compiled code
        ours, theirs = (
            run_ours(OURS, case, BUDGETS[-1:], 0),
            run_pymoo(peers_of(case)[1], case, BUDGETS[-1:], 0),
        )
        a, b = (1e6 * run.seconds / BUDGETS[-1] for run in (ours, theirs))
        print(
            f"{name:15} {sizes(case)[0]:2} objectives {a:5.0f} {b:5.0f}  ratio {a / b:.2f}",
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("output", type=Path)
    parser.add_argument("--kinds", nargs="+", default=list(KINDS), choices=KINDS)
    parser.add_argument("--problems", default="all", choices=("all", "tuned"))
    parser.add_argument("--seeds", type=int, default=3, help="of our runs")
    parser.add_argument("--without", nargs="+", metavar="PART")
    parser.add_argument("--speed", action="store_true")
    arguments = parser.parse_args()
    output, seeds, parts = arguments.output, arguments.seeds, arguments.without
    names = [name for kind in arguments.kinds for name in KINDS[kind]]
    names = [name for name in names if arguments.problems == "all" or name not in SET_ASIDE]
    parallel = Parallel(-1, return_as="generator")
    if arguments.speed:
        print_speed(names)
    elif parts:
        lost = np.array(
            list(parallel(delayed(losses)(output, name, parts, seeds) for name in names))
        )
        for kind in arguments.kinds:
            own = lost[[KIND_OF[name] == kind for name in names]].mean(axis=0)
            errors = own.std(axis=1, ddof=1) / np.sqrt(seeds)
            cells = zip(parts, own.mean(axis=1), errors, strict=True)
            print(f"{kind:11}", *(f"{part} {mean:+.3f}±{error:.3f}" for part, mean, error in cells))
    else:
        print("ours and the best peer at", *BUDGETS, "evaluations; * is set aside, ! is behind")
        groups: dict[bool, list[Array]] = {}
        contests = parallel(delayed(contest)(output, name, seeds) for name in names)
        for name, (line, cells) in zip(names, contests, strict=True):
            print(line, flush=True)
            groups.setdefault(name in SET_ASIDE, []).append(cells)
        for is_aside, cells in groups.items():
            print("set aside:" if is_aside else "tuned:", tally(*np.hstack(cells)))


if __name__ == "__main__":
    main()
