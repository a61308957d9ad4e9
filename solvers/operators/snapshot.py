"""A look at a running solver's population, for experiments and tests. Not a public interface."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from solvers.compiled.struct import Cube, Matrix, Vector
from solvers.core.space import Space, decode


@dataclass(frozen=True)
class Snapshot:
    """Copies, one row per member, and no rows until the first batch has been told."""

    x: Matrix  # as the objective function got them
    f: Matrix  # with the box penalty, if any
    sigma: Vector  # times the start region's mean width; 0 where the algorithm has none
    contribution_rounds: int = 0  # how often a level's least contributor was determined
    offspring: Cube | None = None  # COMO-CMA-ES: the values of each kernel's last generation
    covariances: Cube | None = None  # COMO-CMA-ES: each kernel's C, without σ²


def snapshot(solver: Any) -> Snapshot:
    return solver._multistart.current.search.snapshot()


def user_coordinates(space: Space, points: Matrix) -> Matrix:
    x = np.empty((len(points), len(space.fixed)))
    for point, row in zip(points, x, strict=True):
        decode(space, point, row)
    return x
