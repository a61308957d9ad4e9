"""What a reproduction consists of: a paper, a scale, and the claims, figures and tables."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from ..engine.plan import JobGroup
from .trials import PaperTrial, Results


@dataclass(frozen=True)
class Reason:
    """Why a claim does not hold."""

    kind: str
    text: str

    def __str__(self) -> str:
        return f"{self.kind}: {self.text}"


def contradicted(evidence: str) -> Reason:
    """Evidence from outside this package speaks against the claim too."""
    return Reason("contradicted", evidence)


def open_setting(setting: str) -> Reason:
    """The verdict depends on something that the paper does not specify."""
    return Reason("open setting", setting)


def undecided(lack: str) -> Reason:
    """These runs are too few or too short to tell."""
    return Reason("undecided", lack)


UNEXPLAINED = undecided("These runs miss the test, and no other evidence is at hand.")


@dataclass(frozen=True)
class Claim:
    topic: str
    paper: str
    """What the paper says, in our words."""
    test: str
    """Ends the sentence "It holds if ...". Where the paper gives no number, ours stands here."""
    measured: str
    holds: Any
    if_not: Reason = UNEXPLAINED

    @property
    def reason(self) -> Reason | None:
        return None if self.holds else self.if_not


@dataclass(frozen=True)
class Line:
    label: str
    x: ArrayLike
    y: ArrayLike
    colour: int | None
    """A place in the report's palette, or None for grey."""
    style: str = "-"
    """As in matplotlib: "--" is dashed, "o" is points."""


@dataclass(frozen=True)
class Panel:
    title: str
    lines: Sequence[Line]
    x_label: str
    y_label: str
    log: str = ""
    """The axes with a log scale: "x", "y" or "xy"."""
    y_limits: tuple[float | None, float | None] = (None, None)


@dataclass(frozen=True)
class Figure:
    title: str
    caption: str
    panels: Sequence[Panel]
    columns: int = 4


@dataclass(frozen=True)
class ResultTable:
    title: str
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    bold: set[tuple[int, int]] = field(default_factory=set)
    """(row, column)"""


@dataclass(frozen=True)
class Findings:
    claims: Sequence[Claim]
    exhibits: Sequence[Figure | ResultTable]

    def __add__(self, other: "Findings") -> "Findings":
        return Findings([*self.claims, *other.claims], [*self.exhibits, *other.exhibits])


class ExperimentScale(ABC):
    @abstractmethod
    def trials(self) -> list[PaperTrial]: ...

    @abstractmethod
    def describe(self) -> str: ...

    def coco_batches(self, folder: Path, seed: int) -> list[JobGroup]:
        """Runs on a COCO suite, each in a folder of its own below `folder`."""
        return []


@dataclass(frozen=True)
class Paper:
    title: str
    authors: str
    default: ExperimentScale
    full: ExperimentScale
    solvers: Sequence[str]
    """Those that its runs use."""
    evaluate: Callable[[Any, Results], Findings]
    choices: str
    """What the paper leaves open, and how we settled it."""


def listed(items: Iterable[object], most: int = 12) -> str:
    words = list(map(str, items))
    if len(words) > most:
        words[most - 1 :] = [f"and {len(words) - most + 1} more"]
    return ", ".join(words) or "none"


def tally(outcomes: dict[str, Any]) -> str:
    """For example "in 3 of 4 cases; not in ZDT4"."""
    failed = [case for case, outcome in outcomes.items() if not outcome]
    text = f"in {len(outcomes) - len(failed)} of {len(outcomes)} cases"
    return text + (f"; not in {listed(failed)}" if 0 < len(failed) < len(outcomes) else "")
