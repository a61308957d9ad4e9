"""The solver as it was at the moment of a result, although the run may have gone on."""

import copy
import weakref
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from solvers.driver.replay import Event, ReplayableSolver
from solvers.pareto.archive import GrowingTable
from solvers.problem.record import CheapConstraints

_LEAST_EVENTS = 20_000


@dataclass(eq=False)
class _SolverLog:
    solver: ReplayableSolver
    events: list[Event] = field(default_factory=list)


class ResumeState:
    """A solver, and how many of the logged events it has still to replay."""

    def __init__(self, solver: ReplayableSolver, constraints: Any = None) -> None:
        self.solver_spec = solver.solver_spec
        self.constraints = constraints
        """The user's cheap functions, by their arguments' names. They are not pickled."""
        self._log: _SolverLog | None = _SolverLog(solver)
        self._events = 0

    def restore(self, cheap_constraints: CheapConstraints) -> ReplayableSolver | None:
        """Return a copy to go on with, or None if the state is lost."""
        log = self._log
        if log is None or not log.solver.is_consistent:
            return None
        if (solver := _copied(log.solver)) is None:
            self._log = None  # a user's solver that cannot be copied goes on only once
            return log.solver
        solver.queue.cheap_constraints = cheap_constraints
        return solver if solver.replay(log.events[: self._events]) else None

    def __getstate__(self) -> dict[str, Any]:
        log = self._log and _SolverLog(self._log.solver, self._log.events[: self._events])
        return vars(self) | {"constraints": None, "_log": log}


class ResumeStates:
    """Makes the states of a running solver, and keeps those valid that anyone still holds.

    Copying the solver for each would be slow, so many share one copy and the events since.
    """

    def __init__(self, solver: ReplayableSolver, front: GrowingTable, constraints: Any) -> None:
        self._solver, self._front, self._constraints = solver, front, constraints
        self._attached: list[weakref.ref[ResumeState]] = []  # to the running solver itself
        self._log: weakref.ref[_SolverLog] | None = None
        self._events: list[Event] = []

    def new(self) -> ResumeState:
        state = ResumeState(self._solver, self._constraints)
        self._attached.append(weakref.ref(state))
        return state

    def detach(self) -> None:
        """Call it before the solver changes. The events take about as much room as a copy."""
        if not (self._attached or self._log):
            return
        solver, log = self._solver, self._log() if self._log else None
        states = [state for reference in self._attached if (state := reference())]
        self._attached = []
        if log is None or len(self._events) > _LEAST_EVENTS + 2 * self._front.size:
            solver.logs[:] = [events for events in solver.logs if events is not self._events]
            self._log, self._events, log = None, [], None
            if states and (twin := _copied(solver)):
                log = _SolverLog(twin, self._events)
                self._log = weakref.ref(log)
                solver.logs.append(self._events)
        for state in states:
            state._log, state._events = log, len(self._events)


def _copied(solver: ReplayableSolver) -> ReplayableSolver | None:
    # The options of a choice must stay the very objects that the user gave.
    shared = {id(one): one for one in (solver.spec, solver.spec.domain, solver.solver_spec)}
    with suppress(TypeError):
        return copy.deepcopy(solver, shared)
    return None
