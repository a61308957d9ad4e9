"""Where a run starts: afresh, at an earlier result, or at the end of a checkpoint."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solvers.driver.arguments import Setup
from solvers.driver.checkpoint import Checkpoint
from solvers.driver.checkpoint_reader import Segment
from solvers.driver.evaluations import Observation, observations
from solvers.driver.recorder import Recorder
from solvers.driver.replay import ReplayableSolver, Told
from solvers.pareto.archive import GrowingTable, Table
from solvers.settings import SettingError


class Start(NamedTuple):
    solver: ReplayableSolver
    recorder: Recorder
    untold: dict[int, Observation]
    """By ticket, the pending trials that have been evaluated."""


def start_run(setup: Setup, checkpoint: Checkpoint | None) -> Start:
    segments, new = checkpoint.contents.segments if checkpoint else [], _first_segment(setup)
    if segments:
        if new.spent and new.spent != segments[0].spent:
            raise SettingError(
                "resume= is not the result that this checkpoint began from: leave it out, since "
                "the checkpoint goes on by itself, or choose another file"
            )
        is_news = len(new.known.x) and not any(_equal(new.known, one.known) for one in segments)
        seed = new.seed if setup.is_seeded else segments[-1].seed
        new = Segment(seed, new.budget, new.known if is_news else new.known.rows([]))
    spent = sum(one.spent + len(one.observations) for one in [*segments, new])
    if setup.budget < spent:
        raise SettingError(
            f"budget={setup.budget} is less than the {spent} evaluations so far, which count too; "
            "raise it, or read the earlier result with load()"
        )
    is_unchanged = segments and new.seed == segments[-1].seed and not len(new.known.x)
    if checkpoint and is_unchanged and (start := _replayed(setup, segments)):
        checkpoint.follow(start.solver, None)
        return start
    recorder, known = _recorded(setup, segments, new)
    solver = (None if checkpoint else _resumed(setup)) or _new_solver(setup, new, known)
    for ticket, x in segments[-1].asked.items() if segments else ():
        if ticket not in segments[-1].observations:
            solver.add(x)
    if checkpoint:
        checkpoint.follow(solver, new)
    return Start(solver, recorder, {})


def _first_segment(setup: Setup) -> Segment:
    segment = Segment(setup.solver_spec.seed, setup.solver_spec.budget, setup.known)
    if (earlier := setup.resume) is None:
        return segment
    # Its front, and all else that a new solver would have to go without.
    tables = [earlier._table.rows(np.sort(earlier._rows)), setup.known]
    if earlier._history is not None and earlier._resume_state is None:
        tables.append(earlier._history)
    distinct = {one.x.tobytes(): one for table in tables for one in observations(table)}
    known = _table(setup, distinct.values())
    return replace(segment, known=known, spent=earlier.evaluations, failures=earlier.failures)


def _resumed(setup: Setup) -> ReplayableSolver | None:
    state = setup.resume._resume_state if setup.resume else None
    solver = state.restore(setup.cheap_constraints) if state else None
    if solver and (len(setup.x0) or len(setup.known.x)):
        solver.warm_start(setup.x0, setup.known)
    return solver


def _replayed(setup: Setup, segments: list[Segment]) -> Start | None:
    """Bring a solver to the end of the last segment, if it asks for the same designs again."""
    *earlier, last = segments
    if not (last.observations or last.asked):
        return None
    recorder, known = _recorded(setup, earlier, last)
    solver = _new_solver(setup, last, known)
    if not solver.replay(last.events):
        return None
    untold = dict(last.observations)
    pending = {ticket: observation.x for ticket, observation in untold.items()} | last.asked
    for event in last.events:
        if isinstance(event, Told):
            recorder.add(*untold.pop(event.ticket))
            del pending[event.ticket]
    is_same = all(solver.is_pending(*entry) for entry in pending.items())
    return Start(solver, recorder, untold) if is_same else None


def _recorded(setup: Setup, earlier: list[Segment], last: Segment) -> tuple[Recorder, Table]:
    """Return the recorder at the start of the last segment, and all that was known then."""
    recorder, known = Recorder(setup.spec, setup.objectives, setup.keeps_history), []
    if setup.resume and setup.resume._history is not None:
        recorder.history = GrowingTable(setup.resume._history)
    for segment in earlier:
        segment.record_in(recorder)
        known += [*observations(segment.known), *segment.in_order()]
    recorder.carry_over(last.known, last.spent, last.failures)
    return recorder, _table(setup, [*known, *observations(last.known)])


def _new_solver(setup: Setup, segment: Segment, known: Table) -> ReplayableSolver:
    objectives = setup.objectives or known.f.shape[1] or None
    solver_spec = replace(setup.solver_spec, seed=segment.seed, budget=segment.budget)
    solver_spec.check(objectives)
    return ReplayableSolver(
        setup.spec, solver_spec, objectives, setup.x0, known, setup.cheap_constraints
    )


def _table(setup: Setup, rows: Iterable[Observation]) -> Table:
    table = GrowingTable(Table.empty(setup.spec.domain.dimension, 0, setup.spec.constraints))
    for x, f, g, _ in rows:
        table.add(x, f, g)
    return table.table


def _equal(first: Table, second: Table) -> bool:
    return all(np.array_equal(a, b, equal_nan=True) for a, b in zip(first, second, strict=True))
