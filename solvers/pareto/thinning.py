"""Choosing few of many non-dominated points. All objectives are minimised."""

import numpy as np

from solvers.pareto.archive import Array, Indices
from solvers.pareto.subset import best_subset

_MOST_CANDIDATES = 500


def most_hypervolume(f: Array, size: int, nadir: Array | None) -> Indices:
    """The `size` rows that keep the most of it: exactly for two objectives, else nearly."""
    if len(f) <= size:
        return np.arange(len(f))
    if nadir is None:
        best, extent = _robust_range(f)
        worst = np.minimum(f.max(axis=0), best + 3 * extent)  # spares no nearly dominated outlier
        nadir = worst + np.maximum(0.1 * (worst - best), np.spacing(np.abs(worst)) + 1e-300)
    rows = np.arange(len(f))
    if f.shape[1] > 2 and len(inside := rows[(f < nadir).all(axis=1)]) > size:
        rows = inside[spread(f[inside], max(_MOST_CANDIDATES, 4 * size))]
    return rows[best_subset(f[rows], size, nadir, by_rays=True)]


def spread(f: Array, room: int, kept: Array | None = None) -> Indices:
    """At most `room` rows: one for each cell of the finest grid that allows it.

    A cell that holds a row of `kept` needs none. The cells widen beyond the bulk of the points.
    """
    if len(f) <= room:
        return np.arange(len(f))
    every = f if kept is None else np.vstack([kept, f])
    best, extent = _robust_range(every)
    scaled = np.arcsinh(np.minimum((every - best) / extent, 1e9))
    # Of a cell's rows the first counts, so `kept` goes first, and then the better ones.
    known = len(every) - len(f)
    order = np.append(np.arange(known), known + np.argsort(scaled[known:].sum(axis=1)))
    scaled, mixer = scaled[order], np.random.default_rng(0).integers(2**62, size=f.shape[1])
    coarse, fine, chosen = -5.0, 27.0, order[known : known + 1]
    for _ in range(9):
        level = (coarse + fine) / 2
        cells = (scaled * 2**level).astype(np.int64) @ mixer
        firsts = np.unique(cells, return_index=True)[1]
        if len(firsts := firsts[firsts >= known]) > room:
            fine = level
        else:
            coarse, chosen = level, order[firsts]
    # Each objective's best stays, since the scale on which runs are compared rests on them.
    ends = np.unique(f.argmin(axis=0))
    return np.union1d(ends, np.setdiff1d(chosen - known, ends)[: room - len(ends)])


def halved(f: Array, room: int, nadir: Array) -> Indices:
    """At most `room` rows of two objectives, by rising first objective.

    Each pass drops the lesser half of every other point, so that no two neighbours go together.
    """
    rows = f[:, 0].argsort(kind="stable")
    while len(rows) > room:
        u, v = np.minimum(f[rows], nadir).T
        areas = (np.diff(u)[1:] * -np.diff(v)[:-1])[::2]
        rows = np.delete(rows, 1 + 2 * np.argpartition(areas, len(areas) // 2)[: len(areas) // 2])
    return rows


def _robust_range(f: Array) -> tuple[Array, Array]:
    best = f.min(axis=0)
    bulk, whole = np.quantile(f, 0.95, axis=0) - best, f.max(axis=0) - best
    return best, np.where(bulk > 0, bulk, np.where(whole > 0, whole, 1.0))
