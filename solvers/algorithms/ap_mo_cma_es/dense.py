"""Small dense problems, solved in place and without raising."""

import math

import numpy as np

from solvers.compiled.jit import compiled, inlined, reassociated
from solvers.compiled.linalg import subtract_rows_above
from solvers.compiled.struct import Indices, Matrix, Struct, Vector
from solvers.compiled.vectors import combine, fill

_PANEL = 24  # rows


@reassociated
def inner(u: Vector, v: Vector, count: int) -> float:
    """Return the dot product of the first `count` entries."""
    total = 0.0
    for i in range(count):
        total += u[i] * v[i]
    return total


@inlined
def norm(v: Vector) -> float:
    return np.sqrt(inner(v, v, v.size))


@compiled
def quadratic_form(h: Matrix, s: Vector) -> float:
    total = 0.0
    for i in range(s.size):
        total += s[i] * inner(h[i], s, s.size)
    return total


@reassociated
def add_rows(target: Vector, weights: Vector, a: Matrix, first: int, end: int, column: int) -> None:
    """target += Σₖ weights[k]·a[k, column:], four rows at a time. BLAS would copy them first."""
    k = first
    while k + 4 <= end:
        p, q, r, s = a[k, column:], a[k + 1, column:], a[k + 2, column:], a[k + 3, column:]
        w, x, y, z = weights[k], weights[k + 1], weights[k + 2], weights[k + 3]
        for i in range(target.size):
            target[i] += (w * p[i] + x * q[i]) + (y * r[i] + z * s[i])
        k += 4
    for rest in range(k, end):
        combine(target, 1.0, target, weights[rest], a[rest, column:])


@compiled
def factorise(a: Matrix, m: int, columns: int) -> bool:
    """Replace the upper triangle of a[:m, :m] by its Cholesky factor U, if it is definite.

    Each further column b, up to `columns`, becomes U⁻ᵀ·b. The lower triangle is overwritten.
    """
    panel = _PANEL if m > 2 * _PANEL else m
    for first in range(0, m, max(panel, 1)):
        end = min(first + panel, m)
        if first > 0:
            subtract_rows_above(a, first, end, columns)
        for j in range(first, end):
            row, weights = a[j, j:columns], a[j]  # the lower triangle is free
            for k in range(first, j):
                weights[k] = -a[k, j]
            add_rows(row, weights, a, first, j, j)
            if not 0 < row[0] < np.inf:
                return False
            per_root = 1 / math.sqrt(row[0])
            for i in range(row.size):
                row[i] *= per_root
    return True


@compiled
def substitute_forward(factor: Matrix, m: int, v: Vector) -> None:
    """v ← U⁻ᵀ·v."""
    for i in range(m):
        v[i] /= factor[i, i]
        rest = v[i + 1 : m]
        combine(rest, 1.0, rest, -v[i], factor[i, i + 1 : m])


@compiled
def substitute_backward(factor: Matrix, m: int, v: Vector) -> None:
    """v ← U⁻¹·v."""
    for i in range(m - 1, -1, -1):
        v[i] = (v[i] - inner(factor[i, i + 1 :], v[i + 1 :], m - i - 1)) / factor[i, i]


@inlined
def solve(factor: Matrix, m: int, v: Vector) -> None:
    """v ← (Uᵀ·U)⁻¹·v."""
    substitute_forward(factor, m, v)
    substitute_backward(factor, m, v)


@compiled
def select_least(keys: Vector, order: Indices, count: int) -> None:
    """Permute `order` so that no key before place `count` exceeds one from there on (Hoare)."""
    low, high = 0, order.size - 1
    while low < high and count <= high:
        pivot, i, j = keys[order[count]], low, high
        while i <= j:
            while keys[order[i]] < pivot:
                i += 1
            while keys[order[j]] > pivot:
                j -= 1
            if i <= j:
                order[i], order[j] = order[j], order[i]
                i, j = i + 1, j - 1
        if j < count:
            low = i
        if count < i:
            high = j


class NonNegativeQP(Struct):
    """Minimise ½·uᵀ·gram·u - linear·u over u ≥ 0."""

    gram: Matrix
    linear: Vector
    u: Vector
    active: Indices
    factor: Matrix
    unconstrained: Vector

    def __init__(self, size: int) -> None:
        self.gram, self.factor = np.zeros((2, size, size))
        self.linear, self.u, self.unconstrained = np.zeros((3, size))
        self.active = np.zeros(size, np.int64)


@compiled
def solve_qp(qp: NonNegativeQP) -> None:
    """The active-set method of Lawson and Hanson (1974)."""
    gram, linear, u, count = qp.gram, qp.linear, qp.u, 0
    fill(u, 0.0)
    for _ in range(2 * u.size):
        steepest, most = -1, 0.0
        for j in range(u.size):
            slope = (linear[j] - inner(gram[j], u, u.size)) / math.sqrt(gram[j, j])
            if u[j] == 0 and slope > most:
                steepest, most = j, slope
        if steepest < 0:
            return
        qp.active[count] = steepest
        count = _minimise_active(qp, count + 1)
        if u[steepest] == 0:
            return


@inlined
def _minimise_active(qp: NonNegativeQP, count: int) -> int:
    """Move towards the active entries' optimum, dropping those that reach 0; count the rest."""
    u, v, active = qp.u, qp.unconstrained, qp.active
    while True:
        for a in range(count):
            v[a] = qp.linear[active[a]]
            for b in range(a + 1):
                qp.factor[b, a] = qp.gram[active[a], active[b]]
        if not factorise(qp.factor, count, count):
            return count
        solve(qp.factor, count, v)
        blocking, fraction = -1, 1.0
        for a in range(count):
            if v[a] <= 0 and u[active[a]] <= fraction * (u[active[a]] - v[a]):
                blocking, fraction = a, u[active[a]] / (u[active[a]] - v[a] + 1e-300)
        for a in range(count):
            u[active[a]] += fraction * (v[a] - u[active[a]])
        if blocking < 0:
            return count
        count -= 1
        u[active[blocking]], active[blocking] = 0.0, active[count]
