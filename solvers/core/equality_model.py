"""A smooth model of the equalities h, and the projection of a design onto its zeros.

The Jacobian is modelled as linear in the unit coordinates u, J(u) = A + Q·u, and values from the
nearest evaluated point r, as ĥ(u) = h(r) + J((u + r)/2)·(u − r). That is exact for a quadratic h.
A Kalman filter learns A and Q from the secant between each new point and its r. It lets A drift,
so on any other h it acts as Broyden's update, and repeated projections converge superlinearly.
"""

import math

import numpy as np

from solvers.compiled.jit import compiled, inlined, reassociated
from solvers.compiled.struct import NONE, Flags, Matrix, Struct, Vector
from solvers.compiled.vectors import combine, copy, dot, fill, squared_distance
from solvers.core.space import Space, coordinate_of, decode, level

_POINTS = 200  # the latest, among which r is sought
_MOST_COUPLED = 14  # with more coordinates, Q has no mixed terms
_CURVATURE, _DRIFT, _MISFIT = 0.3, 1e-5, 1e-9  # variances, relative to the first one of A
_SHORTEST_SECANT = 1e-11
_LONGEST_STEP = 0.5
_NEWTON_STEPS = 12
_GOAL = 0.01  # of the tolerance
_FREE_REALS, _ALL_REALS, _INTEGERS_TOO = range(3)


class EqualityModel(Struct):
    space: Space
    tolerance: float
    coupled: bool
    points: Matrix  # a ring
    values: Matrix
    seen: int
    coefficients: Matrix  # (equalities, features): A, and then Q's upper triangle or its diagonal
    covariance: Matrix
    # Scratch space:
    features: Vector
    gain: Vector
    u: Vector
    start: Vector
    residuals: Vector
    jacobian: Matrix
    frozen: Flags

    def __init__(self, space: Space, equalities: int, tolerance: float) -> None:
        n = space.dimension
        self.space, self.tolerance, self.coupled = space, tolerance, n <= _MOST_COUPLED
        count = n + (n * (n + 1) // 2 if self.coupled else n)
        self.points, self.values = np.zeros((_POINTS, n)), np.zeros((_POINTS, equalities))
        self.coefficients = np.zeros((equalities, count))
        self.covariance = np.diag(np.where(np.arange(count) < n, 1.0, _CURVATURE))
        self.features, self.gain = np.zeros((2, count))
        self.u, self.start = np.zeros((2, n))
        self.residuals, self.jacobian = np.zeros(equalities), np.zeros((equalities, n))
        self.frozen = np.zeros(n, bool)


@inlined
def _encode(model: EqualityModel, x: Vector) -> None:
    for i in range(model.u.size):
        model.u[i] = coordinate_of(model.space, i, x[model.space.variable[i]])


@reassociated
def _nearest(model: EqualityModel) -> int:
    """Of points that are as near, the latest."""
    nearest, least = NONE, np.inf
    for age in range(min(model.seen, _POINTS)):
        row = (model.seen - 1 - age) % _POINTS
        distance = squared_distance(model.points[row], model.u)
        if distance < least:
            nearest, least = row, distance
    return nearest


@compiled
def _predict(model: EqualityModel, reference: int) -> None:
    """Set the residuals to ĥ(u), and the features to those of the secant."""
    u, r, features, n = model.u, model.points[reference], model.features, model.u.size
    place = n
    for i in range(n):
        features[i] = u[i] - r[i]
        for j in range(i, n if model.coupled else i + 1):
            features[place], place = (u[i] - r[i]) * u[j] + r[i] * (u[j] - r[j]), place + 1
    for k in range(model.residuals.size):
        model.residuals[k] = model.values[reference, k] + dot(model.coefficients[k], features)


@reassociated
def observe(model: EqualityModel, x: Vector, h: Vector) -> None:
    """h must be finite."""
    _encode(model, x)
    reference, covariance, gain = _nearest(model), model.covariance, model.gain
    squared = 0.0 if reference == NONE else squared_distance(model.points[reference], model.u)
    if squared > _SHORTEST_SECANT**2:
        _predict(model, reference)
        for i in range(model.u.size):
            covariance[i, i] += _DRIFT
        for i in range(gain.size):
            total = 0.0
            for j in range(gain.size):
                total += covariance[i, j] * model.features[j]
            gain[i] = total
        precision = 1 / (dot(gain, model.features) + _MISFIT * squared)
        for k in range(h.size):
            surprise = (h[k] - model.residuals[k]) * precision
            combine(model.coefficients[k], 1.0, model.coefficients[k], surprise, gain)
        for i in range(gain.size):
            combine(covariance[i], 1.0, covariance[i], -gain[i] * precision, gain)
    copy(model.points[model.seen % _POINTS], model.u)
    copy(model.values[model.seen % _POINTS], h)
    model.seen += 1


@inlined
def _set_jacobian(model: EqualityModel) -> None:
    u, n = model.u, model.u.size
    for k in range(len(model.jacobian)):
        row, coefficients, place = model.jacobian[k], model.coefficients[k], n
        copy(row, coefficients)
        for i in range(n):
            for j in range(i, n if model.coupled else i + 1):
                row[i] += coefficients[place] * u[j]
                row[j] += coefficients[place] * u[i]
                place += 1
        for i in range(n):
            row[i] *= not model.frozen[i]


@inlined
def _take_newton_step(model: EqualityModel) -> None:
    """The shortest step to the linearised zeros, by Gram-Schmidt. What hits a bound stays there."""
    jacobian, residuals, u, step = (
        model.jacobian,
        model.residuals,
        model.u,
        model.gain[: model.u.size],
    )
    fill(step, 0.0)
    for k in range(len(jacobian)):
        row, size = jacobian[k], dot(jacobian[k], jacobian[k])
        left = residuals[k] + dot(row, step)
        for earlier in range(k):
            combine(row, 1.0, row, -dot(row, jacobian[earlier]), jacobian[earlier])
        rest = dot(row, row)
        per_length = 1 / math.sqrt(rest) if 1e-12 * size < rest < np.inf else 0.0
        combine(row, per_length, row, 0.0, row)
        combine(step, 1.0, step, -left * per_length, row)
    kept = min(_LONGEST_STEP / math.sqrt(dot(step, step)), 1.0)
    for i in range(u.size if kept > 0 else 0):
        moved = u[i] + kept * step[i]
        u[i] = min(max(moved, model.space.lower[i]), model.space.upper[i])
        model.frozen[i] |= u[i] != moved


@compiled
def _solve(model: EqualityModel, reference: int) -> bool:
    """Move u to a zero of the model, and return whether that worked."""
    for _ in range(_NEWTON_STEPS):
        _predict(model, reference)
        if _is_within(model.residuals, _GOAL * model.tolerance):
            return True
        _set_jacobian(model)
        _take_newton_step(model)
    _predict(model, reference)
    return _is_within(model.residuals, model.tolerance)


@inlined
def _is_within(residuals: Vector, limit: float) -> bool:
    within = True
    for value in residuals:
        within &= abs(value) <= limit
    return within


@inlined
def _freeze(model: EqualityModel, x: Vector, freedom: int) -> None:
    space, u = model.space, model.u
    for i in range(u.size):
        rests = not space.x_lower[i] < x[space.variable[i]] < space.x_upper[i]
        model.frozen[i] = (
            space.is_categorical[i]
            or space.block[i] != NONE
            or (space.is_integer[i] and (freedom < _INTEGERS_TOO or space.is_log[i]))
            or (rests and freedom == _FREE_REALS)
        )
        for c in range(space.conditions.size):
            condition = space.conditions[c]
            is_its_own = condition.first <= space.variable[i] < condition.end
            model.frozen[i] |= is_its_own and not space.allowed[c, int(x[condition.choice])]


@compiled
def project(model: EqualityModel, x: Vector, projected: Vector) -> float:
    """Write the design near x at which ĥ = 0, and return its distance. With 0, nothing is written.

    As few kinds of variable move as possible: first the real ones that rest on no bound.
    """
    _encode(model, x)
    space, reference = model.space, _nearest(model)
    copy(model.start, model.u)
    if reference == NONE:
        return 0.0
    _predict(model, reference)
    if _is_within(model.residuals, 0.0) or (
        squared_distance(model.points[reference], model.u) == 0
        and _is_within(model.residuals, model.tolerance)
    ):
        return 0.0
    for freedom in range(_INTEGERS_TOO + (space.discrete.size > 0)):
        copy(model.u, model.start)
        _freeze(model, x, freedom)
        is_solved = _solve(model, reference)
        for k in range(space.discrete.size if freedom == _INTEGERS_TOO else 0):
            i = space.discrete[(k + model.seen) % space.discrete.size]
            if not space.is_log[i]:  # one by one, so that the others can make up for the rounding
                value = min(max(level(space, i, model.u[i]), space.x_lower[i]), space.x_upper[i])
                model.u[i], model.frozen[i] = coordinate_of(space, i, value), True
                _solve(model, reference)
        if is_solved:
            break
    decode(space, model.u, projected)
    return math.sqrt(squared_distance(model.u, model.start))
