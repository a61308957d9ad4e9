"""The self-adaptive (μ, κ, λ, ρ)-ES, selecting by non-domination level alone.

solver = ParetoES(start=([-10] * 100, [10] * 100), seed=1)
for _ in range(500):
    points = solver.ask()
    solver.tell(points, [f(x) for x in points])
"""

import math
from dataclasses import dataclass

import numpy as np

from solvers.algorithms.base import Solver
from solvers.compiled.jit import compiled, inlined
from solvers.compiled.vectors import combine, fill
from solvers.core.search import Batch, Search
from solvers.core.task import Task
from solvers.operators.isotropic import PAPER, log_normal, perturb
from solvers.operators.population import (
    Population,
    PopulationSearch,
    admit,
    draw_member,
    population_bytes,
    watch_for_stall,
)
from solvers.operators.shared_settings import sigma_setting, size_setting
from solvers.pareto.crowding import select_by_level
from solvers.pareto.ranking import forget_levels, free_discarded
from solvers.settings import SettingError, Settings, setting

_AGE = 0  # an individual's memory: the generations for which it has been a parent


@dataclass(frozen=True)
class ParetoESSettings(Settings):
    mu: int = size_setting(15, "population size")
    kappa: int = setting(
        1, "generations that a parent lives: 1 is comma selection, 0 is for ever (plus)", at_least=0
    )
    offspring: int | None = size_setting(None, "λ; auto is 100 for every 15 parents")
    rho: int = size_setting(2, "parents averaged for each offspring")
    sigma: float = sigma_setting(0.05)

    @property
    def offspring_count(self) -> int:
        return self.offspring or math.ceil(self.mu * 100 / 15)

    def __post_init__(self) -> None:
        if self.kappa and self.offspring_count < self.mu:
            raise SettingError(
                f"pareto-es: offspring={self.offspring_count} cannot replace mu={self.mu} parents; "
                "raise it, or set kappa=0"
            )


@compiled
def _ask(search: "SelfAdaptiveSearch", batch: Batch) -> None:
    population, share = search.population, 1 / search.rho
    batch.size = search.offspring
    for row in range(batch.size):
        point, sigma = batch.points[row], 0.0
        fill(point, 0.0)
        for _ in range(search.rho):
            parent = draw_member(population, search.rng)
            combine(point, 1.0, point, share, population.x[parent])
            sigma += share * population.sigma[parent]
        batch.sigmas[row] = perturb(search.rng, point, sigma * log_normal(search.rng, point.size))


@inlined
def _retire(population: Population, kappa: int) -> None:
    ranking = population.ranking
    for slot in ranking.order[: ranking.size]:
        population.memory[slot, _AGE] += 1
        ranking.alive[slot] = population.memory[slot, _AGE] < kappa
    free_discarded(ranking)
    forget_levels(ranking)


@compiled
def _tell(search: "SelfAdaptiveSearch", batch: Batch) -> None:
    population = search.population
    if search.kappa and search.has_bred and not batch.is_adopted:
        _retire(population, search.kappa)
    search.has_bred |= not batch.is_adopted
    admit(population, batch)
    for row in range(batch.size):
        child, sigma = population.newcomers[row], batch.sigmas[row]
        population.sigma[child] = sigma if sigma > 0 else search.sigma_0
        population.memory[child, _AGE] = 0.0
    select_by_level(population.ranking, search.rng, population.mu)
    watch_for_stall(search)


class SelfAdaptiveSearch(PopulationSearch):
    kappa: int
    offspring: int
    rho: int
    sigma_0: float
    has_bred: bool  # points that were adopted earlier must not retire before they are parents
    ask, tell = staticmethod(_ask), staticmethod(_tell)

    def __init__(
        self, task: Task, settings: ParetoESSettings, seed: np.random.SeedSequence
    ) -> None:
        self.kappa = settings.kappa
        self.offspring = settings.offspring_count
        self.rho = settings.rho
        n = task.space.dimension
        population = Population(settings.mu, self.offspring, n, task.objectives, 1)
        super().__init__(task, population, seed)
        self.sigma_0 = settings.sigma

    @property
    def is_steady(self) -> bool:
        return False


class ParetoES(Solver):
    name = "pareto-es"
    summary = "A self-adaptive evolution strategy with no pressure to spread; for study."
    paper = PAPER
    _settings_type = ParetoESSettings

    def _new_search(self, seed: np.random.SeedSequence) -> Search:
        return SelfAdaptiveSearch(self._task, self._settings, seed)

    @classmethod
    def _memory(
        cls, dimension: int, budget: int, explorers: int, settings: ParetoESSettings
    ) -> int:
        return explorers * population_bytes(settings.mu, settings.offspring_count, dimension)
