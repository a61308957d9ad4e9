"""A problem's values at a few fixed points, which tell whether its function is still the same."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from postprocess.data.text import one_line

NOISY_SAMPLES = 8
"""So many values at a point show how far the noise reaches."""
_ROUNDING = 1e-6  # of an output's largest value; other machines and libraries round otherwise

_Values = NDArray[np.float64]


@dataclass(frozen=True)
class Probe:
    name: str
    dimension: int
    stored: tuple[tuple[tuple[float | None, ...], ...], ...]  # (point, sample, output)

    @classmethod
    def read(cls, entry: dict[str, Any]) -> "Probe":
        """From an entry of a manifest's `probes`. See docs/formats.md."""
        stored = tuple(tuple(map(tuple, rows)) for rows in entry["values"])
        probe = cls(one_line(entry["name"]), int(entry["dimension"]), stored)
        if len({rows.shape[1:] for rows in probe.values.values()}) > 1:
            raise ValueError("a probe's rows differ in length")
        return probe

    @cached_property
    def values(self) -> dict[int, _Values]:
        """Of the points at which the function did not fail. NaN stands for what was not finite."""
        return {k: np.array(rows, float) for k, rows in enumerate(self.stored) if rows}

    @property
    def is_noisy(self) -> bool:
        return any((np.ptp(rows, axis=0) > self._rounding).any() for rows in self.values.values())

    @property
    def _rounding(self) -> _Values:
        return _ROUNDING * np.nan_to_num(abs(np.vstack(list(self.values.values())))).max(axis=0)

    def differs_from(self, other: "Probe") -> bool:
        """Whether some output's samples lie further apart than noise and rounding explain."""
        fewest = NOISY_SAMPLES if self.is_noisy or other.is_noisy else 2
        for point in self.values.keys() & other.values.keys():
            a, b = self.values[point], other.values[point]
            if a.shape[1] != b.shape[1]:
                return True
            gap = np.maximum(a.min(axis=0) - b.max(axis=0), b.min(axis=0) - a.max(axis=0))
            noise = np.maximum(np.ptp(a, axis=0), np.ptp(b, axis=0))
            rounding = np.minimum(self._rounding, other._rounding)
            if min(len(a), len(b)) >= fewest and (gap > noise + rounding).any():
                return True
        return False
