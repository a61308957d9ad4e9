"""The arms, and how each point is asked of one and told to it. Any number may be pending."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Self

import numpy as np

from solvers.algorithms.ap_mo_cma_es.aims import violation
from solvers.algorithms.ap_mo_cma_es.archive import (
    Archive,
    admit,
    any_member,
    has_member,
    needs_upkeep,
)
from solvers.algorithms.ap_mo_cma_es.chain import reserve_gap
from solvers.algorithms.ap_mo_cma_es.cma_runs import (
    Series,
    ask_run,
    large_series,
    small_series,
    tell_run,
)
from solvers.algorithms.ap_mo_cma_es.curve_fit import CurveFit, fill_gap
from solvers.algorithms.ap_mo_cma_es.descents import Descent, ask_descent, is_opening, tell_descent
from solvers.algorithms.ap_mo_cma_es.gap_models import GapModels, ask_gap_model, samples_kept
from solvers.algorithms.ap_mo_cma_es.leads import offer_lead
from solvers.algorithms.ap_mo_cma_es.lines import Lines, ask_line, graft, is_promising, tell_line
from solvers.algorithms.ap_mo_cma_es.planner import adapt_safety
from solvers.algorithms.ap_mo_cma_es.samples import Samples
from solvers.algorithms.ap_mo_cma_es.schedule import Schedule, Terms, book, next_arm
from solvers.algorithms.ap_mo_cma_es.variation import (
    FIRST_SIGMA,
    adapted_sigma,
    jump,
    mutate,
    overshoot,
    scramble,
)
from solvers.compiled.jit import compiled, inlined
from solvers.compiled.random import uniform
from solvers.compiled.struct import NONE, Vector
from solvers.compiled.vectors import copy
from solvers.core.grades import BAD
from solvers.core.search import Batch, Search
from solvers.core.space import clip, decode, sample_start
from solvers.core.stepping import ask_now
from solvers.core.task import Task

# The arms, in the order of `ARMS`, which also names the part that each belongs to.
MUTATION, JUMP, SCRAMBLE, OVERSHOOT, LINES, GRAFT, DESCENT, MODEL = range(8)
CHORD, CURVE, SCATTER, SMALL, LARGE, OTHER = range(8, 14)
ARMS = [
    ("mutation", Terms(floor=0.5)),  # only where there are no models
    ("jumps", Terms(floor=0.025)),
    ("jumps", Terms(floor=0.03, wanes=5)),
    ("jumps", Terms(floor=0.05, wanes=3)),
    ("lines", Terms(floor=0.06, begins=10, fading=0.5)),
    ("lines", Terms(floor=0.03)),
    ("models", Terms(floor=0.12, wanes=13, patience=30)),
    ("models", Terms(floor=0.7, wanes=180, patience=30)),
    ("curves", Terms(floor=0.02)),
    ("curves", Terms(floor=0.02, patience=100)),
    ("curves", Terms(floor=0.06, patience=100)),
    ("small-restarts", Terms(floor=0.15, fading=0.3, begins=80)),
    ("large-restarts", Terms(floor=0.06, fading=0.3, begins=10_000)),
    ("", Terms(floor=0)),  # the stencil, and points that nobody asked for
]
PARTS = (*dict.fromkeys(part for part, _ in ARMS if part), "ends")
_STENCIL_STEP = 0.3
_OPENING = 10.0  # evaluations per variable in which the first descents may go out of turn
_MOST_MODELLED = 64  # variables: a model's step costs O(n³)
_ENDS_SHARE = 0.35  # of that time, once they have reached the middle
_STAND_IN = 0.5  # of the turns that a waiting descent cannot use
_SWEEP_SHARE = 0.5  # of the turns, for a promising sweep of the lines
_MOST_PASSES = 200  # turns in a row without a point, before a mutation steps in
_INHERITED = 0.3  # a mutation's length, relative to the trust radius that made the member


class ArmBatch(Batch):
    """One point."""

    arm: int  # which made it
    parent: int  # the slot of a member near it, or NONE
    row: int  # where its arm keeps track of it
    y: Vector  # its objectives and constraints, with BAD for those that are missing

    def __init__(self, task: Task) -> None:
        super().__init__(task, 1)
        self.arm, self.parent = OTHER, NONE
        self.y = np.zeros(task.objectives + task.constraints)


@compiled
def _ask(search: "Portfolio", batch: ArmBatch) -> None:
    """Offer turns until an arm has a point to give."""
    archive, rng, point = search.archive, search.rng, batch.points[0]
    arm, parent, row, passes = OTHER, NONE, NONE, 0
    if search.stencil_left > 0:
        _ask_stencil(search, point)
    elif not has_member(archive):
        sample_start(search.space, rng, point)
    else:
        while parent == NONE and row == NONE:
            arm, passes = _choose_arm(search, passes), passes + 1
            if arm == MUTATION:
                parent = mutate(archive, rng, point)
            elif arm == JUMP:
                parent = jump(archive, rng, point)
            elif arm == SCRAMBLE:
                parent = scramble(archive, rng, point)
            elif arm == OVERSHOOT:
                parent = overshoot(archive, rng, point)
            elif arm == LINES:
                row = ask_line(search.lines, archive, rng, point)
            elif arm == GRAFT:
                parent = graft(search.lines, archive, rng, point)
            elif arm == DESCENT:
                row = 0 if ask_descent(search.descent, archive, rng, point) else NONE
            elif arm == MODEL:
                search.models.effort = search.schedule.arms[MODEL].effort
                parent = ask_gap_model(search.models, archive, rng, point)
            elif arm <= SCATTER:
                parent = fill_gap(_curve_fit(search, arm), archive, rng, point)
            else:
                row = ask_run(_series(search, arm), archive, rng, point)
    _snap(search, point)
    if search.pending > 0 and MODEL <= arm <= SCATTER and archive.chain.front.size > 1:
        reserve_gap(archive.chain)
    search.pending += 1
    batch.size, batch.arm, batch.parent, batch.row = 1, arm, parent, row
    batch.exact = parent == NONE or arm in (JUMP, MODEL)


@inlined
def _choose_arm(search: "Portfolio", passes: int) -> int:
    """The first descents, and a sweep that has proved its worth, may go out of turn."""
    if passes > 0:
        return next_arm(search.schedule) if passes < _MOST_PASSES else MUTATION
    schedule, descent, luck = search.schedule, search.descent, uniform(search.rng)
    is_early = schedule.evaluations < _OPENING * schedule.dimension and is_opening(descent)
    if is_early and schedule.arms[DESCENT].floor > 0 and (descent.legs <= 1 or luck < _ENDS_SHARE):
        return DESCENT
    if is_promising(search.lines) and luck > 1 - _SWEEP_SHARE:
        return LINES
    arm = next_arm(schedule)
    # Of many workers only one can descend, so the ends need other help.
    is_busy = arm == DESCENT and descent.pending and schedule.arms[OVERSHOOT].floor > 0
    return OVERSHOOT if is_busy and luck < _STAND_IN else arm


@inlined
def _ask_stencil(search: "Portfolio", point: Vector) -> None:
    """Step each way along every axis from the best first point, to give the models a start."""
    archive, space = search.archive, search.space
    if search.stencil_left == 2 * point.size and has_member(archive):
        copy(search.centre, archive.x[any_member(archive, search.rng)])
    search.stencil_left -= 1
    k = point.size - 1 - search.stencil_left // 2
    copy(point, search.centre)
    step = _STENCIL_STEP if search.stencil_left % 2 else -_STENCIL_STEP
    inside = space.lower[k] <= point[k] + step <= space.upper[k]
    point[k] += step if inside else -2 * step


@compiled
def _snap(search: "Portfolio", point: Vector) -> None:
    """Clip and round: the models and curves need the points that are really evaluated."""
    space = search.space
    clip(space, point)
    if space.discrete.size:
        decode(space, point, search.design)
    for k in space.discrete:
        value = search.design[space.variable[k]]
        value = math.log(value) if space.is_log[k] else value
        point[k] = (value - space.centre[k]) / space.width[k]


@inlined
def _curve_fit(search: "Portfolio", arm: int) -> CurveFit:
    if arm == CHORD:
        return search.chord
    return search.curve if arm == CURVE else search.scatter


@inlined
def _series(search: "Portfolio", arm: int) -> Series:
    return search.small if arm == SMALL else search.large


@inlined
def _gather_values(batch: ArmBatch, m: int) -> None:
    y, failed = batch.y, False
    for j in range(y.size):
        if y.size == m:
            value = batch.values[0, j]
        else:
            value = batch.objectives[0, j] if j < m else batch.g[0, j - m]
        y[j] = max(value, -BAD) if -np.inf < value < BAD else BAD
        if j >= m and value == -np.inf:
            y[j] = -1.0  # feasible, by however much
        failed |= y[j] == BAD
    for j in range(m if failed else 0):
        y[j] = BAD


@compiled
def _tell(search: "Portfolio", batch: ArmBatch) -> None:
    archive, arm, parent, x, y = search.archive, batch.arm, batch.parent, batch.points[0], batch.y
    _gather_values(batch, archive.scale.objectives)
    search.pending -= not batch.is_adopted
    resolution, sigma = search.schedule.resolution, batch.sigmas[0]
    if arm == DESCENT:
        tell_descent(search.descent, archive, x, y, resolution)
        sigma = _INHERITED * search.descent.radius / math.sqrt(x.size)
    elif arm == MODEL:
        adapt_safety(search.models.planner, violation(archive.scale, y) == 0)
    elif arm == LINES:
        tell_line(search.lines, archive, batch.row, x, y)
    elif arm in (SMALL, LARGE):
        tell_run(_series(search, arm), archive, batch.row, y, resolution)
        sigma = _series(search, arm).cma.sigma * _series(search, arm).cma.spread
    if parent != NONE:
        sigma = archive.sigmas[parent]
    members = archive.chain.front.size
    slot, gain = admit(archive, x, y, parent)
    if slot == NONE and arm != DESCENT:
        offer_lead(search.descent.lead, archive, x, y)
    if arm == MUTATION:
        sigma = archive.sigmas[parent] = adapted_sigma(sigma, slot != NONE)
    if slot != NONE:
        archive.sigmas[slot] = sigma if sigma > 0 else FIRST_SIGMA
    ousts = slot != NONE and archive.chain.front.size <= members
    book(search.schedule, arm, gain if arm != OTHER else 0.0, ousts)
    search.needs_upkeep = needs_upkeep(archive)


class Portfolio(Search):
    batch: ArmBatch
    archive: Archive
    schedule: Schedule
    descent: Descent
    models: GapModels
    lines: Lines
    chord: CurveFit
    curve: CurveFit
    scatter: CurveFit
    small: Series
    large: Series
    centre: Vector  # of the stencil
    stencil_left: int
    pending: int  # points that were asked for and not yet told
    design: Vector  # scratch space
    ask, tell = staticmethod(_ask), staticmethod(_tell)

    def __init__(self, task: Task, without: str, seed: np.random.SeedSequence) -> None:
        super().__init__(task, seed, 1)
        n, m, seeks_ends = task.space.dimension, task.objectives, without != "ends"
        has_models = without != "models" and n <= _MOST_MODELLED
        left_out = {without, "mutation" if has_models else "models"}
        terms = [replace(arm, floor=0) if part in left_out else arm for part, arm in ARMS]
        self.schedule = Schedule(n, terms)
        self.archive = archive = Archive(task.space, m, task.constraints, samples_kept(n))
        modelled = archive.samples if has_models else Samples(1, 1, 1)
        self.descent = Descent(archive, modelled, seeks_ends)
        self.models = GapModels(modelled, seeks_ends)
        self.lines = Lines(archive)
        supports, terms_of_fit = 2 * m + 4, max(m, 3)
        self.chord = CurveFit(m, m, narrowest=1.0, scatter=0.0)
        self.curve = CurveFit(supports, terms_of_fit, narrowest=0.7, scatter=0.0)
        self.scatter = CurveFit(supports, terms_of_fit, narrowest=0.7, scatter=1.0)
        self.small = small_series(archive, seeks_ends)
        self.large = large_series(archive, seeks_ends)
        self.centre, self.design = np.zeros(n), np.zeros(len(self.next_x))
        self.stencil_left = 2 * n if has_models else 0
        self.batch.size = self.batch.exact = self.pending = 1
        if self.space.discrete.size:
            _snap(self, self.centre)
        self.batch.points[0] = self.centre

    def new_batch(self, capacity: int) -> ArmBatch:
        return ArmBatch(self.task)

    def shorten_opening(self, known: int) -> None:
        """Enough earlier evaluations stand in for the stencil."""
        if self.archive.samples.seen >= 2 * self.space.dimension + 1:
            self.stencil_left = 0

    def absorb(self, others: Sequence[Self]) -> None:
        """Arms that wait for a point which was given up begin anew."""
        for other in others:
            self.archive.absorb(other.archive, self.rng)
        self.pending, self.descent.pending = 0, False
        self.lines.pending[:] = False
        for series in (self.small, self.large):
            series.running, series.asked, series.told = False, 0, 0
        ask_now(self)

    def reserve(self, arriving: int) -> None:
        if self.needs_upkeep:
            self.upkeep()

    def upkeep(self) -> None:
        self.archive.upkeep(self.rng)
        self.needs_upkeep = False
