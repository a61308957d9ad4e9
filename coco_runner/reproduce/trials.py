"""A paper's single runs, as jobs for the engine, and their stored results."""

import dataclasses
import io
import re
from abc import ABC, abstractmethod
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from solvers.problem.record import Problem
from solvers.registry import solver_class
from solvers.settings import parse_spec

from ..engine.job import Job, derive_seed
from ..engine.store import Store

Array = NDArray[Any]
Measured = dict[str, ArrayLike]


@dataclasses.dataclass(frozen=True)
class PaperTrial(ABC):
    """One run. Its fields say all there is to it: they name its result and derive its seed.

    So does its class's name, in whose place a renamed class sets `stored_name`.
    """

    @abstractmethod
    def measure(self, seed: int) -> Measured: ...

    @abstractmethod
    def miniature(self) -> Self:
        """A moment's work that needs the same compiled code."""

    @property
    @abstractmethod
    def seconds(self) -> float:
        """A rough cost."""

    @property
    def memory(self) -> int:
        return 0

    @property
    def key(self) -> str:
        name = vars(type(self)).get("stored_name", type(self).__name__.lower())
        words = (name, *map(str, dataclasses.astuple(self)))
        return "_".join(re.sub(r"[^\w.=+-]+", "-", word).strip("-") for word in words)


def _stored_key(trial: PaperTrial, revision: int) -> str:
    """After a solver is corrected its trials run again, so a verdict never rests on old ones."""
    return trial.key if revision == 1 else f"{trial.key}_r{revision}"


@dataclasses.dataclass
class TrialJob(Job):
    trial: PaperTrial
    seed: int
    revision: int

    def __post_init__(self) -> None:
        self.key = _stored_key(self.trial, self.revision)
        self.seconds, self.memory = self.trial.seconds, self.trial.memory
        self.kind = self.trial.miniature().key

    def warm_up(self) -> None:
        self.trial.miniature().measure(1)

    def run(self) -> bytes:
        measured: dict[str, Any] = self.trial.measure(derive_seed(self.seed, self.trial.key))
        archive = io.BytesIO()
        np.savez(archive, **measured)
        return archive.getvalue()


class Results:
    def __init__(self, folder: Path, store: Store, revision: int) -> None:
        self.folder, self._store, self._revision = folder, store, revision

    def __getitem__(self, trial: PaperTrial) -> dict[str, Array]:
        stored = self._store.result(_stored_key(trial, self._revision))
        with np.load(io.BytesIO(stored)) as archive:
            return dict(archive)

    def stack(self, trials: Iterable[PaperTrial], name: str) -> Array:
        """One quantity, with a first axis for the trials."""
        return np.array([self[trial][name] for trial in trials])


def build_solver(spec: str, problem: Problem, seed: int, **arguments: Any) -> Any:
    """A solver as the papers ran it: one instance, never restarted, with their box penalty."""
    name, settings = parse_spec(spec)
    offers: dict[str, Any] = {
        "bounds": problem.bounds,
        "start": problem.start,
        "objectives": problem.objectives,
        "seed": seed,
        "restarts": False,
        "box_penalty": "absolute",
    }
    return solver_class(name)(**offers | settings | arguments)


def checkpoints(first: float, last: int, count: int) -> Array:
    """Whole numbers up to `last`, evenly spaced on a log scale."""
    return np.unique(np.geomspace(min(first, last), last, count).round().astype(int))
