"""A search with its compiled functions ready to call, and its batches under way."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np

from solvers.compiled.jit import bind
from solvers.compiled.struct import Vector
from solvers.core.native_loop import NO_LOOP, NativeLoop
from solvers.core.search import Batch, Search, hand_out, present, receive
from solvers.core.stepping import ASK, LOOP, NO_VALUES, STEP, TELL, entry_of
from solvers.core.trial import Outcome, Trial


class SearchInstance:
    """`search.batch` holds the rows to hand out next. Earlier batches may still be open."""

    def __init__(self, search: Search) -> None:
        self.search = search
        self.was_told = False
        self.was_merged = False
        self._open_batches = 0
        self._spare: list[Batch] = []

    @cached_property
    def _enter(self) -> Callable[..., bool]:
        return entry_of(self.search)

    @cached_property
    def step(self) -> Callable[[Vector], bool]:
        return partial(self._enter, STEP, self.search, self.search.batch)

    @cached_property
    def present(self) -> Callable[[], bool]:
        return bind(present, self.search)

    @cached_property
    def _hand_out(self) -> Callable[[Batch, Vector], int]:
        return bind(hand_out, self.search, self.search.batch, NO_VALUES)

    @cached_property
    def _receive(self) -> Callable[[Batch, int, Vector], bool]:
        return bind(receive, self.search, self.search.batch, 0, NO_VALUES)

    @cached_property
    def _adopted(self) -> Batch:
        batch = self.search.new_batch(1)
        batch.is_adopted = True
        return batch

    def run_natively(self, loop: NativeLoop) -> None:
        search = self.search
        search.loop = loop
        try:
            self._enter(LOOP, search, search.batch, np.empty(search.task.objectives))
        finally:
            search.loop = NO_LOOP

    def has_rest(self) -> bool:
        batch = self.search.batch
        return batch.cursor < batch.size

    def ask(self) -> Trial:
        batch = self.search.batch
        if batch.cursor == batch.size:
            if batch.untold:
                self._open_batches += 1
                batch = self._replace_batch()
            self._refill(batch)
        x = np.empty(len(self.search.next_x))
        return Trial(x, (self, batch, self._hand_out(batch, x)))

    def tell(self, trial: Trial, outcome: Outcome) -> bool:
        """Return whether the trial completed its batch."""
        _, batch, row = trial.origin
        if trial.told_x is not None:
            batch.points[row], batch.excess[row] = self.search.space.encode(trial.told_x), 0.0
        if not self._learn(batch, row, outcome):
            return False
        if batch is not self.search.batch:
            self._open_batches -= 1
            self._spare.append(batch)
        # With nothing pending, ask at once, as the fast path does.
        if not self._open_batches and not self.search.batch.size:
            self._refill(self.search.batch)
        return True

    def adopt(self, point: Vector, outcome: Outcome, sigma: float) -> None:
        batch = self._adopted
        batch.points[0], batch.sigmas[0] = point, sigma
        batch.size = batch.cursor = batch.untold = 1
        self._learn(batch, 0, outcome)

    def merge(self, instances: list["SearchInstance"]) -> "SearchInstance":
        """Return the instance that goes on for this one and the others."""
        if self.search.batch.untold or self.search.batch.cursor:
            self._replace_batch()
        if others := [one.search for one in instances if one is not self and one.was_told]:
            self.search.absorb(others)
        elif self._open_batches or not self.search.batch.size:
            self.search.absorb([])
        self.search.stalled = False
        for instance in instances:
            instance.was_merged = True
        return SearchInstance(self.search)

    def _replace_batch(self) -> Batch:
        search = self.search
        search.batch = self._spare.pop() if self._spare else search.new_batch(search.batch_size)
        return search.batch

    def _refill(self, batch: Batch) -> None:
        batch.exact = 0
        self._enter(ASK, self.search, batch, NO_VALUES)

    def _learn(self, batch: Batch, row: int, outcome: Outcome) -> bool:
        """Store a row's outcome. If that completes the batch, tell the search and return True."""
        if len(outcome.g):
            batch.objectives[row], batch.g[row] = outcome.objectives, outcome.g
        if not self._receive(batch, row, outcome.ranked):
            return False
        self.search.reserve(batch.size)
        self._enter(TELL, self.search, batch, NO_VALUES)
        self.was_told = True
        return True

    def __getstate__(self) -> dict[str, Any]:
        kept = ("search", "was_told", "was_merged", "_open_batches")
        return {name: getattr(self, name) for name in kept} | {"_spare": []}
