"""ZDT (Zitzler, Deb, Thiele 2000) and its rotated form IHR (Igel, Hansen, Roth 2007)."""

import math
from functools import partial

import numpy as np

from solvers.compiled.jit import compiled
from solvers.compiled.struct import Matrix, Struct, Vector
from solvers.problems.benchmark import Benchmark, cube, instance_rng, rotate, rotation
from solvers.problems.spacing import along_curve, optimal_pieces


class Terms(Struct):
    number: int
    rotation: Matrix
    y: Vector
    y_max: float


@compiled
def _g(number: int, y: Vector, rotated: bool) -> float:
    total = 0.0
    for i in range(1, y.size):
        if number == 4:
            total += 10 + y[i] ** 2 - 10 * math.cos(4 * math.pi * y[i])
        else:
            total += y[i] ** 2 / (abs(y[i]) + 0.1) if rotated else y[i]
    if number == 4:
        return 1 + total
    mean = total / (y.size - 1)
    return 1 + 9 * (mean**0.25 if number == 6 else mean)


@compiled
def _f1(number: int, y1: float) -> float:
    if number == 6:
        return 1 - math.exp(-4 * y1) * math.sin(6 * math.pi * y1) ** 6
    return y1


@compiled
def _h(number: int, f1: float, s: float, y1: float, g: float) -> float:
    if number == 2 or number == 6:
        return 1 - (f1 / g) ** 2
    wave = s / g * math.sin(10 * math.pi * y1) if number == 3 else 0.0
    return 1 - math.sqrt(s / g) - wave


@compiled
def _zdt(terms: Terms, x: Vector, f: Vector) -> None:
    g = _g(terms.number, x, terms.rotation.size > 0)
    f[0] = _f1(terms.number, x[0])
    f[1] = g * _h(terms.number, f[0], x[0], x[0], g)


@compiled
def _s(y1: float, n: int) -> float:
    return 1 / (1 + math.exp(-y1 / math.sqrt(n)))


@compiled
def _ihr(terms: Terms, x: Vector, f: Vector) -> None:
    y = terms.y
    rotate(terms.rotation, x, y)
    g = _g(terms.number, y, terms.rotation.size > 0)
    s = _s(y[0], y.size)
    f[0] = _f1(terms.number, abs(y[0]))
    f[1] = g * (_h(terms.number, f[0], s, y[0], g) if abs(y[0]) <= terms.y_max else 1 + abs(y[0]))


@compiled
def _without_distance(terms: Terms, y1: Vector) -> Matrix:
    """Return the objectives at each y₁ ≥ 0 where g = 1."""
    f = np.empty((y1.size, 2))
    for i in range(y1.size):
        s = _s(y1[i], terms.y.size) if terms.rotation.size > 0 else y1[i]
        f[i, 0] = _f1(terms.number, y1[i])
        f[i, 1] = _h(terms.number, f[i, 0], s, y1[i], 1.0)
    return f


def _optimal_y1(terms: Terms, largest: float, samples: int) -> Vector:
    curve = partial(_without_distance, terms)
    if terms.number == 6:  # f₁ takes all its values between its first minimum and the next maximum
        pieces = np.array([[math.atan(9 * math.pi) / (6 * math.pi), 1 / 6]])
    else:
        pieces = optimal_pieces(curve, 0, largest)
    return along_curve(curve, pieces, samples)


class ZDT(Benchmark):
    _kernel = staticmethod(_zdt)
    _terms: Terms

    def __init__(self, number: int, n: int) -> None:
        terms = Terms()
        terms.number = number
        lower, upper = cube(n, -5, 5) if number == 4 else cube(n, 0, 1)
        lower[0], upper[0] = 0, 1
        super().__init__(terms, 2, (lower, upper), bounded=True)

    def _optimal_points(self, samples: int) -> Matrix:
        return np.outer(_optimal_y1(self._terms, 1, samples), np.eye(1, self.dimension))


class IHR(Benchmark):
    _kernel = staticmethod(_ihr)
    _terms: Terms

    def __init__(self, number: int, n: int, instance: int) -> None:
        terms = Terms()
        terms.number, terms.y = number, np.zeros(n)
        terms.rotation = rotation(instance_rng("ihr", n, instance), n)
        terms.y_max = 1 / np.abs(terms.rotation[0]).max()
        reach = 5 if number == 4 else 1
        super().__init__(terms, 2, cube(n, -reach, reach), bounded=True)

    def _optimal_points(self, samples: int) -> Matrix:
        largest = self._terms.y_max * (1 - 1e-14)  # beyond y_max, f₂ jumps
        return np.outer(_optimal_y1(self._terms, largest, samples), self._terms.rotation[0])
