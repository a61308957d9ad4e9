"""Models of all objectives and constraints, each valid on a patch around a centre.

A model is a quadratic plus a cubic spline, fitted to the nearest samples in one kernel system
that all values share. With few samples it is global, and as they gather it turns local. As in
Powell's NEWUOA, a fit changes the last Hessian as little as the samples allow. "Nearest" is in a
metric that each patch learns from its Hessians. A value is modelled by its logarithm where that
makes the samples more likely.
"""

import math
from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from solvers.algorithms.ap_mo_cma_es.dense import (
    factorise,
    inner,
    quadratic_form,
    select_least,
    substitute_backward,
)
from solvers.algorithms.ap_mo_cma_es.samples import Samples, stored
from solvers.compiled.jit import compiled, inlined, reassociated
from solvers.compiled.linalg import Eigen, gram, product, product_nt, product_tn
from solvers.compiled.struct import Cube, Indices, Matrix, Struct, Vector
from solvers.compiled.vectors import combine, copy, fill

Cubes = Annotated[NDArray[np.float64], np.float64, 4]

# Prior variances, relative to that of a change in the Hessian: of the gradient, of a further
# change in the Hessian's diagonal, and of one that is alike in all directions. With many variables,
# that bowl is the only curvature that a few samples can show.
_GRADIENT, _DIAGONAL, _BOWL = 100.0, 4.0, 4.0
_MILD, _STRONG = 1.5, 0.2  # a logarithm's pole lies so many usual rises below the least sample
_WARPS = 3  # none, mild and strong
_EVIDENCE, _EVIDENCE_EACH = 1.0, 0.1  # the log-likelihood that a warp must gain, and per sample
_WIDER = 1.5  # than the last fit's squared radius


class Patches(Struct):
    # Further prior variances, at the distance of one unit:
    spline: float
    misfit: float  # of a sample's own error, which grows cubically
    # By patch, with s = x - centre:
    centres: Matrix
    values: Matrix  # at the centre
    warps: Matrix  # w, where log(1 + w·rise) / w is what is modelled; 0 for the rise itself
    gradients: Cube
    hessians: Cubes
    whitenings: Cube  # W, of determinant 1: a step's length is |s·W|
    colourings: Cube  # W⁻ᵀ
    metrics: Cube  # W·Wᵀ
    units: Vector  # the distance within which n + 1 samples lie; 0 before the first fit
    radii: Vector  # that within which all samples in use lie
    counts: Indices  # of the samples in use
    duals: Cube  # (n, samples) their steps times the metric, over unit²
    lengths: Matrix  # of their steps, in units
    multipliers: Cube  # (values, samples)
    # Scratch space:
    order: Indices  # after a fit the samples in use come first, and the nearest n before the rest
    distances: Vector
    white: Matrix
    s: Vector
    dual_s: Vector
    by_sample: Matrix
    # Beside the kernel stand each value's rises under each warp, and those that its old Hessian
    # gives. So the kernel's factorisation whitens them too.
    kernel: Matrix
    tried_warps: Matrix  # (values, warps)
    stretches: Matrix  # the logarithms of their Jacobians
    weighted: Matrix  # (values, samples)
    diagonal: Matrix
    steps: Matrix  # (samples, n), like the next three
    squares: Matrix
    dual_steps: Matrix
    rows: Matrix
    square: Cube  # three of (n, n)
    eigen: Eigen

    def __init__(
        self, count: int, samples: Samples, in_use: int, spline: float, misfit: float
    ) -> None:
        (capacity, n), outputs = samples.x.shape, samples.y.shape[1]
        self.spline, self.misfit = spline, misfit
        self.centres, self.values = np.zeros((count, n)), np.zeros((count, outputs))
        self.warps = np.zeros((count, outputs))
        self.gradients = np.zeros((count, outputs, n))
        self.hessians = np.zeros((count, outputs, n, n))
        self.whitenings, self.colourings, self.metrics = np.tile(np.eye(n), (3, count, 1, 1))
        self.units, self.radii = np.zeros((2, count))
        self.counts = np.zeros(count, np.int64)
        self.duals, self.lengths = np.zeros((count, n, in_use)), np.zeros((count, in_use))
        self.multipliers = np.zeros((count, outputs, in_use))
        self.order, self.distances = np.zeros(capacity, np.int64), np.zeros(capacity)
        self.white = np.zeros((capacity, n))
        self.s, self.dual_s = np.zeros((2, n))
        self.by_sample, self.weighted = np.zeros((3, in_use)), np.zeros((outputs, in_use))
        self.kernel = np.zeros((in_use, in_use + (_WARPS + 1) * outputs))
        self.tried_warps, self.stretches = np.zeros((2, outputs, _WARPS))
        self.diagonal = np.zeros((in_use, in_use))
        self.steps, self.squares, self.dual_steps, self.rows = np.zeros((4, in_use, n))
        self.square, self.eigen = np.zeros((3, n, n)), Eigen(n)


@compiled
def fit(patches: Patches, patch: int, samples: Samples, x: Vector, y: Vector) -> bool:
    """Fit the patch's models around an evaluated point; return whether that was possible."""
    count = _gather_nearest(patches, patch, samples, x)
    patches.counts[patch] = 0
    if count == 0:
        return False
    copy(patches.centres[patch], x)
    copy(patches.values[patch], y)
    n, unit = x.size, patches.units[patch]
    s, z, squares, duals = patches.steps, patches.rows, patches.squares, patches.dual_steps
    for k in range(n):  # so that no square exceeds its step's squared length
        axis = patches.colourings[patch, k]
        patches.s[k] = 1 / (inner(axis, axis, n) * unit * unit)
    for i in range(count):
        row = patches.order[i]
        patches.lengths[patch, i] = math.sqrt(patches.distances[row]) / unit
        for k in range(n):
            s[i, k], z[i, k] = samples.x[row, k] - x[k], patches.white[row, k] / unit
            squares[i, k] = s[i, k] * s[i, k] * patches.s[k]
    gram(z, patches.kernel, count)
    gram(squares, patches.diagonal, count)
    _finish_kernel(patches, patches.lengths[patch], count)
    for j in range(y.size):
        _append_rises(patches, patch, samples, j, count)
    if not factorise(patches.kernel, count, _first_column(count, y.size)):
        return False
    product(s, patches.metrics[patch], duals, count, n, n)
    for i in range(count):
        for k in range(n):
            patches.duals[patch, k, i] = duals[i, k] = duals[i, k] / (unit * unit)
    patches.counts[patch] = count
    for j in range(y.size):
        _correct(patches, patch, j)
    return True


@reassociated
def _gather_nearest(patches: Patches, patch: int, samples: Samples, x: Vector) -> int:
    white, distances, order, centre = patches.white, patches.distances, patches.order, patches.s
    total, others, n = stored(samples), 0, x.size
    product(samples.x, patches.whitenings[patch], white, total, n, n)
    fill(centre, 0.0)
    for k in range(n):
        combine(centre, 1.0, centre, x[k], patches.whitenings[patch, k])
    for row in range(total):
        squares = 0.0
        for k in range(n):
            white[row, k] -= centre[k]
            squares += white[row, k] * white[row, k]
        distances[row] = squares
    # Selecting is slow, so the last fit's radius first thins the samples out if it can.
    same = 1e-26 * inner(centre, centre, n) + 1e-60
    for limit in (_WIDER * patches.radii[patch] ** 2, np.inf):
        if others < patches.lengths.shape[1]:
            others = 0
            for row in range(total):
                order[others] = row
                others += (distances[row] > same) & (distances[row] < limit)
    count = min(others, patches.lengths.shape[1])
    if count > 0:
        select_least(distances, order[:others], count - 1)
        patches.radii[patch] = math.sqrt(distances[order[count - 1]])
        select_least(distances, order[:count], min(count - 1, x.size))
        patches.units[patch] = math.sqrt(distances[order[min(count - 1, x.size)]])
    return count


@inlined
def _spline(a: float, b: float, ab: float) -> tuple[float, float]:
    """Return r³ less its tangents at the centre, and r, for steps of lengths a and b."""
    r = math.sqrt(max(a * a + b * b - 2 * ab, 0.0))
    return r * r * r - a * a * a - b * b * b + 3 * (a + b) * ab, r


@compiled
def _finish_kernel(patches: Patches, lengths: Vector, count: int) -> None:
    """Turn the upper triangle from the steps' products into their covariances."""
    spline = patches.spline
    for i in range(count):
        row, squares = patches.kernel[i, i:count], patches.diagonal[i, i:]
        length, others = lengths[i], lengths[i:]
        for j in range(row.size):
            p, both = row[j], length * others[j]
            quadratic = p * (_GRADIENT + p) + _DIAGONAL * squares[j] + _BOWL * both * both
            row[j] = quadratic + spline * _spline(length, others[j], p)[0]
        # The small terms keep repeated samples from making the kernel singular.
        row[0] += patches.misfit * length**6 + 1e-10 * row[0] + 1e-14


@inlined
def _first_column(count: int, j: int) -> int:
    return count + (_WARPS + 1) * j


@compiled
def _append_rises(patches: Patches, patch: int, samples: Samples, j: int, count: int) -> None:
    """Write value j's columns beside the kernel. A logarithm tames steep walls."""
    rises, n, drop, usual = patches.by_sample[0], patches.s.size, 0.0, 0.0
    kernel, column = patches.kernel, _first_column(count, j)
    product(patches.steps, patches.hessians[patch, j], patches.rows, count, n, n)
    for i in range(count):
        kernel[i, column] = rises[i] = samples.y[patches.order[i], j] - patches.values[patch, j]
        kernel[i, column + _WARPS] = inner(patches.rows[i], patches.steps[i], n) / 2
        drop = max(drop, -rises[i])
        usual += abs(rises[i]) / (n + 1) if i <= n else 0.0
    for w in range(1, _WARPS):
        warp, stretch = 1 / (drop + (_MILD if w == 1 else _STRONG) * usual), 0.0
        for i in range(count):
            logarithm = math.log1p(warp * rises[i])
            kernel[i, column + w], stretch = logarithm / warp, stretch - logarithm
        patches.tried_warps[j, w], patches.stretches[j, w] = warp, stretch


@compiled
def _choose_warp(patches: Patches, patch: int, j: int) -> float:
    """Take the warp that makes the samples most likely. Return the old Hessian's best factor.

    The multipliers become the whitened part of the rises that this leaves unexplained.
    """
    count, old, rest = patches.counts[patch], patches.by_sample[0], patches.by_sample[1]
    column, multipliers = _first_column(count, j), patches.multipliers[patch, j]
    for i in range(count):
        old[i] = patches.kernel[i, column + _WARPS]
    patches.warps[patch, j] = 0.0
    best_kept = _explain(patches.kernel, column, old, multipliers[:count])
    plain, most = inner(multipliers, multipliers, count), _EVIDENCE + _EVIDENCE_EACH * count
    for w in range(1, _WARPS):
        kept = _explain(patches.kernel, column + w, old, rest[:count])
        evidence = patches.stretches[j, w] - count / 2 * np.log(inner(rest, rest, count) / plain)
        if most < evidence < np.inf:
            most, best_kept, patches.warps[patch, j] = evidence, kept, patches.tried_warps[j, w]
            copy(multipliers[:count], rest)
    return best_kept


@compiled
def _explain(kernel: Matrix, column: int, old: Vector, rest: Vector) -> float:
    """Return the factor in [0, 1] with which `old` best fits a column, and write what is left."""
    for i in range(rest.size):
        rest[i] = kernel[i, column]
    kept = inner(rest, old, rest.size) / inner(old, old, rest.size)
    kept = min(kept, 1.0) if kept > 0 else 0.0
    combine(rest, 1.0, rest, -kept, old)
    return kept


@compiled
def _correct(patches: Patches, patch: int, j: int) -> None:
    """Keep as much of the old Hessian as the samples confirm, and explain the rest."""
    g, h, count = patches.gradients[patch, j], patches.hessians[patch, j], patches.counts[patch]
    alpha, duals, rows, n = patches.multipliers[patch, j], patches.dual_steps, patches.rows, g.size
    kept = _choose_warp(patches, patch, j)
    substitute_backward(patches.kernel, count, alpha)
    fill(g, 0.0)
    fill(patches.dual_s, 0.0)
    bowl = 0.0
    for i in range(count):
        bowl += _BOWL * alpha[i] * (patches.lengths[patch, i] / patches.units[patch]) ** 2
        for k in range(n):
            rows[i, k] = alpha[i] * duals[i, k]
            g[k] += _GRADIENT * rows[i, k]
            patches.dual_s[k] += alpha[i] * patches.squares[i, k]
    change = patches.square[0]
    product_tn(rows, duals, change, n, count, n)
    for k in range(n):
        change[k, k] += _DIAGONAL * patches.dual_s[k] * patches.s[k]
        combine(change[k], 1.0, change[k], bowl, patches.metrics[patch, k])
        combine(h[k], kept, h[k], 2.0, change[k])
    if not abs(quadratic_form(h, duals[0])) < np.inf:
        for k in range(n):  # values near the largest float overflowed
            fill(h[k], 0.0)


@reassociated
def predict(patches: Patches, patch: int, x: Vector, y: Vector, jacobian: Matrix) -> None:
    n, count, s, dual_s = x.size, patches.counts[patch], patches.s, patches.dual_s
    duals, lengths, work = patches.duals[patch], patches.lengths[patch], patches.by_sample
    products, splines, slopes, step = work[0], work[1], work[2], patches.square[0]
    combine(s, 1.0, x, -1.0, patches.centres[patch])
    copy(step[0], s)
    product(step, duals, work, 1, n, count)
    for k in range(n):
        dual_s[k] = inner(patches.metrics[patch, k], s, n) / patches.units[patch] ** 2
    length = math.sqrt(max(inner(s, dual_s, n), 1e-300))
    per_length = 1 / length
    for i in range(count):
        splines[i], r = _spline(length, lengths[i], products[i])
        slopes[i] = 3 * (length + lengths[i] - r)  # along the sample's dual
        products[i] = 3 * (r - length + products[i] * per_length)  # along the point's own
    for j in range(y.size):
        alpha, weighted = patches.multipliers[patch, j], patches.weighted[j]
        for i in range(count):
            weighted[i] = alpha[i] * slopes[i]
    product_nt(patches.weighted, duals, jacobian, y.size, count, n)
    for j in range(y.size):
        alpha, g = patches.multipliers[patch, j], patches.gradients[patch, j]
        rise, warp = patches.spline * inner(alpha, splines, count), patches.warps[patch, j]
        own = inner(alpha, products, count)
        for k in range(n):
            bend = inner(patches.hessians[patch, j, k], s, n)
            rise += (g[k] + bend / 2) * s[k]
            jacobian[j, k] = g[k] + bend + patches.spline * (own * dual_s[k] + jacobian[j, k])
        if warp > 0:
            rise = math.expm1(min(warp * rise, 50.0)) / warp
            combine(jacobian[j], 1 + warp * rise, jacobian[j], 0.0, s)
        y[j] = patches.values[patch, j] + rise
