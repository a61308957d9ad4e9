"""biobj-largescale: bbob-largescale's functions, paired as bbob-biobj pairs bbob's."""

import math
import tempfile
from contextlib import chdir
from typing import Any

import cocoex
import numpy as np
from numpy.typing import ArrayLike, NDArray

from .catalogue import LARGESCALE, PAIRS, ProblemId
from .hypervolume_log import HypervolumeLog
from .record import CocoRecord

# bbob-biobj pairs instances 2i + 1 and 2i + 2, but for these.
_ODD_INSTANCES = {1: (2, 4), 2: (3, 5), 9: (19, 21), 15: (31, 34)}
_GROUPS = (
    (5, "1-separable"),
    (9, "2-moderate"),
    (14, "3-ill-conditioned"),
    (19, "4-multi-modal"),
    (24, "5-weakly-structured"),
)


class LargeScaleProblem:
    """Behaves like an observed cocoex problem."""

    def __init__(self, problem: ProblemId) -> None:
        self._id = problem
        self._functions = PAIRS[problem.function - 1]
        instances = paired_instances(problem.instance)
        self._suites = [  # a cocoex problem must not outlive its suite
            cocoex.Suite(
                "bbob-largescale",
                f"instances: {instance}",
                f"function_indices: {function} dimensions: {problem.dimension}",
            )
            for function, instance in zip(self._functions, instances, strict=True)
        ]
        self._first, self._second = (suite.get_problem(0) for suite in self._suites)
        with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
            self.optima = _optimum(self._first), _optimum(self._second)
        # Each objective is best at its own optimum, and on the front worst at the other's.
        self.ideal = self._first(self.optima[0]), self._second(self.optima[1])
        self.nadir = np.array([self._first(self.optima[1]), self._second(self.optima[0])])
        self.log = HypervolumeLog(self.ideal, self.nadir.tolist(), problem.dimension)

    @property
    def evaluations(self) -> int:
        return self.log.evaluations

    def __call__(self, x: ArrayLike) -> NDArray[np.float64]:
        first, second = float(self._first(x)), float(self._second(x))
        if math.isfinite(first + second) or np.isfinite(x).all():
            self.log.add(first, second)
        return np.array((first, second))

    def finish(self) -> CocoRecord:
        _, function, dimension, instance = self._id
        row = LARGESCALE.dimensions.index(dimension) * len(PAIRS) + function - 1
        index = row * len(LARGESCALE.instances) + instance - 1
        groups = (next(name for last, name in _GROUPS if f <= last) for f in self._functions)
        return CocoRecord(
            group="_".join(groups),
            stem=f"{LARGESCALE.name}_f{function:02}_d{dimension:03}",
            entry=f"{instance}:{self.evaluations}|{self.log.value:.1e}",
            blocks=self.log.blocks(index, f"{self._first.id}__{self._second.id}", instance),
            coco_version=cocoex.__version__,
        )


def paired_instances(instance: int) -> tuple[int, int]:
    return _ODD_INSTANCES.get(instance, (2 * instance + 1, 2 * instance + 2))


def _optimum(function: Any) -> NDArray[np.float64]:
    function._best_parameter("print")  # cocoex tells a large-scale optimum in no other way
    return np.loadtxt("._bbob_problem_best_parameter.txt")
