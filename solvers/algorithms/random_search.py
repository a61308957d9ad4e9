"""Uniform sampling of the start region: the baseline that any solver must beat."""

from collections.abc import Sequence
from typing import Self

import numpy as np

from solvers.algorithms.base import Solver
from solvers.compiled.jit import compiled
from solvers.core.search import Batch, Search, ask_uniform
from solvers.core.stepping import ask_now
from solvers.core.task import Task

_BATCH_SIZE = 100


@compiled
def _ask(search: "Sampler", batch: Batch) -> None:
    ask_uniform(search.space, search.rng, batch, _BATCH_SIZE)


@compiled
def _tell(search: "Sampler", batch: Batch) -> None:
    pass


class Sampler(Search):
    ask, tell = staticmethod(_ask), staticmethod(_tell)

    def __init__(self, task: Task, seed: np.random.SeedSequence) -> None:
        super().__init__(task, seed, _BATCH_SIZE)
        ask_now(self)

    @property
    def batch_size(self) -> int:
        return _BATCH_SIZE

    def absorb(self, others: Sequence[Self]) -> None:
        """Nothing is learnt, so there is nothing to merge."""


class RandomSearch(Solver):
    name = "random-search"
    summary = "Uniform points from the start region."
    paper = (
        "Auger et al. 2016, Benchmarking the Pure Random Search on the Bi-objective BBOB Testbed"
    )

    def _new_search(self, seed: np.random.SeedSequence) -> Search:
        return Sampler(self._task, seed)
