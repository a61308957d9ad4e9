"""What happens when an algorithm proposes a design again: the policies of a `TrialQueue`."""

import hashlib
import math
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from solvers.problem.boxes import Array
from solvers.problem.domain import Domain

# Where a variable is real, a design repeats soon or never. So only the latest are kept: at least
# this many, and at most twice as many.
_KEPT_IF_MIXED, _KEPT_IF_REAL = 100_000, 10_000
LONGEST_PLAIN_KEY = 256  # bytes
_NEAR_TRIES, _FAR_TRIES = 30, 10


def key_of(x: Array) -> bytes:
    data = (x + 0.0).tobytes()  # the sum has no negative zero
    return data if len(data) <= LONGEST_PLAIN_KEY else hashlib.sha256(data).digest()[:16]


class RepeatPolicy:
    """The base policy evaluates a design as often as it is proposed, as the papers do."""

    avoids_repeats = False
    can_be_bypassed = True
    """Whether the fast path may go around the queue."""

    def recall(self, key: bytes) -> Array | None:
        """Return the objectives and then the constraints, or None to have the design evaluated."""

    def record(self, key: bytes, objectives: Array, g: Array) -> None:
        """Take note of an evaluation, or of a design that the cheap constraints rejected."""

    def reserve(self, designs: int) -> None:
        """So many earlier evaluations are about to be recorded."""

    def forget_failures(self, objectives: int) -> None:
        """Have the designs without objective values evaluated again, if they are proposed."""

    def is_exhausted(self, pending: int) -> bool:
        """Tell whether no design is left to evaluate, besides so many pending ones."""
        return False


class AvoidRepeats(RepeatPolicy):
    """Answers a repeated design from a cache, at no cost."""

    avoids_repeats = True
    can_be_bypassed = False

    def __init__(self, domain: Domain) -> None:
        self._designs = domain.size
        self._room: float = _KEPT_IF_MIXED if domain.integer.any() else _KEPT_IF_REAL
        if domain.integer[domain.free].all():
            self._room = math.inf
        self._recent: dict[bytes, bytes] = {}
        self._older: dict[bytes, bytes] = {}

    def recall(self, key: bytes) -> Array | None:
        data = self._recent.get(key) or self._older.get(key)
        return None if data is None else np.frombuffer(data).copy()

    def record(self, key: bytes, objectives: Array, g: Array) -> None:
        if len(self._recent) >= self._room and key not in self._recent:
            self._older.clear()  # in place, since `lent` may have handed both out
            self._older.update(self._recent)
            self._recent.clear()
        self._recent[key] = objectives.tobytes() + g.tobytes()

    @property
    def room(self) -> float:
        """How many more designs it takes before it forgets the older ones."""
        return self._room - len(self._recent)

    @contextmanager
    def lent(self) -> Iterator[tuple[dict[bytes, bytes], dict[bytes, bytes]]]:
        """Open the fast path to a function that looks up and records each design itself."""
        self.can_be_bypassed = True
        try:
            yield self._recent, self._older
        finally:
            self.can_be_bypassed = False

    def forget_failures(self, objectives: int) -> None:
        for cache in (self._recent, self._older):
            blank = [k for k, v in cache.items() if np.isnan(np.frombuffer(v)[:objectives]).all()]
            for key in blank:
                del cache[key]

    def reserve(self, designs: int) -> None:
        self._room += designs

    def is_exhausted(self, pending: int) -> bool:
        return len(self._recent) + pending >= self._designs


class FallbackSampler:
    """Suggests designs when the algorithm has no new ones: near, then anywhere, then in order."""

    def __init__(self, domain: Domain, seed: np.random.SeedSequence) -> None:
        self._domain, self._rng = domain, np.random.default_rng(seed)
        self._listed = 0

    def suggest(self, origin: Array) -> Iterator[Array]:
        domain, rng, x = self._domain, self._rng, origin
        for tries in range(_NEAR_TRIES):
            x = (origin if rng.random() < 0.3 else x).copy()
            i = domain.free[rng.integers(len(domain.free))]
            _, kind, columns = domain.variable_at(i)
            kind.move(rng, x[columns], i - columns.start, 1 + tries, domain.widths[i])
            yield (x := domain.nearest(x))
        half = domain.integer / 2
        for _ in range(_FAR_TRIES):
            yield domain.nearest(rng.uniform(domain.start_lower - half, domain.start_upper + half))
        for _ in range(_FAR_TRIES):
            if self._listed < domain.size < math.inf:
                self._listed += 1
                yield domain.nth(self._listed - 1)
