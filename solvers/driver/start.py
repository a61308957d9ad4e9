"""Where a run starts: afresh, at an earlier result, or at the end of a checkpoint."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solvers.driver.arguments import Setup
from solvers.driver.checkpoint import Checkpoint
from solvers.driver.checkpoint_reader import Segment
from solvers.driver.corrections import Corrections
from solvers.driver.evaluations import Observation, as_table, observations, outputs_by_key
from solvers.driver.recorder import Recorder
from solvers.driver.replay import ReplayableSolver, Told
from solvers.pareto.archive import GrowingTable
from solvers.settings import SettingError


class Start(NamedTuple):
    solver: ReplayableSolver
    recorder: Recorder
    untold: dict[int, Observation]
    """By ticket, the pending trials that have been evaluated."""


class _Beginning(NamedTuple):
    """What the arguments bring: `known`, and an earlier result."""

    segment: Segment
    history: list[Observation] | None
    is_corrected: bool = False
    """Then that result's solver has learnt from values that no longer hold."""


def start_run(setup: Setup, checkpoint: Checkpoint | None) -> Start:
    segments, beginning = checkpoint.contents.segments if checkpoint else [], _beginning(setup)
    new, unanswered = beginning.segment, segments[-1].unanswered() if segments else []
    if segments:
        segments, new = _going_on(setup, segments, new)
    spent = sum(one.spent + len(one.evaluated()) for one in [*segments, new])
    if setup.budget < spent:
        raise SettingError(
            f"budget={setup.budget} is less than the {spent} evaluations so far, which count too; "
            "raise it, or read the earlier result with load()"
        )
    is_unchanged = segments and new.seed == segments[-1].seed and not new.known
    if checkpoint and is_unchanged and (start := _replayed(setup, beginning, segments)):
        checkpoint.follow(start.solver, None)
        return start
    recorder, known = _recorded(setup, beginning, segments, new)
    resumed = None if checkpoint or beginning.is_corrected else _resumed(setup)
    solver = resumed or _new_solver(setup, new, known, recorder.evaluations)
    for x in unanswered:
        solver.add(x)
    if checkpoint:
        checkpoint.follow(solver, new)
    return Start(solver, recorder, {})


def _beginning(setup: Setup) -> _Beginning:
    segment = Segment(setup.solver_spec.seed, setup.solver_spec.budget, setup.known)
    if (earlier := setup.resume) is None:
        return _Beginning(segment, None)
    fix = Corrections(setup.cheap_constraints, setup.spec.layout, setup.known)
    front = observations(earlier._table.rows(np.sort(earlier._rows)), earlier._outputs)
    front = fix.with_todays_constraints(fix.without_typos(front))
    history = None if earlier.history is None else earlier.history._observations()
    history = history and fix.with_todays_constraints(history)
    is_corrected, failures = fix.has_changed, earlier.failures
    if setup.retries_failed and failures:
        history, failures = history and fix.without_blanks(history), 0
    # Its front, and all else that a new solver would have to go without.
    lacks_solver = earlier._resume_state is None or is_corrected
    rest = fix.without_typos(history) if history and lacks_solver else []
    known = list({one.x.tobytes(): one for one in [*front, *rest, *setup.known]}.values())
    if setup.spec.is_noisy:  # every evaluation counts, and an estimate is none
        known = fix.with_todays_constraints(earlier._everything()._observations()) + setup.known
    spent = earlier.evaluations - earlier.failures + failures
    segment = replace(segment, known=known, spent=spent, failures=failures)
    return _Beginning(segment, history, is_corrected)


def _going_on(setup: Setup, segments: list[Segment], new: Segment) -> tuple[list[Segment], Segment]:
    """The checkpoint's segments that still hold, and the one that would follow them."""
    if new.spent and new.spent - new.failures != segments[0].spent - segments[0].failures:
        raise SettingError(
            "resume= is not the result that this checkpoint began from: leave it out, since "
            "the checkpoint goes on by itself, or choose another file"
        )
    fix = Corrections(setup.cheap_constraints, setup.spec.layout, setup.known)
    known = fix.without_typos([row for one in segments for row in one.known])
    evaluated = [row for one in segments for row in one.evaluated()]
    spent, failures = segments[0].spent, segments[0].failures
    if setup.retries_failed:
        known, evaluated = fix.without_blanks(known), fix.without_failures(evaluated)
        spent, failures = spent - failures, 0
    known, evaluated = map(fix.with_todays_constraints, (known, evaluated))
    held = set(map(fix.identity, known + evaluated)) if new.known else ()
    news = [row for row in new.known if fix.identity(row) not in held]
    seed = new.seed if setup.is_seeded else segments[-1].seed
    if fix.has_changed or failures != segments[0].failures:
        return [], Segment(seed, new.budget, known + news, spent, failures, evaluated)
    return segments, Segment(seed, new.budget, news)


def _resumed(setup: Setup) -> ReplayableSolver | None:
    state = setup.resume._resume_state if setup.resume else None
    if not (solver := state.restore(setup.cheap_constraints) if state else None):
        return None
    if solver.spec.is_noisy != setup.spec.is_noisy:
        return None
    if cheap := setup.cheap_constraints:  # which may now reject a pending design, or admit others
        fix, pending = Corrections(cheap, setup.spec.layout, []), solver.queue.pending.values()
        if solver.queue.stop or not all(fix.holds(trial.g, cheap(trial.x)) for trial in pending):
            return None
    if setup.retries_failed and setup.resume and setup.resume.failures:
        solver.queue.forget_failures()
    if len(setup.x0) or setup.known:
        solver.warm_start(setup.x0, as_table(setup.known, setup.spec))
    return solver


def _replayed(setup: Setup, beginning: _Beginning, segments: list[Segment]) -> Start | None:
    """Bring a solver to the end of the last segment, if it asks for the same designs again."""
    *earlier, last = segments
    if not (last.observations or last.asked):
        return None
    recorder, known = _recorded(setup, beginning, earlier, last)
    solver = _new_solver(setup, last, known, recorder.evaluations)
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


def _recorded(
    setup: Setup, beginning: _Beginning, earlier: list[Segment], last: Segment
) -> tuple[Recorder, list[Observation]]:
    """Return the recorder at the start of the last segment, and all that was known then."""
    recorder = Recorder(setup.spec, setup.objectives, setup.keeps_history, setup.patience)
    if beginning.history is not None:
        recorder.history = GrowingTable(as_table(beginning.history, setup.spec))
        recorder.outputs |= outputs_by_key(beginning.history)
    segments = [*earlier, replace(last, observations={}, events=[])]
    for segment in segments:
        segment.record_in(recorder)
    return recorder, [row for one in segments for row in (*one.known, *one.evaluated())]


def _new_solver(
    setup: Setup, segment: Segment, known: list[Observation], spent: int
) -> ReplayableSolver:
    table = as_table(known, setup.spec)
    objectives = setup.objectives or table.f.shape[1] or None
    solver_spec = replace(setup.solver_spec, seed=segment.seed, budget=segment.budget, spent=spent)
    solver_spec.check(objectives)
    return ReplayableSolver(
        setup.spec, solver_spec, objectives, setup.x0, table, setup.cheap_constraints
    )
