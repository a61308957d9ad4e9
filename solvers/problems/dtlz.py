"""DTLZ (Deb, Thiele, Laumanns, Zitzler 2002), for any number of objectives."""

import math
from functools import partial

import numpy as np

from solvers.compiled.jit import compiled
from solvers.compiled.struct import Matrix, Struct, Vector
from solvers.problems.benchmark import Benchmark, cube
from solvers.problems.spacing import (
    along_curve,
    corner_shares,
    optimal_pieces,
    over_surface,
    remaining_shares,
)
from solvers.settings import SettingError


class Terms(Struct):
    number: int


@compiled
def _g(number: int, tail: Vector) -> float:
    total = 0.0
    for value in tail:
        if number == 1 or number == 3:
            total += 100 * (1 + (value - 0.5) ** 2 - math.cos(20 * math.pi * (value - 0.5)))
        elif number == 6:
            total += value**0.1
        elif number == 7:
            total += value
        else:
            total += (value - 0.5) ** 2
    return 1 + 9 * total / tail.size if number == 7 else total


@compiled
def _angle(number: int, x: Vector, i: int, g: float) -> float:
    if number == 4:
        return math.pi / 2 * x[i] ** 100
    if number >= 5 and i > 0:
        return math.pi * (1 + 2 * g * x[i]) / (4 * (1 + g))
    return math.pi / 2 * x[i]


@compiled
def _dtlz(terms: Terms, x: Vector, f: Vector) -> None:
    number, last = terms.number, f.size - 1
    g = _g(number, x[last:])
    if number == 7:
        f[last] = (1 + g) * f.size
        for j in range(last):
            f[j] = x[j]
            f[last] -= x[j] * (1 + math.sin(3 * math.pi * x[j]))
        return
    product = (1 + g) / 2 if number == 1 else 1 + g
    for i in range(last):
        if number == 1:
            f[last - i] = product * (1 - x[i])
            product *= x[i]
        else:
            theta = _angle(number, x, i, g)
            f[last - i] = product * math.sin(theta)
            product *= math.cos(theta)
    f[0] = product


class DTLZ(Benchmark):
    _kernel = staticmethod(_dtlz)
    _terms: Terms

    def __init__(self, number: int, n: int, m: int) -> None:
        terms = Terms()
        terms.number = number
        super().__init__(terms, m, cube(n, 0, 1), bounded=True)

    def _optimal_points(self, samples: int) -> Matrix:
        number, m = self._terms.number, self.objectives
        if number in (5, 6) and m > 3:  # then points with g > 0 are optimal too
            raise SettingError(f"the Pareto set of {self.name} is not known beyond 3 objectives")
        if number == 7:
            positions = _on_patches(m, samples)
        elif m == 2 or number in (5, 6):  # a line or an arc
            positions = np.linspace(0, 1, samples)[:, None]
        elif number == 1:
            positions = over_surface(corner_shares(m), partial(remaining_shares, alpha=1), samples)
        else:
            shares = over_surface(corner_shares(m), partial(remaining_shares, alpha=0.5), samples)
            positions = np.arccos(np.sqrt(shares)) / (np.pi / 2)
        points = np.full((samples, self.dimension), 0.0 if number >= 6 else 0.5)
        points[:, : positions.shape[1]] = positions**0.01 if number == 4 else positions
        return points


def _on_patches(m: int, samples: int) -> Matrix:
    """DTLZ7's front is fₘ = 2m − Σ φ(xⱼ), where each xⱼ has a larger φ than any smaller x."""

    def phi(x: Vector) -> Vector:
        return x * (1 + np.sin(3 * np.pi * x))

    def curve(x: Vector) -> Matrix:
        return np.column_stack([x, -phi(x)])

    pieces = optimal_pieces(curve, 0, 1)
    if m == 2:
        return along_curve(curve, pieces, samples)[:, None]
    (_, gap_start), (gap_end, last) = pieces

    def place(u: Matrix) -> Matrix:
        x = u * (gap_start + last - gap_end)
        return np.where(x <= gap_start, x, x + gap_end - gap_start)

    def area(x: Matrix) -> Vector:
        slopes = 1 + np.sin(3 * np.pi * x) + 3 * np.pi * x * np.cos(3 * np.pi * x)
        scaled = slopes * last / ((m - 1) * phi(last))
        return np.sqrt(1 + (scaled**2).sum(axis=1))

    return over_surface(np.outer([0, last], np.ones(m - 1)), place, samples, area)
