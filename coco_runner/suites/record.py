"""What is stored of one run on one problem."""

import base64
import json
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from solvers.problem.boxes import Array

from .front import FinalFront


def without_front(result: bytes) -> bytes:
    """Two results of one run agree in this, whatever `--fronts` was."""
    return result.partition(b"\0")[0]


@dataclass(kw_only=True)
class _RunRecord:
    used_nadir: bool = False
    ignored_constraints: bool = False
    front: FinalFront | None = None

    def to_bytes(self) -> bytes:
        fields = dict(vars(self))
        if not self.ignored_constraints:  # as in the releases before it
            del fields["ignored_constraints"]
        # Last, where release 0.1.0 has it: `merge` compares results as bytes.
        front, fields["used_nadir"] = fields.pop("front"), fields.pop("used_nadir")
        return json.dumps(fields).encode() + (b"" if front is None else b"\0" + front.to_bytes())

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        text, _, front = data.partition(b"\0")
        return cls(**json.loads(text), front=FinalFront.from_bytes(front) if front else None)


@dataclass
class CocoRecord(_RunRecord):
    """On COCO's suites: the pieces that COCO's files are made of."""

    group: str
    """COCO's folder for the function, like '1-separable_2-moderate'."""
    stem: str
    """What the data files' names start with, like 'bbob-biobj_f03_d05'."""
    entry: str
    """The run's entry in the .info file: 'instance:evaluations|final value'."""
    blocks: dict[str, str]
    """The run's lines in the 'dat', 'tdat' and 'rdat' files."""
    coco_version: str
    archives: dict[str, str] = field(default_factory=dict)


@dataclass
class TraceRecord(_RunRecord):
    """On other suites. The fields are those of a trace file, in docs/formats.md."""

    function: int | str
    dimension: int
    problem: dict[str, Any]
    budget: int
    evaluations: int
    feasible: int
    thinned_after: int
    packed_rows: str

    @staticmethod
    def pack(rows: Array) -> str:
        return base64.b64encode(rows.astype("<f8").tobytes()).decode()

    @property
    def rows(self) -> Array:
        """An evaluation's number, then its objectives."""
        numbers = np.frombuffer(base64.b64decode(self.packed_rows), "<f8")
        return numbers.reshape(-1, 1 + self.problem["objectives"])
