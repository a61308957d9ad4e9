"""The one front of bbob-biobj that has a formula: that of f1, two spheres."""

import re
from functools import cache

import cocoex
import numpy as np

from postprocess.data.problems import ProblemKey
from postprocess.data.runs import Array

_DIMENSIONS, _INSTANCES = (2, 3, 5, 10, 20, 40), range(1, 16)


@cache
def known_coco_front(problem: ProblemKey) -> Array | None:
    dimension, function, instance = problem
    if function != 1 or dimension not in _DIMENSIONS or instance not in _INSTANCES:
        return None
    suite = cocoex.Suite(
        "bbob-biobj", f"instances: {instance}", f"function_indices: 1 dimensions: {dimension}"
    )
    pair = suite.get_problem(0)
    instances = map(int, re.findall(r"_i(\d+)_", pair.name))
    spheres = (cocoex.BareProblem("bbob", 1, dimension, number) for number in instances)
    ideal = np.array([sphere.best_value() for sphere in spheres])
    nadir = np.array(pair.largest_fvalues_of_interest)
    pair.free()
    along = np.linspace(0, 1, 200)
    return ideal + np.column_stack([along, 1 - along]) ** 2 * (nadir - ideal)
