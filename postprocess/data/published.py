"""The published ECDF heights of entries of COCO's archive, which come with this package."""

import csv
from collections import defaultdict
from functools import cache
from pathlib import Path

BUDGETS = [10 ** (k / 2) for k in range(13)]
"""In evaluations per dimension."""


@cache
def published_heights() -> dict[int, dict[str, list[float]]]:
    """Dimension -> entry -> its heights at the `BUDGETS`, as far as it ran."""
    lines = Path(__file__).with_name("published_heights.csv").read_text("utf-8").splitlines()
    heights: dict[int, dict[str, list[float]]] = defaultdict(dict)
    for entry, dimension, *row in csv.reader(line for line in lines if not line.startswith("#")):
        heights[int(dimension)][entry] = list(map(float, row))
    return dict(heights)
