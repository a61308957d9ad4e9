"""The files of fronts and traces. See docs/formats.md."""

import io
import json
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..suites.front import FinalFront
from ..suites.record import TraceRecord
from .keys import RunKey

VERSION = 1


def fronts_file(function: int | str, runs: Sequence[tuple[RunKey, FinalFront]]) -> bytes:
    return _file(
        function,
        [key for key, _ in runs],
        size=[len(front.f) for _, front in runs],
        x=np.vstack([front.x for _, front in runs]),
        f=np.vstack([front.f for _, front in runs]),
    )


def traces_file(runs: Sequence[tuple[RunKey, TraceRecord]]) -> bytes:
    records = [record for _, record in runs]
    traces = [record.rows for record in records]
    rows = np.vstack(traces)
    problems = {key.instance: record.problem for key, record in reversed(runs)}
    return _file(
        records[0].function,
        [key for key, _ in runs],
        problems=json.dumps(dict(sorted(problems.items()))),
        size=list(map(len, traces)),
        **{
            name: [getattr(record, name) for record in records]
            for name in ("budget", "evaluations", "feasible", "thinned_after")
        },
        at=rows[:, 0].astype(np.int64),
        f=rows[:, 1:],
    )


def _file(function: int | str, keys: list[RunKey], **arrays: Any) -> bytes:
    content = io.BytesIO()
    np.savez(
        content,
        version=VERSION,
        function=function,
        dimension=keys[0].dimension,
        instance=[key.instance for key in keys],
        repeat=[key.repeat for key in keys],
        **arrays,
    )
    return content.getvalue()
