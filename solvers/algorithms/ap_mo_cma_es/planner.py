"""Find the point that a patch's models like best for an aim, by sequential quadratic programming.

The point keeps to the bounds, the modelled constraints and a trust region. Each step solves its
programme in the dual, which has one variable for each objective and constraint.
"""

import math

import numpy as np

from solvers.algorithms.ap_mo_cma_es.aims import Aim, fitness
from solvers.algorithms.ap_mo_cma_es.archive import Archive
from solvers.algorithms.ap_mo_cma_es.dense import (
    Programme,
    factorise,
    inner,
    norm,
    solve_programme,
    substitute_backward,
    substitute_forward,
)
from solvers.algorithms.ap_mo_cma_es.metric import distance
from solvers.algorithms.ap_mo_cma_es.patches import Patches, predict
from solvers.compiled.jit import compiled, inlined
from solvers.compiled.random import Random, normal, uniform
from solvers.compiled.struct import Flags, Matrix, Struct, Vector
from solvers.compiled.vectors import combine, copy, fill

_MOST_STEPS, _CONSTRAINED_STEPS = 3, 4  # with two objectives, two steps do
_MOST_ATTEMPTS = 16  # at one step
_TOLERANCE = 0.1  # of the slack
_PENALTY = 10.0  # on the distance to a constraint, relative to the objectives' slope
_LEAST_SAFETY, _MOST_SAFETY = 1e-5, 0.04
_WARIER, _BOLDER = 2.0, 0.75  # after an infeasible and a feasible point
_MOST_NOISE = 0.5  # in radii


class Planner(Struct):
    safety: float  # the distance kept from the constraints, in the patch's unit
    # The result:
    best: Vector
    expected: Vector  # its values
    shares: Vector  # each value's weight in the Lagrangian
    # The task:
    start: Vector
    radius: float
    is_reckless: bool  # it ignores the constraints
    lower: Vector
    upper: Vector
    margins: Vector
    # The iterate:
    x: Vector
    y: Vector
    jacobian: Matrix
    hessian: Matrix  # of the Lagrangian
    # The step from it:
    step: Vector
    frozen: Flags  # variables on a bound, whose step is fixed
    shift: float  # the multiplier of the trust region
    factor: Matrix  # U, with Uᵀ·U = hessian + shift·metric
    rows: Matrix  # U⁻ᵀ times each value's gradient
    slope: Vector  # U⁻ᵀ times the gradient of the smooth terms
    programme: Programme
    work: Vector
    noise: Vector

    def __init__(self, n: int, outputs: int) -> None:
        self.safety = 0.01
        self.best, self.start, self.lower, self.upper, self.x = np.zeros((5, n))
        self.step, self.slope, self.work, self.noise = np.zeros((4, n))
        self.expected, self.shares, self.margins, self.y = np.zeros((4, outputs))
        self.jacobian, self.rows = np.zeros((2, outputs, n))
        self.hessian, self.factor = np.zeros((2, n, n))
        self.frozen = np.zeros(n, bool)
        self.programme = Programme(outputs)


@inlined
def adapt_safety(planner: Planner, feasible: bool) -> None:
    safety = planner.safety * (_BOLDER if feasible else _WARIER)
    planner.safety = min(max(safety, _LEAST_SAFETY), _MOST_SAFETY)


@compiled
def plan(
    planner: Planner,
    patches: Patches,
    patch: int,
    archive: Archive,
    aim: Aim,
    slack: float,
    rng: Random,
) -> None:
    """Search within `radius` of `start`, and give away about `slack` in fitness to noise.

    The noise spreads the samples, which keeps later fits well posed.
    """
    combine(planner.lower, 1.0, archive.space.lower, 0.5, archive.grid)
    combine(planner.upper, 1.0, archive.space.upper, -0.5, archive.grid)
    copy(planner.x, planner.start)
    predict(patches, patch, planner.x, planner.y, planner.jacobian)
    _set_penalties(planner, aim, patches.units[patch])
    _descend(planner, patches, patch, aim, slack)
    if slack > 0:
        _add_noise(planner, patches, patch, slack, rng)
    if _fix_discrete(planner, archive.grid, rng):
        copy(planner.x, planner.best)
        predict(patches, patch, planner.x, planner.y, planner.jacobian)
        _descend(planner, patches, patch, aim, slack)


@inlined
def _set_penalties(planner: Planner, aim: Aim, unit: float) -> None:
    """Weigh each constraint by its own slope, so that its unit does not matter."""
    m, slope = aim.target.size, 0.0
    for j in range(m):
        planner.shares[j] = aim.weights[j] + aim.pulls[j] / m
        slope += planner.shares[j] * norm(planner.jacobian[j])
    for j in range(m, planner.y.size):
        own = norm(planner.jacobian[j])
        counts = own > 0 and not planner.is_reckless
        aim.penalties[j - m] = _PENALTY * max(slope, 1e-3) / own if counts else 0.0
        planner.shares[j], planner.margins[j] = 0.0, planner.safety * unit * own


@compiled
def _descend(planner: Planner, patches: Patches, patch: int, aim: Aim, slack: float) -> None:
    """Iterate from x, whose values are predicted, and keep the best iterate."""
    x, y = planner.x, planner.y
    first = last = least = fitness(aim, y)
    copy(planner.best, x)
    copy(planner.expected, y)
    planner.shift = 0.0
    for iteration in range(_CONSTRAINED_STEPS if aim.penalties.size else min(y.size, _MOST_STEPS)):
        if not _find_step(planner, patches, patch, aim):
            return
        for k in range(x.size):
            on_lower = planner.step[k] <= planner.lower[k] - x[k]
            on_upper = planner.step[k] >= planner.upper[k] - x[k]
            bound = planner.lower[k] if on_lower else planner.upper[k]
            x[k] = bound if on_lower or on_upper else x[k] + planner.step[k]
        predict(patches, patch, x, y, planner.jacobian)
        value = fitness(aim, y)
        if value < least:
            least = value
            copy(planner.best, x)
            copy(planner.expected, y)
        elif iteration > 0 and value > last:
            planner.radius = 0.7 * min(planner.radius, distance(patches, patch, x, planner.start))
        if abs(value - last) <= _TOLERANCE * (slack + 0.2 * (first - least)):
            return
        last = value


@inlined
def _build_lagrangian(planner: Planner, patches: Patches, patch: int) -> float:
    """Set the Hessian, freeze what presses against a bound, and return the size of the slopes."""
    x, shares, jacobian, squares = planner.x, planner.shares, planner.jacobian, 0.0
    for k in range(x.size):
        row, slope = planner.hessian[k], 0.0
        fill(row, 0.0)
        for j in range(shares.size):
            if shares[j] > 0:
                slope += shares[j] * jacobian[j, k]
                squares += (shares[j] * jacobian[j, k]) ** 2
                warp = patches.warps[patch, j]
                stretch = max(1 + warp * (planner.y[j] - patches.values[patch, j]), 1e-9)
                combine(row, 1.0, row, shares[j] * stretch, patches.hessians[patch, j, k])
                combine(row, 1.0, row, shares[j] * warp / stretch * jacobian[j, k], jacobian[j])
        room = x[k] - planner.lower[k] if slope > 0 else planner.upper[k] - x[k]
        planner.frozen[k], planner.step[k] = room < 1e-14, 0.0
    return np.sqrt(squares)


@compiled
def _find_step(planner: Planner, patches: Patches, patch: int, aim: Aim) -> bool:
    """Adjust the shift until the step fits the trust region (Moré and Sorensen 1983)."""
    metric, x, step, work = patches.metrics[patch], planner.x, planner.step, planner.work
    usual = _build_lagrangian(planner, patches, patch) / planner.radius + 1e-12
    low, high, length, found = 0.0, np.inf, 0.0, False  # low and high bracket the shift
    shift = max(planner.shift, 1e-8 * usual)
    for attempt in range(_MOST_ATTEMPTS):
        if not _factorise_shifted(planner, metric, shift):
            low, found = shift, False
            shift = math.sqrt(low * high) if high < np.inf else max(6 * low, 0.03 * usual)
            continue
        planner.shift, found = shift, True
        _set_up_programme(planner, metric, aim)
        _solve_step(planner, step)
        combine(planner.noise, 1.0, x, 1.0, step)
        length = distance(patches, patch, planner.noise, planner.start)
        too_long, too_short = length > 1.1 * planner.radius, length < 0.85 * planner.radius
        if not too_long and _freeze_strays(planner):
            low, high = 0.0, np.inf
            continue
        if not too_long and (not too_short or shift < 1e-7 * usual or shift < 1.5 * low):
            break
        low, high = (shift, high) if too_long else (low, shift)
        for k in range(x.size):
            work[k] = 0.0 if planner.frozen[k] else inner(metric[k], patches.s, x.size)
        substitute_forward(planner.factor, x.size, work)
        haste = 2.0 ** max(attempt - 2, 0) if high == np.inf else 1.0
        shift += haste * (length / norm(work)) ** 2 * (length / planner.radius - 1)
        if not low < shift < high:
            shift = max(math.sqrt(low * high), 1e-3 * high) if high < np.inf else 10 * low
    if not (found and length < np.inf):
        return False
    if length > 1.1 * planner.radius:
        for k in range(x.size):
            step[k] += (planner.radius / length - 1) * (x[k] + step[k] - planner.start[k])
    m, u = aim.target.size, planner.programme.u
    for j in range(u.size):
        limited = aim.weights[j] + u[j] * aim.pulls[j] if j < m else u[j] * aim.penalties[j - m]
        planner.shares[j] = limited if j < m else min(limited, aim.penalties[j - m])
    return True


@inlined
def _freeze_strays(planner: Planner) -> bool:
    x, step, any_stray = planner.x, planner.step, False
    for k in range(x.size):
        inside = min(max(step[k], planner.lower[k] - x[k]), planner.upper[k] - x[k])
        if inside != step[k] and not planner.frozen[k]:
            step[k], planner.frozen[k], any_stray = inside, True, True
    return any_stray


@inlined
def _factorise_shifted(planner: Planner, metric: Matrix, shift: float) -> bool:
    factor, n = planner.factor, planner.x.size
    for k in range(n):
        combine(factor[k], 1.0, planner.hessian[k], shift, metric[k])
    for k in range(n):
        if planner.frozen[k]:
            for i in range(n):
                factor[k, i] = factor[i, k] = 0.0
            factor[k, k] = 1.0
    return factorise(factor, n, n)


@compiled
def _set_up_programme(planner: Planner, metric: Matrix, aim: Aim) -> None:
    """Set the rows, the slope, and the dual programme for a slope of zero."""
    n, m, jacobian, rows = planner.x.size, aim.target.size, planner.jacobian, planner.rows
    fixed, moved, programme = planner.work, planner.noise, planner.programme
    for k in range(n):
        fixed[k] = planner.step[k] if planner.frozen[k] else 0.0
        moved[k] = planner.x[k] + fixed[k] - planner.start[k]
    for k in range(n):
        slope = inner(planner.hessian[k], fixed, n) + planner.shift * inner(metric[k], moved, n)
        for j in range(m):
            slope += aim.weights[j] * jacobian[j, k]
        planner.slope[k] = 0.0 if planner.frozen[k] else slope
    substitute_forward(planner.factor, n, planner.slope)
    for j in range(len(rows)):
        weight = aim.pulls[j] if j < m else aim.penalties[j - m]
        level = planner.y[j] - aim.target[j] if j < m else planner.y[j] + planner.margins[j]
        programme.linear[j] = weight * (level + inner(jacobian[j], fixed, n))
        for k in range(n):
            rows[j, k] = 0.0 if planner.frozen[k] else weight * jacobian[j, k]
        substitute_forward(planner.factor, n, rows[j])
        programme.linear[j] -= inner(rows[j], planner.slope, n)
        for i in range(j + 1):
            programme.gram[i, j] = programme.gram[j, i] = inner(rows[i], rows[j], n)
        # This lets constraints give way where they cannot all hold.
        programme.gram[j, j] += 1e-9 * programme.gram[j, j] + 1e-9
    # The objectives' multipliers must sum to 1, which a stiff penalty sees to.
    stiffness = 0.0
    for j in range(m):
        stiffness += 1e3 * (programme.gram[j, j] + abs(programme.linear[j]))
    for j in range(m):
        programme.linear[j] += stiffness
        for i in range(m):
            programme.gram[i, j] += stiffness


@compiled
def _solve_step(planner: Planner, step: Vector) -> None:
    """Set the step of the variables that are not frozen."""
    solve_programme(planner.programme)
    work = planner.work
    copy(work, planner.slope)
    for j in range(len(planner.rows)):
        combine(work, 1.0, work, planner.programme.u[j], planner.rows[j])
    substitute_backward(planner.factor, work.size, work)
    for k in range(work.size):
        step[k] = step[k] if planner.frozen[k] else -work[k]


@inlined
def _add_noise(planner: Planner, patches: Patches, patch: int, slack: float, rng: Random) -> None:
    """Disturb the last programme's slope. So the noise keeps to whatever binds the point."""
    best, noise, n = planner.best, planner.noise, planner.x.size
    _solve_step(planner, planner.step)
    for k in range(n):
        noise[k] = 0.0 if planner.frozen[k] else math.sqrt(2 * slack / n) * normal(rng)
        planner.slope[k] += noise[k]
    for j in range(len(planner.rows)):
        planner.programme.linear[j] -= inner(planner.rows[j], noise, n)
    copy(noise, planner.step)
    _solve_step(planner, noise)
    length = distance(patches, patch, noise, planner.step)
    if 0 < length < np.inf:
        kept = min(_MOST_NOISE * planner.radius / length, 1.0)
        for k in range(n):
            moved = best[k] + kept * (noise[k] - planner.step[k])
            best[k] = min(max(moved, planner.lower[k]), planner.upper[k])


@inlined
def _fix_discrete(planner: Planner, grid: Vector, rng: Random) -> bool:
    """Round the discrete variables, a little at random, and return whether there were any."""
    best, found = planner.best, False
    for k in range(best.size):
        if grid[k] > 0:
            cells = math.floor((best[k] - planner.start[k]) / grid[k] + 0.2 + 0.6 * uniform(rng))
            planner.lower[k] = planner.upper[k] = best[k] = planner.start[k] + cells * grid[k]
            found = True
    if found:
        copy(planner.start, best)
    return found
