"""Ask and tell in the user's own terms. `minimize` is a loop over this class."""

import threading
import weakref
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from os import PathLike
from typing import Any, NoReturn, Self

import numpy as np
from numpy.typing import ArrayLike

from solvers.checks import whole
from solvers.core.trial import Trial
from solvers.driver.arguments import CHEAP, read_problem, read_setup
from solvers.driver.checkpoint import Checkpoint
from solvers.driver.clock import Clock
from solvers.driver.evaluations import Observation
from solvers.driver.matching import match_trials, read_batch
from solvers.driver.result import Result
from solvers.driver.resume_state import ResumeStates
from solvers.driver.start import start_run
from solvers.problem.answers import AnswerError, read_constraints, read_values
from solvers.problem.boxes import Array
from solvers.problem.names import Answer
from solvers.problem.record import Constraints, Maximize, Objectives, Problem
from solvers.problem.variables import Variable
from solvers.settings import SettingError

FAILED: Answer = np.array(np.nan), np.array(np.nan), None
"""In place of the answer of an evaluation that failed."""


class Optimizer:
    """Proposes designs and learns from their values, while you do the evaluating.

    >>> lab = Optimizer(bounds=([-5, -5], [5, 5]), objectives=2, seed=1)
    >>> designs = lab.ask(8)
    >>> lab.tell(designs[:6], [[x @ x, (x - 1) @ (x - 1)] for x in designs[:6]])
    >>> lab.result.evaluations, len(lab.pending)
    (6, 2)

    The arguments mean what they do in `minimize`. Asked for one design at a time, it proposes what
    `minimize` evaluates. Threads may share it.

    Args:
        problem: A `Problem`, in place of the arguments that describe one. Its `f` is not called.
        budget: If given, `ask` hands out no more designs than this in all.
        history: Keep every evaluation, as `result.history`. Here that is the default.
        checkpoint: A file that keeps the evaluations and the pending designs. The same arguments
            go on from it. It is locked until `close`, or the end of a `with` block.
    """

    _patience: int | None = None

    def __init__(
        self,
        problem: Problem | None = None,
        bounds: Any = None,
        *,
        budget: float | None = None,
        start: Any = None,
        variables: Mapping[str, Variable] | None = None,
        integrality: ArrayLike | None = None,
        constraints: Constraints = None,
        equalities: Constraints = None,
        equality_tolerance: float | None = None,
        maximize: Maximize | None = None,
        objectives: Objectives = None,
        noisy: bool | None = None,
        nadir: ArrayLike | None = None,
        x0: Any = None,
        known: Any = None,
        solver: str | type | None = None,
        settings: Mapping[str, Any] | None = None,
        seed: int | None = None,
        history: bool = True,
        checkpoint: str | PathLike[str] | None = None,
        resume: Result | None = None,
        retry_failed: bool = False,
    ) -> None:
        if not isinstance(problem, Problem | None):
            raise SettingError("Optimizer takes a Problem, or else bounds= or variables=, and no f")
        space = {"bounds": bounds, "start": start, "variables": variables, "nadir": nadir}
        goals: dict[str, Any] = {
            "constraints": constraints,
            "maximize": maximize,
            "objectives": objectives,
            "equalities": equalities,
            "equality_tolerance": equality_tolerance,
            "noisy": noisy,
        }
        problem = read_problem(problem or _no_f, resume, integrality=integrality, **space, **goals)
        past = known, resume, history, retry_failed
        setup = read_setup(problem, budget, solver, settings, seed, x0, *past, self._patience)
        self._spec, self._budget = setup.spec, setup.budget
        self._clock, self._lock, self._is_closed = Clock(), threading.RLock(), False
        self._checkpoint = None
        if checkpoint is not None:
            self._checkpoint = Checkpoint(checkpoint, setup.spec, setup.objectives)
            self._close_file = weakref.finalize(self, self._checkpoint.close)
        with self._changing():
            self._solver, self._recorder, self._untold = start_run(setup, self._checkpoint)
        cheap = {name: one for name in CHEAP if callable(one := getattr(problem, name))}
        self._resume_states = ResumeStates(self._solver, self._recorder.archive, cheap)

    def ask(self, k: int = 1) -> list[Any]:
        """Return a list of k new designs, each as `f` would get it.

        They are fewer if the budget or the designs run out, or if the solver works in generations
        and waits for the rest of one.
        """
        k = whole("k", k, 0)
        with self._changing():
            self._synchronise()
            trials = self._ask(k)
            self._synchronise()
            return [self._spec.domain.design(trial.x) for trial in trials]

    def tell(self, designs: Any, answers: Any) -> None:
        """Take designs in any order, each with what `f` would return, or None if it failed.

        A design that was not asked for counts as a rounded copy of a pending one if it is within
        5% of each variable's range, and otherwise as an evaluation of your own. If any design or
        answer is wrong, a `SettingError` says so, and none is taken.
        """
        with self._lock:
            with self._changing():
                self._synchronise()
            points, answers = read_batch(self._spec.domain, designs, answers)
            is_noisy = self._spec.is_noisy
            trials = match_trials(self._solver.queue, points, self._recorder.history, is_noisy)
            observations = self._read_answers(points, answers)
            with self._changing():
                self._resume_states.detach()
                # By ticket, since the first answer may have the solver built anew.
                tickets = [
                    (trial or self._solver.add(x)).ticket
                    for trial, x in zip(trials, points, strict=True)
                ]
                self._synchronise()
                for ticket, observation in zip(tickets, observations, strict=True):
                    self._store(ticket, observation)
                    self._tell(ticket)

    @property
    def pending(self) -> list[Any]:
        """The designs that were asked for and not yet told, oldest first."""
        with self._reading():
            return [self._spec.domain.design(one.x) for one in self._solver.queue.pending.values()]

    @property
    def result(self) -> Result:
        """The `Result` so far. Later calls of `ask` and `tell` do not change it."""
        with self._reading():
            result = self._result(None if self._solver.queue.pending else self._stop)
        result._warn_of_extreme_values()
        return result

    def close(self) -> None:
        """Release the checkpoint. `pending` and `result` can still be read."""
        self._is_closed = True
        if self._checkpoint:
            self._close_file()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __reduce__(self) -> NoReturn:
        raise TypeError("an Optimizer cannot be pickled or copied: give it a checkpoint=")

    # The same by trials and tickets, for the methods above and for the loop of `minimize`.

    @classmethod
    def _with_patience(cls, patience: int | None, problem: Problem, **arguments: Any) -> Self:
        """Its recorder then keeps earlier fronts, also while it reads a checkpoint."""
        optimizer = cls.__new__(cls)
        optimizer._patience = patience
        cls.__init__(optimizer, problem, **arguments)
        return optimizer

    def _ask(self, count: int, whole_batch: bool = False) -> list[Trial]:
        """With `whole_batch`, take what is left of the solver's batch too."""
        self._resume_states.detach()
        solver = self._solver
        trials: list[Trial] = []
        pending = len(solver.queue.pending)
        room = self._budget - self._recorder.evaluations - pending
        while len(trials) < room and (
            len(trials) < count or (whole_batch and solver.queue.has_rest())
        ):
            if (trial := solver.ask()) is None:
                break
            trials.append(trial)
        return trials

    def _unevaluated(self) -> list[Trial]:
        """The pending trials that still need their evaluation, as far as the budget goes."""
        room = self._budget - self._recorder.evaluations - len(self._untold)
        trials = self._solver.queue.pending.values()
        return [trial for trial in trials if trial.ticket not in self._untold][:room]

    def _store_answer(self, trial: Trial, answer: Answer) -> None:
        values, g, outputs = answer
        if self._checkpoint and self._checkpoint.contents.objectives:
            self._checkpoint.check_objectives(values)
        layout = self._spec.layout
        g = layout.merged(trial.g, read_constraints(g, layout.returned_count))
        f = read_values(values, self._solver.objectives)
        self._store(trial.ticket, Observation(trial.x, f, g, answer is FAILED, outputs))

    def _store(self, ticket: int, observation: Observation) -> None:
        """Keep an evaluation at once, although the solver may have to be told others first."""
        self._untold[ticket] = observation
        if self._checkpoint:
            self._checkpoint.append(ticket, observation)

    def _tell(self, ticket: int) -> None:
        self._resume_states.detach()
        observation = self._untold.pop(ticket)
        self._recorder.add(*observation)
        self._solver.tell(ticket, observation)

    def _tell_stored(self) -> None:
        for ticket in sorted(self._untold):
            self._tell(ticket)

    @property
    def _stop(self) -> str | None:
        return "budget" if self._recorder.evaluations >= self._budget else self._solver.queue.stop

    def _result(self, stop: str | None) -> Result:
        if stop and (least := self._solver.queue.least_violating):
            self._recorder.offer(least[0], None, least[1])
        result = self._recorder.result(stop)
        result._resume_state = self._resume_states.new()
        return result

    def _read_answers(self, points: Array, answers: list[Any]) -> list[Observation]:
        observations, m = [], self._solver.objectives
        cheap, layout = self._solver.queue.cheap_constraints, self._spec.layout
        for row, (x, answer) in enumerate(zip(points, answers, strict=True)):
            try:
                values, g, outputs = (
                    FAILED if answer is None else self._spec.names.split(answer, layout)
                )
                f, g = read_values(values, m), read_constraints(g, layout.returned_count)
                g = layout.merged(cheap(x) if cheap else None, g)
            except AnswerError as error:
                raise SettingError(f"tell: answers[{row}]: {error}") from None
            observations.append(Observation(x, f, g, answer is None, outputs))
            if m is None and f is not None:
                self._solver.solver_spec.check(m := len(f))
        return observations

    def _synchronise(self) -> None:
        """Tell the solver what the checkpoint holds, and the checkpoint what is pending."""
        self._tell_stored()
        if self._checkpoint:
            self._checkpoint.append_asked(self._solver.queue.pending)

    @contextmanager
    def _changing(self) -> Iterator[None]:
        """An exception can leave the solver or the file halfway, so it closes the optimiser."""
        with self._lock, self._clock.listening():
            if self._is_closed:
                raise SettingError(
                    "this Optimizer is closed, or an exception has interrupted it. A new one goes "
                    "on from its checkpoint=, or with resume= from its result"
                )
            try:
                yield
            except BaseException:
                self.close()
                raise

    @contextmanager
    def _reading(self) -> Iterator[None]:
        with self._lock:
            if not self._is_closed:
                with self._changing():
                    self._synchronise()
            yield


def _no_f(design: Any) -> NoReturn:
    raise AssertionError("an Optimizer calls no function")
