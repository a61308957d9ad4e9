"""Small dense problems, solved in place and without raising."""

import math

import numpy as np

from solvers.compiled.jit import compiled, inlined, reassociated
from solvers.compiled.linalg import product_nt
from solvers.compiled.struct import Indices, Matrix, Struct, Vector
from solvers.compiled.vectors import fill

_PANEL = 16  # columns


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


@inlined
def factorise(a: Matrix, m: int) -> bool:
    """Replace the lower triangle of a[:m, :m] by its Cholesky factor, if it is definite."""
    return _factorise_panel(a, m, 0, m)


@compiled
def factorise_large(a: Matrix, m: int, scratch: Matrix) -> bool:
    """Do the same a few columns at a time, which leaves most of the work to BLAS."""
    for first in range(0, m, _PANEL):
        width = min(_PANEL, m - first)
        product_nt(a[first:], a[first:], scratch, m - first, first, width)
        for i in range(m - first):
            row, known = a[first + i, first:], scratch[i]
            for k in range(width):
                row[k] -= known[k]
        if not _factorise_panel(a, m, first, first + width):
            return False
    return True


@reassociated
def _factorise_panel(a: Matrix, m: int, first: int, end: int) -> bool:
    """Finish the columns from `first` to `end`, from which the earlier ones have been taken."""
    for j in range(first, end):
        pivot = a[j, first:]
        for i in range(j, m - 3, 4):  # four rows at a time share the loads of the pivot's
            r0, r1, r2, r3 = a[i, first:], a[i + 1, first:], a[i + 2, first:], a[i + 3, first:]
            s0 = s1 = s2 = s3 = 0.0
            for k in range(j - first):
                s0, s1 = s0 + r0[k] * pivot[k], s1 + r1[k] * pivot[k]
                s2, s3 = s2 + r2[k] * pivot[k], s3 + r3[k] * pivot[k]
            a[i, j], a[i + 1, j] = a[i, j] - s0, a[i + 1, j] - s1
            a[i + 2, j], a[i + 3, j] = a[i + 2, j] - s2, a[i + 3, j] - s3
        for i in range(m - (m - j) % 4, m):
            a[i, j] -= inner(a[i, first:], pivot, j - first)
        if not 0 < a[j, j] < np.inf:
            return False
        per_root = 1 / math.sqrt(a[j, j])
        for i in range(j, m):
            a[i, j] *= per_root
    return True


@compiled
def substitute_forward(factor: Matrix, m: int, v: Vector) -> None:
    for i in range(m):
        v[i] = (v[i] - inner(factor[i], v, i)) / factor[i, i]


@compiled
def substitute_backward(factor: Matrix, m: int, v: Vector) -> None:
    for i in range(m - 1, -1, -1):
        solved = v[i] = v[i] / factor[i, i]
        row = factor[i]
        for j in range(i):
            v[j] -= row[j] * solved


@inlined
def solve(factor: Matrix, m: int, v: Vector) -> None:
    """v ← (L·Lᵀ)⁻¹·v."""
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


class Programme(Struct):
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
def solve_programme(programme: Programme) -> None:
    """The active-set method of Lawson and Hanson (1974)."""
    gram, linear, u, count = programme.gram, programme.linear, programme.u, 0
    fill(u, 0.0)
    for _ in range(2 * u.size):
        steepest, most = -1, 0.0
        for j in range(u.size):
            slope = (linear[j] - inner(gram[j], u, u.size)) / math.sqrt(gram[j, j])
            if u[j] == 0 and slope > most:
                steepest, most = j, slope
        if steepest < 0:
            return
        programme.active[count] = steepest
        count = _minimise_active(programme, count + 1)
        if u[steepest] == 0:
            return


@inlined
def _minimise_active(programme: Programme, count: int) -> int:
    """Move towards the active entries' optimum, dropping those that reach 0; count the rest."""
    u, v, active = programme.u, programme.unconstrained, programme.active
    while True:
        for a in range(count):
            v[a] = programme.linear[active[a]]
            for b in range(a + 1):
                programme.factor[a, b] = programme.gram[active[a], active[b]]
        if not factorise(programme.factor, count):
            return count
        solve(programme.factor, count, v)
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
