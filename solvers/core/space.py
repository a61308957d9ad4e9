"""The search space. Algorithms work in unit coordinates, where the start region is [-½, ½]ⁿ.

So step sizes are fractions of the start region's width, and variables with very different ranges
need no further care. Fixed variables have no coordinate, a log-scale variable's is its logarithm,
and each value of a discrete variable owns a cell of the axis.
"""

import math
from functools import lru_cache

import numpy as np

from solvers.compiled.jit import compiled, inlined
from solvers.compiled.random import Random, integer, uniform
from solvers.compiled.struct import Flags, Indices, Matrix, Struct, Vector
from solvers.problem.domain import Domain

# No point lies more start widths out than this, so a diverging search stays finite.
FARTHEST = 1e30


class Space(Struct):
    dimension: int
    bounded: bool
    is_affine: bool  # x = centre + width · (unit coordinates), with nothing more to it
    fixed: Vector  # an x whose fixed variables are right
    discrete: Indices  # the coordinates that are integers
    # By coordinate:
    variable: Indices  # its place in x
    is_integer: Flags
    is_categorical: Flags
    is_log: Flags
    centre: Vector
    width: Vector
    x_lower: Vector
    x_upper: Vector
    # In unit coordinates. The start region is [-reach, reach]: ½, or 0 where it is one value.
    reach: Vector
    lower: Vector
    upper: Vector

    def __init__(self, domain: Domain) -> None:
        free = self.variable = domain.free if len(domain.free) else np.zeros(1, np.int64)
        self.dimension, self.fixed = len(free), domain.lower
        self.is_integer, self.is_categorical = domain.integer[free], domain.categorical[free]
        self.is_log = domain.log[free]
        self.is_affine = domain.is_plain and not self.is_log.any()
        self.x_lower, self.x_upper = domain.lower[free], domain.upper[free]
        self.discrete = np.flatnonzero(self.is_integer & (self.x_lower < self.x_upper))
        self.bounded = bool(np.isfinite([self.x_lower, self.x_upper]).any())
        first, last, half = domain.start_lower[free], domain.start_upper[free], self.is_integer / 2
        lower, upper = self._axis(self.x_lower - half), self._axis(self.x_upper + half)
        half *= first < last
        first, last = self._axis(first - half), self._axis(last + half)
        self.centre = first / 2 + last / 2
        extent, room = last - first, upper - lower
        self.width = np.where(extent > 0, extent, np.where((room > 0) & (room < np.inf), room, 1))
        self.reach = np.where(extent > 0, 0.5, 0.0)
        self.lower = np.maximum((lower - self.centre) / self.width, -FARTHEST)
        self.upper = np.minimum((upper - self.centre) / self.width, FARTHEST)

    def encode(self, x: Matrix) -> Matrix:
        """Return the unit coordinates of one design, or of each row."""
        return (self._axis(x[..., self.variable]) - self.centre) / self.width

    def _axis(self, x: Matrix) -> Matrix:
        if self.is_affine:
            return x
        return np.where(self.is_log, np.log(np.maximum(x, np.finfo(float).tiny)), x)


space_of = lru_cache(maxsize=8)(Space)


@compiled
def sample_start(space: Space, rng: Random, point: Vector) -> None:
    for i in range(point.size):
        point[i] = space.reach[i] * (2 * uniform(rng) - 1)


@inlined
def _clamp(value: float, lower: float, upper: float) -> float:
    """Clip, and send NaN to the lower end."""
    value = value if value > lower else lower
    return value if value < upper else upper


@inlined
def clip(space: Space, point: Vector) -> None:
    lower, upper = space.lower, space.upper
    for i in range(point.size):
        point[i] = _clamp(point[i], lower[i], upper[i])


@inlined
def is_blocked(space: Space, i: int, coordinate: float, step: float) -> bool:
    """Tell whether the step would leave a bound on which the coordinate rests."""
    return coordinate >= space.upper[i] if step > 0 else coordinate <= space.lower[i]


@inlined
def decode(space: Space, point: Vector, x: Vector) -> float:
    """Write the nearest design; return the squared distance to the bounds."""
    if not space.is_affine:
        return _decode_kinds(space, point, x)
    excess = 0.0
    for i in range(point.size):
        inside = _clamp(point[i], space.lower[i], space.upper[i])
        excess += (point[i] - inside) ** 2
        # Rounding may cross a bound again.
        x[i] = _clamp(space.centre[i] + space.width[i] * inside, space.x_lower[i], space.x_upper[i])
    return excess


@compiled
def _decode_kinds(space: Space, point: Vector, x: Vector) -> float:
    for i in range(x.size):
        x[i] = space.fixed[i]
    excess = 0.0
    for i in range(point.size):
        inside = _clamp(point[i], space.lower[i], space.upper[i])
        excess += (point[i] - inside) ** 2
        x[space.variable[i]] = _value(space, i, inside)
    return excess


@inlined
def _value(space: Space, i: int, coordinate: float) -> float:
    if coordinate <= space.lower[i] > -FARTHEST:
        return space.x_lower[i]  # exactly, which a logarithm's round trip is not
    if coordinate >= space.upper[i] < FARTHEST:
        return space.x_upper[i]
    value = space.centre[i] + space.width[i] * coordinate
    if space.is_log[i]:
        value = math.exp(value)
    if space.is_integer[i]:
        value = np.floor(value + 0.5)
    return _clamp(value, space.x_lower[i], space.x_upper[i])


@compiled
def mutate_integer(space: Space, rng: Random, point: Vector) -> int:
    """Move one integer by 1, or a categorical one to any other value; return its coordinate."""
    i = space.discrete[integer(rng, space.discrete.size)]
    value, low, high = _value(space, i, point[i]), space.x_lower[i], space.x_upper[i]
    if space.is_categorical[i]:
        value = (value + 1 + integer(rng, int(high))) % (high + 1)
    else:
        value += 1 if value == low or (value < high and uniform(rng) < 0.5) else -1
    point[i] = ((math.log(value) if space.is_log[i] else value) - space.centre[i]) / space.width[i]
    return i
