"""What the solvers on an unbounded archive share: its memory limit, and estimates of its size."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from solvers.algorithms.base import Solver
from solvers.operators.cholesky import packed_size
from solvers.settings import Settings, setting

# Beside x and the factor: a node of the front, σ and p̄, and a share of the sum tree.
_BOOKKEEPING_BYTES = 76


@dataclass(frozen=True)
class ArchiveSettings(Settings):
    memory_limit: float = setting(2048.0, "MiB of covariances before they go to disk", above=0)


def _most_points(budget: int) -> int:
    """Step sizes adapt so that half of all steps succeed."""
    return budget // 2


def _factor_bytes(dimension: int, budget: int) -> int:
    return _most_points(budget) * 8 * packed_size(dimension)


class ArchiveSolver(Solver):
    _two_objectives_only = True

    @classmethod
    def _memory(cls, dimension: int, budget: int, explorers: int, settings: ArchiveSettings) -> int:
        points = _most_points(budget) * (8 * dimension + _BOOKKEEPING_BYTES)
        factors = min(_factor_bytes(dimension, budget), int(settings.memory_limit * 2**20))
        # Twice, since the peak comes while the arrays are copied to grow.
        return 2 * (points + factors) + super()._memory(dimension, budget, explorers, settings)

    @classmethod
    def disk(cls, dimension: int, budget: int, settings: Mapping[str, Any]) -> int:
        factors = _factor_bytes(dimension, budget)
        return factors if factors > cls.resolve_settings(settings)["memory_limit"] * 2**20 else 0
