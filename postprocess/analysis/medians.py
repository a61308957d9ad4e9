"""One quantity of all runs, by case: its medians, and who wins the tests."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from postprocess.analysis.scores import Scores
from postprocess.analysis.statistics import significant_wins
from postprocess.data.runs import Array


@dataclass(frozen=True)
class Indicator:
    """One quantity of every run at the ranked budgets, summed up by case."""

    name: str
    scores: Scores
    values: list[Array]  # by solver, (run, ranked budget)
    sign: int  # -1 if less is better

    @cached_property
    def spread(self) -> Array:
        """The median and the interquartile range, (2, solver, case, ranked budget).

        A run without a feasible point has an infinite IGD+, and can make either infinite.
        """
        huge = 1e300  # numpy cannot interpolate towards infinity
        shape = len(self.values), len(self.scores.cases), self.values[0].shape[1]
        quartiles = np.empty((3, *shape))
        for k, (values, sample) in enumerate(zip(self.values, self.scores.samples, strict=True)):
            case_of = self.scores.case_of[sample.problem_of]
            _, starts, sizes = np.unique(case_of, return_index=True, return_counts=True)
            for n in np.unique(sizes):
                runs = np.minimum(values[starts[sizes == n, None] + np.arange(n)], huge)
                quartiles[:, k, sizes == n] = np.quantile(runs, [0.25, 0.5, 0.75], axis=1)
        low, median, high = quartiles
        return np.where(np.array([median, high]) > huge / 10, np.inf, [median, high - low])

    @cached_property
    def wins(self) -> NDArray[np.int8]:
        """(pair, case, ranked budget)"""
        return significant_wins(self.scores, [self.sign * values for values in self.values])

    def outcomes(self, solver: int, rival: int) -> NDArray[np.int8]:
        """+1 where `solver` is significantly better, -1 where worse: (case, ranked budget)."""
        if solver > rival:
            return -self.outcomes(rival, solver)
        pair = solver * len(self.values) - solver * (solver + 1) // 2 + rival - solver - 1
        return self.wins[pair]
