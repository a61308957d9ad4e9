"""A descent by BFGS on forward differences, which asks for one point at a time.

It costs next to no arithmetic, and needs no samples but its own. With s the last step and y the
change of the gradient g, the next step is −H·g, where

    H ← (I − s·yᵀ/sᵀy)·H·(I − y·sᵀ/sᵀy) + s·sᵀ/sᵀy.
"""

import math

import numpy as np

from solvers.compiled.jit import compiled, inlined
from solvers.compiled.struct import Indices, Matrix, Struct, Vector
from solvers.compiled.vectors import combine, copy, dot, fill
from solvers.core.space import Space, is_blocked
from solvers.pareto.sentinels import BAD

from .dense import norm

_DIFFERENCE = 1e-4
_FIRST_STEP, _LONGEST_STEP = 0.055, 0.3  # the first is per √n
_FIRST_INVERSE = 1.5  # H begins as this multiple of sᵀy / yᵀy
_MOST_TRIES, _LEAST_SHRINKING = 4, 0.15  # of one step
UNDER_WAY, HAS_MOVED, IS_STUCK = range(3)


class QuasiNewton(Struct):
    space: Space
    reals: Indices  # the coordinates that it moves
    x: Vector
    value: float
    iterations: int
    told: int  # of this iteration: first a difference for each real coordinate, then steps
    gradient: Vector
    last_gradient: Vector
    last_step: Vector
    inverse: Matrix  # H
    has_curvature: bool
    direction: Vector
    length: float

    def __init__(self, space: Space) -> None:
        n = space.dimension
        self.space, self.reals = space, np.flatnonzero(~space.is_integer)
        self.x, self.gradient, self.last_gradient, self.last_step, self.direction = np.zeros((5, n))
        self.inverse = np.zeros((n, n))


@inlined
def is_stepping(descent: QuasiNewton) -> bool:
    return descent.told >= descent.reals.size


@inlined
def next_point(descent: QuasiNewton, point: Vector) -> None:
    if is_stepping(descent):
        combine(point, 1.0, descent.x, descent.length, descent.direction)
        return
    copy(point, descent.x)
    k = descent.reals[descent.told]
    point[k] += _DIFFERENCE if point[k] + _DIFFERENCE < descent.space.upper[k] else -_DIFFERENCE


@compiled
def take_value(descent: QuasiNewton, point: Vector, value: float) -> int:
    """Return UNDER_WAY, HAS_MOVED or IS_STUCK."""
    was_stepping, rise = is_stepping(descent), value - descent.value
    descent.told += 1
    if not was_stepping:
        k = descent.reals[descent.told - 1]
        descent.gradient[k] = rise / (point[k] - descent.x[k]) if value < BAD else 0.0
        return IS_STUCK if is_stepping(descent) and not _set_direction(descent) else UNDER_WAY
    if not rise < 0:  # shorten it to a parabola's minimum
        slope = dot(descent.gradient, descent.direction) * descent.length
        shrinking = -slope / (2 * (rise - slope))
        descent.length *= shrinking if shrinking > _LEAST_SHRINKING else _LEAST_SHRINKING
        return UNDER_WAY if descent.told - descent.reals.size < _MOST_TRIES else IS_STUCK
    combine(descent.last_step, 1.0, point, -1.0, descent.x)
    copy(descent.x, point)
    descent.value, descent.told = value, 0
    descent.iterations += 1
    return HAS_MOVED


@inlined
def _set_direction(descent: QuasiNewton) -> bool:
    """Return whether it leads downhill."""
    g, y = descent.gradient, descent.last_gradient
    for k in range(g.size):
        g[k] *= not is_blocked(descent.space, k, descent.x[k], -g[k])
    if not 0 < norm(g) < np.inf:
        return False
    combine(y, 1.0, g, -1.0, y)
    _update_inverse(descent, descent.last_step, y)
    for k in range(g.size):
        descent.direction[k] = -dot(descent.inverse[k], g)
    copy(y, g)
    descent.length = min(1.0, _LONGEST_STEP / norm(descent.direction))
    return -np.inf < dot(g, descent.direction) < 0


@inlined
def _update_inverse(descent: QuasiNewton, s: Vector, y: Vector) -> None:
    """Where the function bends downwards, the next step is twice as long as the last."""
    h, h_y, curvature = descent.inverse, descent.direction, dot(s, y) if descent.iterations else 0.0
    if not (curvature > 0 and descent.has_curvature):
        length = 2 * norm(s) if descent.iterations else _FIRST_STEP * math.sqrt(s.size)
        diagonal = length / norm(descent.gradient)
        for k in range(s.size):
            fill(h[k], 0.0)
            h[k, k] = _FIRST_INVERSE * curvature / dot(y, y) if curvature > 0 else diagonal
    descent.has_curvature = curvature > 0
    if curvature > 0:
        for k in range(s.size):
            h_y[k] = dot(h[k], y) / curvature
        weight = (1 + dot(y, h_y)) / curvature
        for k in range(s.size):
            combine(h[k], 1.0, h[k], weight * s[k] - h_y[k], s)
            combine(h[k], 1.0, h[k], -s[k], h_y)
