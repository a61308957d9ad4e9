"""The loop of `minimize` for workers, a vectorized function, or many pending designs."""

import math
from collections import deque
from collections.abc import Callable

from solvers.checks import warn
from solvers.core.trial import Trial
from solvers.driver.failures import Failures
from solvers.driver.monitor import Monitor
from solvers.driver.optimizer import FAILED, Optimizer
from solvers.driver.workers.pools import Job, Workers

_VECTORIZED_ROWS = 16  # for each worker, with the default solver
_LONE_POINTS_UNTIL_WARNING = 20


def run_in_parallel(optimizer: Optimizer, scheduler: "Scheduler", monitor: Monitor) -> None:
    while not monitor.stop and scheduler.fill():
        if (ticket := scheduler.next_ticket(monitor.is_late)) is not None:
            optimizer._tell(ticket)
            monitor.after_tell(scheduler.ends_batch())
    scheduler.finish()


class Scheduler:
    """Keeps the workers busy, and decides which evaluation the solver is told next.

    What it asks for depends only on the solver and the options, so a replay goes on alike.
    """

    def __init__(
        self,
        optimizer: Optimizer,
        workers: Workers,
        failures: Failures,
        pending: int | None,
        asynchronous: bool,
    ) -> None:
        self._optimizer = optimizer
        self._solver = optimizer._solver
        self._untold = optimizer._untold
        self._workers, self._failures = workers, failures
        self._pending, self._asynchronous = pending, asynchronous
        self._vectorized, self._window = workers.call.vectorized, pending or workers.size
        self._backlog: deque[Job] = deque()
        self._under_way = 0  # jobs
        self._unreported = self._lone_points = 0
        self._queue(optimizer._unevaluated())

    def fill(self) -> bool:
        """Ask for as many trials as the workers can use. Return False if there is no work."""
        if trials := self._optimizer._ask(*self._demand()):
            self._queue(trials)
            if self._workers.size > 1:
                self._watch_for_idle_workers()
        return bool(self._untold or self._backlog or self._under_way)

    def next_ticket(self, is_late: Callable[[], bool]) -> int | None:
        """Wait for the oldest trial, or if the run is asynchronous, for any. None if it is late."""
        order = self._untold if self._asynchronous else self._solver.queue.pending
        while True:
            while self._backlog and self._under_way < self._workers.size:
                self._workers.submit(self._backlog.popleft())
                self._under_way += 1
            if (ticket := next(iter(order), None)) in self._untold:
                return ticket
            if not self._under_way:  # the budget leaves no room for the oldest
                return min(self._untold)
            self._collect()
            if is_late():
                return ticket if ticket in self._untold else None

    def ends_batch(self) -> bool:
        """Call it after each tell. With a sliding window, so many trials count as a batch."""
        queue = self._solver.queue
        self._unreported += 1
        if self._asynchronous:
            is_due = not (self._vectorized and self._untold)
        else:
            slides = not self._vectorized and (queue.source.is_steady or self._workers.size == 1)
            is_due = not queue.pending or (slides and self._unreported >= self._window)
        self._unreported *= not is_due
        return is_due

    def finish(self) -> None:
        """Wait for the jobs that are under way, and start no more."""
        while self._under_way:
            self._collect()

    def _demand(self) -> tuple[int, bool]:
        """Return how many trials to ask for, and whether to take the rest of their batch too."""
        solver, size, given = self._solver, self._workers.size, self._pending
        waiting = len(solver.queue.pending)
        if solver.objectives is None:
            return 1 - waiting, False
        if not self._vectorized:
            # A generation is taken whole, so that no worker waits for its turn to be told.
            return self._window - waiting, size > 1 and not solver.queue.source.is_steady
        rows = given or size * (_VECTORIZED_ROWS if solver.solver_spec.is_default else 1)
        if self._asynchronous:
            is_free = not (self._untold or self._backlog) and self._under_way < size
            rows = math.ceil(rows / size) * (size - self._under_way)
        else:
            is_free = not waiting
        return (rows, not given) if is_free else (0, False)

    def _queue(self, trials: list[Trial]) -> None:
        rows = 1
        if self._vectorized and trials:
            rows = math.ceil(len(trials) / max(self._workers.size - self._under_way, 1))
        for first in range(0, len(trials), rows):
            self._backlog.append({trial.ticket: trial.x for trial in trials[first : first + rows]})

    def _collect(self) -> None:
        ended = self._workers.collect()
        self._under_way -= len(ended)
        store, pending = self._optimizer._store_answer, self._solver.queue.pending
        for job, reply in ended:
            if not isinstance(reply, BaseException):
                self._failures.succeeded()
                for ticket, answer in zip(job, reply, strict=True):
                    store(pending[ticket], answer)
        for job, reply in ended:  # failures last, since they may end the run
            if not isinstance(reply, BaseException):
                continue
            if len(job) > 1 and self._failures.may_skip(reply):  # find the points at fault
                self._backlog.extendleft({ticket: job[ticket]} for ticket in reversed(job))
            else:
                self._failures.failed(reply)
                store(pending[next(iter(job))], FAILED)

    def _watch_for_idle_workers(self) -> None:
        queue = self._solver.queue
        if self._lone_points < _LONE_POINTS_UNTIL_WARNING and self._solver.objectives:
            is_lone = len(queue.pending) == 1 and not queue.source.is_steady
            self._lone_points = self._lone_points + 1 if is_lone else 0
            if self._lone_points == _LONE_POINTS_UNTIL_WARNING:
                warn("the solver asks for one point at a time, so the workers are idle")
