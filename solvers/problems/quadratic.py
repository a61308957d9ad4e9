"""Objectives of the form ((x − x*)ᵀH(x − x*))^power, and the plainest families of them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from solvers.compiled.jit import reassociated
from solvers.compiled.struct import Cube, Indices, Matrix, Struct, Vector
from solvers.problems.benchmark import Benchmark, Box, cube, instance_rng, ramp, rotate, rotation
from solvers.problems.spacing import corner_shares, over_surface, remaining_shares

_UNROTATED = -1
_A = 1000.0


@dataclass(frozen=True)
class Bowl:
    """H = axesᵀ·diag(weights)·axes, where no axes mean the coordinate axes."""

    optimum: Vector
    weights: Vector
    axes: Matrix | None = None

    def along_axes(self, x: Vector) -> Vector:
        return x if self.axes is None else self.axes @ x

    def rise(self, step: Vector) -> float:
        """Return stepᵀ·H·step."""
        return float(self.weights @ self.along_axes(step) ** 2)

    def root(self) -> Matrix:
        """Return A with H = AᵀA."""
        axes = np.eye(len(self.weights)) if self.axes is None else self.axes
        return np.sqrt(self.weights)[:, None] * axes

    def divided(self, scale: float) -> "Bowl":
        return Bowl(self.optimum, self.weights / scale, self.axes)


class Terms(Struct):
    rotations: Cube
    rotation_of: Indices  # each objective's; neighbours that share one rotate only once
    weights: Matrix
    centres: Matrix  # the optima, along each objective's axes
    square_root: bool
    y: Vector

    def __init__(self, bowls: Sequence[Bowl], square_root: bool) -> None:
        rotations: list[Matrix] = []
        rotation_of = []
        for bowl in bowls:
            if bowl.axes is not None and not (rotations and rotations[-1] is bowl.axes):
                rotations.append(bowl.axes)
            rotation_of.append(_UNROTATED if bowl.axes is None else len(rotations) - 1)
        self.rotations = np.array(rotations) if rotations else np.empty((0, 0, 0))
        self.rotation_of = np.array(rotation_of)
        self.weights = np.array([bowl.weights for bowl in bowls])
        self.centres = np.array([bowl.along_axes(bowl.optimum) for bowl in bowls])
        self.square_root = square_root
        self.y = np.zeros(len(bowls[0].optimum))


@reassociated
def _quadratic(terms: Terms, x: Vector, f: Vector) -> None:
    for k in range(f.size):
        which = terms.rotation_of[k]
        if which != _UNROTATED and (k == 0 or which != terms.rotation_of[k - 1]):
            rotate(terms.rotations[which], x, terms.y)
        y = x if which == _UNROTATED else terms.y
        total = 0.0
        for i in range(x.size):
            total += terms.weights[k, i] * (y[i] - terms.centres[k, i]) ** 2
        f[k] = math.sqrt(total) if terms.square_root else total


class Quadratic(Benchmark):
    _kernel = staticmethod(_quadratic)

    def __init__(self, bowls: Sequence[Bowl], start: Box, square_root: bool = False) -> None:
        super().__init__(Terms(bowls, square_root), len(bowls), start, bounded=False)
        self._bowls = bowls

    def _optimal_points(self, samples: int) -> Matrix:
        optima = np.array([bowl.optimum for bowl in self._bowls])
        if self.objectives == 1:
            return optima
        if self.objectives == 2:
            curve = ParetoCurve(*self._bowls)
            return curve.x(curve.spread(samples))
        return _convex_weights(self.objectives, samples) @ optima


def _convex_weights(m: int, samples: int) -> Matrix:
    """More than two bowls have one Hessian, and optima at equal distances in its metric.

    So the Pareto set is their convex hull. At the weights w, fⱼ is proportional to ‖w − eⱼ‖², and
    the front's area element to √m·‖w‖.
    """

    def weights(shares: Matrix) -> Matrix:
        return -np.diff(shares.cumprod(axis=1), axis=1, prepend=1, append=0)

    def area(shares: Matrix) -> Vector:
        return np.linalg.norm(weights(shares), axis=1)

    place = partial(remaining_shares, alpha=1)
    return weights(over_surface(corner_shares(m), place, samples, area))


class ParetoCurve:
    """The minima of f1 + eˢ·f2 for two bowls, in a basis where both Hessians are diagonal."""

    def __init__(self, first: Bowl, second: Bowl) -> None:
        inverse = np.linalg.inv(second.root())
        # Singular values of the roots, since eigenvalues would square the condition number.
        _, singular, turn = np.linalg.svd(first.root() @ inverse)
        beta = turn @ second.root() @ (second.optimum - first.optimum)
        self._origin, self._legs = first.optimum, (inverse @ turn.T * beta).T
        self._log_ratios = 2 * np.log(singular)
        self._shares = np.array([(singular * beta) ** 2, beta**2])

    def x(self, s: Vector) -> Matrix:
        return self._origin + self._covered(s) @ self._legs

    def f(self, s: Vector) -> Matrix:
        u = self._covered(s)
        return np.column_stack([u**2 @ self._shares[0], (1 - u) ** 2 @ self._shares[1]])

    def spread(self, samples: int) -> Vector:
        """Return values of s whose points lie evenly along the front, from end to end."""
        s = self._grid()
        steps = np.diff(self.f(s), axis=0) / self._shares.sum(axis=1)
        length = np.concatenate([[0], np.hypot(*steps.T).cumsum()])
        spread = np.interp(np.linspace(0, length[-1], samples), length, s)
        spread[[0, -1]] = s[[0, -1]]
        return spread

    def area_below(self) -> float:
        """Return ∫ f2 df1. The trapezoidal rule is exact to rounding on such a smooth bump."""
        s = self._grid()
        u = self._covered(s)
        return float(np.trapezoid(self.f(s)[:, 1] * (2 * u**2 * (1 - u) @ self._shares[0]), s))

    def _grid(self) -> Vector:
        return np.linspace(self._log_ratios.min() - 40, self._log_ratios.max() + 40, 2000)

    def _covered(self, s: Vector) -> Matrix:
        """How much of each leg, from 0 to 1."""
        return (1 + np.tanh((s[:, None] - self._log_ratios) / 2)) / 2


def elli_or_cigtab(shape: str, version: int, n: int, instance: int) -> Benchmark:
    """ELLI and CIGTAB of Igel, Hansen, Roth 2007."""
    exponents = 2 * ramp(n) if shape == "elli" else np.array([0, *[1] * (n - 2), 2])
    weights = _A**exponents / (_A**2 * n)
    rng = instance_rng(shape, n, instance)
    first = rotation(rng, n)
    second = first if version == 1 else rotation(rng, n)
    bowls = Bowl(np.zeros(n), weights, first), Bowl(2 * second.sum(axis=0), weights, second)
    return Quadratic(bowls, cube(n, -10, 10))


def gelli(n: int, instance: int, m: int, d: float) -> Benchmark:
    """GELLI of Voß, Hansen, Igel 2010."""
    axes, stretch = rotation(instance_rng("gelli", n, instance), n), _A ** ramp(n)
    centres = np.zeros((m, n))
    centres[:, :m] = -1 / math.sqrt(d * (d - 1))
    np.fill_diagonal(centres, math.sqrt((d - 1) / d))
    weights = stretch**2 / (_A**2 * n)
    bowls = [Bowl(centre / stretch @ axes, weights, axes) for centre in centres]
    return Quadratic(bowls, cube(n, -10, 10))


def multi_sphere(n: int, m: int) -> Benchmark:
    """F of Laumanns, Rudolph, Schwefel 2001."""
    return Quadratic([Bowl(optimum, np.ones(n)) for optimum in np.eye(m, n)], cube(n, -10, 10))
