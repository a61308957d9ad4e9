"""Sofomore (Touré et al. 2019): single-objective optimisers that together maximise hypervolume.

kernels = [cma.CMAEvolutionStrategy(x0, 0.2) for x0 in starts]
solver = Sofomore(kernels, reference=(1.1, 1.1), seed=1)
for _ in range(10_000):
    points = solver.ask()
    solver.tell(points, [f(x) for x in points])
print(solver.x, solver.f)
"""

from collections.abc import Callable, Sequence
from operator import attrgetter
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from solvers.compiled.struct import Matrix
from solvers.pareto.sentinels import BAD
from solvers.pareto.uhvi import checked_reference, uhvi

_MEAN = attrgetter("mean")


class Kernel(Protocol):
    """A minimiser. It must not compare new values with old ones, for its function keeps moving."""

    def ask(self) -> Any: ...
    def tell(self, points: Any, values: list[float], /) -> object: ...


class Sofomore:
    """Makes a two-objective solver of single-objective optimisers, its kernels.

    Each kernel stands for one point of the front, its incumbent. The kernels are visited in turn,
    and each maximises its `uhvi` over the incumbents of the others. `x` and `f` hold the incumbents
    and their values, as last evaluated.

    Args:
        kernels: Minimisers with `ask()` and `tell(points, values)`, such as those of pycma. They
            must not compare new values with old ones, since their function keeps changing.
        reference: The worst value of interest in each objective.
        incumbent: Gives a kernel's present point; by default its `mean`.
        iterations: The generations of one visit.
        postponed: Visit all kernels at once, against the incumbents of the round before.
        seed: For the order of the visits.
    """

    def __init__(
        self,
        kernels: Sequence[Kernel],
        reference: ArrayLike,
        *,
        incumbent: Callable[[Any], ArrayLike] = _MEAN,
        iterations: int = 1,
        postponed: bool = False,
        seed: int | None = None,
    ) -> None:
        self._reference = checked_reference(reference)
        if len(kernels) == 0:
            raise ValueError("Sofomore needs at least one kernel")
        if not isinstance(iterations, int | np.integer) or iterations < 1:
            raise ValueError(f"iterations must be a whole number from 1 up, not {iterations!r}")
        self.kernels = list(kernels)
        self.x = np.array([incumbent(kernel) for kernel in self.kernels], float)
        self.f = np.full((len(self.kernels), 2), np.nan)
        self.evaluations = 0
        self._incumbent, self._iterations, self._postponed = incumbent, iterations, postponed
        self._rng = np.random.default_rng(seed)
        self._schedule: list[int] = []
        self._begin_visit(moved=list(range(len(self.kernels))))

    def ask(self) -> Matrix:
        """Return the incumbents that have moved, then the samples of the kernels being visited."""
        return self._points.copy()

    def tell(self, points: ArrayLike, values: ArrayLike) -> None:
        """Take all points of the last `ask`, unchanged, with two values for each."""
        rows = np.array(values, float)
        if not np.array_equal(points, self._points) or rows.shape != (len(self._points), 2):
            raise ValueError("tell needs all points from ask, unchanged, and two values for each")
        self.evaluations += len(rows)
        start = len(self._moved)
        self.x[self._moved], self.f[self._moved] = self._points[:start], rows[:start]
        for index, samples in self._samples.items():
            others = np.delete(self.f, index, axis=0)
            scores = uhvi(rows[start : start + len(samples)], others, self._reference)
            self.kernels[index].tell(samples, np.minimum(-scores, BAD).tolist())
            start += len(samples)
        self._iterations_left -= 1
        if self._iterations_left:
            self._sample(list(self._samples), moved=[])
        else:
            self._begin_visit(moved=list(self._samples))

    def _begin_visit(self, moved: list[int]) -> None:
        schedule = self._schedule or self._rng.permutation(len(self.kernels)).tolist()
        count = len(schedule) if self._postponed else 1
        self._schedule, self._iterations_left = schedule[count:], self._iterations
        self._sample(schedule[:count], moved)

    def _sample(self, visited: list[int], moved: list[int]) -> None:
        self._moved = moved
        incumbents = [self._incumbent(self.kernels[index]) for index in moved]
        self._samples = {index: self.kernels[index].ask() for index in visited}
        samples = [point for points in self._samples.values() for point in points]
        self._points = np.array(incumbents + samples, float)
