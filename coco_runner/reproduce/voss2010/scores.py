"""Hypervolumes by the paper's rule for the reference point, and the tests on them."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import moocore
import numpy as np

from ..statistics import bergmann_hommel, friedman, mean_ranks, rank_sum
from ..trials import Array, Results
from .experiments import (
    ALGORITHMS,
    GENERATIONAL_I,
    GENERATIONAL_P,
    PROBLEMS,
    STEADY_I,
    STEADY_P,
    WITH_CURVES,
    VossScale,
    log_times,
)

SIGNIFICANCE = 0.001
COLLAPSED_BELOW = 0.9
SCHEMES = {"(μ+μ)": (GENERATIONAL_P, GENERATIONAL_I), "(μ+1)": (STEADY_P, STEADY_I)}


@dataclass(frozen=True)
class Standing:
    """The comparison at one budget."""

    budget: int
    volumes: Array  # (problem, algorithm, run)

    @cached_property
    def medians(self) -> Array:
        return np.median(self.volumes, axis=2)

    @cached_property
    def ranks(self) -> Array:
        return mean_ranks(self.medians)

    @cached_property
    def friedman(self) -> float:
        return friedman(self.medians)

    @cached_property
    def pairwise(self) -> Array:
        return bergmann_hommel(self.ranks, len(self.medians))

    @cached_property
    def collapsed(self) -> Array:
        """How many runs fall far below their own median, (problem, algorithm)."""
        return (self.volumes < COLLAPSED_BELOW * self.medians[..., None]).sum(axis=2)

    def significantly_better(self, problem: int, first: int, second: int) -> bool:
        ahead = self.medians[problem, first] > self.medians[problem, second]
        return ahead and rank_sum(*self.volumes[problem, [first, second]]) < SIGNIFICANCE

    def leads(self, significant: bool = False) -> tuple[list[str], list[str]]:
        """The cases, each a problem and a scheme, in which P is ahead, and those in which I is."""
        of_p: list[str] = []
        of_i: list[str] = []
        for (row, problem), (scheme, (p, i)) in product(enumerate(PROBLEMS), SCHEMES.items()):
            for cases, first, second in ((of_p, p, i), (of_i, i, p)):
                ahead = self.medians[row, first] > self.medians[row, second]
                if self.significantly_better(row, first, second) if significant else ahead:
                    cases.append(f"{problem.upper()} {scheme}")
        return of_p, of_i


class VossScores:
    def __init__(self, scale: VossScale, results: Results) -> None:
        self.times = log_times(scale.evaluations)
        self.curves: dict[str, Array] = {}  # median hypervolume, (algorithm, time)
        self.sigmas: dict[str, Array] = {}  # median step size, (algorithm, time)
        self.rounds: dict[str, Array] = {}  # median contribution rounds, (algorithm,)
        kept = np.searchsorted(self.times, scale.checkpoints)
        later = scale.checkpoints.index(scale.compared_at[-1])
        volumes = []
        for problem in PROBLEMS:
            runs = [[results[r] for r in scale.runs_of(problem, s)] for s in ALGORITHMS.values()]
            populations, sigma, rounds = (
                np.array([[run[name] for run in row] for row in runs])
                for name in ("populations", "sigma", "rounds")
            )
            self.sigmas[problem] = np.median(sigma, axis=1)
            self.rounds[problem] = np.median(rounds[:, :, -1], axis=1)
            if problem in WITH_CURVES:
                reference = _reference(populations[:, :, kept[later]])
                self.curves[problem] = np.median(_hypervolumes(populations, reference), axis=1)
                populations = populations[:, :, kept]
            by_budget = np.moveaxis(populations, 2, 0)
            volumes.append([_hypervolumes(sets, _reference(sets)) for sets in by_budget])
        self.checkpoints = [
            Standing(budget, np.array(volumes)[:, k]) for k, budget in enumerate(scale.checkpoints)
        ]
        self.standings = [s for s in self.checkpoints if s.budget in scale.compared_at]


def _reference(populations: Array) -> Array:
    """One beyond the worst values in the non-dominated union of all populations."""
    return moocore.filter_dominated(populations.reshape(-1, populations.shape[-1])).max(axis=0) + 1


def _hypervolumes(populations: Array, reference: Array) -> Array:
    sets = populations.reshape(-1, *populations.shape[-2:])
    volumes = [moocore.hypervolume(points, reference) for points in sets]
    return np.reshape(volumes, populations.shape[:-2])
