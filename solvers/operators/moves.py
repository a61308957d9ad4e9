"""The mutations and crossovers of choices, bits, permutations and subsets.

They work on a point that `snap` has rounded, and leave it so.
"""

from solvers.compiled.jit import compiled, inlined
from solvers.compiled.random import Random, integer, uniform
from solvers.compiled.struct import NONE, Vector
from solvers.core.space import Space, coordinate_of, level

INVERSION, INSERTION, SWAP = range(3)


@compiled
def reorder(space: Space, b: int, move: int, source: int, target: int, point: Vector) -> None:
    """Reverse the stretch between two positions, move one item to the other, or swap the two."""
    low, high = min(source, target), max(source, target)
    for i in range(space.blocks[b].first, space.blocks[b].end):
        rank = level(space, i, point[i])
        if not low <= rank <= high:
            continue
        if move == INSERTION:
            rank = target if rank == source else rank + (1 if target < source else -1)
        elif move == INVERSION or rank in (low, high):
            rank = low + high - rank
        point[i] = coordinate_of(space, i, rank)


@inlined
def two_positions(rng: Random, size: int) -> tuple[int, int]:
    source = integer(rng, size)
    return source, (source + 1 + integer(rng, size - 1)) % size


@inlined
def _draw_item(rng: Random, flags: Vector, is_chosen: bool) -> int:
    item = 0
    for _ in range(50 * flags.size):
        item = integer(rng, flags.size)
        if (flags[item] > 0) == is_chosen:
            break
    return item


@inlined
def _chosen(flags: Vector) -> int:
    count = 0
    for item in range(flags.size):
        count += flags[item] > 0
    return count


@compiled
def change_subset(space: Space, rng: Random, b: int, point: Vector, swaps: bool) -> None:
    """Add an item or drop one, as the size allows, or else swap one for another."""
    block = space.blocks[b]
    flags = point[block.first : block.end]
    size = _chosen(flags)
    swaps = block.least == block.most or (swaps and 0 < size < flags.size)
    adds = size == block.least or (size < block.most and uniform(rng) < 0.5)
    added = _draw_item(rng, flags, False) if swaps or adds else NONE
    if swaps or not adds:
        flags[_draw_item(rng, flags, True)] = coordinate_of(space, block.first, 0.0)
    if added != NONE:
        flags[added] = coordinate_of(space, block.first, 1.0)


@compiled
def mutate_block(space: Space, rng: Random, b: int, point: Vector) -> None:
    """Make one move of any of its kinds."""
    block = space.blocks[b]
    if block.is_order:
        source, target = two_positions(rng, block.end - block.first)
        reorder(space, b, integer(rng, 3), source, target, point)
    else:
        change_subset(space, rng, b, point, uniform(rng) < 0.5)


@compiled
def mutate_nominal(space: Space, rng: Random, move: int, point: Vector) -> None:
    """Change one nominal variable, or with SWAP, two choices or bits at once."""
    i = space.nominal[integer(rng, space.nominal.size)]
    b = space.block[i]
    if b != NONE and space.blocks[b].is_order:
        source, target = two_positions(rng, space.blocks[b].end - space.blocks[b].first)
        reorder(space, b, move, source, target, point)
    elif b != NONE:
        change_subset(space, rng, b, point, move == SWAP)
    elif not (move == SWAP and _swap_values(space, rng, i, point)):
        low, others = int(space.x_lower[i]), int(space.x_upper[i] - space.x_lower[i])
        value = (level(space, i, point[i]) - low + 1 + integer(rng, others)) % (others + 1)
        point[i] = coordinate_of(space, i, low + value)


@inlined
def _swap_values(space: Space, rng: Random, i: int, point: Vector) -> bool:
    """Swap with a variable that has the same range and another value, if one is soon found."""
    for _ in range(8):
        j = space.nominal[integer(rng, space.nominal.size)]
        is_alike = space.x_lower[j] == space.x_lower[i] and space.x_upper[j] == space.x_upper[i]
        a, c = level(space, i, point[i]), level(space, j, point[j])
        if is_alike and space.block[j] == NONE and a != c:
            point[i], point[j] = coordinate_of(space, i, c), coordinate_of(space, j, a)
            return True
    return False


@compiled
def cross_nominal(space: Space, rng: Random, point: Vector, donor: Vector) -> None:
    """Take each choice and bit from either parent, and cross each block."""
    rate = 0.1 + 0.4 * uniform(rng)
    for i in space.nominal:
        point[i] = donor[i] if space.block[i] == NONE and uniform(rng) < rate else point[i]
    for b in range(space.blocks.size):
        cross_block(space, rng, b, point, donor)


@compiled
def cross_block(space: Space, rng: Random, b: int, point: Vector, donor: Vector) -> None:
    """Turn a copy of one parent into a child."""
    if space.blocks[b].is_order:
        _order_crossover(space, rng, b, point, donor)
    else:
        _subset_crossover(space, rng, b, point, donor)


@inlined
def _order_crossover(space: Space, rng: Random, b: int, point: Vector, donor: Vector) -> None:
    """The items of a random stretch take the order that they have in the donor (Davis 1985)."""
    first, size = space.blocks[b].first, space.blocks[b].end - space.blocks[b].first
    source, target = two_positions(rng, size)
    low, high = min(source, target), max(source, target)
    for i in range(first, first + size):
        space.order[level(space, i, donor[i])] = i
    rank = low
    for i in space.order[:size]:
        if low <= level(space, i, point[i]) <= high:
            point[i], rank = coordinate_of(space, i, rank), rank + 1


@inlined
def _subset_crossover(space: Space, rng: Random, b: int, point: Vector, donor: Vector) -> None:
    """Keep the shared items, and fill up with others of the parents to a size between theirs."""
    first, end = space.blocks[b].first, space.blocks[b].end
    own, other = _chosen(point[first:end]), _chosen(donor[first:end])
    wanted, left = min(own, other) + integer(rng, abs(own - other) + 1), 0
    for i in range(first, end):
        wanted -= point[i] > 0 and donor[i] > 0
        left += (point[i] > 0) != (donor[i] > 0)
    for i in range(first, end):
        if (point[i] > 0) != (donor[i] > 0):
            is_taken = uniform(rng) * left < wanted
            point[i], wanted, left = (
                coordinate_of(space, i, 1.0 * is_taken),
                wanted - is_taken,
                left - 1,
            )
