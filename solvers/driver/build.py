"""Putting any solver on a problem. A user's class needs no numba, so this imports none."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from solvers.core.ask_tell import AskTell
from solvers.core.trial_queue import TrialQueue
from solvers.core.user_solver import UserSolver, check_settings, is_ask_tell
from solvers.core.violation import Violation
from solvers.problem.constraints import ConstraintLayout
from solvers.problem.domain import Domain
from solvers.settings import SettingError


def is_built_on_ours(solver: object) -> bool:
    return is_ask_tell(solver) and hasattr(solver, "resolve_settings") and hasattr(solver, "run")


def check_solver(solver: Any, settings: Mapping[str, Any], objectives: int | None) -> None:
    """Raise what building the solver would, without compiling it."""
    if objectives is not None and objectives < 2:
        raise SettingError(f"objectives must be at least two, not {objectives}")
    if not is_built_on_ours(solver):
        check_settings(solver, settings)
        return
    solver.resolve_settings(settings)  # refuses `seed=` and its like by name
    if objectives is not None and hasattr(solver, "check_objectives"):
        solver.check_objectives(objectives)


def build_solver(
    solver: type,
    settings: Mapping[str, Any],
    domain: Domain,
    layout: ConstraintLayout,
    is_noisy: bool,
    spent: int = 0,
    **task: Any,
) -> AskTell:
    """`task` holds `objectives`, `budget`, `seed` and `nadir`. Of the budget, `spent` is gone."""
    budget, built = task["budget"], _build(solver, settings, domain, layout.inequalities, task)
    if is_noisy:
        built._queue.expect_noise(budget and budget - spent)
    if layout.count:
        built._queue.constrain(layout)
    return built


def _build(
    solver: type,
    settings: Mapping[str, Any],
    domain: Domain,
    constraints: int,
    task: dict[str, Any],
) -> AskTell:
    if not is_built_on_ours(solver):
        seed = np.random.SeedSequence(task.pop("seed"))
        source = UserSolver(solver, settings, domain, constraints, seed, **task)
        violation = Violation(ConstraintLayout(constraints)) if constraints else None
        return AskTell(TrialQueue(source, domain, task["objectives"], violation, seed))
    # A user's subclass may have a constructor that knows only boxes.
    is_box = domain.variables is None and not domain.integer.any()
    task |= {"bounds": domain.bounds, "start": domain.start} if is_box else {"bounds": domain}
    if constraints:
        task["constraints"] = constraints
    return solver(**task, **settings)
