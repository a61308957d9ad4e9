"""A solver whose asks and tells can be logged and replayed, which is how a run goes on exactly."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from solvers.core.ask_tell import AskTell
from solvers.core.trial import NEAR, Trial, TrialSource
from solvers.core.trial_queue import TrialQueue
from solvers.driver.evaluations import Observation
from solvers.driver.solver_spec import SolverSpec
from solvers.pareto.archive import Table
from solvers.problem.boxes import Array
from solvers.problem.record import CheapConstraints
from solvers.problem.spec import ProblemSpec

ASK = "ask"  # as checkpoints spell it


class Told(NamedTuple):
    ticket: int
    asked: Array
    observation: Observation


class Added(NamedTuple):
    x: Array


Event = str | Told | Added


class ReplayableSolver:
    """The same events bring an equal one to the same state. Objectives are in the user's signs.

    Until an answer shows the number of objectives, the solver assumes two. It is built anew if
    they are more. One that is chosen by that number is not built for the first design.
    """

    def __init__(
        self,
        spec: ProblemSpec,
        solver_spec: SolverSpec,
        objectives: int | None,
        x0: Array,
        known: Table,
        cheap_constraints: CheapConstraints,
    ) -> None:
        self.spec, self.solver_spec, self.objectives = spec, solver_spec, objectives
        self.logs: list[list[Event]] = []
        """Each of these is given every event."""
        self.is_consistent = True
        """False after an exception, such as Ctrl-C, has ended an event halfway."""
        self.solver: AskTell | None = None
        self.queue = TrialQueue(TrialSource(), spec.domain, 2, None, np.random.SeedSequence(0))
        self.queue.cheap_constraints = cheap_constraints
        self._x0, self._known = x0, known
        self._early: list[Told] = []  # before the number of objectives was known
        if objectives or cheap_constraints or len(known.x) or solver_spec.is_settled:
            self._build()

    def ask(self) -> Trial | None:
        self.is_consistent = False
        if self.solver is None and self.queue.pending:
            self._build()
        if self.solver:
            trial = self.queue.ask()
        else:  # the default solver begins at the centre anyway
            first = self._x0[0].copy() if len(self._x0) else self.spec.domain.centre()
            trial = self.queue.add(first)
        self._log(ASK)
        self.is_consistent = True
        return trial

    def add(self, x: Array) -> Trial:
        """Make a design pending that the solver did not propose."""
        self.is_consistent = False
        trial = self.queue.add(x, NEAR)
        self._log(Added(x))
        self.is_consistent = True
        return trial

    def tell(self, ticket: int, observation: Observation) -> None:
        self.is_consistent = False
        trial = self.queue.pending[ticket]
        told = Told(ticket, trial.x, observation)
        must_build = False
        if self.objectives is None:
            self._early.append(told)
            self.objectives = None if observation.f is None else len(observation.f)
            self.solver_spec.check(self.objectives)
            must_build = self.solver is None or self.objectives not in (None, 2)
        if must_build:
            del self.queue.pending[ticket]
            self._build()
        else:
            self._tell_queue(trial, observation)
        self._log(told)
        self.is_consistent = True

    def warm_start(self, x0: Array, known: Table) -> None:
        """Give it designs to evaluate first, and earlier evaluations."""
        if self.solver is None:
            self._build()
        if len(known.x):
            m = self.queue.objectives
            values = known.f * self.spec.signs(m) if known.f.size else np.nan
            self.queue.warm_start(known.x, np.full((len(known.x), m), values), known.g)
        if len(x0):
            self.queue.enqueue(x0)

    def replay(self, events: Iterable[Event]) -> bool:
        """Return False if the solver now asks for other designs than it did."""
        for event in events:
            if isinstance(event, Told):
                if not self.is_pending(event.ticket, event.asked):
                    return False
                self.tell(event.ticket, event.observation)
            elif isinstance(event, Added):
                self.add(event.x)
            elif event == ASK:
                self.ask()
        return True

    def is_pending(self, ticket: int, x: Array) -> bool:
        return ticket in self.queue.pending and np.array_equal(self.queue.pending[ticket].x, x)

    def _log(self, event: Event) -> None:
        for log in self.logs:
            log.append(event)

    def _tell_queue(self, trial: Trial, observation: Observation) -> None:
        x, f, g, *_ = observation
        if x is not trial.x and not np.array_equal(x, trial.x):
            trial.told_x = x
        if f is None:
            f = np.full(self.queue.objectives, np.nan)
        self.queue.tell(trial, f * self.spec.signs(len(f)) if self.spec.maximize else f, g)

    def _build(self) -> None:
        """A new solver is told the answers so far, and takes over the pending trials."""
        old = self.queue
        # Another seed, lest the known points come from this one and be asked for again.
        self.solver = self.solver_spec.build(self.spec, self.objectives, len(self._known.x))
        self.queue = self.solver._queue
        self.queue.cheap_constraints = old.cheap_constraints
        self.queue.avoid_repeats()
        self.warm_start(self._x0, self._known)
        for ticket, asked, observation in self._early:
            self._tell_queue(self._reissue(ticket, asked), observation)
        for ticket, trial in old.pending.items():
            self._reissue(ticket, trial.x)
        self.queue.next_ticket = old.next_ticket
        if self.objectives:
            self._known = self._known.rows([])

    def _reissue(self, ticket: int, x: Array) -> Trial:
        """Make x pending: as the new solver's own trial, if that is the one it proposes next."""
        queue = self.queue
        queue.next_ticket = ticket
        if (trial := queue.ask()) and np.array_equal(trial.x, x):
            return trial
        queue.put_back([trial] if trial else [])
        queue.next_ticket = ticket
        return queue.add(x)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"logs": []}
