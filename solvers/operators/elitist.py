"""The loop of the MO-CMA-ES, over any elitist individuals.

Lines are those of Algorithm 1 in Voß, Hansen and Igel (2010), and equations are that paper's.
"""

from dataclasses import dataclass

import numpy as np

from solvers.compiled.jit import compiled, inlined
from solvers.compiled.struct import NONE, Flags, Indices, Matrix
from solvers.compiled.vectors import copy
from solvers.core.search import Batch
from solvers.core.space import sample_start
from solvers.core.task import Task
from solvers.operators.individual import Strategy, adapt_sigma, learn, mutate, reset
from solvers.operators.population import (
    Population,
    PopulationSearch,
    admit,
    draw_member,
    nearest_member,
    watch_for_stall,
)
from solvers.operators.shared_settings import ContributionSettings, fixed_reference, sigma_setting
from solvers.pareto.contributions import begin, pop_least, select
from solvers.pareto.sentinels import BAD, INFEASIBLE
from solvers.settings import setting


@dataclass(frozen=True)
class ElitistSettings(ContributionSettings):
    sigma: float = sigma_setting(0.2)
    scheme: str = setting(
        "steady-state",
        "one offspring at a time, or one from every parent",
        choices=("steady-state", "generational"),
    )
    success: str = setting(
        "population",
        "an offspring succeeds if it survives, or if it outranks its parent",
        choices=("population", "individual"),
    )
    parents: str = setting(
        "non-dominated", "who breeds in the steady state", choices=("non-dominated", "all")
    )

    @property
    def offspring(self) -> int:
        return self.mu if self.scheme == "generational" else 1


class Offspring(Batch):
    # By row:
    parents: Indices  # the slot, or NONE for a uniform or adopted point
    births: Indices  # tells the parent from a later member in its slot
    steps: Matrix  # the step, as `learn` needs it

    def __init__(self, task: Task, capacity: int) -> None:
        super().__init__(task, capacity)
        self.parents = np.full(capacity, NONE)
        self.births = np.zeros(capacity, np.int64)
        self.steps = np.zeros(self.points.shape)


@inlined
def _choose_parent(search: "ElitistSearch", row: int) -> int:
    ranking = search.population.ranking
    if search.offspring > 1:
        return ranking.order[row]  # line 4b
    while ranking.size > 0:
        slot = draw_member(search.population, search.rng)
        if search.all_breed or ranking.level[slot] == 0:
            return slot  # line 4a
    return NONE


@compiled
def _ask(search: "ElitistSearch", batch: Offspring) -> None:
    population = search.population
    batch.size = search.offspring
    for row in range(batch.size):  # line 3
        parent, point = _choose_parent(search, row), batch.points[row]
        if parent == NONE or population.ranking.f[parent, 0] == BAD:  # nothing to inherit
            batch.parents[row], batch.sigmas[row] = NONE, 0.0
            sample_start(search.space, search.rng, point)
            continue
        x, sigma, memory = population.x[parent], population.sigma[parent], population.memory[parent]
        batch.parents[row], batch.births[row] = parent, population.ranking.birth[parent]
        batch.sigmas[row] = sigma
        mutate(search.strategy, x, sigma, memory, search.rng, point, batch.steps[row])  # line 6


@inlined
def _find_sources(search: "ElitistSearch", batch: Offspring) -> None:
    """An offspring whose parent has left in the meantime inherits from the nearest member."""
    ranking = search.population.ranking
    for row in range(batch.size):
        parent = search.sources[row] = batch.parents[row]
        if parent != NONE and not (
            ranking.alive[parent] and ranking.birth[parent] == batch.births[row]
        ):
            batch.parents[row] = NONE
            search.sources[row] = nearest_member(search.population, batch.points[row])


@inlined
def _survived_on_merit(search: "ElitistSearch", batch: Offspring, row: int) -> bool:
    """Equation (9). But falling behind the parent is no success where surviving is too easy.

    That is so on a plateau, among infeasible points, and where an adopted point is far ahead of
    the rest. Otherwise σ would explode there.
    """
    ranking, parent = search.population.ranking, batch.parents[row]
    child = search.population.newcomers[row]
    is_worse = parent != NONE and ranking.level[child] > ranking.level[parent]
    is_easy = ranking.is_copy[child] or INFEASIBLE <= ranking.f[child, 0] < BAD
    return ranking.alive[child] and not (is_worse and (is_easy or search.has_adopted))


@inlined
def _judge_against_parents(search: "ElitistSearch", batch: Offspring) -> None:
    """Equation (8): where both survived, an offspring succeeds only if it outranks its parent."""
    ranking, children = search.population.ranking, search.population.newcomers
    for row in range(batch.size):
        child, parent = children[row], batch.parents[row]
        if parent != NONE and ranking.alive[child] and ranking.alive[parent]:
            search.succeeded[row] = ranking.level[child] < ranking.level[parent]
            if ranking.level[child] == ranking.level[parent]:
                search.contest[child] = search.contest[parent] = row
                search.contests_in[ranking.level[child]] += 1
    # Within a level, removals go on in thought until one of each pair has gone: equation (3).
    for row in range(batch.size):
        if search.contest[children[row]] == NONE:
            continue
        level = ranking.level[children[row]]
        begin(search.thinning, ranking, level)
        while search.contests_in[level]:
            loser = pop_least(search.thinning, ranking, search.rng)
            pair = search.contest[loser]
            if pair != NONE:
                search.succeeded[pair] = loser == batch.parents[pair]
                search.contest[children[pair]] = search.contest[batch.parents[pair]] = NONE
                search.contests_in[level] -= 1


@inlined
def _adapt(search: "ElitistSearch", batch: Offspring, row: int) -> None:
    population, strategy = search.population, search.strategy
    child, parent, source = population.newcomers[row], batch.parents[row], search.sources[row]
    sigma, memory, success = population.sigma, population.memory, search.succeeded[row]
    if source == NONE:  # line 1
        sigma[child] = batch.sigmas[row] if batch.sigmas[row] > 0 else search.sigma_0
        reset(strategy, memory[child])
        return
    # After an integer mutation, success says nothing of the step.
    instructive = batch.mutated_integer[row] == NONE
    if parent != NONE and instructive:
        sigma[parent] = adapt_sigma(strategy, memory[parent], sigma[parent], success)  # lines 17-18
    if not population.ranking.alive[child]:
        return
    # Line 5. Lines 9-10 would repeat the parent's update, so the offspring copies its result.
    sigma[child] = sigma[source]
    copy(memory[child], memory[source])
    if instructive:
        if parent == NONE:
            sigma[child] = adapt_sigma(strategy, memory[child], batch.sigmas[row], success)
        learn(strategy, memory[child], batch.steps[row], success)  # lines 11-16


@compiled
def _tell(search: "ElitistSearch", batch: Offspring) -> None:
    population = search.population
    search.has_adopted |= batch.is_adopted
    _find_sources(search, batch)
    admit(population, batch)  # line 7
    # Line 20, by the order of equation (4). It comes first, since success means to survive it.
    select(search.thinning, population.ranking, search.rng, population.mu)
    for row in range(batch.size):
        search.succeeded[row] = _survived_on_merit(search, batch, row)
    if search.against_parent:
        _judge_against_parents(search, batch)
    for row in range(batch.size):  # line 8
        _adapt(search, batch, row)
    watch_for_stall(search)


class ElitistSearch(PopulationSearch):
    batch: Offspring
    has_adopted: bool
    # Constants:
    strategy: Strategy
    sigma_0: float
    offspring: int  # λ
    all_breed: bool
    against_parent: bool
    # Scratch, by row of the batch that is being told:
    sources: Indices  # the member to inherit from
    succeeded: Flags
    # Scratch, for undecided pairs of parent and offspring:
    contest: Indices  # by slot, the pair's row
    contests_in: Indices  # by level
    ask, tell = staticmethod(_ask), staticmethod(_tell)

    def __init__(
        self,
        task: Task,
        settings: ElitistSettings,
        strategy: Strategy,
        seed: np.random.SeedSequence,
    ) -> None:
        mu, offspring, n = settings.mu, settings.offspring, task.space.dimension
        population = Population(mu, offspring, n, task.objectives, strategy.memory_size)
        reference = fixed_reference(task, settings.use_nadir)
        super().__init__(task, population, seed, reference, settings.margin)
        # A bad offspring often shares the last level with one member. If a coin decided between
        # them, half of such offspring would count as successes, and σ could stay large for good.
        self.thinning.spares_elders = True
        self.strategy = strategy
        self.sigma_0 = settings.sigma
        self.offspring = offspring
        self.all_breed = settings.parents == "all"
        self.against_parent = settings.success == "individual"
        self.sources = np.zeros(mu, np.int64)
        self.succeeded = np.zeros(mu, bool)
        self.contest = np.full(len(population.x), NONE)
        self.contests_in = np.zeros(len(population.x), np.int64)

    @property
    def is_steady(self) -> bool:
        return self.offspring == 1

    def new_batch(self, capacity: int) -> Offspring:
        return Offspring(self.task, capacity)
