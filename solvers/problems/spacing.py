"""Points that lie evenly on a Pareto front, with each objective scaled to the front's extent."""

import math
from collections.abc import Callable

import numpy as np

from solvers.compiled.struct import Matrix, Vector

Curve = Callable[[Vector], Matrix]
"""Values of a parameter t -> rows (f1, f2), where f1 rises with t."""

_GRID = 4000  # per unit of t; the narrowest piece, of IHR3 in 10,000-D, is 0.002 wide
_CANDIDATES = 4  # for each point of a surface
_PAST = 1e-9  # the start of a later piece is dominated by the end of the one before


def optimal_pieces(curve: Curve, first: float, last: float) -> Matrix:
    """Return rows (from, to): the intervals of t in which f2 is lower than anywhere before."""
    from scipy.optimize import brentq, minimize_scalar

    def f2(t: float, level: float = 0.0) -> float:
        return float(curve(np.array([t]))[0, 1]) - level

    t = np.linspace(first, last, math.ceil(_GRID * max(1, last - first)))
    values = curve(t)[:, 1]
    is_lowest = values == np.minimum.accumulate(values)
    edges = np.flatnonzero(np.diff(is_lowest, prepend=False, append=False))
    pieces: list[tuple[float, float]] = []
    for i, j in edges.reshape(-1, 2):
        end = last
        if j < len(t):
            end = minimize_scalar(f2, bounds=(t[max(j - 2, 0)], t[j]), options={"xatol": 1e-12}).x
        start = first
        if pieces:
            start = brentq(f2, t[i - 1], end, args=(f2(pieces[-1][1]),)) + _PAST
        pieces.append((start, end))
    return np.array(pieces)


def along_curve(curve: Curve, pieces: Matrix, count: int) -> Vector:
    """Return values of t at equal distances along the pieces, from end to end."""
    # Denser at a piece's ends, where the curve may be vertical.
    steps = (1 - np.cos(np.linspace(0, np.pi, _GRID))) / 2
    t = pieces[:, :1] * (1 - steps) + pieces[:, 1:] * steps
    f = curve(t.ravel())
    scaled = (f / np.ptp(f, axis=0)).reshape(len(pieces), _GRID, 2)
    length = np.linalg.norm(np.diff(scaled, axis=1, prepend=scaled[:, :1]), axis=2).cumsum()
    spread = np.interp(np.linspace(0, length[-1], count), length, t.ravel())
    spread[0] = pieces[0, 0]
    return spread


def over_surface(
    corners: Matrix,
    place: Callable[[Matrix], Matrix],
    count: int,
    area: Callable[[Matrix], Vector] | None = None,
) -> Matrix:
    """Return the `corners`, and then points that are uniform by area: `count` rows in all.

    `place` maps the unit cube to rows like those of `corners`, and `area` gives the area element
    at such rows, if it varies. Sobol's points are thinned in proportion to it.
    """
    from scipy.stats import qmc

    if count <= len(corners):
        return corners[:count]
    power = math.ceil(math.log2(_CANDIDATES * count))
    sobol = qmc.Sobol(1 + corners.shape[1], scramble=False)
    u = sobol.random_base2(power)[1:] + 0.5 / 2**power  # the first is a corner
    points = place(u[:, 1:])
    order = np.argsort(u[:, 0] / (area(points) if area else 1))
    return np.vstack([corners, points[order[: count - len(corners)]]])


def remaining_shares(u: Matrix, alpha: float) -> Matrix:
    """Map the unit cube to Dirichlet(α, …, α), in stick-breaking form.

    Entry i is the share of what is left that goes to the parts after i. With α = 1 the parts are
    uniform on the simplex, and with α = ½ their square roots are uniform on the sphere.
    """
    from scipy.special import betaincinv

    return betaincinv(alpha * np.arange(u.shape[1], 0, -1), alpha, u)


def corner_shares(parts: int) -> Matrix:
    """Return the remaining shares with which each part in turn gets all."""
    return np.tri(parts, parts - 1, -1)
