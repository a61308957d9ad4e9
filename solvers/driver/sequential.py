"""The loop of `minimize` for one design at a time, and its way onto the fast path."""

import math
import struct
from collections.abc import Callable
from contextlib import nullcontext
from typing import Any

import numpy as np

from solvers.core.repeats import LONGEST_PLAIN_KEY, AvoidRepeats, key_of
from solvers.core.trial_queue import REPEATS
from solvers.driver.call import Call
from solvers.driver.failures import Failures
from solvers.driver.monitor import Monitor
from solvers.driver.optimizer import FAILED, Optimizer
from solvers.problem.answers import numbers, read_values
from solvers.problem.boxes import Array

_SEQUENCES, _FLOATS, _NO_FLOATS = {list, tuple}, {float, np.float64}, (None,)
_BLOCK = 4096  # evaluations that are recorded together


class _Pause(Exception):
    """Leaves the fast path before an evaluation. The solver will present the same point again."""


class _Stuck(_Pause):
    """The solver only repeats itself, so the queue must find a new design."""


def run_sequentially(
    optimizer: Optimizer, call: Call, failures: Failures, monitor: Monitor
) -> None:
    solver, spec = optimizer._solver, optimizer._spec
    is_involved = spec.constraints or spec.names or spec.is_noisy
    while not monitor.stop:
        pending = solver.queue.pending  # an earlier run may have left some
        if pending and (oldest := next(iter(pending))) in optimizer._untold:
            optimizer._tell(oldest)
            monitor.after_tell(ends_batch=True)
            continue
        if solver.objectives and not (pending or solver.logs or is_involved):
            _run_fast(optimizer, call, failures, monitor)
        if monitor.stop:
            return
        if not (trials := optimizer._unevaluated() if pending else optimizer._ask(1)):
            return
        try:
            (answer,) = call([trials[0].x])
        except (Exception, SystemExit) as error:
            failures.failed(error)
            answer = FAILED
        else:
            failures.succeeded()
        optimizer._store_answer(trials[0], answer)
        optimizer._tell(trials[0].ticket)
        monitor.after_tell(ends_batch=True)


def _run_fast(optimizer: Optimizer, call: Call, failures: Failures, monitor: Monitor) -> None:
    """Let the solver call f itself, and record the evaluations in blocks."""
    solver, recorder, n = optimizer._solver, optimizer._recorder, call.domain.dimension
    assert solver.solver
    policy = solver.queue.policy
    cache = policy if isinstance(policy, AvoidRepeats) and call.domain.is_plain else None
    rows: list[bytes] = []
    with cache.lent() if cache else nullcontext() as seen:
        evaluate = _evaluator(optimizer, call, failures, monitor, rows, seen)
        while not monitor.stop:
            optimizer._resume_states.detach()  # a result that the callback has kept starts a log
            left = 0 if solver.logs else optimizer._budget - recorder.evaluations
            most = min(left, 1 if monitor.callback else _BLOCK, recorder.until_snapshot)
            pause = None
            try:
                solver.solver.run(evaluate, int(min(most, cache.room) if cache else most))
            except _Pause as raised:
                pause = type(raised)
            finally:
                if rows:
                    block = np.frombuffer(b"".join(rows)).reshape(len(rows), -1)
                    recorder.add_unconstrained(block[:, :n], block[:, n:])
            if not rows:
                return
            rows.clear()
            monitor.after_recording()
            if monitor.callback:
                monitor.call_back()
            if pause is _Stuck:
                return


def _evaluator(
    optimizer: Optimizer,
    call: Call,
    failures: Failures,
    monitor: Monitor,
    rows: list[bytes],
    seen: tuple[dict[bytes, bytes], dict[bytes, bytes]] | None,
) -> Callable[[Array], Array]:
    """What it returns runs once per evaluation, so it spares every call that it can."""
    f, spec, m = call.f, optimizer._spec, optimizer._solver.objectives or 0
    design = call.domain.design if call.domain.variables else np.ndarray.copy
    signs = spec.signs(m) if spec.maximize else None
    tick = None if monitor.bar.disable else monitor.bar.update
    keep, is_watched, skips = rows.append, tick or monitor.time_limit < math.inf, failures.skips
    pack, memory = struct.Struct(f"{m}d").pack, memoryview(bytearray(8 * m))
    values = np.frombuffer(memory)
    (recent, older), queue = seen or ({}, {}), optimizer._solver.queue
    # A solver proposes a negative zero only at such a bound.
    bounds = np.append(call.domain.lower, call.domain.upper)
    is_own_key = (
        8 * call.domain.dimension <= LONGEST_PLAIN_KEY and not np.signbit(bounds[bounds == 0]).any()
    )

    def evaluate(x: Array) -> Array:
        if is_watched and (monitor.is_late(len(rows)) or (rows and monitor.is_due)):
            raise _Pause
        point = x.tobytes()
        key = point if is_own_key else key_of(x)
        if key in recent or key in older:
            if queue.repeats + 1 == REPEATS:
                raise _Stuck
            queue.repeats += 1
            memory[:] = recent.get(key) or older[key]
            return values
        try:
            answer = f(design(x))
            row: Any = answer.tolist() if type(answer) is np.ndarray else answer
            for value in row if type(row) in _SEQUENCES and len(row) == m else _NO_FLOATS:
                if type(value) not in _FLOATS:
                    row = read_values(numbers(answer), m)
                    break
            packed = pack(*row)
        except (Exception, SystemExit) as error:
            failures.failed(error)
            optimizer._recorder.failures += 1
            packed = pack(*[math.nan] * m)
        else:
            if skips:
                failures.succeeded()
        keep(point + packed)
        if signs is not None:
            packed = (np.frombuffer(packed) * signs).tobytes()
        if seen:
            recent[key], queue.repeats = packed, 0
        if tick:
            tick()
        memory[:] = packed
        return values

    return evaluate
