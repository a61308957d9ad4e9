"""Intervals, ratios of evaluations and tests."""

from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special, stats

from postprocess.analysis.comparison import Array, Scores

FALSE_DISCOVERY_RATE = 0.05


def half_width(scores: Scores, functions: list[int], budgets: list[int]) -> Array:
    """Half the 95% interval of the mean score over `functions`, (solver, budget).

    Functions are fixed and instances are the sample. Functions share their objectives within an
    instance, so an instance counts as one observation. With the same instances everywhere this is
    Student's interval over the per-instance means. One instance gives NaN.
    """
    chosen = np.flatnonzero(np.isin(scores.function_of, functions))
    row = np.searchsorted(scores.functions, scores.function_of[chosen])
    instances, column = np.unique(scores.instance_of[chosen], return_inverse=True)
    n = len(instances)
    sizes = np.bincount(row)[row]
    if sizes.max() < 2:
        return np.full((len(scores.values), len(budgets)), np.nan)
    weights = np.zeros((n, len(chosen)))
    weights[column, np.arange(len(chosen))] = 1 / (len(functions) * sizes)
    residuals = (scores.values[:, chosen] - scores.by_function[:, row])[:, :, budgets]
    variance = n / (n - 1) * ((weights @ residuals) ** 2).sum(axis=1)
    return special.stdtrit(n - 1, 0.975) * np.sqrt(variance)


def budget_to_reach(curve: Array, budgets: Array, level: float) -> float:
    """Where a rising curve meets `level`, interpolated in log(budget); NaN if it never does."""
    k = int(np.searchsorted(curve, level - 1e-12))
    if k == len(curve):
        return np.nan
    if k == 0:
        return float(budgets[0])
    share = min(1.0, (level - curve[k - 1]) / (curve[k] - curve[k - 1]))
    return float(budgets[k - 1] * (budgets[k] / budgets[k - 1]) ** share)


class SpeedUps(NamedTuple):
    ratios: Array  # how many times fewer evaluations the row's solver needs than the column's
    at_least: NDArray[np.bool_]  # the faster one was there by the first budget already


def speed_ups(curves: Array, budgets: Array, position: int) -> SpeedUps:
    """Time each pair to the lower of their two scores at a budget, so nothing is extrapolated.

    NaN where both have that score from the first budget on, as when one has reached nothing.
    """
    ratios = np.full((len(curves), len(curves)), np.nan)
    at_least = np.zeros(ratios.shape, dtype=bool)
    for a, b in combinations(range(len(curves)), 2):
        level = min(curves[a, position], curves[b, position])
        need_a, need_b = (budget_to_reach(curves[s], budgets, level) for s in (a, b))
        if max(need_a, need_b) > budgets[0]:
            ratios[a, b], ratios[b, a] = need_b / need_a, need_a / need_b
            at_least[a, b] = at_least[b, a] = min(need_a, need_b) == budgets[0]
    return SpeedUps(ratios, at_least)


def significant_wins(scores: Scores, budgets: list[int]) -> NDArray[np.int64]:
    """+1 where the first of a pair wins, -1 where it loses, else 0: (pair, function, budget).

    Pairs come in the order of `itertools.combinations`. The test is the exact two-sided rank-sum
    test over instances. Benjamini-Hochberg corrects over all pairs and functions at one budget.
    """
    first, second = np.triu_indices(len(scores.values), k=1)
    shape = (len(first), len(scores.functions), len(budgets))
    p, sign = np.ones(shape), np.zeros(shape, dtype=np.int64)
    if not len(first):
        return sign
    values = scores.values[:, :, budgets]
    _, starts, sizes = np.unique(scores.function_of, return_index=True, return_counts=True)
    for n in np.unique(sizes):
        samples = values[
            :, starts[sizes == n, None] + np.arange(n)
        ]  # (solver, function, n, budget)
        test = stats.mannwhitneyu(samples[first], samples[second], axis=2, method="exact")
        p[:, sizes == n] = test.pvalue
        sign[:, sizes == n] = np.sign(test.statistic - n * n / 2)
    adjusted = stats.false_discovery_control(p.reshape(-1, len(budgets)), axis=0).reshape(shape)
    return sign * (adjusted <= FALSE_DISCOVERY_RATE)
