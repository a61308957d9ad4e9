"""Give a member the line search's best values, in variables that trade no objective for another."""

from solvers.compiled.jit import compiled

from ..archive import draw_member
from ..arm import Arm, ArmBatch, ArmSetup, SharedState
from ..schedule import Quota
from .line_search import LineSearch, best_place, has_solved, is_rugged_and_separable


@compiled
def _ask(arm: "Graft", shared: SharedState, batch: ArmBatch) -> bool:
    if not is_rugged_and_separable(arm.lines):
        return False
    batch.parent = draw_member(shared.archive, shared.rng)
    point, parent, changed = batch.points[0], shared.archive.x[batch.parent], False
    for k in range(point.size):
        point[k] = best_place(arm.lines, k) if has_solved(arm.lines, k) else parent[k]
        changed |= point[k] != parent[k]
    return changed


class Graft(Arm):
    lines: LineSearch
    group, quota = "lines", Quota(base_share=0.03)
    ask = staticmethod(_ask)

    def __init__(self, setup: ArmSetup) -> None:
        super().__init__(setup)
        self.lines = setup.find(LineSearch)
