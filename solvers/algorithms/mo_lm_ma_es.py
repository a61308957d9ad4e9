"""MO-LM-MA-ES: the MO-CMA-ES with low-rank individuals, at O(n log n) per evaluation.

solver = MOLMMAES(start=([-5] * 1000, [5] * 1000), seed=1)
for _ in range(1_000_000):
    points = solver.ask()
    solver.tell(points, [f(x) for x in points])
"""

from dataclasses import dataclass

import numpy as np

from solvers.algorithms.base import Solver
from solvers.core.search import Search
from solvers.operators.elitist import ElitistSearch, ElitistSettings
from solvers.operators.full_rank import full_rank_size
from solvers.operators.individual import Strategy
from solvers.operators.low_rank import LowRank, low_rank_size
from solvers.operators.population import population_bytes
from solvers.operators.shared_settings import with_default
from solvers.settings import setting


@dataclass(frozen=True)
class LowRankSettings(ElitistSettings):
    mu: int = with_default(ElitistSettings, "mu", 20)
    sigma: float = with_default(ElitistSettings, "sigma", 0.3)
    parents: str = with_default(ElitistSettings, "parents", "all")
    model: str = setting(
        "parallel",
        "how the paths shape a step, or the full covariance matrix as a baseline",
        choices=("parallel", "sequential", "full"),
    )
    sigma_rate: float = setting(2.0, "a success multiplies σ by exp(sigma_rate / n)", above=0)


class MOLMMAES(Solver):
    name = "mo-lm-ma-es"
    summary = "MO-CMA-ES with limited-memory individuals, for hundreds or thousands of variables."
    paper = (
        "Glasmachers 2024, "
        "Variable Metric Evolution Strategies for High-dimensional Multi-Objective Optimization"
    )
    _settings_type = LowRankSettings

    def _new_search(self, seed: np.random.SeedSequence) -> Search:
        n, settings = self._task.space.dimension, self._settings
        low = LowRank(n, settings.model == "sequential", settings.sigma_rate)
        strategy = Strategy(n, None if settings.model == "full" else low)
        return ElitistSearch(self._task, settings, strategy, seed)

    @classmethod
    def _memory(cls, dimension: int, budget: int, explorers: int, settings: LowRankSettings) -> int:
        size = (full_rank_size if settings.model == "full" else low_rank_size)(dimension)
        return explorers * population_bytes(settings.mu, settings.offspring, dimension, size)
