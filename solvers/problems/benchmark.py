"""What every test problem offers, and what the families share."""

import zlib
from collections.abc import Callable
from functools import cache, cached_property
from typing import Any, ClassVar

import numba
import numpy as np
from numpy.typing import ArrayLike

from solvers.checks import whole
from solvers.compiled.jit import bind, reassociated
from solvers.compiled.struct import Matrix, Struct, Vector
from solvers.problem.record import Problem
from solvers.settings import SettingError

Box = tuple[Vector, Vector]


class Benchmark(Problem):
    """A function to minimise. Call it with one point, or with one point per row."""

    objectives: int
    reference: Vector | None = None
    """The hypervolume's reference point, if its paper fixes one."""
    _kernel: ClassVar[Any]  # compiled: (terms, x, f) -> None

    def __init__(self, terms: Struct, objectives: int, start: Box, bounded: bool) -> None:
        super().__init__(self, start if bounded else None, start=start, objectives=objectives)
        self._terms = terms
        self._evaluate: Callable[[Vector, Vector], None] = self._bind_and_evaluate

    def __call__(self, x: ArrayLike) -> Any:
        points = np.ascontiguousarray(x, float)
        if points.shape == (self.dimension,):
            values = np.empty(self.objectives)
            self._evaluate(points, values)
            return values if self.objectives > 1 else values.item()
        if points.shape[1:] != (self.dimension,):
            raise ValueError(
                f"{self.name} needs {self.dimension} variables per point, "
                f"not an array of shape {points.shape}"
            )
        rows = np.empty((len(points), self.objectives))
        for point, row in zip(points, rows, strict=True):
            self._evaluate(point, row)
        return rows if self.objectives > 1 else rows[:, 0]

    def pareto_set(self, samples: int = 1000) -> Matrix:
        """Return so many Pareto-optimal points, one per row, or a single objective's optimum.

        Their values lie evenly on the front, and include each objective's best and worst.
        """
        return self._optimal_points(whole("samples", samples, 1))

    def optimal_hypervolume(self, points: int | None = None) -> float:
        """Return the most that so many points, or the whole front, dominate up to `reference`."""
        raise SettingError(f"{self.name} has no reference point, and so no optimal hypervolume")

    def _optimal_points(self, samples: int) -> Matrix:
        raise SettingError(f"the Pareto set of {self.name} is not known")

    def _bind_and_evaluate(self, x: Vector, values: Vector) -> None:
        self._evaluate = bind(type(self)._kernel, self._terms, np.empty(0), np.empty(0))
        self._evaluate(x, values)

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_evaluate"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _evaluate=self._bind_and_evaluate)


class Unchecked:
    """A problem that a solver's `run` calls without returning to Python, at a fraction of the cost.

    Nothing checks that the solver has the problem's dimension and objectives.
    """

    def __init__(self, problem: Benchmark) -> None:
        self._problem = problem

    def __call__(self, x: Vector) -> Any:
        return self._problem(x)

    @cached_property
    def _in_c(self) -> tuple[int, int]:
        """See `core/native_loop.py`."""
        problem, terms = self._problem, self._problem._terms
        sizes = problem.dimension, problem.objectives
        function = _c_function(problem._kernel, terms._numba_type_, *sizes)
        return function.address, terms._address


@cache
def _c_function(kernel: Any, terms_type: Any, n: int, m: int) -> Any:
    doubles = numba.types.CPointer(numba.float64)

    @numba.cfunc(numba.void(terms_type, doubles, doubles), error_model="numpy")
    def evaluate(terms: Struct, x: Any, f: Any) -> None:
        kernel(terms, numba.carray(x, n), numba.carray(f, m))

    return evaluate


def cube(n: int, lower: float, upper: float) -> Box:
    return np.full(n, float(lower)), np.full(n, float(upper))


def instance_rng(family: str, n: int, instance: int) -> np.random.Generator:
    return np.random.default_rng([zlib.crc32(family.encode()), n, instance])


def rotation(rng: np.random.Generator, n: int) -> Matrix:
    """Draw an orthogonal matrix uniformly."""
    q, r = np.linalg.qr(rng.standard_normal((n, n)))
    return q * np.sign(np.diag(r))


def ramp(n: int) -> Vector:
    """Return (i − 1)/(n − 1) for i = 1..n."""
    return np.linspace(0, 1, n)


@reassociated
def rotate(matrix: Matrix, x: Vector, y: Vector) -> None:
    for i in range(y.size):
        total = 0.0
        for j in range(x.size):
            total += matrix[i, j] * x[j]
        y[i] = total
