"""How much a front has gained, for `patience` and the progress bar."""

import math

import moocore
import numpy as np

from solvers.pareto.archive import nondominated
from solvers.problem.boxes import Array

NEXT_TO_NOTHING = 1e-4
"""The gain, as a share of the hypervolume, at or below which a run has converged."""
_FARTHEST = 10  # times the median's distance from the best value, so that no outlier sets the scale
_MOST_EXACT, _MOST_OBJECTIVES = 3, 31
_RAYS = 4096


def gain(before: Array, now: Array) -> float:
    """The share of the hypervolume of `now` that `before` lacks. Both are to be minimised.

    The scale is that of both fronts together, with the reference point a tenth beyond them.
    """
    before, now = (values[nondominated(values)] / 2 for values in (before, now))
    if not (len(before) and len(now)):
        return 1.0 if len(now) else math.nan
    if now.shape[1] > _MOST_OBJECTIVES:  # for moocore
        return 1 - len({*map(bytes, before)} & {*map(bytes, now)}) / len(now)
    best = now.min(axis=0)
    extent = np.maximum(before.max(axis=0), now.max(axis=0)) - best
    usual = np.median(now, axis=0) - best
    extent = np.where(usual > 0, np.minimum(extent / _FARTHEST, usual) * _FARTHEST, extent)
    old, new = (_volume((f - best) / np.where(extent > 0, extent, 1)) for f in (before, now))
    return max(0.0, 1 - old / new) if new else 0.0


def _volume(scaled: Array) -> float:
    inside = scaled[(scaled < 1.1).all(axis=1)]
    if not len(inside):
        return 0.0
    if inside.shape[1] <= _MOST_EXACT:
        return moocore.hypervolume(inside, 1.1)
    return moocore.hv_approx(inside, 1.1, nsamples=_RAYS)
