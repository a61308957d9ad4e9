"""What "near" means on a patch. It learns that from its Hessians, and hands it on."""

import math

import numpy as np

from solvers.algorithms.ap_mo_cma_es.dense import inner, quadratic_form
from solvers.algorithms.ap_mo_cma_es.patches import Patches
from solvers.compiled.jit import compiled, inlined
from solvers.compiled.linalg import eigh, product, product_nt, product_tn
from solvers.compiled.struct import Matrix, Vector
from solvers.compiled.vectors import combine, copy, fill

_FLATTEST = 1e-3  # the least curvature that one fit teaches the metric, relative to the greatest
_MOST_DISTORTION = 1e4


@inlined
def distance(patches: Patches, patch: int, x: Vector, other: Vector) -> float:
    combine(patches.s, 1.0, x, -1.0, other)
    return np.sqrt(max(quadratic_form(patches.metrics[patch], patches.s), 0.0))


@compiled
def inherit(patches: Patches, patch: int, source: int) -> None:
    """Take over another patch's metric and Hessians."""
    patches.radii[patch] = patches.radii[source]
    for k in range(patches.s.size):
        copy(patches.whitenings[patch, k], patches.whitenings[source, k])
        copy(patches.colourings[patch, k], patches.colourings[source, k])
        copy(patches.metrics[patch, k], patches.metrics[source, k])
        for j in range(patches.values.shape[1]):
            copy(patches.hessians[patch, j, k], patches.hessians[source, j, k])


@compiled
def learn_metric(patches: Patches, patch: int, shares: Vector, rate: float) -> None:
    """Move the metric towards the Hessians' weighted sum. Only a new fit may follow."""
    n, hessians = patches.s.size, patches.hessians[patch]
    h, whitening, colouring = patches.square[0], patches.square[1], patches.square[2]
    for k in range(n):
        fill(h[k], 0.0)
        for j in range(shares.size):
            combine(h[k], 1.0, h[k], shares[j], hessians[j, k])
    product(h, patches.colourings[patch], colouring, n, n, n)
    product_tn(patches.colourings[patch], colouring, h, n, n, n)
    if not (0 < _squares(h) < np.inf and eigh(patches.eigen, h)):
        return
    curvatures = patches.eigen.values
    least, mean = _FLATTEST * max(-curvatures[0], curvatures[-1]), 0.0
    for k in range(n):
        curvatures[k] = math.log(max(abs(curvatures[k]), least)) * rate / 2
        mean += curvatures[k] / n
    product_nt(patches.whitenings[patch], h, whitening, n, n, n)
    product_nt(patches.colourings[patch], h, colouring, n, n, n)
    for k in range(n):
        stretch = math.exp(curvatures[k] - mean)
        for i in range(n):
            whitening[i, k] *= stretch
            colouring[i, k] /= stretch
    if _squares(whitening) * _squares(colouring) < (n * _MOST_DISTORTION) ** 2:
        for k in range(n):
            copy(patches.whitenings[patch, k], whitening[k])
            copy(patches.colourings[patch, k], colouring[k])
        product_nt(whitening, whitening, patches.metrics[patch], n, n, n)


@inlined
def _squares(a: Matrix) -> float:
    total = 0.0
    for k in range(len(a)):
        total += inner(a[k], a[k], len(a))
    return total
