"""The one way from Python into an algorithm's compiled code, so that it is compiled only once."""

from collections.abc import Callable

import numpy as np

from solvers.compiled.foreign import call_c
from solvers.compiled.jit import compiled, entry_point, inlined
from solvers.compiled.struct import Vector, sibling
from solvers.core.native_loop import NativeLoop
from solvers.core.search import Batch, Search, present, record

ASK, TELL, STEP, LOOP = range(4)
NO_VALUES = np.empty(0)


def entry_of(search: Search) -> Callable[[int, Search, Batch, Vector], bool]:
    return entry_point(enter, STEP, search, search.batch, NO_VALUES)


def ask_now(search: Search) -> None:
    """For a search's own Python code. Calling its `ask` would compile that a second time."""
    entry_of(search)(ASK, search, search.batch, NO_VALUES)


@compiled
def enter(action: int, search: Search, batch: Batch, values: Vector) -> bool:
    """ASK and TELL act on `batch`. STEP returns whether Python must take over."""
    if action == ASK:
        search.ask(search, batch)
    elif action == TELL:
        search.tell(search, batch)
        batch.size = batch.cursor = 0
    elif action == STEP:
        return _step(search, values)
    else:
        _loop(search, search.loop, values)
    return True


@compiled
def _step(search: Search, values: Vector) -> bool:
    """The sequential fast path: take one point's values, and present the next point."""
    if record(search, values):
        search.tell(search, search.batch)
        search.ask(search, search.batch)
    return present(search)


@inlined
def _loop(search: Search, loop: NativeLoop, values: Vector) -> None:
    """Step with a function in C. Explorers take turns by batches, as in `MultiStart`."""
    is_alone = loop.searches.size == 1
    while True:
        call_c(loop.function, loop.context, search.next_x, values)
        _step(search, values)
        loop.spent += 1
        if loop.spent == loop.most or search.needs_upkeep or (is_alone and search.stalled):
            return
        if not is_alone and search.batch.cursor == 0:
            if loop.spent >= loop.merge_at:
                return
            loop.turn = (loop.turn + 1) % loop.searches.size
            search = sibling(search, loop.searches[loop.turn])
            present(search)
