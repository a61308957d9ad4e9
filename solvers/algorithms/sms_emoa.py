"""SMS-EMOA: one child at a time; the least hypervolume contributor of the last level leaves.

solver = SMSEMOA(bounds=([0] * 30, [1] * 30), seed=1)
for _ in range(25_000):
    points = solver.ask()
    solver.tell(points, [f(x) for x in points])
"""

import numpy as np

from solvers.algorithms.base import Solver
from solvers.compiled.jit import compiled
from solvers.compiled.struct import Vector
from solvers.compiled.vectors import copy
from solvers.core.search import Batch, Search, ask_uniform
from solvers.core.task import Task
from solvers.operators.population import (
    Population,
    PopulationSearch,
    admit,
    draw_member,
    population_bytes,
    watch_for_stall,
)
from solvers.operators.shared_settings import fixed_reference
from solvers.operators.variation import Variation, VariationSettings, cross, mutate
from solvers.pareto.contributions import select


@compiled
def _ask(search: "SteadySearch", batch: Batch) -> None:
    population, child = search.population, batch.points[0]
    if population.ranking.size == 0:
        ask_uniform(search.space, search.rng, batch, 1)
        return
    # The parents come in random order, so the first child is a random one of the two.
    copy(child, population.x[draw_member(population, search.rng)])
    copy(search.sibling, population.x[draw_member(population, search.rng)])
    cross(search.variation, search.rng, child, search.sibling)
    mutate(search.variation, search.rng, child)
    batch.size = 1


@compiled
def _tell(search: "SteadySearch", batch: Batch) -> None:
    admit(search.population, batch)
    select(search.thinning, search.population.ranking, search.rng, search.population.mu)
    watch_for_stall(search)


class SteadySearch(PopulationSearch):
    variation: Variation
    sibling: Vector
    ask, tell = staticmethod(_ask), staticmethod(_tell)

    def __init__(
        self, task: Task, settings: VariationSettings, seed: np.random.SeedSequence
    ) -> None:
        population = Population(settings.mu, 1, task.space.dimension, task.objectives, 0)
        reference = fixed_reference(task, settings.use_nadir)
        super().__init__(task, population, seed, reference, settings.margin)
        self.variation = Variation(task.space, settings)
        self.sibling = np.zeros(task.space.dimension)


class SMSEMOA(Solver):
    name = "sms-emoa"
    summary = "A steady-state genetic algorithm under hypervolume selection."
    paper = (
        "Beume, Naujoks, Emmerich 2007, "
        "SMS-EMOA: Multiobjective Selection Based on Dominated Hypervolume"
    )
    _settings_type = VariationSettings

    def _new_search(self, seed: np.random.SeedSequence) -> Search:
        return SteadySearch(self._task, self._settings, seed)

    @classmethod
    def _memory(
        cls, dimension: int, budget: int, explorers: int, settings: VariationSettings
    ) -> int:
        return explorers * population_bytes(settings.mu, 1, dimension)
