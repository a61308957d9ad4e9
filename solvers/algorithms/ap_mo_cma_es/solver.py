"""AP-MO-CMA-ES, an adaptive portfolio: several kinds of search feed one archive.

solver = APMOCMAES(start=([-5] * 10, [5] * 10), seed=1)
for _ in range(10_000):
    points = solver.ask()
    solver.tell(points, [f(x) for x in points])
"""

from dataclasses import dataclass

import numpy as np

from solvers.algorithms.base import Solver
from solvers.core.search import Search
from solvers.settings import Settings, setting

from .arms.registry import ARMS
from .portfolio import Portfolio

PARTS = (*dict.fromkeys(arm.group for arm in ARMS), "ends")


@dataclass(frozen=True)
class APSettings(Settings):
    memory_limit: float = setting(2048.0, "has no effect: members hold no covariance", above=0)
    without: str = setting("none", "a part to leave out, for ablation", choices=("none", *PARTS))


class APMOCMAES(Solver):
    name = "ap-mo-cma-es"
    summary = "Anytime portfolio of models, curve fits and CMA-ES, for any number of objectives."
    paper = "our own, building on UP-MO-CMA-ES and HMO-CMA-ES (Loshchilov, Glasmachers 2016)"
    _settings_type = APSettings
    _needs_feasibility_phase = False

    def _new_search(self, seed: np.random.SeedSequence) -> Search:
        return Portfolio(self._task, ARMS, self._settings.without, seed)

    @classmethod
    def _memory(cls, dimension: int, budget: int, explorers: int, settings: APSettings) -> int:
        # Twice the members, since the peak comes while their arrays are copied to grow.
        members = 2 * budget * (8 * dimension + 100)
        return members + explorers * (2**24 + 2**16 * dimension + 32 * dimension**2)
