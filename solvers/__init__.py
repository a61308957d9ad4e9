"""Multi-objective optimisers and Pareto tools.

from solvers import minimize

result = minimize(f, bounds=(lower, upper), budget=10_000, seed=1)
result.x, result.f  # the non-dominated points found, and their objective values
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from solvers import registry
from solvers.settings import SettingError as SettingError

if TYPE_CHECKING:
    from solvers.driver.files import load as load
    from solvers.driver.minimize import minimize as minimize
    from solvers.driver.optimizer import Optimizer as Optimizer
    from solvers.driver.result import Result as Result
    from solvers.problem.item_kinds import Permutation as Permutation
    from solvers.problem.item_kinds import Subset as Subset
    from solvers.problem.record import Problem as Problem
    from solvers.problem.variables import Choice as Choice
    from solvers.problem.variables import Integer as Integer
    from solvers.problem.variables import Real as Real

# Imported on first use: numba takes longer to load than `--help` may take to answer.
_HOMES = {
    "minimize": "solvers.driver.minimize",
    "Optimizer": "solvers.driver.optimizer",
    "Result": "solvers.driver.result",
    "load": "solvers.driver.files",
    "Problem": "solvers.problem.record",
    "Real": "solvers.problem.variables",
    "Integer": "solvers.problem.variables",
    "Choice": "solvers.problem.variables",
    "Permutation": "solvers.problem.item_kinds",
    "Subset": "solvers.problem.item_kinds",
    "Sofomore": "solvers.algorithms.sofomore",
    "uhvi": "solvers.pareto.uhvi",
    "LMMAES": "solvers.algorithms.single.lm_ma_es",
    "OnePlusOneCMAES": "solvers.algorithms.single.one_plus_one",
    "OnePlusOneLMMAES": "solvers.algorithms.single.one_plus_one",
}
_SOLVERS = {class_name: name for name, class_name in registry.CLASS_NAMES.items()}
__all__ = ["SettingError", "problems", *_HOMES, *_SOLVERS]


def __getattr__(name: str) -> Any:
    if name in _SOLVERS:
        return registry.solver_class(_SOLVERS[name])
    if name in _HOMES:
        return getattr(import_module(_HOMES[name]), name)
    if name == "problems":
        return import_module("solvers.problems")
    raise AttributeError(f"module 'solvers' has no attribute '{name}'")


def __dir__() -> list[str]:
    return sorted(__all__)
