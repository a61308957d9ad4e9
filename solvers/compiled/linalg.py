"""BLAS and LAPACK on the top left corners of matrices, so that scratch space can serve any size.

numba's own `np.dot` and `np.linalg` allocate, and take seconds to compile. Fortran stores columns
where we store rows, so it sees each matrix transposed.
"""

import numpy as np

from solvers.compiled.foreign import fortran
from solvers.compiled.jit import IS_UNCOMPILED, compiled
from solvers.compiled.struct import Indices, Matrix, Struct, Vector

_PLAIN, _TRANSPOSED, _WITH_VECTORS, _UPPER, _LOWER = map(ord, "NTVUL")
_dgemm, _dsyrk = fortran("blas", "dgemm"), fortran("blas", "dsyrk")
_dsyevd = fortran("lapack", "dsyevd")


@compiled
def product(a: Matrix, b: Matrix, out: Matrix, rows: int, inner: int, columns: int) -> None:
    """out ← a·b, where a is rows × inner and b is inner × columns."""
    _multiply(a, False, b, False, out, rows, inner, columns)


@compiled
def product_nt(a: Matrix, b: Matrix, out: Matrix, rows: int, inner: int, columns: int) -> None:
    """out ← a·bᵀ, where a is rows × inner and b is columns × inner."""
    _multiply(a, False, b, True, out, rows, inner, columns)


@compiled
def product_tn(a: Matrix, b: Matrix, out: Matrix, rows: int, inner: int, columns: int) -> None:
    """out ← aᵀ·b, where a is inner × rows and b is inner × columns."""
    _multiply(a, True, b, False, out, rows, inner, columns)


@compiled
def _multiply(
    a: Matrix, turn_a: bool, b: Matrix, turn_b: bool, out: Matrix, m: int, k: int, n: int
) -> None:
    if IS_UNCOMPILED:
        out[:m, :n] = (a.T if turn_a else a)[:m, :k] @ (b.T if turn_b else b)[:k, :n]
        return
    of_a, of_b = _TRANSPOSED if turn_a else _PLAIN, _TRANSPOSED if turn_b else _PLAIN
    _dgemm(of_b, of_a, n, m, k, 1.0, b, b.shape[1], a, a.shape[1], 0.0, out, out.shape[1])


@compiled
def gram(a: Matrix, out: Matrix, rows: int) -> None:
    """The upper triangle of out ← a·aᵀ, for the first rows of a."""
    if IS_UNCOMPILED:
        out[:rows, :rows] = a[:rows] @ a[:rows].T
        return
    _dsyrk(_LOWER, _TRANSPOSED, rows, a.shape[1], 1.0, a, a.shape[1], 0.0, out, out.shape[1])


@compiled
def subtract_rows_above(a: Matrix, first: int, end: int, columns: int) -> None:
    """Bring the rows from `first` to `end` up to date in a Cholesky factorisation."""
    if IS_UNCOMPILED:
        a[first:end, first:columns] -= a[:first, first:end].T @ a[:first, first:columns]
        return
    above, rows, stride = a[0, first:], a[first, first:], a.shape[1]
    m, n = columns - first, end - first
    _dgemm(_PLAIN, _TRANSPOSED, m, n, first, -1.0, above, stride, above, stride, 1.0, rows, stride)


class Eigen(Struct):
    """Room to decompose a symmetric n × n matrix."""

    values: Vector
    work: Vector
    integers: Indices
    status: Indices

    def __init__(self, n: int) -> None:
        self.values, self.work = np.zeros(n), np.zeros(1 + 6 * n + 2 * n * n)
        self.integers, self.status = np.zeros(3 + 5 * n, np.int64), np.zeros(1, np.int64)


@compiled
def eigh(eigen: Eigen, a: Matrix) -> bool:
    """Replace a's rows by its eigenvectors, by rising `eigen.values`. Return whether that worked.

    Only its lower triangle is read, which must be finite.
    """
    if IS_UNCOMPILED:
        eigen.values[:], a.T[:] = np.linalg.eigh(a)
        return True
    n, values, work, integers, status = (
        len(a),
        eigen.values,
        eigen.work,
        eigen.integers,
        eigen.status,
    )
    _dsyevd(
        _WITH_VECTORS, _UPPER, n, a, n, values, work, work.size, integers, integers.size, status
    )
    return status[0] == 0
