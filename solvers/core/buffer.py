"""A copy of each evaluation, for a caller that cannot afford to see them one by one."""

import numpy as np

from solvers.compiled.jit import inlined
from solvers.compiled.struct import Matrix, Struct, Vector


class EvaluationBuffer(Struct):
    """Once it is full it takes no more, so one without room costs next to nothing."""

    rows: int
    x: Matrix
    f: Matrix

    def __init__(self, room: int, dimension: int, objectives: int) -> None:
        self.x, self.f = np.empty((room, dimension)), np.empty((room, objectives))

    def take(self) -> tuple[Matrix, Matrix]:
        """Empty it. The rows that come back hold until the next evaluation."""
        rows, self.rows = self.rows, 0
        return self.x[:rows], self.f[:rows]


NO_BUFFER = EvaluationBuffer(0, 0, 0)


@inlined
def write(buffer: EvaluationBuffer, x: Vector, values: Vector) -> None:
    row = buffer.rows
    if row < len(buffer.x):
        for i in range(x.size):
            buffer.x[row, i] = x[i]
        for k in range(values.size):
            buffer.f[row, k] = values[k]
        buffer.rows = row + 1
