"""A region's metric M = W·Wᵀ, which it learns from its Hessians and hands on to new regions.

With H = Σⱼ shareⱼ·Hⱼ and W⁻¹·H·W⁻ᵀ = Q·Λ·Qᵀ, an update is

    W ← W·Q·|Λ|^(rate/2),   scaled to det W = 1.
"""

import math

import numpy as np

from solvers.compiled.jit import compiled, inlined
from solvers.compiled.linalg import eigh, product, product_nt, product_tn
from solvers.compiled.struct import Matrix, Vector
from solvers.compiled.vectors import combine, copy, fill

from .dense import inner, quadratic_form
from .surrogates import LocalSurrogates

_FLATTEST = 1e-3  # the least curvature that one fit teaches the metric, relative to the greatest
_MOST_DISTORTION = 1e4


@inlined
def distance(surrogates: LocalSurrogates, region: int, x: Vector, other: Vector) -> float:
    combine(surrogates.s, 1.0, x, -1.0, other)
    return np.sqrt(max(quadratic_form(surrogates.metrics[region], surrogates.s), 0.0))


@compiled
def inherit(surrogates: LocalSurrogates, region: int, source: int) -> None:
    """Take over another region's metric and Hessians."""
    surrogates.radii[region] = surrogates.radii[source]
    for k in range(surrogates.s.size):
        copy(surrogates.whitenings[region, k], surrogates.whitenings[source, k])
        copy(surrogates.colourings[region, k], surrogates.colourings[source, k])
        copy(surrogates.metrics[region, k], surrogates.metrics[source, k])
        for j in range(surrogates.values.shape[1]):
            copy(surrogates.hessians[region, j, k], surrogates.hessians[source, j, k])


@compiled
def learn_metric(surrogates: LocalSurrogates, region: int, shares: Vector, rate: float) -> None:
    """Move the metric towards the Hessians' weighted sum. Only a new fit may follow."""
    n, hessians = surrogates.s.size, surrogates.hessians[region]
    h, whitening, colouring = surrogates.square[0], surrogates.square[1], surrogates.square[2]
    for k in range(n):
        fill(h[k], 0.0)
        for j in range(shares.size):
            combine(h[k], 1.0, h[k], shares[j], hessians[j, k])
    product(h, surrogates.colourings[region], colouring, n, n, n)
    product_tn(surrogates.colourings[region], colouring, h, n, n, n)
    if not (0 < _squares(h) < np.inf and eigh(surrogates.eigen, h)):
        return
    curvatures = surrogates.eigen.values
    least, mean = _FLATTEST * max(-curvatures[0], curvatures[-1]), 0.0
    for k in range(n):
        curvatures[k] = math.log(max(abs(curvatures[k]), least)) * rate / 2
        mean += curvatures[k] / n
    product_nt(surrogates.whitenings[region], h, whitening, n, n, n)
    product_nt(surrogates.colourings[region], h, colouring, n, n, n)
    for k in range(n):
        stretch = math.exp(curvatures[k] - mean)
        for i in range(n):
            whitening[i, k] *= stretch
            colouring[i, k] /= stretch
    if _squares(whitening) * _squares(colouring) < (n * _MOST_DISTORTION) ** 2:
        for k in range(n):
            copy(surrogates.whitenings[region, k], whitening[k])
            copy(surrogates.colourings[region, k], colouring[k])
        product_nt(whitening, whitening, surrogates.metrics[region], n, n, n)


@inlined
def _squares(a: Matrix) -> float:
    total = 0.0
    for k in range(len(a)):
        total += inner(a[k], a[k], len(a))
    return total
