"""The search space. Algorithms work in unit coordinates, where the start region is [-½, ½]ⁿ.

So step sizes are fractions of the start region's width, and variables with very different ranges
need no further care. Fixed variables have no coordinate, a log-scale variable's is its logarithm,
and each value of a discrete variable owns a cell of the axis. The coordinates of a permutation or a
subset form a block, which is decoded by sorting them.
"""

import math
from functools import lru_cache
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from solvers.compiled.jit import compiled, inlined
from solvers.compiled.random import Random, integer, uniform
from solvers.compiled.sorting import argsort
from solvers.compiled.struct import NONE, Flags, IndexMatrix, Indices, Matrix, Struct, Vector
from solvers.problem.domain import Domain

# No point lies more start widths out than this, so a diverging search stays finite.
FARTHEST = 1e30

# `first` and `end` are coordinates in a block, and places in x in a condition.
BLOCK = np.dtype(
    [(name, "i8") for name in ("first", "end", "is_order", "least", "most")], align=True
)
CONDITION = np.dtype([(name, "i8") for name in ("first", "end", "choice")], align=True)
Blocks = Annotated[NDArray[Any], BLOCK, 1]
Conditions = Annotated[NDArray[Any], CONDITION, 1]


class Space(Struct):
    dimension: int
    bounded: bool
    is_affine: bool  # x = centre + width · (unit coordinates), with nothing more to it
    fixed: Vector  # an x whose fixed variables are right, and whose others do not exist
    discrete: Indices  # the coordinates that are integers, outside blocks
    nominal: Indices
    numeric: Indices  # the other coordinates
    blocks: Blocks
    conditions: Conditions
    allowed: IndexMatrix  # by condition and option of its choice: does the variable exist?
    order: Indices  # scratch space
    # By coordinate:
    variable: Indices  # its place in x
    is_integer: Flags
    is_categorical: Flags
    is_log: Flags
    is_nominal: Flags  # it is a choice, a bit or in a block, and has no values in between
    block: Indices  # the one that it is in, or NONE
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
        self.dimension, self.fixed = len(free), domain.absent
        self.is_integer, self.is_categorical = domain.integer[free], domain.categorical[free]
        self.is_log = domain.log[free]
        self.is_affine = domain.is_plain and not self.is_log.any()
        self.x_lower, self.x_upper = domain.lower[free], domain.upper[free]
        self._set_blocks(domain)
        self._set_conditions(domain)
        is_bit = self.is_integer & (self.x_upper - self.x_lower == 1) & ~self.is_log
        self.is_nominal = self.is_categorical | is_bit | (self.block != NONE)
        self.nominal, self.numeric = map(np.flatnonzero, (self.is_nominal, ~self.is_nominal))
        is_discrete = self.is_integer & (self.x_lower < self.x_upper)
        self.discrete = np.flatnonzero(is_discrete & (self.block == NONE))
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

    def _set_blocks(self, domain: Domain) -> None:
        self.block, self.order = np.full((2, self.dimension), NONE)
        rows: list[tuple[int, ...]] = []
        for kind, place in domain.blocks:
            if kind.block and kind.count() > 1:
                first, end = np.searchsorted(self.variable, [place.start, place.stop])
                self.block[first:end] = len(rows)
                rows.append((first, end, *kind.block))
        self.blocks = np.array(rows, BLOCK)

    def _set_conditions(self, domain: Domain) -> None:
        places = domain.places if domain.conditions else {}
        parts = [(name, *part) for name, own in domain.conditions.items() for part in own.items()]
        rows = [
            (places[name].start, places[name].stop, places[key].start) for name, key, _ in parts
        ]
        self.conditions = np.array(rows, CONDITION)
        options = range(int(domain.upper[self.conditions["choice"]].max(initial=0)) + 1)
        flags = [[option in some for option in options] for *_, some in parts]
        self.allowed = np.array(flags, np.int64).reshape(len(parts), len(options))

    def encode(self, x: Matrix) -> Matrix:
        """Return the unit coordinates of one design, or of each row."""
        own = x if self.is_affine else self._axis(x[..., self.variable])
        return (own - self.centre) / self.width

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
def keep_nominal(space: Space, point: Vector, source: Vector) -> None:
    for i in space.nominal:
        point[i] = source[i]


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
    for b in range(space.blocks.size):
        first, end = space.blocks[b].first, space.blocks[b].end
        _decode_block(space, b, point, x[space.variable[first] :][: end - first])
    for c in range(space.conditions.size):
        condition = space.conditions[c]
        if not space.allowed[c, int(x[condition.choice])]:
            for i in range(condition.first, condition.end):
                x[i] = space.fixed[i]
    return excess


@compiled
def _decode_block(space: Space, b: int, point: Vector, values: Vector) -> None:
    """Write ranks, or flag the largest coordinates. `values` may be the block's part of `point`."""
    block, order, chosen = space.blocks[b], space.order[: values.size], 0
    for i in range(block.first, block.end):
        chosen += space.centre[i] + space.width[i] * point[i] >= 0.5
    if not block.is_order and block.least <= chosen <= block.most:
        for i in range(block.first, block.end):
            values[i - block.first] = space.centre[i] + space.width[i] * point[i] >= 0.5
        return
    argsort(point[block.first :], order)
    left_out = values.size - min(max(chosen, block.least), block.most)
    for rank in range(values.size):
        values[order[rank]] = rank if block.is_order else rank >= left_out


@inlined
def level(space: Space, i: int, coordinate: float) -> int:
    """Return the whole number in whose cell a coordinate lies. It must be within the bounds."""
    return math.floor(space.centre[i] + space.width[i] * coordinate + 0.5)


@inlined
def coordinate_of(space: Space, i: int, value: float) -> float:
    return ((math.log(value) if space.is_log[i] else value) - space.centre[i]) / space.width[i]


@compiled
def snap_block(space: Space, b: int, point: Vector) -> None:
    """Move a block's coordinates to the middles of the cells that they are decoded to."""
    first, end = space.blocks[b].first, space.blocks[b].end
    _decode_block(space, b, point, point[first:end])
    for i in range(first, end):
        point[i] = coordinate_of(space, i, point[i])


@compiled
def snap(space: Space, point: Vector) -> None:
    """Clip and round. A variable that does not exist keeps its value, for when it does again."""
    for b in range(space.blocks.size):
        snap_block(space, b, point)
    clip(space, point)
    for i in space.discrete:
        point[i] = coordinate_of(space, i, _value(space, i, point[i]))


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
    point[i] = coordinate_of(space, i, value)
    return i
