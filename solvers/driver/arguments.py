"""Checking the arguments that describe a run's problem and solver, before anything is evaluated."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from solvers.checks import switch, whole
from solvers.driver.result import Result
from solvers.driver.solver_spec import SolverSpec, read_solver
from solvers.pareto.archive import Table
from solvers.problem.answers import AnswerError, NoAnswer, numbers
from solvers.problem.boxes import Array
from solvers.problem.record import Problem, cheap_constraints
from solvers.problem.spec import ProblemSpec
from solvers.settings import SettingError

UNLIMITED = 2**62  # compiled counters have 64 bits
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
    known: Table
    resume: Result | None
    keeps_history: bool


def read_problem(f: Any, resume: Any, **given: Any) -> Problem:
    """An argument that is given overrides what a `Problem` or an earlier result says."""
    _check_resume(resume, *(given.get(name) for name in ("bounds", "start", "objectives", "nadir")))
    given = {name: value for name, value in given.items() if value is not None}
    state = resume and resume._resume_state
    base: dict[str, Any] = {}
    if isinstance(f, Problem):
        if not (given or state):
            return f
        base = f.domain.arguments() | {"maximize": f.maximize, "name": f.name, "nadir": f.nadir}
        base |= {"constraints": f.constraints, "objectives": f.objectives}
        earlier = state and resume._spec.domain
        if earlier and earlier.dimension == f.dimension and not (earlier.variables or f.variables):
            base |= {"bounds": earlier.bounds, "start": earlier.start}  # which may have overridden
        f = f.f
    elif spec := resume and resume._spec:
        cheap = state and state.constraints
        if spec.is_cheap and not cheap and "constraints" not in given:
            raise SettingError("resume= cannot bring the function constraints=: give it again")
        base = spec.domain.arguments() | {"maximize": spec.maximize, "name": spec.name}
        base["constraints"] = cheap or spec.constraints
    if "variables" in given or ("bounds" in given and "variables" in base):
        base = {name: value for name, value in base.items() if name not in _SPACE}
    elif "bounds" in given:
        base["start"] = None
    return Problem(f, **base | given)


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
) -> Setup:
    _check_resume(resume, solver, settings, seed)
    if isinstance(budget, float) and budget.is_integer():  # 1e4
        budget = int(budget)
    budget = UNLIMITED if budget is None else min(whole("budget", budget, 1), UNLIMITED)
    try:
        spec = ProblemSpec.of(problem)
    except (AnswerError, NoAnswer) as error:
        raise SettingError(str(error)) from None
    cheap = cheap_constraints(problem, spec.constraints) if spec.constraints else None
    table = _read_known(known, spec, cheap)
    counts = {"objectives": problem.objectives, "known": table.f.shape[1]}
    planned = None if budget == UNLIMITED else budget
    drawn: Any = np.random.SeedSequence().entropy if seed is None else whole("seed", seed, 0)
    solver_spec = SolverSpec(*read_solver(solver, settings), planned, drawn, problem.nadir)
    if resume is not None:
        _check_same_problem(resume, spec)
        counts["resume"] = resume._table.f.shape[1]
        if resume._resume_state:
            solver_spec = replace(resume._resume_state.solver_spec, budget=planned)
    stated = {name: count for name, count in counts.items() if count}
    if len(set(stated.values())) > 1:
        raise SettingError(f"these disagree on the number of objectives: {stated}")
    m = next(iter(stated.values()), None)
    solver_spec.check(m)
    x0, history = spec.domain.vectors("x0", [] if x0 is None else x0), switch("history", history)
    return Setup(spec, solver_spec, budget, seed is not None, m, cheap, x0, table, resume, history)


def _check_resume(resume: Any, *brought: Any) -> None:
    if resume is None:
        return
    if not isinstance(resume, Result) or resume._is_subset:
        raise SettingError(
            "resume= needs a whole result of minimize or load, not a choice of its points or a path"
        )
    if resume._resume_state and any(value is not None for value in brought):
        raise SettingError("resume= brings its own bounds, start, solver and seed: leave them out")


def _check_same_problem(resume: Result, spec: ProblemSpec) -> None:
    if resume._spec is None:  # an old pickle, which knows only its points
        spec.domain.vectors("resume", resume._table.x)
        if spec.constraints:
            raise SettingError("resume= is of a problem without constraints")
    elif difference := spec.difference(resume._spec):
        raise SettingError(f"resume= is of another problem, which differs in its {difference}")


def _read_known(known: Any, spec: ProblemSpec, cheap: Callable[[Array], Array] | None) -> Table:
    n, k = spec.domain.dimension, spec.constraints
    if known is None:
        return Table.empty(n, 0, k)
    if not isinstance(known, tuple | list) or len(known) not in (2, 3):
        raise SettingError("known must be (x, f), or with constraints (x, f, g)")
    x = spec.domain.vectors("known", known[0])
    if not len(x):
        return Table.empty(n, 0, k)
    f = _known_rows("f", known[1], len(x))
    if f.shape[1] < 2:
        raise SettingError("known: f must have at least two objective values for each design")
    if cheap:
        return Table(x, f, np.array([cheap(row) for row in x]))
    g = _known_rows("g", known[2], len(x)) if len(known) == 3 else np.empty((len(x), 0))
    if g.shape[1] != k:
        raise SettingError(f"known must be (x, f, g) with {k} values of g, as constraints= says")
    return Table(x, f, g)


def _known_rows(name: str, given: Any, count: int) -> Array:
    try:
        rows = numbers(given)
    except ValueError:
        raise SettingError(f"known: {name} must be numbers, one row for each design") from None
    if rows.ndim < 2 and (count == 1 or rows.size == count):
        rows = rows.reshape(count, -1)
    if rows.ndim != 2 or len(rows) != count:
        raise SettingError(f"known: {name} has the shape {rows.shape} for {count} designs")
    return rows
