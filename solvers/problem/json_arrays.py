"""Arrays in strict JSON, where NaN and the infinities are the texts "nan", "inf" and "-inf"."""

import math
from typing import Any

import numpy as np

from solvers.problem.boxes import Array


def to_json(array: Array) -> list[Any]:
    if array.ndim > 1:
        return [to_json(row) for row in array]
    return [value if math.isfinite(value) else str(value) for value in array.tolist()]


def from_json(values: Any) -> Array:
    return np.array(values, float)
