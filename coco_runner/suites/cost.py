"""What COCO's side of a run costs, roughly. Fitted to timings on one machine."""

import math
from functools import lru_cache

from .catalogue import LARGESCALE, MIXINT, PAIRS, ProblemId

# Microseconds per variable for one evaluation of a bbob function: up to 40-D, and large-scale.
_PER_VARIABLE = {
    1: (0.02, 0.02),
    2: (0.15, 0.11),
    6: (0.08, 0.14),
    8: (0.04, 0.03),
    13: (0.06, 0.12),
    14: (0.08, 0.06),
    15: (0.25, 0.28),
    17: (0.20, 0.20),
    20: (0.13, 0.10),
    21: (0.18, 4.0),
}
_TYPICAL_PAIR = (14, 17)
# Up to about half of a good solver's points are non-dominated, and the logger keeps each.
_KEPT = 0.5
_per_problem = lru_cache(2**14)  # a plan asks again for each solver


@_per_problem
def evaluation_seconds(problem: ProblemId) -> float:
    large = problem.suite == LARGESCALE.name or (
        problem.suite == MIXINT.name and problem.dimension > 40
    )
    pair = PAIRS[problem.function - 1] if problem.function <= len(PAIRS) else _TYPICAL_PAIR
    per_variable = sum(_PER_VARIABLE[function][large] for function in pair)
    return 1e-6 * ((6 if large else 2.5) + per_variable * problem.dimension)


def crowding_seconds(evaluations: int) -> float:
    """What each evaluation costs more once the archives have outgrown the processor's caches."""
    return 2e-6 * math.log10(max(evaluations / 30_000, 1)) ** 2


@_per_problem
def logger_memory(problem: ProblemId, evaluations: int, archive: str) -> int:
    per_point = 80 if problem.suite == LARGESCALE.name else 300 + 8 * problem.dimension
    # An archive is in memory several times over on its way to the folder.
    return int(_KEPT * evaluations * per_point) + 4 * _archive_bytes(problem, evaluations, archive)


def disk_bytes(problem: ProblemId, evaluations: int, archive: str) -> int:
    """COCO's files, and the compressed copy in the journal."""
    targets = min(evaluations, 40 if problem.has_reference else 250)
    log = 400 + 50 * targets + 27 * 20 * math.log10(evaluations)
    return int(1.4 * (log + _archive_bytes(problem, evaluations, archive)))


def _archive_bytes(problem: ProblemId, evaluations: int, archive: str) -> int:
    share = {"none": 0, "final": _KEPT / 2, "all": _KEPT}[archive]
    return int(share * evaluations * (52 + 15.5 * problem.dimension))
