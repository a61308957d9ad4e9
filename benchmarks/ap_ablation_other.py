"""What each part of AP-MO-CMA-ES is worth outside COCO: the hypervolume that is lost without it.

    python benchmarks/ap_ablation_other.py OUTPUT [--seeds 10] [--parts models,ends]

Runs whatever OUTPUT still lacks, on the problems of ap_other_problems.py that were not set aside.
A hypervolume counts as a fraction of the box below the reference point.
"""

import argparse
from pathlib import Path

import numpy as np
from ap_other_problems import REFERENCE, Results
from ap_problem_set import CASES, SET_ASIDE

PARTS = "models,ends,curves,jumps,lines,small-restarts"
BUDGETS = (200, 2000)


def fractions(problems: list[Results], part: str, seeds: int, budget: int) -> np.ndarray:
    """Return a row for each problem, and a column for each seed."""
    runner = f"ap-mo-cma-es,without={part}@{BUDGETS[-1]}"
    return np.array(
        [p.hypervolumes(runner, seeds, budget) / REFERENCE**p.case.objectives for p in problems]
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("output", type=Path)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--parts", default=PARTS)
    arguments = parser.parse_args()
    problems = [Results(arguments.output, name) for name in CASES if name not in SET_ASIDE]
    print("mean loss ± standard error over the seeds, and the two problems that lose most")
    for part in arguments.parts.split(","):
        for budget in BUDGETS:
            whole, reduced = (
                fractions(problems, p, arguments.seeds, budget) for p in ("none", part)
            )
            by_seed, by_problem = (whole - reduced).mean(axis=0), (whole - reduced).mean(axis=1)
            error = by_seed.std(ddof=1) / np.sqrt(len(by_seed))
            most = (f"{problems[i].name} {by_problem[i]:+.3f}" for i in np.argsort(-by_problem)[:2])
            print(f"{part:15}{budget:5} {by_seed.mean():+.4f}±{error:.4f}", *most, flush=True)


if __name__ == "__main__":
    main()
