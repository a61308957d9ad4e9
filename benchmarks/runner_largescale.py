"""MO-LM-MA-ES against MO-CMA-ES on biobj-largescale in 160-D. The same command resumes.

python benchmarks/runner_largescale.py [OUTPUT]
"""

import sys
from pathlib import Path

import numpy as np

import coco_runner

DIMENSION = 160
BUDGETS = (100, 1000)
# Each bbob function paired with itself. Gallagher's (f55) alone would cost more than all these.
FUNCTIONS = {
    1: "sphere",
    11: "separable ellipsoid",
    20: "attractive sector",
    28: "Rosenbrock",
    35: "sharp ridge",
    41: "different powers",
    46: "Rastrigin",
    50: "Schaffer F7",
    53: "Schwefel",
}


def hypervolumes(folder: Path, function: int) -> list[float]:
    """One for each budget. Negative: the distance from dominating the nadir."""
    rows = np.loadtxt(next(folder.glob(f"*/*_f{function:02}_*.tdat")), comments="%")
    return [1 - rows[rows[:, 0] == budget * DIMENSION, 1].item() for budget in BUDGETS]


def main(output: str) -> None:
    summary = coco_runner.run(
        "mo-lm-ma-es,mu=20",
        "mo-cma-es,mu=20",
        suite="biobj-largescale",
        functions=FUNCTIONS,
        dimensions=DIMENSION,
        instances=1,
        budget=max(BUDGETS),
        output=output,
    )
    titles = [f"{folder.name}, {budget}·D" for budget in BUDGETS for folder in summary.folders]
    print("| function |", " | ".join(titles), "|")
    for function, name in FUNCTIONS.items():
        values = np.transpose([hypervolumes(folder, function) for folder in summary.folders])
        print(f"| f{function} {name} |", " | ".join(f"{x:.3f}" for x in values.flat), "|")


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else "results-largescale")
