"""The fast path: a sequential run that needs nothing of the `TrialQueue` goes around it.

Each evaluation then costs one call into compiled code, or with a function in C, none at all.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from solvers.compiled.jit import IS_UNCOMPILED
from solvers.compiled.struct import Vector
from solvers.core.buffer import EvaluationBuffer
from solvers.core.instance import SearchInstance
from solvers.core.multistart import MultiStart
from solvers.core.native_loop import NativeLoop
from solvers.problem.answers import numbers, read_values

_FLOAT = np.dtype(np.float64)
_LONGEST_LOOP = 2000  # evaluations, after which Python can see to Ctrl-C and to other threads


def run_fast(
    multistart: MultiStart, f: Callable[[Vector], Any], most: int, buffer: EvaluationBuffer
) -> None:
    """Spend at least one evaluation and at most `most`. The current batch must have a rest."""
    current, in_c = multistart.current, getattr(f, "_in_c", None)
    # A mock or a proxy may answer to any attribute.
    in_c = in_c if type(in_c) is tuple and not IS_UNCOMPILED else None
    instances, search = multistart.ready_instances() if in_c else [current], current.search
    if multistart.exploring and len(instances) == 1:
        most = min(most, search.batch.size - search.batch.cursor)
    for instance in instances:
        if instance.search.buffer is not buffer:
            instance.search.buffer = buffer
    search.reserve(search.batch.size)
    current.present()
    loop, before = NativeLoop() if in_c else None, search.evaluations
    try:
        if loop and in_c:
            loop.function, loop.context, loop.most = *in_c, min(most, _LONGEST_LOOP)
            multistart.run_natively(instances, loop)
        else:
            search.pause_at = before + most
            _run_in_python(current, f)
    finally:
        if spent := loop.spent if loop else search.evaluations - before:
            multistart.evaluations += spent
            multistart.after_tell(multistart.current, multistart.current.search.batch.cursor == 0)


def _run_in_python(instance: SearchInstance, f: Callable[[Vector], Any]) -> None:
    step, x, m = instance.step, instance.search.next_x, instance.search.task.objectives
    shape, strides, checked = (m,), (_FLOAT.itemsize,), object()
    while True:
        values = f(x)
        # The compiled step trusts its argument's layout. Some functions fill the same array.
        if values is not checked:
            if not (
                type(values) is np.ndarray
                and values.dtype is _FLOAT
                and values.shape == shape
                and values.strides == strides
            ):
                values = read_values(numbers(values), m)
            checked = values
        if step(values):
            return
