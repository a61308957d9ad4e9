"""Fill a gap with the point that the models take for Pareto-optimal there.

Several patches cover the front, and one fit serves many gaps. Fits are paid for from an allowance
of arithmetic that is generous at first and then thins out.
"""

import math

import numpy as np

from solvers.algorithms.ap_mo_cma_es.aims import aim_at_end
from solvers.algorithms.ap_mo_cma_es.archive import (
    Archive,
    best_member,
    draw_gap,
    expected_gain,
    has_gaps,
)
from solvers.algorithms.ap_mo_cma_es.metric import distance, inherit, learn_metric
from solvers.algorithms.ap_mo_cma_es.patches import Patches, fit
from solvers.algorithms.ap_mo_cma_es.planner import Planner, plan
from solvers.algorithms.ap_mo_cma_es.samples import Samples, stored
from solvers.compiled.jit import compiled, inlined
from solvers.compiled.random import Random, uniform
from solvers.compiled.struct import NONE, Indices, Matrix, Struct, Vector
from solvers.compiled.vectors import copy, fill
from solvers.core.grades import BAD

_PATCHES = 12
_OVERSAMPLING = 1.5  # samples per coefficient of a quadratic
_LEAST_SAMPLES, _MOST_SAMPLES = 12, 280  # in a fit
_RING, _LEAST_RING = 3, 400  # samples kept: so many times those of a fit, and so many more
_SPLINE, _MISFIT = 2.0, 0.002  # see `Patches`
_METRIC_RATE = 0.2
_NOISE = 0.06  # the part of a gap's slack that is given away
_LEAST_RADIUS, _MOST_RADIUS = 0.2, 1.3  # relative to the patch's
_COVERED, _SAME = 1.0, 0.4  # likewise: how far from its centre a patch serves, and is kept
_P_END = 0.25  # with two objectives
_NEGLECTED = 1e-3  # the other objectives' weight there
_END_SLACK = 0.03  # relative to a gap's
_CANDIDATES = 3.0  # at first
_CHOOSY = 100.0  # evaluations per variable after which there is only one
_ALLOWANCE = 1.6e6  # the sum spent on fits grows by this factor, and with the logarithm of the time
_THINNING = 15.0  # from this many evaluations per variable on


def samples_per_fit(n: int) -> int:
    return int(min(_LEAST_SAMPLES + _OVERSAMPLING * n * (n + 3) / 2, _MOST_SAMPLES))


def samples_kept(n: int) -> int:
    return _LEAST_RING + _RING * samples_per_fit(n)


class GapModels(Struct):
    patches: Patches
    planner: Planner
    seeks_ends: bool
    fitted_at: Indices  # by patch, in samples seen
    shares: Matrix  # by patch, the planner's latest
    effort: float  # at most 1: the part of the allowance that is used
    spent: float  # of the allowance, which is in about nanoseconds

    def __init__(self, samples: Samples, seeks_ends: bool) -> None:
        n, outputs = samples.x.shape[1], samples.y.shape[1]
        self.patches = Patches(_PATCHES, samples, samples_per_fit(n), _SPLINE, _MISFIT)
        self.planner = Planner(n, outputs)
        self.seeks_ends = seeks_ends
        self.fitted_at = np.zeros(_PATCHES, np.int64)
        self.shares = np.zeros((_PATCHES, outputs))


@compiled
def ask_gap_model(models: GapModels, archive: Archive, rng: Random, point: Vector) -> int:
    """Write the most promising of a few candidates; return a member near it, or NONE for none."""
    gap, planner, patches = archive.gap, models.planner, models.patches
    parent, most, link = NONE, -1.0, NONE
    candidates = min(1 + _CHOOSY * point.size / (archive.samples.seen + 1), _CANDIDATES)
    for _ in range(int(candidates)):
        _choose_gap(models, archive, rng)
        patch = _find_patch(models, archive, gap.parent, parent == NONE)
        if patch == NONE:
            continue
        copy(planner.start, archive.x[gap.parent])
        radius = _LEAST_RADIUS * (_MOST_RADIUS / _LEAST_RADIUS) ** uniform(rng)
        planner.radius = radius * patches.radii[patch]
        plan(planner, patches, patch, archive, gap.aim, _NOISE * gap.slack, rng)
        copy(models.shares[patch], planner.shares)
        gain = expected_gain(archive, planner.expected) if candidates >= 2 else 0.0
        for j in range(archive.scale.objectives, planner.expected.size):
            gain = gain if planner.expected[j] <= planner.margins[j] else 0.0
        gain *= gap.hope
        if gain > most:
            parent, most, link = gap.parent, gain, archive.chain.drawn
            copy(point, planner.best)
    archive.chain.drawn = link
    return parent


@inlined
def _choose_gap(models: GapModels, archive: Archive, rng: Random) -> None:
    """The room beyond an end counts as a gap too."""
    gap, open_gaps = archive.gap, has_gaps(archive)
    p_end, gap.slack = _P_END * (2 / archive.scale.objectives) ** 2, 1.0
    if open_gaps:
        draw_gap(archive, rng)
    if not open_gaps or (models.seeks_ends and uniform(rng) < p_end):
        aim_at_end(gap.aim, archive.scale, rng, _NEGLECTED if models.seeks_ends else 1.0)
        fill(gap.aim.penalties, 0.0)
        gap.parent = best_member(archive, gap.aim)
        gap.slack, gap.hope = _END_SLACK * gap.slack, 1.0


@inlined
def _find_patch(models: GapModels, archive: Archive, member: int, may_fit: bool) -> int:
    """Return a patch that covers a member, freshly fitted if the allowance permits, or NONE."""
    patches, samples, x, y = models.patches, archive.samples, archive.x[member], archive.y[member]
    nearest, least, oldest = NONE, np.inf, 0
    for patch in range(models.fitted_at.size):
        apart = 0.0
        for j in range(archive.scale.objectives):
            apart += ((y[j] - patches.values[patch, j]) / archive.scale.extent[j]) ** 2
        if patches.counts[patch] > 0 and apart < least:
            nearest, least = patch, apart
        oldest = patch if models.fitted_at[patch] < models.fitted_at[oldest] else oldest
    offset = np.inf
    if nearest != NONE:
        offset = distance(patches, nearest, x, patches.centres[nearest]) / patches.radii[nearest]
    is_fresh = offset < _SAME and models.fitted_at[nearest] == samples.seen
    if is_fresh or not (may_fit and y[0] < BAD and _pay_for_fit(models, archive)):
        return nearest if offset < _COVERED else NONE
    patch = nearest if offset < _SAME else oldest
    if nearest != NONE:
        inherit(patches, patch, nearest)
        known = min(patches.counts[nearest] / (x.size * (x.size + 3) / 2), 1.0)
        learn_metric(patches, patch, models.shares[nearest], _METRIC_RATE * known**2)
    models.fitted_at[patch] = samples.seen
    return patch if fit(patches, patch, samples, x, y) else NONE


@inlined
def _pay_for_fit(models: GapModels, archive: Archive) -> bool:
    samples = archive.samples
    n, outputs = samples.x.shape[1], samples.y.shape[1]
    rate = _ALLOWANCE * n * min(0.7 + n * n / 350, 4.0)  # a fit's cost levels off with its samples
    rate *= 2 if outputs > archive.scale.objectives else 1
    allowance = rate * math.log(1 + samples.seen / (_THINNING * n))
    if models.spent > allowance:
        return False
    k = min(stored(samples), models.patches.lengths.shape[1])
    cost = 1e4 + stored(samples) * (10 + 2 * n) + k * k * (6 + 2.5 * outputs + k / 100)
    models.spent += cost / models.effort
    return True
