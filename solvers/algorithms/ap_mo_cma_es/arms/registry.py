"""The portfolio's arms. Their order breaks ties, so a new one goes last."""

from ..arm import Arm
from . import (
    cma_restarts,
    curve_fit,
    descent,
    gap_model,
    graft,
    jump,
    line_search,
    mutation,
    overshoot,
    scramble,
)

ARMS: list[type[Arm]] = [
    mutation.Mutation,  # the first steps in when all pass their turns, so it must never pass
    jump.Jump,
    scramble.Scramble,
    overshoot.Overshoot,
    line_search.LineSearch,
    graft.Graft,
    descent.Descent,
    gap_model.GapModel,
    curve_fit.Chord,
    curve_fit.Curve,
    curve_fit.Scatter,
    cma_restarts.SmallRestarts,
    cma_restarts.LargeRestarts,
]
