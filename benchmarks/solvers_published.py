"""Our solvers on bbob-biobj, beside the entries of COCO's archive that they should match.

python benchmarks/solvers_published.py OUTPUT

Runs whatever OUTPUT still lacks, about a quarter of an hour of CPU time, then prints ECDF heights.
"""

import sys
from pathlib import Path

import coco_runner
from postprocess.report import analyse

STEPS = (6, 8)  # half decades: 10³·D and 10⁴·D
DIMENSIONS = (5, 10)
ENTRIES = {
    "COMO-10": "como-cma-es,kernels=10",
    "COMO-100": "como-cma-es,kernels=100",
    "MO-CMA-ES-32": "mo-cma-es,mu=32",
    "MO-CMA-ES-100": "mo-cma-es,mu=100",
    "NSGA-II-platypus": "nsga-ii",
}


def main(output: Path) -> None:
    coco_runner.run(ENTRIES, dimensions=DIMENSIONS, instances="1-2", budget=1e4, output=output)
    print("ours (published) in 5-D at 10³·D and 10⁴·D, then in 10-D")
    for entry, spec in ENTRIES.items():
        cells = (
            f"{board.solvers[entry][step]:.3f} ({board.entries[entry][step]:.3f})"
            for board in analyse([output / entry]).leaderboard.boards
            for step in STEPS
        )
        print(f"{spec:24}", *cells)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
