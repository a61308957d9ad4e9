"""The log of one run on one problem, in the pieces that COCO's files are made of."""

import json
from dataclasses import dataclass, field


@dataclass
class Record:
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
    used_nadir: bool = False

    def to_bytes(self) -> bytes:
        return json.dumps(vars(self)).encode()

    @classmethod
    def from_bytes(cls, data: bytes) -> "Record":
        return cls(**json.loads(data))
