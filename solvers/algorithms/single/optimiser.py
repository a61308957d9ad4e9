"""What the single-objective optimisers share."""

import math
from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from solvers.compiled.jit import bind
from solvers.compiled.random import Random
from solvers.compiled.struct import Matrix, Struct, Vector


class SingleObjectiveES(Struct):
    """An unbounded minimiser that starts at `x0` with step size `sigma`.

    A NaN or inf counts as the worst value. A pickled optimiser goes on exactly as the original.
    """

    mean: Vector  # the current estimate of the optimum
    sigma: float
    points: Matrix  # the generation that waits for its values
    values: Vector
    rng: Random
    _step: ClassVar[Any]  # compiled: learns from `values`, and writes the next `points`

    def __init__(self, x0: ArrayLike, sigma: float, population: int, seed: int | None) -> None:
        self.mean = x0 = np.array(x0, float)
        self.sigma = sigma
        self.points = np.tile(x0, (population, 1))
        self.values = np.zeros(population)
        self.rng = Random(np.random.SeedSequence(seed))
        self.evaluations = 0
        self.best_x, self.best_f = x0.copy(), math.inf

    def ask(self) -> Matrix:
        """Return the points to evaluate next, one per row."""
        return self.points.copy()

    def tell(self, points: ArrayLike, values: ArrayLike) -> None:
        """Take all points of the last `ask`, unchanged, with one value for each."""
        if not np.array_equal(points, self.points) or np.size(values) != len(self.points):
            raise ValueError("tell needs all points from ask, unchanged, and one value for each")
        self._record(np.ravel(values).tolist())
        self._step(self)

    def run(self, f: Callable[[Vector], float], budget: int, target: float = -math.inf) -> None:
        """Go on until `best_f` reaches the target, or `evaluations` would pass the budget."""
        step, rows = bind(self._step, self), list(self.points)
        while self.best_f > target and self.evaluations + len(rows) <= budget:
            self._record([f(x) for x in rows])
            step()

    def _record(self, values: list[float]) -> None:
        for row, value in enumerate(values):
            self.values[row] = value = value if math.isfinite(value) else math.inf
            if value < self.best_f:
                self.best_x, self.best_f = self.points[row].copy(), float(value)
        self.evaluations += len(values)


def dimension_of(x0: ArrayLike, sigma: float) -> int:
    """Check the start."""
    start = np.asarray(x0, float)
    if start.ndim != 1 or start.size == 0 or not np.isfinite(start).all():
        raise ValueError("x0 must be a list of finite numbers, one per variable")
    if not 0 < sigma < math.inf:
        raise ValueError(f"sigma must be a positive number, not {sigma}")
    return start.size
