"""An unbounded set of mutually non-dominated points in two objectives.

Members sit in numbered slots, linked in a list by rising f1 and in a treap (Seidel and Aragon
1996), so searching, inserting and removing take O(log μ) expected time. A sum tree draws interior
members in proportion to Δ^α, where Δ is the hypervolume contribution. In a large front, buckets
spare most searches the tree.
"""

from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from solvers.compiled.jit import compiled, inlined
from solvers.compiled.random import Random, integer, uniform
from solvers.compiled.rows import grown
from solvers.compiled.struct import NONE, Indices, Struct
from solvers.pareto.bucket_index import BucketIndex, bucket_of
from solvers.pareto.sum_tree import SumTree, pick, set_weight, total

_FREE = -2  # as `up`, marks a slot without a member
_LONGEST_WALK = 6  # along the list, from a bucket's slot
_LINKS = ("previous", "next", "up", "left", "right")
NODE = np.dtype([("f1", "f8"), ("f2", "f8"), *((link, "i4") for link in _LINKS)], align=True)
Nodes = Annotated[NDArray[Any], NODE, 1]

# Weights are (Δ/unit)^α. The unit is chosen anew when their total leaves this range.
_LEAST_TOTAL, _MOST_TOTAL = 1e-200, 1e200

_NO_INDEX = BucketIndex(np.empty(0), np.empty(0, np.int64), 0)


class Front(Struct):
    nodes: Nodes
    size: int
    used: int  # slots that ever held a member
    free: int  # the first of the vacated slots, which are chained by `next`
    root: int
    first: int  # the member with the least f1
    last: int  # the member with the least f2
    alpha: float
    unit: float
    weights: SumTree
    index: BucketIndex
    may_rescale: int  # the number of draws until the unit may be chosen anew

    def __init__(self, capacity: int, alpha: float) -> None:
        self.nodes = np.zeros(capacity, NODE)
        self.free = self.root = self.first = self.last = NONE
        self.alpha = alpha
        self.unit = 1.0
        self.weights = SumTree(np.zeros(capacity))
        self.index = _NO_INDEX

    def grow(self, capacity: int) -> None:
        self.nodes = grown(self.nodes, capacity)
        self.weights = SumTree(grown(self.weights.weights, capacity))
        members = self.members()
        self.index = BucketIndex(self.nodes["f1"][members], members, capacity)

    def members(self) -> Indices:
        """Return the members' slots by rising f1."""
        nodes = self.nodes[: self.used]
        slots = np.flatnonzero(nodes["up"] != _FREE)
        return slots[np.argsort(nodes["f1"][slots])]


@inlined
def as_slot(link: int) -> int:
    """Widen a 32-bit link, or its callee would be compiled once more for that type."""
    return np.int64(link)  # type: ignore[return-value]


@inlined
def is_member(front: Front, slot: int) -> bool:
    return 0 <= slot < front.used and front.nodes[slot].up != _FREE


@inlined
def contribution(front: Front, slot: int) -> float:
    """Return Δ, or 0 for the two ends, where it would depend on a reference point."""
    nodes = front.nodes
    node = nodes[slot]
    if node.previous == NONE or node.next == NONE:
        return 0.0
    return (nodes[node.next].f1 - node.f1) * (nodes[node.previous].f2 - node.f2)


@compiled
def locate(front: Front, f1: float, near: int) -> int:
    """Return the last member whose f1 is at most this, or NONE. It may lie close to `near`."""
    index = front.index
    if not index.slots.size:
        return _search_tree(front, f1, near)
    bucket = bucket_of(index, f1)
    found = _walk(front, f1, as_slot(index.slots[bucket]))
    if found == NONE:
        found = _search_tree(front, f1, as_slot(index.slots[bucket]))
    index.slots[bucket] = found
    return found


@inlined
def _walk(front: Front, f1: float, slot: int) -> int:
    """Return what `locate` does if that is a few steps from this slot, and else NONE."""
    nodes = front.nodes
    if not is_member(front, slot):
        return NONE
    for _ in range(_LONGEST_WALK):
        node = nodes[slot]
        if node.f1 <= f1 and (node.next == NONE or nodes[node.next].f1 > f1):
            return slot
        slot = as_slot(node.next if node.f1 <= f1 else node.previous)
        if slot == NONE:
            break
    return NONE


@compiled
def _search_tree(front: Front, f1: float, near: int) -> int:
    nodes = front.nodes
    slot, best = front.root, NONE
    if is_member(front, near):
        slot = near
        rightwards = nodes[near].f1 <= f1
        # Climb to the first ancestor on the other side of f1: the answer is there or below it.
        while nodes[slot].up != NONE and (nodes[slot].f1 <= f1) == rightwards:
            slot = nodes[slot].up
    while slot != NONE:
        node = nodes[slot]
        best, slot = (slot, node.right) if node.f1 <= f1 else (best, node.left)
    return best


@inlined
def is_covered(front: Front, before: int, f2: float) -> bool:
    """Tell whether a member weakly dominates the point that `locate` placed after `before`."""
    return before != NONE and front.nodes[before].f2 <= f2


@compiled
def insert(front: Front, f1: float, f2: float, before: int) -> int:
    """Add a point that is not covered, drop the members that it dominates, and return its slot.

    The slot is none of those just vacated, so their data can still be read.
    """
    nodes = front.nodes
    slot = _claim_slot(front)
    after = front.first if before == NONE else nodes[before].next
    nodes[slot].f1, nodes[slot].f2 = f1, f2
    _attach(front, slot, before, after)
    if before != NONE and nodes[before].f1 == f1:
        _remove(front, before)
    while nodes[slot].next != NONE and nodes[nodes[slot].next].f2 >= f2:
        _remove(front, as_slot(nodes[slot].next))
    for changed in (as_slot(nodes[slot].previous), slot, as_slot(nodes[slot].next)):
        if changed != NONE:
            _reweigh(front, changed)
    return slot


@compiled
def draw_interior(front: Front, rng: Random) -> int:
    """Draw a member other than the ends, in proportion to Δ^α. There must be one."""
    front.may_rescale -= 1
    if not _LEAST_TOTAL < total(front.weights) < _MOST_TOTAL and front.may_rescale <= 0:
        _rescale(front)
    if total(front.weights) > 0:
        return pick(front.weights, uniform(rng))
    while True:  # every Δ has underflowed
        slot = integer(rng, front.used)
        if is_member(front, slot) and slot != front.first and slot != front.last:
            return slot


@inlined
def _reweigh(front: Front, slot: int) -> None:
    share = contribution(front, slot) / front.unit
    weight = share * share * share if front.alpha == 3 else share**front.alpha
    set_weight(front.weights, slot, min(weight, _MOST_TOTAL))


@compiled
def _rescale(front: Front) -> None:
    """Make the largest weight 1, so that the objectives' scale does not matter."""
    largest = 0.0
    for slot in range(front.used):
        if is_member(front, slot):
            largest = max(largest, contribution(front, slot))
    front.unit = largest if largest > 0 else 1.0
    for slot in range(front.used):
        if is_member(front, slot):
            _reweigh(front, slot)
    front.may_rescale = front.used // 8  # keeps the amortised cost logarithmic


@inlined
def _claim_slot(front: Front) -> int:
    front.size += 1
    if front.free == NONE:
        front.used += 1
        return front.used - 1
    slot = front.free
    front.free = front.nodes[slot].next
    return slot


@inlined
def _priority(slot: int) -> np.uint64:
    """Hash the slot's number, which spares storing a random priority."""
    mixed = np.uint64(slot + 1) * np.uint64(0x9E3779B97F4A7C15)
    return (mixed ^ (mixed >> np.uint64(32))) * np.uint64(0xD6E8FEB86659FD93)


@inlined
def _link(front: Front, before: int, after: int) -> None:
    if before == NONE:
        front.first = after
    else:
        front.nodes[before].next = after
    if after == NONE:
        front.last = before
    else:
        front.nodes[after].previous = before


@inlined
def _attach(front: Front, slot: int, before: int, after: int) -> None:
    nodes = front.nodes
    _link(front, before, slot)
    _link(front, slot, after)
    nodes[slot].left = nodes[slot].right = NONE
    # Of two neighbours in a search tree, one has no child on the side that faces the other.
    if before != NONE and nodes[before].right == NONE:
        nodes[before].right, nodes[slot].up = slot, before
    elif after != NONE:
        nodes[after].left, nodes[slot].up = slot, after
    else:
        front.root, nodes[slot].up = slot, NONE
    while nodes[slot].up != NONE and _priority(slot) > _priority(as_slot(nodes[slot].up)):
        _rotate_up(front, slot)


@compiled
def _remove(front: Front, slot: int) -> None:
    node = front.nodes[slot]
    while node.left != NONE and node.right != NONE:
        left, right = as_slot(node.left), as_slot(node.right)
        _rotate_up(front, left if _priority(left) > _priority(right) else right)
    _replace(front, slot, as_slot(node.left if node.left != NONE else node.right))
    _link(front, as_slot(node.previous), as_slot(node.next))
    set_weight(front.weights, slot, 0.0)
    _update_index(front, slot)
    node.up, node.next = _FREE, front.free
    front.free = slot
    front.size -= 1


@inlined
def _update_index(front: Front, leaving: int) -> None:
    """Those that name a member lie side by side. Its slot will soon hold a point far away."""
    slots, node = front.index.slots, front.nodes[leaving]
    if slots.size:
        heir = node.previous if node.previous != NONE else node.next
        bucket = bucket_of(front.index, node.f1)
        for other in range(max(bucket - _LONGEST_WALK, 0), min(bucket + _LONGEST_WALK, slots.size)):
            slots[other] = heir if slots[other] == leaving else slots[other]


@inlined
def _replace(front: Front, old: int, new: int) -> None:
    """Hang `new` where `old` hangs."""
    nodes = front.nodes
    parent = nodes[old].up
    if new != NONE:
        nodes[new].up = parent
    if parent == NONE:
        front.root = new
    elif nodes[parent].left == old:
        nodes[parent].left = new
    else:
        nodes[parent].right = new


@compiled
def _rotate_up(front: Front, slot: int) -> None:
    nodes = front.nodes
    parent = as_slot(nodes[slot].up)
    _replace(front, parent, slot)
    if nodes[parent].left == slot:
        inner = nodes[slot].right
        nodes[parent].left, nodes[slot].right = inner, parent
    else:
        inner = nodes[slot].left
        nodes[parent].right, nodes[slot].left = inner, parent
    nodes[parent].up = slot
    if inner != NONE:
        nodes[inner].up = parent
