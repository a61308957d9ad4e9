"""Fill a gap with the point that the local surrogates take for Pareto-optimal there.

Several regions cover the front, and one fit serves many gaps. After t samples in n variables, the
arithmetic spent on fits is at most proportional to log(1 + t / (2.5·n)).
"""

import math

import numpy as np

from solvers.compiled.jit import compiled, inlined
from solvers.compiled.random import Random, uniform
from solvers.compiled.struct import NONE, Indices, Matrix
from solvers.compiled.vectors import copy, fill
from solvers.pareto.sentinels import BAD

from ..archive import Archive, best_member, draw_gap, expected_gain, has_gaps
from ..arm import ArmBatch, ArmSetup, SharedState, reserve_if_parallel
from ..metric import distance, inherit, learn_metric
from ..samples import samples_per_fit, stored
from ..scalarisation import set_extreme, violation
from ..schedule import Quota
from ..subproblem import Subproblem, adapt_safety, solve_subproblem
from ..surrogates import LocalSurrogates, fit
from .model_based import ModelBasedArm

_REGIONS = 12
_SPLINE, _MISFIT = 2.0, 0.002  # see `LocalSurrogates`
_METRIC_RATE = 0.2
_NOISE = 0.06  # the part of a gap's slack that is given away
_LEAST_RADIUS, _MOST_RADIUS = 0.2, 1.3  # relative to the region's
_COVERED, _SAME = 1.0, 0.4  # likewise: how far from its centre a region serves, and is kept
_P_END = 0.25  # with two objectives
_NEGLECTED = 1e-3  # the other objectives' weight there
_END_SLACK = 0.03  # relative to a gap's
_CANDIDATES = 3.0  # at first
_PRESELECTION = 100.0  # evaluations per variable after which there is only one
_ALLOWANCE = 8e5  # the sum spent on fits grows by this factor, and with the logarithm of the time
_THINNING = 2.5  # from this many evaluations per variable on


@compiled
def _ask(arm: "GapModel", shared: SharedState, batch: ArmBatch) -> bool:
    """Of a few candidates, write the one with the largest predicted hypervolume gain."""
    archive, rng, point = shared.archive, shared.rng, batch.points[0]
    arm.effort = shared.schedule.arms[arm.index].effort
    gap, subproblem, surrogates = archive.gap, arm.subproblem, arm.surrogates
    parent, most, drawn = NONE, -1.0, NONE
    candidates = min(1 + _PRESELECTION * point.size / (archive.samples.seen + 1), _CANDIDATES)
    for _ in range(int(candidates)):
        _choose_gap(arm, archive, rng)
        region = _find_region(arm, archive, gap.parent, parent == NONE)
        if region == NONE:
            continue
        copy(subproblem.start, archive.x[gap.parent])
        radius = _LEAST_RADIUS * (_MOST_RADIUS / _LEAST_RADIUS) ** uniform(rng)
        subproblem.radius = radius * surrogates.radii[region]
        solve_subproblem(
            subproblem, surrogates, region, archive, gap.scalarisation, _NOISE * gap.slack, rng
        )
        copy(arm.shares[region], subproblem.shares)
        gain = expected_gain(archive, subproblem.expected) if candidates >= 2 else 0.0
        for j in range(archive.scale.objectives, subproblem.expected.size):
            gain = gain if subproblem.expected[j] <= subproblem.margins[j] else 0.0
        gain *= gap.discount
        if gain > most:
            parent, most, drawn = gap.parent, gain, archive.front_2d.drawn
            copy(point, subproblem.best)
    archive.front_2d.drawn = drawn
    batch.parent, batch.exact = parent, 1
    if parent != NONE:
        reserve_if_parallel(shared)
    return parent != NONE


@inlined
def _tell(arm: "GapModel", shared: SharedState, batch: ArmBatch) -> float:
    adapt_safety(arm.subproblem, violation(shared.archive.scale, batch.y) == 0)
    return 0.0


@inlined
def _choose_gap(arm: "GapModel", archive: Archive, rng: Random) -> None:
    """The room beyond an end counts as a gap too."""
    gap, open_gaps = archive.gap, has_gaps(archive)
    p_end, gap.slack = _P_END * (2 / archive.scale.objectives) ** 2, 1.0
    if open_gaps:
        draw_gap(archive, rng)
    if not open_gaps or (arm.seeks_ends and uniform(rng) < p_end):
        set_extreme(gap.scalarisation, archive.scale, rng, _NEGLECTED if arm.seeks_ends else 1.0)
        fill(gap.scalarisation.penalties, 0.0)
        gap.parent = best_member(archive, gap.scalarisation)
        gap.slack, gap.discount = _END_SLACK * gap.slack, 1.0


@inlined
def _find_region(arm: "GapModel", archive: Archive, member: int, may_fit: bool) -> int:
    """Return a region that covers a member, freshly fitted if the allowance permits, or NONE."""
    surrogates = arm.surrogates
    samples = archive.samples
    x = archive.x[member]
    y = archive.y[member]
    nearest, least, oldest = NONE, np.inf, 0
    for region in range(arm.fitted_at.size):
        apart = 0.0
        for j in range(archive.scale.objectives):
            apart += ((y[j] - surrogates.values[region, j]) / archive.scale.extent[j]) ** 2
        if surrogates.counts[region] > 0 and apart < least:
            nearest, least = region, apart
        oldest = region if arm.fitted_at[region] < arm.fitted_at[oldest] else oldest
    offset = np.inf
    if nearest != NONE:
        offset = distance(surrogates, nearest, x, surrogates.centres[nearest])
        offset /= surrogates.radii[nearest]
    is_fresh = offset < _SAME and arm.fitted_at[nearest] == samples.seen
    if is_fresh or not (may_fit and y[0] < BAD and _pay_for_fit(arm, archive)):
        return nearest if offset < _COVERED else NONE
    region = nearest if offset < _SAME else oldest
    if nearest != NONE:
        inherit(surrogates, region, nearest)
        known = min(surrogates.counts[nearest] / (x.size * (x.size + 3) / 2), 1.0)
        learn_metric(surrogates, region, arm.shares[nearest], _METRIC_RATE * known**2)
    arm.fitted_at[region] = samples.seen
    return region if fit(surrogates, region, samples, x, y) else NONE


@inlined
def _pay_for_fit(arm: "GapModel", archive: Archive) -> bool:
    samples = archive.samples
    n, outputs = samples.x.shape[1], samples.y.shape[1]
    rate = _ALLOWANCE * n * (2 if outputs > archive.scale.objectives else 1)
    rate *= 1.0 if archive.is_biobjective else min(1 + n * n / 250, 5.0)  # its fits are larger
    allowance = rate * math.log(1 + samples.seen / (_THINNING * n))
    if arm.spent > allowance:
        return False
    k = min(stored(samples), arm.surrogates.lengths.shape[1])
    cost = 1e4 + stored(samples) * (10 + 2 * n) + k * k * (6 + 2.5 * outputs + k / 100)
    arm.spent += cost / arm.effort
    return True


class GapModel(ModelBasedArm):
    surrogates: LocalSurrogates
    subproblem: Subproblem
    seeks_ends: bool
    fitted_at: Indices  # by region, in samples seen
    shares: Matrix  # by region, the subproblem's latest
    effort: float  # the schedule's: the part of the allowance that is used
    spent: float  # of the allowance, which is in about nanoseconds
    quota = Quota(base_share=0.7, share_cap=180, patience=30)
    ask, tell = staticmethod(_ask), staticmethod(_tell)

    def __init__(self, setup: ArmSetup) -> None:
        super().__init__(setup)
        samples = setup.archive.samples
        n, outputs = samples.x.shape[1], samples.y.shape[1]
        in_use = samples_per_fit(n, setup.task.objectives)
        self.surrogates = LocalSurrogates(_REGIONS, samples, in_use, _SPLINE, _MISFIT)
        self.subproblem = Subproblem(n, outputs)
        self.seeks_ends = setup.seeks_ends
        self.fitted_at = np.zeros(_REGIONS, np.int64)
        self.shares = np.zeros((_REGIONS, outputs))
