"""COCO's bi-objective log, for problems that COCO's own logger cannot observe."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from heapq import merge
from itertools import count, groupby

_TARGETS_PER_DECADE = 100
_CHECKPOINTS_PER_DECADE = 20


class HypervolumeLog:
    """Logs 1 − hypervolume, with the ideal point at (0, 0) and the nadir at (1, 1).

    While no point dominates the nadir, it logs 1 + the least distance to the unit square.
    """

    def __init__(self, ideal: Sequence[float], nadir: Sequence[float], dimension: int) -> None:
        self.evaluations = 0
        self.value = math.inf
        self._ideal = float(ideal[0]), float(ideal[1])
        self._extent = float(nadir[0] - ideal[0]), float(nadir[1] - ideal[1])
        # The front by rising u and falling v, between two corners that spare us the end cases.
        self._u, self._v = [-math.inf, 1.0], [1.0, -math.inf]
        self._hypervolume = 0.0
        self._target = self._next_target = math.inf
        self._checkpoints = _checkpoints(dimension)
        self._checkpoint = next(self._checkpoints)
        self._restarted = False
        self._rows: dict[str, list[tuple[float, ...]]] = {"dat": [], "tdat": [], "rdat": []}

    def add(self, first: float, second: float) -> None:
        self.evaluations += 1
        u = (first - self._ideal[0]) / self._extent[0]
        v = (second - self._ideal[1]) / self._extent[1]
        if u < 1 and v < 1:
            self._insert(u, v)
        elif not self._hypervolume:
            self.value = min(self.value, 1 + math.hypot(max(u - 1, 0), max(v - 1, 0)))
        if self.value <= self._next_target and 0 < self.value < 1e300:
            step = math.ceil(_TARGETS_PER_DECADE * math.log10(self.value))
            self._target = 10 ** (step / _TARGETS_PER_DECADE)
            self._next_target = 10 ** ((step - 1) / _TARGETS_PER_DECADE)
            self._rows["dat"].append((self.evaluations, self.value, self._target))
        if self.evaluations == self._checkpoint:
            self._checkpoint = next(self._checkpoints)
            self._rows["tdat"].append((self.evaluations, self.value))
        if self._restarted:
            self._restarted = False
            self._rows["rdat"].append((self.evaluations, self.value))

    def _insert(self, u: float, v: float) -> None:
        us, vs = self._u, self._v
        if vs[bisect_right(us, u) - 1] <= v:
            return
        first = last = bisect_left(us, u)
        left, top, gain = u, vs[first - 1], 0.0
        while vs[last] >= v:  # the steps of the staircase that the new point covers
            gain += (us[last] - left) * (top - v)
            left, top = us[last], vs[last]
            last += 1
        self._hypervolume += gain + (us[last] - left) * (top - v)
        us[first:last], vs[first:last] = (u,), (v,)
        self.value = 1 - self._hypervolume

    def signal_restart(self) -> None:
        self._restarted = True

    def blocks(self, index: int, name: str, instance: int) -> dict[str, str]:
        """The lines of the .dat, .tdat and .rdat files."""
        last = self.evaluations, self.value
        endings = {"dat": (*last, self._target), "tdat": last}
        blocks = {}
        for kind, rows in self._rows.items():
            if kind in endings and (not rows or rows[-1][0] < self.evaluations):
                rows = [*rows, endings[kind]]
            lines = [
                "%",
                f"% index = {index}, name = {name}",
                f"% instance = {instance}, reference value = {1.0:.15e}",
                "% function evaluation | indicator value" + " | target hit" * (kind == "dat"),
                *("\t".join([str(row[0]), *(f"{x:.15e}" for x in row[1:])]) for row in rows),
            ]
            blocks[kind] = "\n".join(lines) + "\n"
        return blocks


def _checkpoints(dimension: int) -> Iterator[int]:
    even = (math.floor(10 ** (k / _CHECKPOINTS_PER_DECADE)) for k in count())
    round_budgets = (base * dimension * 10**k for k in count() for base in (1, 2, 5))
    return (number for number, _ in groupby(merge(even, round_budgets)))
