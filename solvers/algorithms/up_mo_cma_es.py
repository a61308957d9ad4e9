"""UP-MO-CMA-ES: an MO-CMA-ES whose population is every non-dominated point found.

solver = UPMOCMAES(start=([-5] * 10, [5] * 10), seed=1)
for _ in range(10_000):
    points = solver.ask()
    solver.tell(points, [f(x) for x in points])

One iteration is in `strategies/front_mutation.py`, and section 3's exploration in `core/turns.py`.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from solvers.algorithms.archive_solver import ArchiveSettings, ArchiveSolver
from solvers.compiled.jit import compiled
from solvers.compiled.struct import NONE
from solvers.core.search import Batch, Search, ask_uniform
from solvers.core.stepping import ask_now
from solvers.core.task import Task
from solvers.operators.front_mutation import FrontMutation, Mutant, adapt, choose_parent, mutate
from solvers.operators.unbounded_population import UnboundedPopulation, adopt, needs_upkeep
from solvers.settings import setting

# Stalled after this many failures in a row, times the dimension. Half of all steps should succeed.
_PATIENCE = 500


@dataclass(frozen=True)
class UPSettings(ArchiveSettings):
    sigma: float = setting(0.2, "first step size, in widths of the start region", above=0)
    p_extreme: float = setting(0.2, "chance that the parent is an end", at_least=0, at_most=1)
    alpha: float = setting(3.0, "power of the contribution in parent choice", above=0, at_most=20)
    recombine_ends: bool = setting(False, "let the two ends recombine with their one neighbour")


class Mutants(Batch):
    mutant: Mutant  # its parent is NONE for uniform and adopted points

    def __init__(self, task: Task, capacity: int) -> None:
        super().__init__(task, capacity)
        self.mutant = Mutant(task.space.dimension)


@compiled
def _ask(search: "UnboundedSearch", batch: Mutants) -> None:
    if search.archive.front.size == 0:
        batch.mutant.parent = NONE
        ask_uniform(search.space, search.rng, batch, 1)
        return
    parent = choose_parent(search.mutation, search.archive, search.rng)
    mutate(search.mutation, search.archive, search.rng, parent, batch.mutant, batch.points[0])
    batch.size = 1


@compiled
def _tell_parentless(search: "UnboundedSearch", batch: Mutants) -> None:
    """This serves an integer mutant too, whose success says nothing of its parent's steps."""
    sigma_0, p_t = search.sigma_0, search.mutation.rule.p_t
    is_uniform = batch.mutant.parent == NONE and not batch.is_adopted
    for row in range(batch.size):
        sigma = sigma_0 if is_uniform else batch.sigmas[row]
        adopt(search.archive, batch.points[row], batch.values[row], sigma, sigma_0, p_t)


@compiled
def _tell(search: "UnboundedSearch", batch: Mutants) -> None:
    archive, point, values = search.archive, batch.points[0], batch.values[0]
    if batch.mutant.parent == NONE or batch.mutated_integer[0] != NONE:
        _tell_parentless(search, batch)
    elif adapt(search.mutation, archive, batch.mutant, point, values) == NONE:
        search.failures += 1
    else:
        search.failures = 0
    if search.failures >= _PATIENCE * search.space.dimension:
        search.stalled, search.failures = True, 0
    search.needs_upkeep = needs_upkeep(archive)


class UnboundedSearch(Search):
    batch: Mutants
    archive: UnboundedPopulation
    mutation: FrontMutation
    sigma_0: float
    failures: int
    ask, tell = staticmethod(_ask), staticmethod(_tell)

    def __init__(self, task: Task, settings: UPSettings, seed: np.random.SeedSequence) -> None:
        n = task.space.dimension
        super().__init__(task, seed, n)
        self.archive = UnboundedPopulation(n, settings.alpha, n, settings.memory_limit)
        self.mutation = FrontMutation(n, settings.p_extreme, 0.5, settings.recombine_ends)
        self.sigma_0 = settings.sigma
        ask_uniform(self.space, self.rng, self.batch, n)

    def new_batch(self, capacity: int) -> Mutants:
        return Mutants(self.task, capacity)

    def absorb(self, others: Sequence[Self]) -> None:
        for other in others:
            self.archive.absorb(other.archive)
        self.failures = 0
        ask_now(self)

    def reserve(self, arriving: int) -> None:
        self.archive.reserve(arriving)

    def upkeep(self) -> None:
        self.archive.upkeep()


class UPMOCMAES(ArchiveSolver):
    name = "up-mo-cma-es"
    summary = "MO-CMA-ES with an unbounded population, for a dense front in two objectives."
    paper = (
        "Krause, Glasmachers, Hansen, Igel 2016, "
        "Unbounded Population MO-CMA-ES for the Bi-Objective BBOB Test Suite"
    )
    _settings_type = UPSettings
    _explores_by_default = True

    def _new_search(self, seed: np.random.SeedSequence) -> Search:
        return UnboundedSearch(self._task, self._settings, seed)
