"""Tests over several problems, as García and Herrera (2008) apply them, and convergence rates."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np
from scipy import stats

from .trials import Array


def mean_ranks(scores: Array) -> Array:
    """Rows are problems and columns algorithms. The highest score has rank 1."""
    return stats.rankdata(-scores, axis=1).mean(axis=0)


def friedman(scores: Array) -> float:
    """The p-value of "all algorithms have the same mean rank"."""
    if np.ptp(scores, axis=1).max() == 0:
        return 1.0
    return float(stats.friedmanchisquare(*scores.T).pvalue)


def bergmann_hommel(ranks: Array, problems: int) -> Array:
    """Adjusted p-values of "i and j have the same mean rank", as a symmetric matrix.

    Only the equalities within the groups of a partition can be true together. Each partition is
    tested by Bonferroni's rule, and a pair falls only if all partitions that join it do.
    """
    k = len(ranks)
    z = np.abs(ranks[:, None] - ranks) / np.sqrt(k * (k + 1) / (6 * problems))
    raw, adjusted = 2 * stats.norm.sf(z), np.eye(k)
    for partition in _partitions(range(k)):
        pairs = [pair for group in partition for pair in combinations(sorted(group), 2)]
        for i, j in pairs:
            p = min(1.0, len(pairs) * min(raw[pair] for pair in pairs))
            adjusted[i, j] = adjusted[j, i] = max(adjusted[i, j], p)
    return adjusted


def _partitions(items: Sequence[int]) -> Iterator[list[list[int]]]:
    if not items:
        yield []
        return
    for rest in _partitions(items[1:]):
        yield [[items[0]], *rest]
        for place, group in enumerate(rest):
            yield [*rest[:place], [items[0], *group], *rest[place + 1 :]]


def rank_sum(first: Array, second: Array) -> float:
    """The two-sided p-value of Wilcoxon's rank-sum test, exact unless there are ties."""
    if len(distinct := np.unique([*first, *second])) == 1:
        return 1.0
    method = "exact" if len(distinct) == len(first) + len(second) else "asymptotic"
    return float(stats.mannwhitneyu(first, second, method=method).pvalue)


def first_reaching(times: Array, curve: Array, level: float) -> float:
    """When a falling curve first reaches the level, interpolated on a log scale, or else inf."""
    if not len(reached := np.flatnonzero(curve <= level)):
        return np.inf
    i = reached[0]
    if i == 0 or curve[i] <= 0:
        return float(times[i])
    return float(np.interp(np.log(level), np.log(curve[[i, i - 1]]), times[[i, i - 1]]))


def race(curves: Sequence[tuple[Array, Array]], floor: float) -> tuple[float, Array]:
    """The lowest level above `floor` that all (times, curve) reach, and when each does.

    A curve that gets no further than that level is charged its whole time, or stalling would win.
    """
    level = max(floor, *(curve.min() for _, curve in curves))
    return level, np.array(
        [
            times[-1] if floor < curve.min() == level else first_reaching(times, curve, level)
            for times, curve in curves
        ]
    )


def straightness(times: Array, curve: Array) -> tuple[float, float]:
    """The decades that a curve falls, and the R² of a straight line through its logarithm."""
    if len(curve) < 3 or np.ptp(curve) == 0:
        return 0.0, 0.0
    logarithm = np.log10(curve)
    return float(logarithm[0] - logarithm[-1]), float(np.corrcoef(times, logarithm)[0, 1] ** 2)
