"""COCO through its public C API, which cocoex's library exports, so that compiled code can call it.

`NativeProblem` and `Observer` have as much of cocoex's surface as we use.
"""

import ctypes
import os
from ctypes import POINTER, c_char_p, c_double, c_size_t, c_void_p
from functools import cache
from typing import Any

import cocoex
import numpy as np

from solvers.problem.boxes import Array

from .catalogue import ProblemId

SWITCH = "COCO_RUNNER_PYTHON_LOOP"

_PROBES = ProblemId("bbob-biobj", 18, 3, 2), ProblemId("bbob-biobj", 55, 2, 7)
# What each function returns, and then what it takes.
_SIGNATURES: dict[str, tuple[Any, ...]] = {
    "suite": (c_void_p, c_char_p, c_char_p, c_char_p),
    "suite_get_problem_by_function_dimension_instance": (c_void_p, c_void_p, *[c_size_t] * 3),
    "suite_free": (None, c_void_p),
    "observer": (c_void_p, c_char_p, c_char_p),
    "observer_signal_restart": (None, c_void_p, c_void_p),
    "problem_add_observer": (c_void_p, c_void_p, c_void_p),
    "problem_get_id": (c_char_p, c_void_p),
    "problem_get_evaluations": (c_size_t, c_void_p),
    "problem_get_number_of_integer_variables": (c_size_t, c_void_p),
    "problem_get_smallest_values_of_interest": (POINTER(c_double), c_void_p),
    "problem_get_largest_values_of_interest": (POINTER(c_double), c_void_p),
    "problem_get_largest_fvalues_of_interest": (POINTER(c_double), c_void_p),
    "problem_free": (None, c_void_p),
    "evaluate_function": (None, c_void_p, c_void_p, c_void_p),
}


@cache
def _api() -> Any:
    library = ctypes.PyDLL(cocoex.interface.__file__)
    for name, (returned, *taken) in _SIGNATURES.items():
        function = getattr(library, f"coco_{name}")
        function.restype, function.argtypes = returned, taken
    return library


def obstacle() -> str:
    """Why COCO cannot be called from compiled code here, or nothing if it can."""
    return f"{SWITCH} is set" if os.environ.get(SWITCH) else _check()


@cache
def _check() -> str:
    try:
        _api()
    except (OSError, AttributeError):
        return "this build of cocoex does not export COCO's C functions"
    for problem in _PROBES:
        suite = cocoex.Suite(*problem.suite_arguments)
        points = np.random.default_rng(1).uniform(-5, 5, (3, problem.dimension))
        ours, theirs = (
            _probe(coco, points) for coco in (NativeProblem(problem), suite.get_problem(0))
        )
        if ours != theirs:
            return "COCO's C functions disagree with cocoex"
    return ""


def _probe(coco: Any, points: Array) -> list[Any]:
    found = [coco(x).tolist() for x in points]
    found += [coco.id, coco.evaluations, list(coco.largest_fvalues_of_interest)]
    coco.free()
    return found


class NativeProblem:
    def __init__(self, problem: ProblemId) -> None:
        api, n = _api(), problem.dimension
        self._suite = api.coco_suite(*map(str.encode, problem.suite_arguments))
        self.handle = handle = api.coco_suite_get_problem_by_function_dimension_instance(
            self._suite, problem.function, n, problem.instance
        )
        self.id = api.coco_problem_get_id(handle).decode()
        self.number_of_integer_variables = api.coco_problem_get_number_of_integer_variables(handle)
        self.lower_bounds = np.array(api.coco_problem_get_smallest_values_of_interest(handle)[:n])
        self.upper_bounds = np.array(api.coco_problem_get_largest_values_of_interest(handle)[:n])
        nadir = api.coco_problem_get_largest_fvalues_of_interest(handle)
        self.largest_fvalues_of_interest = nadir[:2]
        self._x, self._values = np.empty(n), np.empty(2)
        self._buffers = self._x.ctypes.data, self._values.ctypes.data

    @property
    def evaluations(self) -> int:
        return _api().coco_problem_get_evaluations(self.handle)

    @property
    def _in_c(self) -> tuple[int | None, int]:
        return ctypes.cast(_api().coco_evaluate_function, c_void_p).value, self.handle

    def __call__(self, x: Array) -> Array:
        self._x[:] = x
        _api().coco_evaluate_function(self.handle, *self._buffers)
        return self._values.copy()

    def observe_with(self, observer: "Observer") -> None:
        self.handle = _api().coco_problem_add_observer(self.handle, observer.handle)

    def free(self) -> None:
        if self._suite:
            _api().coco_problem_free(self.handle)
            _api().coco_suite_free(self._suite)
            self._suite = self.handle = None


class Observer:
    """It lasts as long as the process."""

    def __init__(self, name: str, options: str) -> None:
        self.handle = _api().coco_observer(name.encode(), options.encode())

    def signal_restart(self, problem: NativeProblem) -> None:
        _api().coco_observer_signal_restart(self.handle, problem.handle)
