"""Checking the arguments that describe a run's problem and solver, before anything is evaluated."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from solvers.checks import switch, warn, whole
from solvers.driver.evaluations import Observation
from solvers.driver.known import read_known
from solvers.driver.result import Result
from solvers.driver.solver_spec import SolverSpec, read_solver
from solvers.problem.answers import AnswerError, NoAnswer
from solvers.problem.boxes import Array
from solvers.problem.names import Names, is_names
from solvers.problem.record import Problem, cheap_constraints
from solvers.problem.spec import ProblemSpec
from solvers.settings import SettingError

UNLIMITED = 2**62  # compiled counters have 64 bits
CHEAP = ("constraints", "equalities")
"""The arguments that may be cheap functions."""
_SPACE = ("bounds", "start", "variables", "integrality")


@dataclass(frozen=True)
class Setup:
    """The checked arguments of an `Optimizer`."""

    spec: ProblemSpec
    solver_spec: SolverSpec
    budget: int
    is_seeded: bool
    objectives: int | None
    cheap_constraints: Callable[[Array], Array] | None
    x0: Array
    known: list[Observation]
    resume: Result | None
    keeps_history: bool
    retries_failed: bool
    patience: int | None


def read_problem(f: Any, resume: Any, **given: Any) -> Problem:
    """An argument that is given overrides what a `Problem` or an earlier result says."""
    count = None if is_names(given["objectives"]) else given["objectives"]
    _check_resume(resume, count, *(given.get(name) for name in ("bounds", "start", "nadir")))
    given = {name: value for name, value in given.items() if value is not None}
    state = resume and resume._resume_state
    base: dict[str, Any] = {}
    if isinstance(f, Problem):
        if not (given or state):
            return f
        base = f.domain.arguments() | {"maximize": f.maximize, "name": f.name, "nadir": f.nadir}
        base |= {
            key: getattr(f, key) for key in (*CHEAP, "equality_tolerance", "objectives", "noisy")
        }
        base |= _as_arguments(f._names, given)
        earlier = state and resume._spec.domain
        if earlier and earlier.dimension == f.dimension and not (earlier.variables or f.variables):
            base |= {"bounds": earlier.bounds, "start": earlier.start}  # which may have overridden
        f = f.f
    elif spec := resume and resume._spec:
        cheap, layout = (state and state.constraints) or {}, spec.layout
        for name, is_cheap in zip(CHEAP, (layout.g_is_cheap, layout.h_is_cheap), strict=True):
            if is_cheap and name not in cheap | given:
                raise SettingError(f"resume= cannot bring the function {name}=: give it again")
        base = spec.domain.arguments() | {"maximize": spec.maximize, "name": spec.name}
        base |= {"constraints": layout.inequalities, "equalities": layout.equalities} | cheap
        base |= {"equality_tolerance": layout.tolerance, "noisy": spec.is_noisy} | _as_arguments(
            spec.names, given
        )
    if "variables" in given or ("bounds" in given and "variables" in base):
        base = {name: value for name, value in base.items() if name not in _SPACE}
    elif "bounds" in given:
        base["start"] = None
    return Problem(f, **base | given)


def _as_arguments(names: Names, given: dict[str, Any]) -> dict[str, Any]:
    if given.get("objectives") == len(names.objectives):  # which says nothing new
        del given["objectives"]
    return {name: value for name, value in vars(names).items() if value}


def read_setup(
    problem: Problem,
    budget: Any,
    solver: Any,
    settings: Any,
    seed: Any,
    x0: Any,
    known: Any,
    resume: Result | None,
    history: Any,
    retry_failed: Any,
    patience: int | None,
) -> Setup:
    _check_resume(resume, solver, settings, seed)
    if isinstance(budget, float) and budget.is_integer():  # 1e4
        budget = int(budget)
    budget = UNLIMITED if budget is None else min(whole("budget", budget, 1), UNLIMITED)
    try:
        spec = ProblemSpec.of(problem)
    except (AnswerError, NoAnswer) as error:
        raise SettingError(str(error)) from None
    cheap, rows = cheap_constraints(problem, spec.layout), read_known(known, spec)
    if cheap:
        rows = [row._replace(g=spec.layout.merged(cheap(row.x), row.g)) for row in rows]
    counts = {
        "objectives": problem.objectives,
        "known": np.size(np.asarray(rows[0].f)) if rows else None,
    }
    planned = None if budget == UNLIMITED else budget
    drawn: Any = np.random.SeedSequence().entropy if seed is None else whole("seed", seed, 0)
    solver_spec = SolverSpec(*read_solver(solver, settings), planned, drawn, problem.nadir)
    if resume is not None:
        _check_same_problem(resume, spec)
        if resume._is_subset:
            warn(
                f"resume= holds only the {len(resume.f)} best points of its run, so the others are "
                f"lost, although their {resume.evaluations} evaluations count against the budget. "
                "Go on from the whole result, or give these points as known="
            )
        counts["resume"] = resume._objectives
        if resume._resume_state:
            solver_spec = replace(resume._resume_state.solver_spec, budget=planned)
    stated = {name: count for name, count in counts.items() if count}
    if len(set(stated.values())) > 1:
        raise SettingError(f"these disagree on the number of objectives: {stated}")
    m = next(iter(stated.values()), None)
    solver_spec.check(m)
    x0, history = spec.domain.vectors("x0", [] if x0 is None else x0), switch("history", history)
    past = rows, resume, history, switch("retry_failed", retry_failed)
    return Setup(spec, solver_spec, budget, seed is not None, m, cheap, x0, *past, patience)


def _check_resume(resume: Any, *brought: Any) -> None:
    if resume is None:
        return
    if not isinstance(resume, Result):
        raise SettingError("resume= needs a result of minimize or load; for a path, call load")
    if resume._resume_state and any(value is not None for value in brought):
        raise SettingError("resume= brings its own bounds, start, solver and seed: leave them out")


def _check_same_problem(resume: Result, spec: ProblemSpec) -> None:
    if resume._spec is None:  # an old pickle, which knows only its points
        spec.domain.vectors("resume", resume._table.x)
        if spec.constraints:
            raise SettingError("resume= is of a problem without constraints")
    elif difference := spec.difference(resume._spec):
        raise SettingError(f"resume= is of another problem, which differs in its {difference}")
