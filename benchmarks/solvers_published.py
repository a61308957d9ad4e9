"""Our solvers on bbob-biobj, beside the entries of COCO's archive that they should match.

python benchmarks/solvers_published.py OUTPUT

Runs whatever OUTPUT still lacks, about a quarter of an hour of CPU time, then prints ECDF heights.
"""

import sys
from pathlib import Path

import numpy as np

import coco_runner
from postprocess.report import analyse

BUDGETS = (1e3, 1e4)
# Each entry's height on instances 1-10, in 5-D and then 10-D, at the two budgets. Read from the
# figures of COCO's published reports (numbbo/ppdata-archive). NSGA-II is NSGA-II-platypus there.
ENTRIES = {
    "COMO-10": ("como-cma-es,kernels=10", (0.371, 0.401, 0.348, 0.379)),
    "COMO-100": ("como-cma-es,kernels=100", (0.221, 0.476, 0.157, 0.439)),
    "MO-CMA-ES-32": ("mo-cma-es,mu=32", (0.366, 0.433, 0.311, 0.362)),
    "MO-CMA-ES-100": ("mo-cma-es,mu=100", (0.263, 0.495, 0.231, 0.422)),
    "NSGA-II": ("nsga-ii", (0.340, 0.434, 0.308, 0.387)),
}


def main(output: Path) -> None:
    specs = {label: spec for label, (spec, _) in ENTRIES.items()}
    coco_runner.run(specs, dimensions="5,10", instances="1-2", budget=BUDGETS[-1], output=output)
    print("ours (published) in 5-D at 10³·D and 10⁴·D, then in 10-D")
    for label, (spec, published) in ENTRIES.items():
        comparison = analyse([output / label]).comparisons[0]
        columns = [np.abs(comparison.budgets - budget).argmin() for budget in BUDGETS]
        heights = [scores.values[0].mean(axis=0)[columns] for scores in comparison.dimensions]
        pairs = zip(np.ravel(heights), published, strict=True)
        print(f"{spec:24}", *(f"{ours:.3f} ({theirs:.3f})" for ours, theirs in pairs))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
