"""The loop of `minimize` for one design at a time, and its way onto the fast path."""

import math
import struct
from collections.abc import Callable

import numpy as np

from solvers.driver.call import Call
from solvers.driver.failures import Failures
from solvers.driver.monitor import Monitor
from solvers.driver.optimizer import FAILED, Optimizer
from solvers.problem.answers import numbers, read_values
from solvers.problem.boxes import Array

_SEQUENCES, _are_floats = {list, tuple}, {float, np.float64}.issuperset
_BLOCK = 4096  # evaluations that are recorded together


class _TimeIsUp(Exception):
    pass


def run_sequentially(
    optimizer: Optimizer, call: Call, failures: Failures, monitor: Monitor
) -> None:
    solver = optimizer._solver
    while not monitor.stop:
        pending = solver.queue.pending  # an earlier run may have left some
        if (oldest := next(iter(pending), None)) in optimizer._untold:
            optimizer._tell(oldest)
            monitor.after_tell(ends_batch=True)
            continue
        if solver.objectives and not (pending or solver.logs or solver.spec.constraints):
            _run_fast(optimizer, call, failures, monitor)
        if monitor.stop:
            return
        if not (trials := optimizer._unevaluated() if pending else optimizer._ask(1)):
            return
        try:
            (values, g), failed = call([trials[0].x])[0], False
        except (Exception, SystemExit) as error:
            failures.failed(error)
            values, g, failed = FAILED
        else:
            failures.succeeded()
        optimizer._store_answer(trials[0], values, g, failed)


def _run_fast(optimizer: Optimizer, call: Call, failures: Failures, monitor: Monitor) -> None:
    """Let the solver call f itself, and record the evaluations in blocks."""
    solver, recorder, n = optimizer._solver, optimizer._recorder, call.domain.dimension
    assert solver.solver
    rows: list[bytes] = []
    evaluate = _evaluator(optimizer, call, failures, monitor, rows)
    while not monitor.stop:
        optimizer._resume_states.detach()  # a result that the callback has kept starts a log
        left = 0 if solver.logs else optimizer._budget - recorder.evaluations
        try:
            solver.solver.run(evaluate, min(left, 1 if monitor.callback else _BLOCK))
        except _TimeIsUp:
            pass
        finally:
            if rows:
                block = np.frombuffer(b"".join(rows)).reshape(len(rows), -1)
                recorder.add_unconstrained(block[:, :n], block[:, n:])
        if not rows:
            return
        rows.clear()
        if monitor.callback:
            monitor.call_back()


def _evaluator(
    optimizer: Optimizer, call: Call, failures: Failures, monitor: Monitor, rows: list[bytes]
) -> Callable[[Array], Array]:
    """What it returns runs once per evaluation, so it spares every call that it can."""
    f, spec, m = call.f, optimizer._spec, optimizer._solver.objectives or 0
    design = call.domain.design if call.domain.variables else np.ndarray.copy
    signs = spec.signs(m) if spec.maximize else None
    tick = None if monitor.bar.disable else monitor.bar.update
    keep, is_timed, skips = rows.append, monitor.time_limit < math.inf, failures.skips
    memory, write = bytearray(8 * m), struct.Struct(f"{m}d").pack_into
    values = np.frombuffer(memory)

    def evaluate(x: Array) -> Array:
        if is_timed and monitor.is_late(len(rows)):
            raise _TimeIsUp
        try:
            answer = f(design(x))
            row = answer.tolist() if type(answer) is np.ndarray else answer
            if type(row) in _SEQUENCES and len(row) == m and _are_floats(map(type, row)):
                write(memory, 0, *row)
            else:
                values[:] = read_values(numbers(answer), m)
        except (Exception, SystemExit) as error:
            failures.failed(error)
            optimizer._recorder.failures += 1
            values[:] = np.nan
        else:
            if skips:
                failures.succeeded()
        keep(x.tobytes() + memory)
        if tick:
            tick()
        return values if signs is None else values * signs

    return evaluate
