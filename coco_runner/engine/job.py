"""What the engine runs, and what comes back."""

import hashlib
import json
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any


class Refused(ValueError):
    """A request that cannot be carried out, found before any work."""


class Job(ABC):
    """A picklable piece of work whose result depends on nothing but the job itself."""

    key: str
    """Unique within its folder, and fit to be a file name."""
    seconds: float
    """A rough cost. It balances shards, so it must be the same on every machine."""
    memory: int = 0
    """Bytes needed beyond an idle worker's."""
    kind: str = ""
    """Jobs of one kind share a `warm_up`."""
    isolation_key: str = ""
    """Names the user's code that the job runs, if any. Jobs with different keys share no
    process, and a job with a key starts from the state that `warm_up` left."""

    def warm_up(self) -> None:  # noqa: B027
        """Compile what the job needs. One worker goes first, and no time limit applies."""

    @abstractmethod
    def run(self) -> bytes:
        """Do the work, in a worker process whose temporary files are cleared away."""

    def renew(self, seconds: float) -> bool:
        """Undo what earlier jobs of its key have changed, if that takes less than `seconds`.

        It spares the job a process of its own.
        """
        return False

    def code_versions(self) -> dict[str, str]:
        """What identifies the job's code as this process has it, besides the packages' versions."""
        return {}


@dataclass(frozen=True)
class JobOutcome:
    """A job's compressed result, or else the account of its failure."""

    result: bytes | None = None
    failure: str = ""
    seconds: float = 0.0
    disk_full: bool = False
    environment: dict[str, Any] | None = None
    """Where the job ran."""
    code_versions: dict[str, str] = field(default_factory=dict)


def derive_seed(seed: int, *identity: str | int) -> int:
    """A 63-bit seed that depends on the experiment's seed and on what the job is, nothing else."""
    digest = hashlib.sha256(json.dumps([seed, *identity]).encode()).digest()
    return int.from_bytes(digest[:8], "big") >> 1
