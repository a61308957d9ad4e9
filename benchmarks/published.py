"""Compare result folders with the published ECDF of UP-MO-CMA-ES or HMO-CMA-ES.

    python benchmarks/published.py HMO-CMA-ES FOLDER... [--instances 6-10]

Each folder holds one solver on all 55 functions. Prints its height, and its lead, at half decades.
"""

import argparse
from pathlib import Path

import numpy as np

from postprocess.report import analyse

# Heights in thousandths on instances 1-10, by dimension, at 10^0, 10^0.5, ..., 10^5 evaluations
# per dimension. Read from the figures of COCO's published 2016 report (numbbo/ppdata-archive).
PUBLISHED = {
    "HMO-CMA-ES": {
        2: (37, 75, 138, 209, 281, 372, 459, 517, 621, 775, 858),
        3: (44, 84, 138, 206, 264, 340, 395, 444, 517, 647, 758),
        5: (41, 88, 138, 201, 258, 330, 382, 436, 507, 596, 690),
        10: (46, 90, 145, 196, 256, 316, 371, 429, 498, 577, 650),
        20: (49, 90, 153, 190, 250, 314, 369, 440, 511, 576, 639),
    },
    "UP-MO-CMA-ES": {
        2: (26, 53, 94, 145, 197, 271, 353, 462, 591, 821, 866),
        3: (26, 53, 85, 125, 165, 228, 295, 388, 494, 686, 730),
        5: (25, 44, 67, 95, 123, 182, 248, 329, 424, 620, 668),
        10: (23, 33, 47, 64, 79, 131, 200, 280, 365, 573, 612),
        20: (19, 25, 33, 41, 50, 88, 152, 235, 314, 541, 588),
    },
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("entry", choices=PUBLISHED)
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
            lead = ours - np.array(PUBLISHED[arguments.entry][scores.dimension][: len(ours)]) / 1000
            print(f"{scores.dimension:2}-D height".ljust(20), *(f"{h:6.3f}" for h in ours))
            print("     lead".ljust(20), *(f"{h:+6.3f}" for h in lead), end="   ")
            print(f"mean from 10·D to 10⁴·D {lead[2:9].mean():+.3f}")


if __name__ == "__main__":
    main()
