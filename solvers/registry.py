"""The shipped solvers by name. Listing one here enrols it in the command line and the tests."""

from importlib import import_module
from typing import TYPE_CHECKING

from solvers.settings import SettingError, suggest

if TYPE_CHECKING:
    import solvers.algorithms.base

# Each lives in the module of `solvers.algorithms` that is named like the solver.
CLASS_NAMES = {
    "ap-mo-cma-es": "APMOCMAES",
    "up-mo-cma-es": "UPMOCMAES",
    "mo-cma-es": "MOCMAES",
    "como-cma-es": "COMOCMAES",
    "mo-lm-ma-es": "MOLMMAES",
    "nsga-ii": "NSGAII",
    "sms-emoa": "SMSEMOA",
    "pareto-es": "ParetoES",
    "predator-prey": "PredatorPrey",
    "random-search": "RandomSearch",
}
NAMES = tuple(CLASS_NAMES)


def solver_class(name: str) -> "type[solvers.algorithms.base.Solver]":
    if name not in CLASS_NAMES:
        raise SettingError(f"there is no solver '{name}'; {suggest(name, NAMES)}")
    module = import_module(f"solvers.algorithms.{name.replace('-', '_')}")
    return getattr(module, CLASS_NAMES[name])
