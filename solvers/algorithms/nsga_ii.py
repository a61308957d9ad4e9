"""NSGA-II: tournaments, crossover and mutation, then the best μ of parents and offspring.

solver = NSGAII(bounds=([0] * 30, [1] * 30), seed=1)
for _ in range(250):
    points = solver.ask()
    solver.tell(points, [f(x) for x in points])
"""

from dataclasses import dataclass

import numpy as np

from solvers.algorithms.base import Solver
from solvers.compiled.jit import compiled
from solvers.compiled.struct import Vector
from solvers.compiled.vectors import copy
from solvers.core.search import Batch, Search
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
from solvers.pareto.crowding import Crowding, select_by_crowding
from solvers.settings import setting


@dataclass(frozen=True)
class NSGASettings(VariationSettings):
    criterion: str = setting(
        "crowding", "what decides within a level", choices=("crowding", "hypervolume")
    )


@compiled
def _tournament(search: "GenerationalSearch") -> int:
    """Under the hypervolume criterion all distances are 0, so only the level counts."""
    a, b = draw_member(search.population, search.rng), draw_member(search.population, search.rng)
    level, distance = search.population.ranking.level, search.crowding.distance
    if level[a] != level[b]:
        return a if level[a] < level[b] else b
    return a if distance[a] >= distance[b] else b


@compiled
def _ask(search: "GenerationalSearch", batch: Batch) -> None:
    points, mu = batch.points, search.population.mu
    batch.size = mu
    for row in range(0, mu, 2):
        first, second = points[row], points[row + 1] if row + 1 < mu else search.spare
        copy(first, search.population.x[_tournament(search)])
        copy(second, search.population.x[_tournament(search)])
        cross(search.variation, search.rng, first, second)
    for row in range(mu):
        mutate(search.variation, search.rng, points[row])


@compiled
def _select(search: "GenerationalSearch") -> None:
    population = search.population
    if search.by_crowding:
        select_by_crowding(search.crowding, population.ranking, search.rng, population.mu)
    else:
        select(search.thinning, population.ranking, search.rng, population.mu)


@compiled
def _tell(search: "GenerationalSearch", batch: Batch) -> None:
    admit(search.population, batch)
    _select(search)
    watch_for_stall(search)


class GenerationalSearch(PopulationSearch):
    variation: Variation
    by_crowding: bool
    crowding: Crowding
    spare: Vector  # the last child's sibling, if μ is odd
    ask, tell = staticmethod(_ask), staticmethod(_tell)

    def __init__(self, task: Task, settings: NSGASettings, seed: np.random.SeedSequence) -> None:
        mu, n = settings.mu, task.space.dimension
        population = Population(mu, mu, n, task.objectives, 0)
        reference = fixed_reference(task, settings.use_nadir)
        super().__init__(task, population, seed, reference, settings.margin)
        self.variation = Variation(task.space, settings)
        self.by_crowding = settings.criterion == "crowding"
        self.crowding = Crowding(2 * mu)
        self.spare = np.zeros(n)

    @property
    def is_steady(self) -> bool:
        return False

    def merged(self) -> None:
        _select(self)  # keeps everyone, and measures their crowding


class NSGAII(Solver):
    name = "nsga-ii"
    summary = "The classic genetic algorithm; strong where the variables act separately."
    paper = (
        "Deb, Pratap, Agarwal, Meyarivan 2002, "
        "A Fast and Elitist Multiobjective Genetic Algorithm: NSGA-II"
    )
    _settings_type = NSGASettings

    def _new_search(self, seed: np.random.SeedSequence) -> Search:
        return GenerationalSearch(self._task, self._settings, seed)

    @classmethod
    def _memory(cls, dimension: int, budget: int, explorers: int, settings: NSGASettings) -> int:
        return explorers * population_bytes(settings.mu, settings.mu, dimension)
