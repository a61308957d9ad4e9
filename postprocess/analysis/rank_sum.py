"""The two-sided rank-sum test, within strata. scipy's has no strata."""

from functools import cache, reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special, stats

from postprocess.analysis.scores import Indices
from postprocess.data.runs import Array

_MOST_EXACT_PAIRS = 2500


class Strata:
    """One solver's observations. They are ranked only against those of the same stratum."""

    def __init__(self, values: Array, stratum_of: Indices) -> None:
        """`values` is (observation, budget), sorted by stratum."""
        _, starts, self.sizes = np.unique(stratum_of, return_index=True, return_counts=True)
        # Infinity fills the rows, and leaves the ranks of all else as they are.
        self.values = np.full((len(starts), self.sizes.max(), values.shape[1]), np.inf)
        place = np.arange(len(values)) - starts[stratum_of]
        self.values[stratum_of, place] = np.nan_to_num(values)


def rank_sum(first: Strata, second: Strata, test_of: Indices) -> tuple[Array, NDArray[np.int8]]:
    """The p-value, and +1 where `first` tends to be larger: (test, budget).

    A test adds up Mann and Whitney's U over its strata, as van Elteren's does. With ties or many
    pairs, p is from the normal approximation, corrected for ties and continuity.
    """
    values = np.concatenate([first.values, second.values], axis=1)
    ranks = np.where(values < np.inf, stats.rankdata(values, axis=1), 0)
    n, m = first.sizes[:, None], second.sizes[:, None]
    starts = np.unique(test_of, return_index=True)[1]

    def by_test(by_stratum: NDArray[Any]) -> Array:
        return np.add.reduceat(by_stratum, starts)

    u = by_test(ranks[:, : first.values.shape[1]].sum(axis=1) - n * (n + 1) / 2)
    pairs, size = by_test(n * m), n + m
    # The ranks' own spread about their mean holds the correction for ties.
    spread = (ranks**2).sum(axis=1) - size * (size + 1) ** 2 / 4
    variance = by_test(n * m * spread / (size * (size - 1)))
    z = (abs(u - pairs / 2) - 0.5) / np.sqrt(np.where(variance > 0, variance, np.inf))
    # With few runs, the approximation falls below the smallest p that any outcome has.
    least = 2 * np.exp(-by_test(np.where(spread > 0, np.log(special.comb(size, n)), 0)))
    p = np.minimum(1, np.maximum(2 * special.ndtr(-z), least))
    is_exact = (by_test(size * (size**2 - 1) / 12 - spread) == 0) & (pairs <= _MOST_EXACT_PAIRS)
    larger = np.maximum(u, pairs - u).astype(int)
    sizes, ends = (
        list(zip(first.sizes.tolist(), second.sizes.tolist(), strict=True)),
        [*starts[1:], len(n)],
    )
    for k in np.flatnonzero(is_exact.any(axis=1)).tolist():
        exact = _p_values(tuple(sizes[starts[k] : ends[k]]))[larger[k]]
        p[k] = np.where(is_exact[k], exact, p[k])
    return p, np.sign(u - pairs / 2).astype(np.int8)


@cache
def _p_values(sizes: tuple[tuple[int, int], ...]) -> Array:
    """For each U, from its exact distribution without ties."""
    tail = reduce(np.convolve, (_chances(*size) for size in sizes))[::-1].cumsum()[::-1]
    return np.minimum(1, 2 * tail)


@cache
def _chances(n: int, m: int) -> Array:
    """Of each U. The largest of i + j values is one of the i, and beats all j, or it is not."""
    row = [np.ones(1)] * (m + 1)
    for i in range(1, n + 1):
        for j in range(1, m + 1):
            row[j] = (i * np.pad(row[j], (j, 0)) + j * np.pad(row[j - 1], (0, i))) / (i + j)
    return row[m]
