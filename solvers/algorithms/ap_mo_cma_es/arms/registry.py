"""The portfolio's arms. Their order breaks ties, so a new one goes last."""

from ..arm import Arm
from . import (
    basin_search,
    cma_restarts,
    curve_fit,
    descent,
    gap_model,
    graft,
    jump,
    line_search,
    mutation,
    native_moves,
    overshoot,
    population,
    scramble,
    zeroing,
)

ARMS: list[type[Arm]] = [
    # The first that is usable steps in when all pass their turns, so these two never pass.
    mutation.Mutation,
    native_moves.Change,
    native_moves.Swap,
    native_moves.Inversion,
    native_moves.Crossover,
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
    basin_search.BasinSearch,
    population.Evolution,
    zeroing.Zeroing,
]
