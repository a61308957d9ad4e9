"""What each part of AP-MO-CMA-ES is worth outside COCO: the hypervolume that is lost without it.

    python benchmarks/ap_ablation_other.py OUTPUT [--seeds 10] [--budget 2000] [--parts models,ends]
                                           [--many-variables]

Runs whatever OUTPUT still lacks, on the problems of ap_other_problems.py that were not set aside.
A hypervolume counts as a fraction of the box below the reference point.
"""

import argparse
from pathlib import Path

import numpy as np
from ap_other_problems import REFERENCE, Results
from ap_problem_set import CASES, SET_ASIDE, off_centre, ours

PARTS = "models,ends,curves,jumps,lines,small-restarts"
TUNED = {name: make for name, make in CASES.items() if name not in SET_ASIDE}
MANY_VARIABLES = {
    "zdt1-100": lambda: ours("zdt1", 100),
    "zdt3-100": lambda: ours("zdt3", 100),
    "dtlz2-100": lambda: off_centre(ours("dtlz2", 100)),
    "dtlz7-100": lambda: ours("dtlz7", 100),
}


def fractions(problems: list[Results], part: str, seeds: int, budget: int) -> np.ndarray:
    """Return a row for each problem, and a column for each seed."""
    runner = f"ap-mo-cma-es,without={part}@{budget}"
    return np.array(
        [p.hypervolumes(runner, seeds, budget) / REFERENCE**p.case.objectives for p in problems]
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("output", type=Path)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--budget", type=int, default=2000)
    parser.add_argument("--parts", default=PARTS)
    parser.add_argument("--many-variables", action="store_true", help="four problems with 100")
    arguments = parser.parse_args()
    cases = MANY_VARIABLES if arguments.many_variables else TUNED
    problems = [Results(arguments.output, name, make()) for name, make in cases.items()]
    print("mean loss ± standard error over the seeds, and the two problems that lose most")
    whole = fractions(problems, "none", arguments.seeds, arguments.budget)
    for part in arguments.parts.split(","):
        loss = whole - fractions(problems, part, arguments.seeds, arguments.budget)
        by_seed, by_problem = loss.mean(axis=0), loss.mean(axis=1)
        error = by_seed.std(ddof=1) / np.sqrt(len(by_seed))
        most = (f"{problems[i].name} {by_problem[i]:+.3f}" for i in np.argsort(-by_problem)[:2])
        print(f"{part:15} {loss.mean():+.4f}±{error:.4f}", *most, flush=True)


if __name__ == "__main__":
    main()
