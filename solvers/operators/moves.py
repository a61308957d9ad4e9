"""The mutations and crossovers of permutations and subsets.

They work on one block of a point that `snap` has rounded, and leave it so.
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


@compiled
def _draw_item(space: Space, rng: Random, b: int, point: Vector, flag: int) -> int:
    """Return a random coordinate of the block that has this flag, or NONE."""
    count = 0
    for i in range(space.blocks[b].first, space.blocks[b].end):
        space.order[count] = i
        count += (point[i] > 0) == flag
    return space.order[integer(rng, count)] if count else NONE


@inlined
def _chosen(space: Space, b: int, point: Vector) -> int:
    count = 0
    for i in range(space.blocks[b].first, space.blocks[b].end):
        count += point[i] > 0
    return count


@compiled
def change_subset(space: Space, rng: Random, b: int, point: Vector, swaps: bool) -> None:
    """Add an item or drop one, as the size allows, or else swap one for another."""
    block, size = space.blocks[b], _chosen(space, b, point)
    added, dropped = _draw_item(space, rng, b, point, 0), _draw_item(space, rng, b, point, 1)
    if block.least < block.most and not (swaps and min(added, dropped) != NONE):
        adds = size == block.least or (size < block.most and uniform(rng) < 0.5)
        added, dropped = (added, NONE) if adds else (NONE, dropped)
    if added != NONE:
        point[added] = coordinate_of(space, added, 1.0)
    if dropped != NONE:
        point[dropped] = coordinate_of(space, dropped, 0.0)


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
    own, other = _chosen(space, b, point), _chosen(space, b, donor)
    wanted, left = min(own, other) + integer(rng, abs(own - other) + 1), 0
    for i in range(space.blocks[b].first, space.blocks[b].end):
        wanted -= point[i] > 0 and donor[i] > 0
        left += (point[i] > 0) != (donor[i] > 0)
    for i in range(space.blocks[b].first, space.blocks[b].end):
        if (point[i] > 0) != (donor[i] > 0):
            is_taken = uniform(rng) * left < wanted
            point[i], wanted, left = coordinate_of(space, i, 1.0 * is_taken), wanted - is_taken, left - 1
