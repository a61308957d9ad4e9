"""MO-CMA-ES: a population of (1+1)-CMA-ES individuals, selected by level and hypervolume.

solver = MOCMAES(bounds=([0] * 10, [1] * 10), mu=50, seed=1)
for _ in range(10_000):
    points = solver.ask()
    solver.tell(points, [f(x) for x in points])

The loop is in `populations/elitist.py`, and an individual's update in `strategies/full_rank.py`.
"""

import numpy as np

from solvers.algorithms.base import Solver
from solvers.core.search import Search
from solvers.operators.elitist import ElitistSearch, ElitistSettings
from solvers.operators.full_rank import full_rank_size
from solvers.operators.individual import Strategy
from solvers.operators.population import population_bytes


class MOCMAES(Solver):
    name = "mo-cma-es"
    summary = "Elitist CMA-ES individuals under hypervolume selection, for two or more objectives."
    paper = "Voß, Hansen, Igel 2010, Improved Step Size Adaptation for the MO-CMA-ES"
    _settings_type = ElitistSettings

    def _new_search(self, seed: np.random.SeedSequence) -> Search:
        strategy = Strategy(self._task.space.dimension)
        return ElitistSearch(self._task, self._settings, strategy, seed)

    @classmethod
    def _memory(cls, dimension: int, budget: int, explorers: int, settings: ElitistSettings) -> int:
        size = full_rank_size(dimension)
        return explorers * population_bytes(settings.mu, settings.offspring, dimension, size)
