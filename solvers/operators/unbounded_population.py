"""The unbounded population: every non-dominated point, with its own mutation distribution."""

from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from solvers.compiled.jit import compiled, inlined
from solvers.compiled.rows import RowFile, grown
from solvers.compiled.struct import NONE, Matrix, Struct, Vector
from solvers.compiled.vectors import copy
from solvers.operators.cholesky import packed_size, set_identity
from solvers.pareto.front import Front, insert, is_covered, is_member, locate

STEP = np.dtype([("sigma", "f8"), ("p", "f8")], align=True)
Steps = Annotated[NDArray[Any], STEP, 1]
_FIRST_CAPACITY = 2048  # divided by the dimension


class UnboundedPopulation(Struct):
    """Rows are the front's slots. Above `memory_limit` MiB the factors move to disk."""

    front: Front
    x: Matrix
    steps: Steps  # step size σ and success rate p̄
    factors: Matrix  # packed Cholesky factors
    headroom: int  # the most points that arrive between two calls of `upkeep`
    release_in: int  # factors that may be touched until their pages are handed back

    def __init__(self, n: int, alpha: float, headroom: int, memory_limit: float) -> None:
        capacity = 2 * headroom + _FIRST_CAPACITY // n
        self.front = Front(capacity, alpha)
        self.x = np.zeros((capacity, n))
        self.steps = np.zeros(capacity, STEP)
        self.factors = np.zeros((capacity, packed_size(n)))
        self.headroom = headroom
        self.release_in = 2**62
        self._memory_limit = int(memory_limit * 2**20)
        self._file: RowFile | None = None

    def reserve(self, arriving: int) -> None:
        if self.front.size + arriving >= len(self.x) or self.release_in <= 0:
            self.upkeep(arriving)

    def upkeep(self, arriving: int = 0) -> None:
        needed = self.front.size + self.headroom + arriving
        capacity = len(self.x)
        if needed >= capacity:
            self._grow(max(needed + 1, capacity + max(min(capacity, 2**19), capacity // 4)))
        if self._file:
            self._file.release()
            self.release_in = max(self._memory_limit // _bytes_per_touch(self.x.shape[1]), 1000)

    def absorb(self, other: "UnboundedPopulation") -> None:
        self.upkeep(arriving=other.front.size)
        _absorb(self, other)

    def _grow(self, capacity: int) -> None:
        if not self._file and capacity * self.factors[0].nbytes > self._memory_limit:
            self._file = RowFile(self.factors)
        self.factors = self._file.mapped(capacity) if self._file else grown(self.factors, capacity)
        self.x = grown(self.x, capacity)
        self.steps = grown(self.steps, capacity)
        self.front.grow(capacity)

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"_file": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        self.release_in = 2**62  # the factors are in memory until the archive next grows


def _bytes_per_touch(n: int) -> int:
    """A step maps the pages of a parent's and a child's factor, and the system adds neighbours."""
    return 2 * (8 * packed_size(n) + 4096)


@inlined
def needs_upkeep(archive: UnboundedPopulation) -> bool:
    """Call once per step."""
    archive.release_in -= 1
    return archive.release_in <= 0 or archive.front.size + archive.headroom >= len(archive.x)


@compiled
def offer(archive: UnboundedPopulation, x: Vector, f1: float, f2: float, near: int) -> int:
    """Add a point unless a member weakly dominates it; return its slot or NONE.

    The caller fills in the slot's strategy state.
    """
    before = locate(archive.front, f1, near)
    if is_covered(archive.front, before, f2):
        return NONE
    slot = insert(archive.front, f1, f2, before)
    copy(archive.x[slot], x)
    return slot


@inlined
def set_step(archive: UnboundedPopulation, slot: int, sigma: float, p: float) -> None:
    archive.steps[slot].sigma = sigma
    archive.steps[slot].p = p


@inlined
def is_still_member(archive: UnboundedPopulation, slot: int, f1: float) -> bool:
    """Tell whether the member that had this slot and first objective is still there."""
    return is_member(archive.front, slot) and archive.front.nodes[slot].f1 == f1


@inlined
def neighbour_of(archive: UnboundedPopulation, f1: float) -> int:
    """Return a member beside this value of the first objective, or NONE if there is none."""
    before = locate(archive.front, f1, archive.front.root)
    return archive.front.first if before == NONE else before


@compiled
def adopt(
    archive: UnboundedPopulation, x: Vector, values: Vector, sigma: float, sigma_0: float, p: float
) -> int:
    """Offer a point that has no parent; return its slot or NONE.

    With a step size it starts from C = I. Without one it inherits from a neighbour, if any.
    """
    source = NONE if sigma > 0 else neighbour_of(archive, values[0])
    slot = offer(archive, x, values[0], values[1], archive.front.root)
    if slot != NONE and source == NONE:
        set_step(archive, slot, sigma if sigma > 0 else sigma_0, p)
        set_identity(archive.factors[slot], x.size)
    elif slot != NONE:
        set_step(archive, slot, archive.steps[source].sigma, p)
        copy(archive.factors[slot], archive.factors[source])
    return slot


@compiled
def _absorb(archive: UnboundedPopulation, other: UnboundedPopulation) -> None:
    source = other.front.first
    while source != NONE:
        node = other.front.nodes[source]
        slot = offer(archive, other.x[source], node.f1, node.f2, archive.front.root)
        if slot != NONE:
            set_step(archive, slot, other.steps[source].sigma, other.steps[source].p)
            copy(archive.factors[slot], other.factors[source])
        source = node.next
