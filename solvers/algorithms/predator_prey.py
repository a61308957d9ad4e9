"""Predator-prey: prey sit on a torus, and each predator hunts by one objective.

solver = PredatorPrey(start=([-10] * 100, [10] * 100), rule="self-adaptive", seed=1)
for _ in range(50_000):
    points = solver.ask()
    solver.tell(points, [f(x) for x in points])
"""

import math
from dataclasses import dataclass

import numpy as np

from solvers.algorithms.base import Solver
from solvers.compiled.jit import compiled, inlined
from solvers.compiled.random import integer
from solvers.compiled.struct import NONE, IndexMatrix, Indices
from solvers.compiled.vectors import combine, copy, fill
from solvers.core.search import Batch, Search, ask_uniform
from solvers.core.task import Task
from solvers.operators.isotropic import PAPER, log_normal, perturb
from solvers.operators.population import (
    Population,
    PopulationSearch,
    population_bytes,
    watch_for_stall,
)
from solvers.operators.shared_settings import sigma_setting, size_setting
from solvers.pareto.ranking import add
from solvers.settings import Settings, setting

_RULES = ("fixed", "decreasing", "self-adaptive", "recombination-frequency")
_FIXED, _DECREASING, _SELF_ADAPTIVE, _FREQUENCY = range(len(_RULES))
_CHILDREN = 0  # a prey's memory: how many children it has had


@dataclass(frozen=True)
class PredatorPreySettings(Settings):
    mu: int = size_setting(100, "prey, on a torus as nearly square as their number allows")
    predators: int = size_setting(1, "predators per objective")
    offspring: int = size_setting(1, "candidates for each vacancy")
    rho: int = size_setting(1, "parents averaged for each candidate")
    sigma: float = sigma_setting(0.05)
    rule: str = setting("self-adaptive", "how a child gets its step size", choices=_RULES)
    decay: float = setting(0.99, "decreasing: the factor at each birth", above=0, at_most=1)
    gamma: float = setting(
        0.9, "recombination-frequency: the factor for each elder sibling", above=0, at_most=1
    )
    d0: int = setting(
        1, "recombination-frequency: the elder siblings at which σ is unchanged", at_least=0
    )


def torus(size: int) -> IndexMatrix:
    """Return each vertex's four neighbours. A prime size gives a ring, with each one twice."""
    rows = max(rows for rows in range(1, math.isqrt(size) + 1) if size % rows == 0)
    grid = np.arange(size).reshape(rows, -1)
    axes = (1, 0 if rows > 1 else 1)
    return np.stack([np.roll(grid, way, axis).ravel() for axis in axes for way in (1, -1)], axis=1)


@inlined
def _neighbour(search: "PredatorPreySearch", vertex: int) -> int:
    return search.neighbours[vertex, integer(search.rng, search.neighbours.shape[1])]


class Candidates(Batch):
    vacancy: int  # NONE for points that no predator made room for
    objective: int  # the predator's
    prey: float  # the value in it of the prey that is to go

    def __init__(self, task: Task, capacity: int) -> None:
        super().__init__(task, capacity)
        self.vacancy = NONE


@compiled
def _hunt(search: "PredatorPreySearch") -> tuple[int, int]:
    """Move the next predator; return the worst prey within its reach, and its objective."""
    f = search.population.ranking.f
    search.turn = (search.turn + 1) % search.predators.size
    k = search.turn % f.shape[1]
    worst = search.predators[search.turn] = _neighbour(search, search.predators[search.turn])
    for vertex in search.neighbours[worst]:
        if f[vertex, k] > f[worst, k]:
            worst = vertex
    return worst, k


@inlined
def _inherit_sigma(search: "PredatorPreySearch", parent: int) -> float:
    sigma, memory = search.population.sigma[parent], search.population.memory[parent]
    if search.rule == _DECREASING:
        sigma *= search.decay
    elif search.rule == _FREQUENCY:
        sigma *= search.gamma ** (memory[_CHILDREN] - search.d0)
    memory[_CHILDREN] += 1
    return sigma


@compiled
def _ask(search: "PredatorPreySearch", batch: Candidates) -> None:
    if search.population.ranking.size < search.population.mu:
        batch.vacancy = NONE
        ask_uniform(search.space, search.rng, batch, 1)
        return
    batch.vacancy, batch.objective = _hunt(search)
    batch.prey = search.population.ranking.f[batch.vacancy, batch.objective]
    batch.size, share = search.offspring, 1 / search.rho
    for row in range(batch.size):
        point, sigma = batch.points[row], 0.0
        fill(point, 0.0)
        for _ in range(search.rho):
            parent = _neighbour(search, batch.vacancy)
            sigma += share * _inherit_sigma(search, parent)
            combine(point, 1.0, point, share, search.population.x[parent])
        if search.rule == _SELF_ADAPTIVE:
            sigma *= log_normal(search.rng, point.size)
        batch.sigmas[row] = perturb(search.rng, point, sigma)


@inlined
def _place(search: "PredatorPreySearch", batch: Candidates, row: int, vertex: int) -> None:
    population, sigma = search.population, batch.sigmas[row]
    copy(population.x[vertex], batch.points[row])
    copy(population.ranking.f[vertex], batch.values[row])
    population.sigma[vertex] = sigma if sigma > 0 else search.sigma_0
    population.memory[vertex, _CHILDREN] = 0.0


@compiled
def _take_in(search: "PredatorPreySearch", batch: Candidates, row: int) -> None:
    """Give a point a free vertex, or else that of the next predator's prey if it is better."""
    ranking, mu = search.population.ranking, search.population.mu
    if ranking.size == mu:
        vertex, k = _hunt(search)
        if batch.values[row, k] < ranking.f[vertex, k]:
            _place(search, batch, row, vertex)
        return
    _place(search, batch, row, add(ranking, batch.values[row]))
    if ranking.size == mu:
        for predator in range(search.predators.size):
            search.predators[predator] = integer(search.rng, mu)


@compiled
def _tell(search: "PredatorPreySearch", batch: Candidates) -> None:
    if batch.vacancy == NONE:
        for row in range(batch.size):
            _take_in(search, batch, row)
    else:
        best = 0
        for row in range(1, batch.size):
            if batch.values[row, batch.objective] < batch.values[best, batch.objective]:
                best = row
        # Another batch may have filled the vacancy in the meantime.
        holder = search.population.ranking.f[batch.vacancy, batch.objective]
        if holder == batch.prey or batch.values[best, batch.objective] < holder:
            _place(search, batch, best, batch.vacancy)
    watch_for_stall(search)


class PredatorPreySearch(PopulationSearch):
    """The first μ slots are the vertices. Prey are replaced in place, and never ranked."""

    batch: Candidates
    neighbours: IndexMatrix
    predators: Indices  # each one's vertex
    turn: int
    offspring: int
    rho: int
    rule: int
    decay: float
    gamma: float
    d0: int
    sigma_0: float
    ask, tell = staticmethod(_ask), staticmethod(_tell)

    def __init__(
        self, task: Task, settings: PredatorPreySettings, seed: np.random.SeedSequence
    ) -> None:
        self.offspring, self.rho = settings.offspring, settings.rho
        prey = Population(settings.mu, self.offspring, task.space.dimension, task.objectives, 1)
        super().__init__(task, prey, seed)
        self.neighbours = torus(settings.mu)
        self.predators = np.zeros(settings.predators * task.objectives, np.int64)
        self.rule = _RULES.index(settings.rule)
        self.decay, self.gamma, self.d0 = settings.decay, settings.gamma, settings.d0
        self.sigma_0 = settings.sigma

    @property
    def batch_size(self) -> int:
        return self.offspring

    def new_batch(self, capacity: int) -> Candidates:
        return Candidates(self.task, capacity)


class PredatorPrey(Solver):
    name = "predator-prey"
    summary = "A spatial model in which each predator selects by one objective; for study."
    paper = PAPER
    _settings_type = PredatorPreySettings

    def _new_search(self, seed: np.random.SeedSequence) -> Search:
        return PredatorPreySearch(self._task, self._settings, seed)

    @classmethod
    def _memory(
        cls, dimension: int, budget: int, explorers: int, settings: PredatorPreySettings
    ) -> int:
        return explorers * population_bytes(settings.mu, settings.offspring, dimension)
