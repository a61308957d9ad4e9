"""Trust-region descents on the models, which are fitted anew for every step.

They go in legs, each with one aim: to the middle of the front, to each end, and from there on to
ends and into gaps. A leg to an end may ignore the constraints, and so get past those that block
the way. If it then stands on an infeasible point, it goes on with the same aim, and heeds them.
"""

import math

import numpy as np

from solvers.algorithms.ap_mo_cma_es.aims import Aim, aim_at_end, aim_at_sum, fitness, violation
from solvers.algorithms.ap_mo_cma_es.archive import (
    Archive,
    best_member,
    draw_gap,
    has_gaps,
    size,
)
from solvers.algorithms.ap_mo_cma_es.dense import norm
from solvers.algorithms.ap_mo_cma_es.leads import Lead, is_worth_following, take_lead
from solvers.algorithms.ap_mo_cma_es.metric import distance, learn_metric
from solvers.algorithms.ap_mo_cma_es.patches import Patches, fit
from solvers.algorithms.ap_mo_cma_es.planner import Planner, adapt_safety, plan
from solvers.algorithms.ap_mo_cma_es.samples import Samples
from solvers.compiled.jit import compiled, inlined
from solvers.compiled.random import Random, fill_normal, uniform
from solvers.compiled.struct import Matrix, Struct, Vector
from solvers.compiled.vectors import combine, copy, dot, fill
from solvers.core.grades import BAD

_SAMPLES = 3.2  # per variable
_SPLINE, _MISFIT = 0.2, 0.1
_FIRST_MISFIT = 1e-6  # the first fit knows no curvature yet, and must take it from the stencil
_METRIC_RATE = 0.3
_FIRST_RADIUS = 0.15  # times √n
_NEXT_RADIUS = 0.1
_FIRST_LEG, _LATER_LEG = 1.7, 0.8  # steps per variable
# What a step counts for there. So a leg is short where the models fail, as on rugged functions.
_SUCCESS, _FAILURE = 0.5, 3.0
_NEGLECTED = 0.02  # the other objectives' weight on the first way to an end
_P_END = 0.55  # chance that a later leg is to an end
_P_RECKLESS = 0.25  # and that it then ignores the constraints
_NEAR = 2.0  # in radii: the samples that count as covering the trust region
_LEAST_RADIUS, _MOST_RADIUS = 1e-9, 1e6
_OPENING_GOAL = 0.002  # an opening leg ends once a step brings less


class Descent(Struct):
    patches: Patches
    planner: Planner
    seeks_ends: bool
    lead: Lead
    # The leg at hand:
    legs: int
    steps_left: float
    aim: Aim
    x: Vector  # its best point
    y: Vector
    radius: float
    # The step at hand:
    pending: bool
    length: float
    predicted: float  # the decrease that the models expect
    probing: bool  # it is meant to improve the models, not the value
    failed: bool  # the one before fell short of its prediction
    covered: Matrix

    def __init__(self, archive: Archive, samples: Samples, seeks_ends: bool) -> None:
        n, outputs = samples.x.shape[1], samples.y.shape[1]
        self.patches = Patches(1, samples, int(_SAMPLES * n) + 2, _SPLINE, _MISFIT)
        self.planner = Planner(n, outputs)
        self.seeks_ends, self.lead = seeks_ends, Lead(n, outputs)
        self.aim = Aim(archive.scale)
        self.x, self.y = np.zeros(n), np.zeros(outputs)
        self.covered = np.zeros((n + 1, n))


@inlined
def is_opening(descent: Descent) -> bool:
    """Tell whether the legs to the middle and to the ends are still going on."""
    rounds = 2 if descent.aim.penalties.size else 1  # the second ignores the constraints
    last = 1 + descent.seeks_ends * rounds * descent.aim.target.size
    return descent.legs < last or (descent.legs == last and descent.steps_left > 0)


@inlined
def _aim_opening(descent: Descent, archive: Archive) -> None:
    """The front's ends say nothing yet. The way from a typical value to the best one does."""
    aim, samples, m = descent.aim, archive.samples, archive.scale.objectives
    for j in range(m):
        to_end = 1.0 if (descent.legs - 1) % m == j else _NEGLECTED / (m - 1)
        share = to_end if descent.legs > 0 else 1 / m
        spread = samples.typical[j] - samples.least[j]
        aim.weights[j] = share / (spread if spread > 0 else archive.scale.extent[j])
        aim.target[j], aim.pulls[j] = samples.least[j], 0.0


@inlined
def _aim_at_gap(aim: Aim, archive: Archive, rng: Random) -> None:
    """On a chain, go where the front is parallel to the gap. A ray tells of no such slope."""
    draw_gap(archive, rng)
    if archive.is_chain:
        for j in range(2):
            aim.weights[j] = archive.gap.aim.pulls[j] * archive.scale.extent[j]
        aim_at_sum(aim, archive.scale)
    else:
        copy(aim.target, archive.gap.aim.target)
        copy(aim.pulls, archive.gap.aim.pulls)
        copy(aim.weights, archive.gap.aim.weights)


@inlined
def _start_from_member(descent: Descent, archive: Archive, rng: Random) -> None:
    aim, radius, recklessness = descent.aim, 0.0, 0.0  # without a radius, the first fit sets one
    if descent.legs == 0:
        _aim_opening(descent, archive)
        radius = _FIRST_RADIUS * math.sqrt(descent.x.size)
    elif is_opening(descent):
        _aim_opening(descent, archive)
        radius = max(2 * descent.radius, _NEXT_RADIUS)
        recklessness = 1.0 if descent.legs > aim.target.size else 0.0
    elif has_gaps(archive) and not (descent.seeks_ends and uniform(rng) < _P_END):
        _aim_at_gap(aim, archive, rng)
    else:
        aim_at_end(aim, archive.scale, rng, 0.0 if descent.seeks_ends else 1.0)
        recklessness = _P_RECKLESS
    start = best_member(archive, aim)
    copy(descent.x, archive.x[start])
    copy(descent.y, archive.y[start])
    descent.radius = radius
    may_stray = aim.penalties.size > 0 and size(archive) > 0
    descent.planner.is_reckless = may_stray and uniform(rng) < recklessness


@compiled
def _begin_leg(descent: Descent, archive: Archive, rng: Random) -> None:
    n, m = descent.x.size, archive.scale.objectives
    fill(descent.aim.penalties, 0.0)
    is_return = descent.planner.is_reckless and violation(archive.scale, descent.y) > 0
    if is_return:
        descent.radius, descent.planner.is_reckless = max(descent.radius, _NEXT_RADIUS), False
    elif not is_opening(descent) and is_worth_following(descent.lead, archive):
        take_lead(descent.lead, archive.scale, descent.aim, descent.x, descent.y)
        descent.radius, descent.planner.is_reckless = _NEXT_RADIUS, False
    else:
        _start_from_member(descent, archive, rng)
    descent.steps_left = int(2 + n * (_FIRST_LEG if descent.legs == 0 else _LATER_LEG * 2 / m))
    descent.failed = False
    descent.legs += not is_return


@compiled
def ask_descent(descent: Descent, archive: Archive, rng: Random, point: Vector) -> bool:
    if descent.pending:
        return False
    if descent.steps_left <= 0:
        _begin_leg(descent, archive, rng)
    patches, planner = descent.patches, descent.planner
    interval = 1 + point.size // 4  # learning costs as much as a fit
    if patches.counts[0] > 0 and int(descent.steps_left) % interval == 0:
        learn_metric(patches, 0, planner.shares, _METRIC_RATE * interval / point.size)
    patches.misfit = _MISFIT if patches.counts[0] > 0 else _FIRST_MISFIT
    if not (descent.y[0] < BAD and fit(patches, 0, archive.samples, descent.x, descent.y)):
        descent.steps_left = 0
        return False
    if descent.radius == 0:
        descent.radius = patches.units[0]
    copy(planner.start, descent.x)
    planner.radius = descent.radius
    plan(planner, patches, 0, archive, descent.aim, 0.0, rng)
    copy(point, planner.best)
    descent.length = distance(patches, 0, point, descent.x)
    descent.predicted = fitness(descent.aim, descent.y) - fitness(descent.aim, planner.expected)
    stationary = not descent.length > 1e-3 * descent.radius
    if stationary:
        descent.radius = max(descent.radius / 2, _LEAST_RADIUS)
        descent.steps_left -= point.size
    descent.probing = stationary or (descent.failed and patches.units[0] > _NEAR * descent.radius)
    if descent.probing:
        _probe(descent, rng, point)
    descent.pending = True
    return True


@inlined
def _probe(descent: Descent, rng: Random, point: Vector) -> None:
    """Step half a radius in a random direction that the near samples leave uncovered."""
    patches, covered, step, count = descent.patches, descent.covered, descent.covered[-1], 0
    fill_normal(rng, step)
    for i in range(min(step.size, patches.counts[0])):
        near = patches.white[patches.order[i]]
        if norm(near) > _NEAR * descent.radius or count == step.size - 1:
            continue
        direction = covered[count]
        copy(direction, near)
        for j in range(count):
            combine(direction, 1.0, direction, -dot(direction, covered[j]), covered[j])
        if norm(direction) > 0.1 * norm(near):
            combine(direction, 1 / norm(direction), direction, 0.0, direction)
            combine(step, 1.0, step, -dot(step, direction), direction)
            count += 1
    length = descent.radius / 2 / norm(step)
    for k in range(point.size):
        point[k] = descent.x[k] + length * dot(patches.colourings[0, k], step)


@compiled
def tell_descent(
    descent: Descent, archive: Archive, x: Vector, y: Vector, resolution: float
) -> None:
    descent.pending = False
    if not (descent.probing or descent.planner.is_reckless):
        adapt_safety(descent.planner, violation(archive.scale, y) == 0)
    if y[0] >= BAD:
        descent.radius = max(descent.radius / 2, _LEAST_RADIUS)
        descent.steps_left -= 1
        return
    achieved = fitness(descent.aim, descent.y) - fitness(descent.aim, y)
    descent.failed = False
    if descent.probing:
        descent.steps_left -= 1
    else:
        _adapt_radius(descent, achieved)
        descent.steps_left -= _FAILURE if descent.failed else _SUCCESS
        negligible = min(0.1 * resolution, _OPENING_GOAL if is_opening(descent) else 1.0)
        if max(descent.predicted, abs(achieved)) < negligible:
            descent.steps_left = 0
    if achieved > 0:
        copy(descent.x, x)
        copy(descent.y, y)


@inlined
def _adapt_radius(descent: Descent, achieved: float) -> None:
    radius, length = descent.radius, descent.length
    descent.failed = not achieved > max(0.1 * descent.predicted, 0.0)
    if descent.failed:
        radius = max(0.8 * min(radius, length), 0.2 * radius)
    else:
        radius = max(radius / 2, 2 * length if achieved > 0.7 * descent.predicted else length)
    descent.radius = min(max(radius, _LEAST_RADIUS), _MOST_RADIUS)
