"""Compare result folders with the published ECDF of an entry of COCO's archive.

    python benchmarks/published.py HMO-CMA-ES FOLDER... [--instances 6-10]

Each folder holds one solver on all 55 functions. Prints its height, and its lead, at half decades.
"""

import argparse
from pathlib import Path

import numpy as np

from postprocess.data.published import published_heights
from postprocess.report import analyse


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("entry", choices=published_heights()[2])
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--instances", default="1-10", help="a range (default: %(default)s)")
    arguments = parser.parse_args()
    first, last = map(int, arguments.instances.split("-"))
    for folder in arguments.folders:
        comparison = analyse([folder]).comparisons[0]
        powers = 2 * np.log10(comparison.budgets[comparison.ranked])
        columns = np.array(comparison.ranked)[np.isclose(powers, powers.round(), rtol=0, atol=1e-9)]
        print("log10(evaluations/D)", *(f"{k / 2:6}" for k in range(len(columns))))
        for scores in comparison.dimensions:
            chosen = (first <= scores.instance_of) & (scores.instance_of <= last)
            ours = scores.values[0, chosen].mean(axis=0)[columns]
            theirs = published_heights()[scores.dimension][arguments.entry][: len(ours)]
            lead = ours[: len(theirs)] - theirs
            print(f"{scores.dimension:2}-D height".ljust(20), *(f"{h:6.3f}" for h in ours))
            print("     lead".ljust(20), *(f"{h:+6.3f}" for h in lead), end="   ")
            print(f"mean from 10·D to 10⁴·D {lead[2:9].mean():+.3f}")


if __name__ == "__main__":
    main()
