"""Follow the line from some member through an end of the front, far beyond it.

The front may go on there after a break, which small steps from the end would never cross.
"""

import math

from solvers.compiled.jit import compiled
from solvers.compiled.random import uniform
from solvers.compiled.vectors import combine, dot
from solvers.core.space import is_blocked

from ..archive import any_member, best_member
from ..arm import Arm, ArmBatch, SharedState
from ..scalarisation import set_extreme
from ..schedule import Quota

_SHORTEST, _LONGEST = 0.15, 0.7  # the step, in widths of the start region


@compiled
def _ask(arm: "Overshoot", shared: SharedState, batch: ArmBatch) -> bool:
    archive, rng, point = shared.archive, shared.rng, batch.points[0]
    set_extreme(archive.gap.scalarisation, archive.scale, rng, 0.0)
    batch.parent = best_member(archive, archive.gap.scalarisation)
    end = archive.x[batch.parent]
    combine(point, 1.0, end, -1.0, archive.x[any_member(archive, rng)])
    for k in range(point.size):
        point[k] = 0.0 if is_blocked(archive.space, k, end[k], point[k]) else point[k]
    length = math.sqrt(dot(point, point))
    if length < 1e-9:
        return False
    step = _LONGEST * (_SHORTEST / _LONGEST) ** uniform(rng)
    combine(point, 1.0, end, step / length, point)
    return True


class Overshoot(Arm):
    group, quota = "jumps", Quota(base_share=0.05, share_cap=3)
    ask = staticmethod(_ask)
