"""What each part of AP-MO-CMA-ES is worth: the ECDF height that is lost without it.

    python benchmarks/ap_ablation.py OUTPUT [--dimension 5] [--budget 1e4] [--instances 1-2]
                                     [--functions 1-55] [--parts models,ends]

Runs whatever OUTPUT still lacks.
"""

import argparse
from pathlib import Path

import numpy as np

import coco_runner
from postprocess.report import analyse

PARTS = "models,ends,basins,jumps,lines,curves,small-restarts"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("output", type=Path)
    parser.add_argument("--dimension", default="5")
    parser.add_argument("--budget", type=float, default=1e4)
    parser.add_argument("--instances", default="1-2")
    parser.add_argument("--functions", default="1-55")
    parser.add_argument("--parts", default=PARTS)
    arguments = parser.parse_args()
    parts = ["none", *arguments.parts.split(",")]
    coco_runner.run(
        {part: f"ap-mo-cma-es,without={part}" for part in parts},
        dimensions=arguments.dimension,
        functions=arguments.functions,
        instances=arguments.instances,
        budget=arguments.budget,
        output=arguments.output,
    )
    comparison = analyse([arguments.output / part for part in parts]).comparisons[0]
    columns = [k for k in comparison.ranked if comparison.budgets[k] >= 10]
    whole, *reduced = comparison.dimensions[0].values[:, :, columns]
    print("loss ± standard error at", *(f"{b:.0f}·D" for b in comparison.budgets[columns]))
    for part, scores in zip(parts[1:], reduced, strict=True):
        loss = whole - scores
        pairs = zip(loss.mean(axis=0), loss.std(axis=0) / np.sqrt(len(loss)), strict=True)
        print(f"{part:15}", *(f"{mean:+.3f}±{error:.3f}" for mean, error in pairs))


if __name__ == "__main__":
    main()
