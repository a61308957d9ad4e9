"""Packed lower-triangular factors L of covariance matrices C = L·Lᵀ.

A factor is stored column by column, each column from its diagonal entry down.
"""

import math

import numpy as np

from solvers.compiled.jit import compiled, inlined
from solvers.compiled.struct import Matrix, Vector
from solvers.compiled.vectors import fill


def packed_size(n: int) -> int:
    return n * (n + 1) // 2


def unpack(factor: Vector) -> Matrix:
    n = math.isqrt(2 * len(factor))
    transposed = np.zeros((n, n))
    transposed[np.triu_indices(n)] = factor
    return transposed.T


@inlined
def column(factor: Vector, n: int, j: int) -> Vector:
    """Return the view L[j:, j]."""
    start = j * n - j * (j - 1) // 2
    return factor[start : start + n - j]


@compiled
def set_identity(factor: Vector, n: int) -> None:
    fill(factor, 0.0)
    for j in range(n):
        column(factor, n, j)[0] = 1.0


@compiled
def multiply(factor: Vector, z: Vector, y: Vector) -> None:
    """y ← L·z. The two must not overlap."""
    n = z.size
    fill(y, 0.0)
    start = 0
    for j in range(n):
        z_j = z[j]
        # Unsigned indices spare the check for negative ones, which would block vectorising.
        for k in range(n - j):
            y[np.uint64(j + k)] += z_j * factor[np.uint64(start + k)]
        start += n - j


@compiled
def rank_one_update(factor: Vector, a: float, b: float, v: Vector, w: Vector) -> None:
    """Update L for C ← a·C + b·v·vᵀ in O(n²), with a, b ≥ 0. `w` is scratch space.

    This gives the factor of Krause and Igel (2015), but by Givens rotations, which stay accurate
    when v dwarfs L or a diagonal entry vanishes. A factor that overflows becomes the identity.
    """
    n = v.size
    root_a, root_b = math.sqrt(a), math.sqrt(b)
    for k in range(n):
        w[k] = root_b * v[k]
    start, trace = 0, 0.0
    for j in range(n):
        diagonal = root_a * factor[start]
        radius = math.sqrt(diagonal * diagonal + w[j] * w[j])
        cosine, sine = (diagonal / radius, w[j] / radius) if radius > 0 else (1.0, 0.0)
        factor[start] = radius
        trace += radius
        for k in range(1, n - j):
            in_factor, in_w = np.uint64(start + k), np.uint64(j + k)
            entry, rest = root_a * factor[in_factor], w[in_w]
            factor[in_factor] = cosine * entry + sine * rest
            w[in_w] = cosine * rest - sine * entry
        start += n - j
    if not trace < np.inf:
        set_identity(factor, n)
