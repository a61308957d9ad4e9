"""A population of fixed size, and what the algorithms that have one do alike."""

from collections.abc import Sequence
from typing import Self

import numpy as np

from solvers.compiled.jit import compiled, inlined
from solvers.compiled.random import Random, integer
from solvers.compiled.struct import NONE, Indices, Matrix, Struct, Vector
from solvers.compiled.vectors import copy, squared_distance
from solvers.core.search import Batch, Search, ask_uniform
from solvers.core.stepping import ask_now
from solvers.core.task import Task
from solvers.operators.snapshot import Snapshot, user_coordinates
from solvers.operators.stall import StallWatch, has_stalled
from solvers.pareto.contributions import Thinning, select
from solvers.pareto.ranking import Ranking, add, sort_levels


class Population(Struct):
    """Rows are the ranking's slots. There is room for μ members and the largest batch."""

    mu: int
    ranking: Ranking
    x: Matrix
    sigma: Vector
    memory: Matrix  # whatever else an individual carries
    newcomers: Indices  # the slot of each row of the last batch
    watch: StallWatch

    def __init__(self, mu: int, offspring: int, n: int, objectives: int, memory: int) -> None:
        capacity = mu + max(mu, offspring)
        self.mu = mu
        self.ranking = Ranking(capacity, objectives)
        self.x = np.zeros((capacity, n))
        self.sigma = np.zeros(capacity)
        self.memory = np.zeros((capacity, memory))
        self.newcomers = np.zeros(max(mu, offspring), np.int64)
        self.watch = StallWatch(mu, n, objectives)

    def absorb(self, other: "Population", thinning: Thinning, rng: Random) -> None:
        """Keep the best μ of both, in the first slots."""
        mine, theirs = self.ranking.members, other.ranking.members
        f = np.concatenate([self.ranking.f[mine], other.ranking.f[theirs]])
        best = choose_best(f, self.mu, thinning, rng)
        for name in ("x", "sigma", "memory"):
            rows = getattr(self, name)
            rows[: len(best)] = np.concatenate([rows[mine], getattr(other, name)[theirs]])[best]
        self.ranking.size = 0
        self.ranking.order.sort()
        for values in f[best]:
            add(self.ranking, values)
        sort_levels(self.ranking)


def choose_best(f: Matrix, count: int, like: Thinning, rng: Random) -> Indices:
    """Return the best rows by level and contribution rank, with the reference point of `like`."""
    ranking = Ranking(*f.shape)
    for values in f:
        add(ranking, values)
    reference = like.reference if like.fixed else None
    select(Thinning(len(f), f.shape[1], reference, like.margin), ranking, rng, count)
    return ranking.members


def population_bytes(mu: int, offspring: int, n: int, memory: int = 0) -> int:
    """Estimate one instance's size."""
    return 2**16 + 8 * (mu + offspring) * (3 * n + memory + 24)


class PopulationSearch(Search):
    """Starts from μ uniform points."""

    population: Population
    thinning: Thinning

    def __init__(
        self,
        task: Task,
        population: Population,
        seed: np.random.SeedSequence,
        reference: Vector | None = None,
        margin: float = 1.0,
    ) -> None:
        capacity, objectives = population.ranking.f.shape
        super().__init__(task, seed, len(population.newcomers))
        self.population = population
        self.thinning = Thinning(capacity, objectives, reference, margin)
        ask_uniform(self.space, self.rng, self.batch, population.mu)

    def absorb(self, others: Sequence[Self]) -> None:
        for other in others:
            self.population.absorb(other.population, self.thinning, self.rng)
        self.merged()
        ask_now(self)

    def merged(self) -> None:
        """Bring up to date what depends on who the members are."""

    def snapshot(self) -> Snapshot:
        population, space = self.population, self.space
        members = population.ranking.members
        return Snapshot(
            user_coordinates(space, population.x[members]),
            population.ranking.f[members],
            population.sigma[members] * space.width.mean(),
            self.thinning.rounds,
        )


@compiled
def admit(population: Population, batch: Batch) -> None:
    """Add the batch's points. The caller gives the survivors their σ and memory."""
    for row in range(batch.size):
        slot = population.newcomers[row] = add(population.ranking, batch.values[row])
        copy(population.x[slot], batch.points[row])


@inlined
def draw_member(population: Population, rng: Random) -> int:
    return population.ranking.order[integer(rng, population.ranking.size)]


@compiled
def nearest_member(population: Population, point: Vector) -> int:
    """Return NONE if there is no member."""
    nearest, least = NONE, np.inf
    for slot in population.ranking.order[: population.ranking.size]:
        distance = squared_distance(population.x[slot], point)
        if distance < least:
            nearest, least = slot, distance
    return nearest


@inlined
def watch_for_stall(search: PopulationSearch) -> None:
    watch, ranking = search.population.watch, search.population.ranking
    search.stalled |= has_stalled(watch, ranking.f, ranking.order, search.evaluations)
