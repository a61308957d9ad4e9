"""COMO-CMA-ES: each of p CMA-ES kernels maximises its uncrowded hypervolume improvement.

solver = COMOCMAES(start=([0] * 10, [1] * 10), kernels=11, nadir=(1.1, 1.1), seed=1)
for _ in range(10_000):
    points = solver.ask()
    solver.tell(points, [f(x) for x in points])

A batch holds the means that have just moved, then the next kernel's samples. The samples do not
depend on the means' values, so this is the paper's algorithm in half as many batches.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from solvers.algorithms.base import Solver
from solvers.compiled.jit import compiled, inlined
from solvers.compiled.random import shuffle
from solvers.compiled.struct import NONE, Cube, Indices, Matrix, Vector
from solvers.compiled.vectors import copy
from solvers.core.search import Batch, Search, follow_integer_mutation
from solvers.core.space import sample_start
from solvers.core.stepping import ask_now
from solvers.core.task import Task
from solvers.operators.cholesky import packed_size, unpack
from solvers.operators.cma import CMA, default_population, restart, sample, step_size, update
from solvers.operators.cma_pool import KernelPool, kernel_at
from solvers.operators.population import choose_best
from solvers.operators.shared_settings import fixed_reference, sigma_setting, size_setting
from solvers.operators.snapshot import Snapshot, user_coordinates
from solvers.operators.stall import StallWatch, has_stalled
from solvers.pareto.contributions import Thinning
from solvers.pareto.front_ends import FrontEnds, extend_ends, place_reference
from solvers.pareto.sentinels import BAD, INFEASIBLE
from solvers.pareto.uhvi import Staircase, build, improvement
from solvers.settings import Settings, setting

# A kernel starts afresh after this many generations in a row of nothing but bad points.
_PATIENCE = 5


@dataclass(frozen=True)
class COMOSettings(Settings):
    kernels: int = size_setting(11, "CMA-ES kernels, one for each point of the front")
    sigma: float = sigma_setting(0.2)
    offspring: int | None = setting(
        None, "each kernel's λ; auto is 4 + 3 ln n", at_least=2, at_most=1e5
    )
    postponed: bool = setting(False, "update all kernels at once, so a whole round is one batch")
    use_nadir: bool | None = setting(
        None, "fix the reference point at the nadir; auto does so if one is offered"
    )
    margin: float = setting(
        1.0,
        "without a nadir, the reference point's distance from the front, in its extents",
        above=0,
        at_most=1e6,
    )


@compiled
def _start_kernel(search: "KernelSearch", index: int) -> None:
    kernel = kernel_at(search.pool, index)
    sample_start(search.space, search.rng, kernel.mean)
    restart(kernel, kernel.mean, search.sigma_0, search.offspring.shape[1])
    search.bad_generations[index] = 0


@compiled
def _ask(search: "KernelSearch", batch: Batch) -> None:
    for row in range(search.moved_count):
        copy(batch.points[row], kernel_at(search.pool, search.moved[row]).mean)
    if search.turn == 0:
        shuffle(search.rng, search.schedule)
    batch.size = batch.exact = search.moved_count
    for index in search.schedule[search.turn : search.turn + search.group]:
        kernel = kernel_at(search.pool, index)
        sample(kernel, search.rng, batch.points[batch.size :])
        batch.size += kernel.population


@inlined
def _restore_order(f: Matrix, order: Indices) -> None:
    """Sort by insertion, which is a single pass when one incumbent has moved a little."""
    for i in range(1, order.size):
        index, j = order[i], i
        while j > 0 and f[order[j - 1], 0] > f[index, 0]:
            order[j] = order[j - 1]
            j -= 1
        order[j] = index


@inlined
def _tell_incumbents(search: "KernelSearch", batch: Batch) -> None:
    for row in range(search.moved_count):
        index = search.moved[row]
        copy(search.x[index], batch.points[row])
        copy(search.f[index], batch.values[row])
    _restore_order(search.f, search.order)
    if not search.fixed:
        extend_ends(search.ends, batch.values[: batch.size])
        place_reference(search.ends, search.stairs)


@inlined
def _tell_kernel(search: "KernelSearch", index: int, batch: Batch, first: int) -> None:
    kernel, values, all_bad = kernel_at(search.pool, index), batch.values[first:], True
    build(search.stairs, search.f, search.order, index)
    for row in range(kernel.population):
        f1, f2 = values[row, 0], values[row, 1]
        search.fitness[row] = f1 if f1 >= INFEASIBLE else -improvement(search.stairs, f1, f2)
        copy(search.offspring[index, row], values[row])
        all_bad &= values[row, 0] == BAD
    update(kernel, search.fitness)
    follow_integer_mutation(batch, first + kernel.order[0], kernel.mean)
    search.bad_generations[index] = search.bad_generations[index] + 1 if all_bad else 0
    if search.bad_generations[index] >= _PATIENCE:
        _start_kernel(search, index)


@compiled
def _adopt(search: "KernelSearch", batch: Batch) -> None:
    """Of the kernels whose incumbents the point dominates, move the one that adds least to it."""
    f, values, chosen, least = search.f, batch.values[0], NONE, np.inf
    for index in range(len(f)):
        if values[0] <= f[index, 0] and values[1] <= f[index, 1] and values[0] < BAD:
            build(search.stairs, f, search.order, index)
            worth = improvement(search.stairs, f[index, 0], f[index, 1])
            worth = -f[index, 0] if f[index, 0] >= INFEASIBLE else worth
            if worth < least and (values[0] < f[index, 0] or values[1] < f[index, 1]):
                chosen, least = index, worth
    if chosen != NONE:
        kernel = kernel_at(search.pool, chosen)
        sigma = batch.sigmas[0] if batch.sigmas[0] > 0 else step_size(kernel)
        restart(kernel, batch.points[0], sigma, kernel.population)
        copy(search.x[chosen], batch.points[0])
        copy(f[chosen], values)
        _restore_order(f, search.order)


@compiled
def _tell(search: "KernelSearch", batch: Batch) -> None:
    if batch.is_adopted:
        _adopt(search, batch)
        return
    _tell_incumbents(search, batch)
    for i in range(search.group):
        index = search.moved[i] = search.schedule[search.turn + i]
        _tell_kernel(search, index, batch, search.moved_count + i * search.fitness.size)
    search.moved_count = search.group
    search.turn = (search.turn + search.group) % search.schedule.size
    search.stalled |= has_stalled(search.watch, search.f, search.order, search.evaluations)


class KernelSearch(Search):
    pool: KernelPool
    sigma_0: float
    # By kernel:
    x: Matrix  # the incumbent, which is the mean as last evaluated
    f: Matrix
    offspring: Cube  # the values of the last generation
    bad_generations: Indices
    order: Indices  # the kernels by rising f1
    # The round at hand:
    schedule: Indices
    turn: int
    group: int  # kernels per batch: one, or all if updates are postponed
    moved: Indices  # the kernels whose means head the batch
    moved_count: int
    fitness: Vector
    # The reference point:
    stairs: Staircase
    fixed: bool
    ends: FrontEnds
    watch: StallWatch
    ask, tell = staticmethod(_ask), staticmethod(_tell)

    def __init__(self, task: Task, settings: COMOSettings, seed: np.random.SeedSequence) -> None:
        p, n = settings.kernels, task.space.dimension
        samples = settings.offspring or default_population(n)
        self.group = p if settings.postponed else 1
        super().__init__(task, seed, p + self.group * samples)
        self.pool = KernelPool([CMA(n, samples) for _ in range(p)])
        self.sigma_0 = settings.sigma
        self.x, self.f = np.zeros((p, n)), np.full((p, 2), BAD)
        self.offspring = np.full((p, samples, 2), np.nan)
        self.bad_generations = np.zeros(p, np.int64)
        self.order, self.schedule = np.arange(p), np.arange(p)
        self.fitness = np.zeros(samples)
        reference = fixed_reference(task, settings.use_nadir)
        self.fixed = reference is not None
        self.stairs = Staircase(p, np.zeros(2) if reference is None else reference)
        self.ends = FrontEnds(settings.margin, fading=(1 - 0.1 / n) ** (self.group / p))
        self.watch = StallWatch(p, n, 2)
        self.watch.interval = max(self.watch.interval, 10 * p * (samples + 1))
        for index in range(p):
            _start_kernel(self, index)
        self._begin_round()

    def _begin_round(self) -> None:
        self.moved, self.moved_count, self.turn = np.arange(len(self.f)), len(self.f), 0
        ask_now(self)

    @property
    def is_steady(self) -> bool:
        return False

    def shorten_opening(self, known: int) -> None:
        self._begin_round()  # from where the adopted points have moved the kernels

    def absorb(self, others: Sequence[Self]) -> None:
        everyone = (self, *others)
        x, f, offspring = (
            np.concatenate([getattr(search, name) for search in everyone])
            for name in ("x", "f", "offspring")
        )
        like = Thinning(0, 2, self.stairs.reference if self.fixed else None)
        best = choose_best(f, len(self.f), like, self.rng)
        kernels = [kernel for search in everyone for kernel in search.pool.kernels]
        self.pool = KernelPool([kernels[index] for index in best])
        self.x, self.f, self.offspring = x[best], f[best], offspring[best]
        self.bad_generations[:] = 0
        for other in others:
            extend_ends(self.ends, other.ends.values)
        self._begin_round()

    def snapshot(self) -> Snapshot:
        space, kernels = self.space, self.pool.kernels
        told = slice(None if self.evaluations > self.batch.cursor else 0)
        factors = np.array([unpack(kernel.factor) for kernel in kernels])[told]
        factors *= (space.width / space.width.mean())[:, None]
        return Snapshot(
            user_coordinates(space, self.x[told]),
            self.f[told].copy(),
            np.array([kernel.sigma for kernel in kernels])[told] * space.width.mean(),
            offspring=self.offspring[told].copy(),
            covariances=factors @ factors.mT,
        )


class COMOCMAES(Solver):
    name = "como-cma-es"
    summary = "One CMA-ES per point; converges to the best p points of a two-objective front."
    paper = (
        "Touré, Hansen, Auger, Brockhoff 2019, "
        "Uncrowded Hypervolume Improvement: COMO-CMA-ES and the Sofomore framework"
    )
    _settings_type = COMOSettings
    _two_objectives_only = True

    def _new_search(self, seed: np.random.SeedSequence) -> Search:
        return KernelSearch(self._task, self._settings, seed)

    @classmethod
    def _memory(cls, dimension: int, budget: int, explorers: int, settings: COMOSettings) -> int:
        samples = settings.offspring or default_population(dimension)
        per_kernel = 2**12 + 16 * (packed_size(dimension) + (samples + 4) * dimension)
        return explorers * settings.kernels * per_kernel
