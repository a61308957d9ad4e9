"""The trust-region subproblem on the surrogates f̂ and ĝ, by sequential quadratic programming.

    minimise    weights·d + max(chebyshev·d),   d = f̂(x) − target,
    subject to  ĝ(x) + margins ≤ 0,   lower ≤ x ≤ upper,   ‖x − start‖ ≤ radius in the metric M.

A margin is safety·unit·‖∇ĝ‖. Each step linearises f̂ and ĝ, and takes B = H + shift·M as its
Hessian, where H is the Lagrangian's. It solves that programme in the dual, which has one variable
u ≥ 0 for each objective and constraint. With their weighted gradients as the rows of J,

    step = −B⁻¹·(slope + Jᵀ·u).
"""

import math

import numpy as np

from solvers.compiled.jit import compiled, inlined
from solvers.compiled.random import Random, normal, uniform
from solvers.compiled.struct import Flags, Matrix, Struct, Vector
from solvers.compiled.vectors import combine, copy, fill
from solvers.core.space import keep_nominal

from .archive import Archive
from .dense import (
    NonNegativeQP,
    factorise,
    inner,
    norm,
    solve_qp,
    substitute_backward,
    substitute_forward,
)
from .metric import distance
from .scalarisation import Scalarisation, fitness
from .surrogates import LocalSurrogates, predict

_MOST_STEPS, _CONSTRAINED_STEPS = 3, 4  # with two objectives, two steps do
_MOST_ATTEMPTS = 16  # at one step
_TOLERANCE = 0.1  # of the slack
_PENALTY = 10.0  # on the distance to a constraint, relative to the objectives' slope
_LEAST_SAFETY, _MOST_SAFETY = 1e-5, 0.04
_AFTER_INFEASIBLE, _AFTER_FEASIBLE = 2.0, 0.75  # after an infeasible and a feasible point
_MOST_NOISE = 0.5  # in radii


class Subproblem(Struct):
    safety: float  # the distance kept from the constraints, in the region's unit
    # The result:
    best: Vector
    expected: Vector  # its values
    shares: Vector  # each value's weight in the Lagrangian
    # The task:
    start: Vector
    radius: float
    ignores_constraints: bool  # it ignores the constraints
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
    qp: NonNegativeQP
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
        self.qp = NonNegativeQP(outputs)


@inlined
def adapt_safety(subproblem: Subproblem, feasible: bool) -> None:
    safety = subproblem.safety * (_AFTER_FEASIBLE if feasible else _AFTER_INFEASIBLE)
    subproblem.safety = min(max(safety, _LEAST_SAFETY), _MOST_SAFETY)


@compiled
def solve_subproblem(
    subproblem: Subproblem,
    surrogates: LocalSurrogates,
    region: int,
    archive: Archive,
    scalarisation: Scalarisation,
    slack: float,
    rng: Random,
) -> None:
    """Search within `radius` of `start`, and give away about `slack` in fitness to noise.

    The noise spreads the samples, which keeps later fits well posed.
    """
    combine(subproblem.lower, 1.0, archive.space.lower, 0.5, archive.grid)
    combine(subproblem.upper, 1.0, archive.space.upper, -0.5, archive.grid)
    keep_nominal(archive.space, subproblem.lower, subproblem.start)
    keep_nominal(archive.space, subproblem.upper, subproblem.start)
    copy(subproblem.x, subproblem.start)
    predict(surrogates, region, subproblem.x, subproblem.y, subproblem.jacobian)
    _set_penalties(subproblem, scalarisation, surrogates.units[region])
    _descend(subproblem, surrogates, region, scalarisation, slack)
    if slack > 0:
        _add_noise(subproblem, surrogates, region, slack, rng)
    if _fix_discrete(subproblem, archive.grid, rng):
        copy(subproblem.x, subproblem.best)
        predict(surrogates, region, subproblem.x, subproblem.y, subproblem.jacobian)
        _descend(subproblem, surrogates, region, scalarisation, slack)


@inlined
def _set_penalties(subproblem: Subproblem, scalarisation: Scalarisation, unit: float) -> None:
    """Weigh each constraint by its own slope, so that its unit does not matter."""
    m, slope = scalarisation.target.size, 0.0
    for j in range(m):
        subproblem.shares[j] = scalarisation.weights[j] + scalarisation.chebyshev[j] / m
        slope += subproblem.shares[j] * norm(subproblem.jacobian[j])
    for j in range(m, subproblem.y.size):
        own = norm(subproblem.jacobian[j])
        counts = own > 0 and not subproblem.ignores_constraints
        scalarisation.penalties[j - m] = _PENALTY * max(slope, 1e-3) / own if counts else 0.0
        subproblem.shares[j], subproblem.margins[j] = 0.0, subproblem.safety * unit * own


@compiled
def _descend(
    subproblem: Subproblem,
    surrogates: LocalSurrogates,
    region: int,
    scalarisation: Scalarisation,
    slack: float,
) -> None:
    """Iterate from x, whose values are predicted, and keep the best iterate."""
    x, y = subproblem.x, subproblem.y
    first = last = least = fitness(scalarisation, y)
    copy(subproblem.best, x)
    copy(subproblem.expected, y)
    subproblem.shift = 0.0
    for iteration in range(
        _CONSTRAINED_STEPS if scalarisation.penalties.size else min(y.size, _MOST_STEPS)
    ):
        if not _find_step(subproblem, surrogates, region, scalarisation):
            return
        for k in range(x.size):
            on_lower = subproblem.step[k] <= subproblem.lower[k] - x[k]
            on_upper = subproblem.step[k] >= subproblem.upper[k] - x[k]
            bound = subproblem.lower[k] if on_lower else subproblem.upper[k]
            x[k] = bound if on_lower or on_upper else x[k] + subproblem.step[k]
        predict(surrogates, region, x, y, subproblem.jacobian)
        value = fitness(scalarisation, y)
        if value < least:
            least = value
            copy(subproblem.best, x)
            copy(subproblem.expected, y)
        elif iteration > 0 and value > last:
            length = distance(surrogates, region, x, subproblem.start)
            subproblem.radius = 0.7 * min(subproblem.radius, length)
        if abs(value - last) <= _TOLERANCE * (slack + 0.2 * (first - least)):
            return
        last = value


@inlined
def _build_lagrangian(subproblem: Subproblem, surrogates: LocalSurrogates, region: int) -> float:
    """Set the Hessian, freeze what presses against a bound, and return the size of the slopes."""
    x, shares, jacobian, squares = subproblem.x, subproblem.shares, subproblem.jacobian, 0.0
    for k in range(x.size):
        row, slope = subproblem.hessian[k], 0.0
        fill(row, 0.0)
        for j in range(shares.size):
            if shares[j] > 0:
                slope += shares[j] * jacobian[j, k]
                squares += (shares[j] * jacobian[j, k]) ** 2
                warp = surrogates.warps[region, j]
                stretch = max(1 + warp * (subproblem.y[j] - surrogates.values[region, j]), 1e-9)
                combine(row, 1.0, row, shares[j] * stretch, surrogates.hessians[region, j, k])
                combine(row, 1.0, row, shares[j] * warp / stretch * jacobian[j, k], jacobian[j])
        room = x[k] - subproblem.lower[k] if slope > 0 else subproblem.upper[k] - x[k]
        subproblem.frozen[k], subproblem.step[k] = room < 1e-14, 0.0
    return np.sqrt(squares)


@compiled
def _find_step(
    subproblem: Subproblem, surrogates: LocalSurrogates, region: int, scalarisation: Scalarisation
) -> bool:
    """Adjust the shift until the step fits the trust region (Moré and Sorensen 1983)."""
    metric = surrogates.metrics[region]
    x = subproblem.x
    step = subproblem.step
    work = subproblem.work
    usual = _build_lagrangian(subproblem, surrogates, region) / subproblem.radius + 1e-12
    low, high, length, found = 0.0, np.inf, 0.0, False  # low and high bracket the shift
    shift = max(subproblem.shift, 1e-8 * usual)
    for attempt in range(_MOST_ATTEMPTS):
        if not _factorise_shifted(subproblem, metric, shift):
            low, found = shift, False
            shift = math.sqrt(low * high) if high < np.inf else max(6 * low, 0.03 * usual)
            continue
        subproblem.shift, found = shift, True
        _set_up_dual(subproblem, metric, scalarisation)
        _solve_step(subproblem, step)
        combine(subproblem.noise, 1.0, x, 1.0, step)
        length = distance(surrogates, region, subproblem.noise, subproblem.start)
        too_long, too_short = length > 1.1 * subproblem.radius, length < 0.85 * subproblem.radius
        if not too_long and _freeze_violators(subproblem):
            low, high = 0.0, np.inf
            continue
        if not too_long and (not too_short or shift < 1e-7 * usual or shift < 1.5 * low):
            break
        low, high = (shift, high) if too_long else (low, shift)
        for k in range(x.size):
            work[k] = 0.0 if subproblem.frozen[k] else inner(metric[k], surrogates.s, x.size)
        substitute_forward(subproblem.factor, x.size, work)
        haste = 2.0 ** max(attempt - 2, 0) if high == np.inf else 1.0
        shift += haste * (length / norm(work)) ** 2 * (length / subproblem.radius - 1)
        if not low < shift < high:
            shift = max(math.sqrt(low * high), 1e-3 * high) if high < np.inf else 10 * low
    if not (found and length < np.inf):
        return False
    if length > 1.1 * subproblem.radius:
        for k in range(x.size):
            step[k] += (subproblem.radius / length - 1) * (x[k] + step[k] - subproblem.start[k])
    m, u = scalarisation.target.size, subproblem.qp.u
    for j in range(u.size):
        if j < m:
            subproblem.shares[j] = scalarisation.weights[j] + u[j] * scalarisation.chebyshev[j]
        else:
            penalty = scalarisation.penalties[j - m]
            subproblem.shares[j] = min(u[j] * penalty, penalty)
    return True


@inlined
def _freeze_violators(subproblem: Subproblem) -> bool:
    x, step, any_violator = subproblem.x, subproblem.step, False
    for k in range(x.size):
        inside = min(max(step[k], subproblem.lower[k] - x[k]), subproblem.upper[k] - x[k])
        if inside != step[k] and not subproblem.frozen[k]:
            step[k], subproblem.frozen[k], any_violator = inside, True, True
    return any_violator


@inlined
def _factorise_shifted(subproblem: Subproblem, metric: Matrix, shift: float) -> bool:
    factor, n = subproblem.factor, subproblem.x.size
    for k in range(n):
        combine(factor[k], 1.0, subproblem.hessian[k], shift, metric[k])
    for k in range(n):
        if subproblem.frozen[k]:
            for i in range(n):
                factor[k, i] = factor[i, k] = 0.0
            factor[k, k] = 1.0
    return factorise(factor, n, n)


@compiled
def _set_up_dual(subproblem: Subproblem, metric: Matrix, scalarisation: Scalarisation) -> None:
    """Set the rows, the slope, and the dual programme for a slope of zero."""
    n = subproblem.x.size
    m = scalarisation.target.size
    jacobian = subproblem.jacobian
    rows = subproblem.rows
    fixed, moved, qp = subproblem.work, subproblem.noise, subproblem.qp
    for k in range(n):
        fixed[k] = subproblem.step[k] if subproblem.frozen[k] else 0.0
        moved[k] = subproblem.x[k] + fixed[k] - subproblem.start[k]
    for k in range(n):
        slope = inner(subproblem.hessian[k], fixed, n)
        slope += subproblem.shift * inner(metric[k], moved, n)
        for j in range(m):
            slope += scalarisation.weights[j] * jacobian[j, k]
        subproblem.slope[k] = 0.0 if subproblem.frozen[k] else slope
    substitute_forward(subproblem.factor, n, subproblem.slope)
    for j in range(len(rows)):
        weight = scalarisation.chebyshev[j] if j < m else scalarisation.penalties[j - m]
        level = subproblem.y[j] + (-scalarisation.target[j] if j < m else subproblem.margins[j])
        qp.linear[j] = weight * (level + inner(jacobian[j], fixed, n))
        for k in range(n):
            rows[j, k] = 0.0 if subproblem.frozen[k] else weight * jacobian[j, k]
        substitute_forward(subproblem.factor, n, rows[j])
        qp.linear[j] -= inner(rows[j], subproblem.slope, n)
        for i in range(j + 1):
            qp.gram[i, j] = qp.gram[j, i] = inner(rows[i], rows[j], n)
        # This lets constraints give way where they cannot all hold.
        qp.gram[j, j] += 1e-9 * qp.gram[j, j] + 1e-9
    # The objectives' multipliers must sum to 1, which a stiff penalty sees to.
    stiffness = 0.0
    for j in range(m):
        stiffness += 1e3 * (qp.gram[j, j] + abs(qp.linear[j]))
    for j in range(m):
        qp.linear[j] += stiffness
        for i in range(m):
            qp.gram[i, j] += stiffness


@compiled
def _solve_step(subproblem: Subproblem, step: Vector) -> None:
    """Set the step of the variables that are not frozen."""
    solve_qp(subproblem.qp)
    work = subproblem.work
    copy(work, subproblem.slope)
    for j in range(len(subproblem.rows)):
        combine(work, 1.0, work, subproblem.qp.u[j], subproblem.rows[j])
    substitute_backward(subproblem.factor, work.size, work)
    for k in range(work.size):
        step[k] = step[k] if subproblem.frozen[k] else -work[k]


@inlined
def _add_noise(
    subproblem: Subproblem, surrogates: LocalSurrogates, region: int, slack: float, rng: Random
) -> None:
    """Disturb the last programme's slope. So the noise keeps to whatever binds the point."""
    best, noise, n = subproblem.best, subproblem.noise, subproblem.x.size
    _solve_step(subproblem, subproblem.step)
    for k in range(n):
        noise[k] = 0.0 if subproblem.frozen[k] else math.sqrt(2 * slack / n) * normal(rng)
        subproblem.slope[k] += noise[k]
    for j in range(len(subproblem.rows)):
        subproblem.qp.linear[j] -= inner(subproblem.rows[j], noise, n)
    copy(noise, subproblem.step)
    _solve_step(subproblem, noise)
    length = distance(surrogates, region, noise, subproblem.step)
    if 0 < length < np.inf:
        kept = min(_MOST_NOISE * subproblem.radius / length, 1.0)
        for k in range(n):
            moved = best[k] + kept * (noise[k] - subproblem.step[k])
            best[k] = min(max(moved, subproblem.lower[k]), subproblem.upper[k])


@inlined
def _fix_discrete(subproblem: Subproblem, grid: Vector, rng: Random) -> bool:
    """Round the discrete variables, a little at random, and return whether there were any."""
    best, found = subproblem.best, False
    for k in range(best.size):
        if grid[k] > 0 and subproblem.lower[k] < subproblem.upper[k]:
            cells = math.floor((best[k] - subproblem.start[k]) / grid[k] + 0.2 + 0.6 * uniform(rng))
            best[k] = subproblem.start[k] + cells * grid[k]
            subproblem.lower[k] = subproblem.upper[k] = best[k]
            found = True
    if found:
        copy(subproblem.start, best)
    return found
