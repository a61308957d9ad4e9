"""Farthest-point sampling, for a few rows that cover many. Needs no numba."""

import numpy as np
from numpy.typing import NDArray


def farthest_points(points: NDArray[np.float64], count: int) -> NDArray[np.int64]:
    """Return rows that are far from each other: each next one as far as possible."""
    unit = points / (np.ptp(points, axis=0) + 1e-300)
    rows, distances = [int(unit[:, 0].argmin())], np.full(len(unit), np.inf)
    while len(rows) < min(count, len(unit)):
        distances = np.minimum(distances, ((unit - unit[rows[-1]]) ** 2).sum(axis=1))
        rows.append(int(distances.argmax()))
    return np.array(rows)
