"""Draw some of a member's variables anew.

Optima often lie on bounds, and seldom at the edge of a start region that has none.
"""

from solvers.compiled.jit import compiled
from solvers.compiled.random import integer, uniform

from ..archive import draw_member
from ..arm import Arm, ArmBatch, SharedState
from ..schedule import Quota

_MOST_SCRAMBLED = 20  # variables, on average
# In widths of the start region: how much wider the range is if the bounds then clip it, and how
# much narrower otherwise.
_BEYOND, _WITHIN = 0.5, 0.2
_BOXED = 1.2  # bounds that are no farther apart count as those of the start region


@compiled
def _ask(arm: "Scramble", shared: SharedState, batch: ArmBatch) -> bool:
    archive, rng, point = shared.archive, shared.rng, batch.points[0]
    batch.parent, space = draw_member(archive, rng), archive.space
    sure, rate = integer(rng, point.size), uniform(rng) * min(_MOST_SCRAMBLED / point.size, 1.0)
    for k in range(point.size):
        point[k] = archive.x[batch.parent, k]
        if k == sure or uniform(rng) < rate:
            is_boxed = space.upper[k] - space.lower[k] < _BOXED
            point[k] = (uniform(rng) - 0.5) * (1 + _BEYOND if is_boxed else 1 - _WITHIN)
    return True


class Scramble(Arm):
    group, quota = "jumps", Quota(base_share=0.03, share_cap=5)
    ask = staticmethod(_ask)
