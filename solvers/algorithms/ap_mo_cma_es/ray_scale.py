"""The scale of a front of three or more objectives, which its outliers must not stretch."""

import numpy as np

from solvers.compiled.jit import compiled, inlined
from solvers.compiled.struct import Vector

from .rays import Rays
from .scalarisation import ObjectiveScale, set_extent

_TRADE_OFF = 0.02  # members that buy so little, at such a price, do not count for the scale


@compiled
def fit_scale(rays: Rays, scale: ObjectiveScale, typical: Vector) -> None:
    """Span the members, but for outliers that are all but dominated. No slot may be vacant.

    An objective in which the members hardly differ is measured up to its `typical` value.
    """
    for slot in range(rays.used):
        rays.marked[slot] = False
    # The worst outliers go first: in the scale that they set, sound members look like outliers.
    for severity in (0.0, 1e-3, 0.03, 1.0, 1.0):
        for j in range(scale.objectives if severity else 0):
            while _mark_outlier(rays, scale, _worst_unmarked(rays, j), severity * _TRADE_OFF):
                pass
        for j in range(scale.objectives):
            least = np.inf
            for slot in range(rays.used):
                least = min(least, rays.f[j, slot])
            extent, usual = rays.f[j, _worst_unmarked(rays, j)] - least, typical[j] - least
            scale.origin[j] = least
            set_extent(scale, j, extent if extent > 1e-6 * usual else min(usual, scale.extent[j]))


@compiled
def _worst_unmarked(rays: Rays, j: int) -> int:
    worst, most = 0, -np.inf
    for slot in range(rays.used):
        if rays.f[j, slot] > most and not rays.marked[slot]:
            worst, most = slot, rays.f[j, slot]
    return worst


@inlined
def _mark_outlier(rays: Rays, scale: ObjectiveScale, slot: int, trade_off: float) -> bool:
    for other in range(rays.used):
        loss, total = -np.inf, 0.0
        for j in range(scale.objectives):
            excess = (rays.f[j, other] - rays.f[j, slot]) / scale.extent[j]
            loss, total = max(loss, excess), total + excess
        if loss + trade_off * total < 0 and not rays.marked[other]:
            rays.marked[slot] = True
            return True
    return False
