"""Numbers in strict JSON, where NaN and the infinities are the texts "nan", "inf" and "-inf"."""

import math
from typing import Any

import numpy as np

from solvers.problem.boxes import Array


def to_json(array: Array) -> list[Any]:
    if array.ndim > 1:
        return [to_json(row) for row in array]
    values = array.tolist()
    if math.isfinite(sum(values)):
        return values
    return [value if math.isfinite(value) else str(value) for value in values]


def from_json(values: Any) -> Array:
    return np.array(values, float)


def data_to_json(value: Any) -> Any:
    """Among texts, such a number must be marked as one."""
    if type(value) is dict:
        return {key: data_to_json(item) for key, item in value.items()}
    if type(value) is list:
        return [data_to_json(item) for item in value]
    return {"$number": str(value)} if type(value) is float and not math.isfinite(value) else value


def data_from_json(value: Any) -> Any:
    if type(value) is dict:
        if value.keys() == {"$number"}:
            return float(value["$number"])
        return {key: data_from_json(item) for key, item in value.items()}
    return [data_from_json(item) for item in value] if type(value) is list else value
