"""The runs on COCO's suite, and those that look into the population."""

from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any, Self

import moocore
import numpy as np
import psutil

from postprocess.data.problems import ranges
from solvers import problems
from solvers.algorithms.up_mo_cma_es import UPMOCMAES

from ...engine.plan import JobGroup
from ...experiment import timing
from ...experiment.part import Part
from ...experiment.solver_configs import SolverRequest, solver_configs
from ...experiment.study import plan_study
from ...suites import cost
from ...suites.catalogue import ProblemId
from ...suites.observed import observe
from ..findings import ExperimentScale, listed
from ..trials import Array, Measured, PaperTrial, checkpoints

_SOLVER = "up-mo-cma-es"
_SUITE = "bbob-biobj"
MEMORY_DIMENSION = 20
FRONT_DIMENSION = 5
_BYTES_PER_ARRIVAL = 160  # the values, and moocore's copies and tree


@dataclass(frozen=True)
class Selection:
    functions: tuple[int, ...]
    dimensions: tuple[int, ...]
    instances: int
    budget: int

    @property
    def label(self) -> str:
        return f"{_SOLVER}_budget={self.budget}"

    def options(self) -> dict[str, Any]:
        return {
            "functions": ",".join(map(str, self.functions)),
            "dimensions": ",".join(map(str, self.dimensions)),
            "instances": f"1-{self.instances}",
            "budget": self.budget,
        }

    def __str__(self) -> str:
        return (
            f"f{ranges(self.functions)} in {listed(self.dimensions)}-D, "
            f"{self.instances} instance{'s' * (self.instances > 1)}, {self.budget:,}·D evaluations"
        )


def _front(solver: Any) -> Any:
    """The population of the instance whose turn it is."""
    return solver._multistart.current.search.archive.front


def _seconds(problem: ProblemId, budget: int) -> float:
    n = problem.dimension
    return budget * n * (cost.evaluation_seconds(problem) + 1e-6 + 2e-7 * n)


def _nondominated_on_arrival(values: Array) -> Array:
    """With the time as a third objective, only an earlier point can dominate."""
    return moocore.is_nondominated(np.column_stack([values, np.arange(len(values))]))


@dataclass(frozen=True)
class Shares(PaperTrial):
    """The share of evaluated points that are non-dominated: still, and when they arrived."""

    function: int
    dimension: int
    budget: int

    def measure(self, seed: int) -> Measured:
        total = self.budget * self.dimension
        times, sizes = checkpoints(total // 8, total, 10), []  # from after the exploration
        values = np.empty((total, 2))
        rows = iter(values)
        with observe(self._problem) as observed:

            def recorded(x: Array) -> Array:
                row = next(rows)
                row[:] = observed.evaluate(x)
                return row

            solver = UPMOCMAES(start=observed.domain.start, budget=total, seed=seed, restarts=False)
            for evaluations in times:
                solver.run(recorded, evaluations - solver.evaluations)
                sizes.append(_front(solver).size)
        arrived = _nondominated_on_arrival(values).cumsum()[times - 1]
        return {"times": times / self.dimension, "still": sizes / times, "arrived": arrived / times}

    @property
    def _problem(self) -> ProblemId:
        return ProblemId(_SUITE, self.function, self.dimension, 1)

    def miniature(self) -> Self:
        return replace(self, function=1, dimension=2, budget=3000)

    @property
    def seconds(self) -> float:
        return _seconds(self._problem, self.budget)

    @property
    def memory(self) -> int:
        total = self.budget * self.dimension
        logger = cost.logger_memory(self._problem, total, "none")
        return logger + _BYTES_PER_ARRIVAL * total + UPMOCMAES.memory(self.dimension, total, {})


@dataclass(frozen=True)
class WholeFront(PaperTrial):
    """The gap to the hypervolume of a known front."""

    budget: int

    def measure(self, seed: int) -> Measured:
        problem, total = problems.get("bi-sphere", FRONT_DIMENSION), self.budget * FRONT_DIMENSION
        solver = UPMOCMAES(start=problem.start, seed=seed, restarts=False)
        times, gaps, whole = checkpoints(100, total, 30), [], problem.optimal_hypervolume()
        for evaluations in times:
            solver.run(problem, evaluations - solver.evaluations)
            members = _front(solver).nodes[_front(solver).members()]
            values = np.column_stack([members["f1"], members["f2"]])
            gaps.append(whole - moocore.hypervolume(values, problem.reference))
        best_100 = whole - problem.optimal_hypervolume(100)
        return {"times": times / FRONT_DIMENSION, "gap": gaps, "best_100": best_100}

    def miniature(self) -> Self:
        return replace(self, budget=100)

    @property
    def seconds(self) -> float:
        return 3e-6 * self.budget * FRONT_DIMENSION


@dataclass(frozen=True)
class Stored(PaperTrial):
    """The process's growth, until the population has so many points."""

    points: int

    def measure(self, seed: int) -> Measured:
        problem, process = problems.get("bi-sphere", MEMORY_DIMENSION), psutil.Process()
        before = process.memory_info().rss
        solver = UPMOCMAES(start=problem.start, seed=seed, restarts=False, memory_limit=2**20)
        sizes, growth = [0], [0]
        while sizes[-1] < self.points:
            solver.run(problem, self.points // 10)
            sizes.append(_front(solver).size)
            growth.append(process.memory_info().rss - before)
        return {"points": sizes, "bytes": growth}

    def miniature(self) -> Self:
        return replace(self, points=100)

    @property
    def seconds(self) -> float:
        return 4e-5 * self.points

    @property
    def memory(self) -> int:
        return 4000 * self.points


@dataclass(frozen=True)
class KrauseTiming(PaperTrial):
    """COCO's timing experiment on one function."""

    function: int
    dimension: int
    instances: int
    budget: int
    stored_name = "timed"

    def measure(self, seed: int) -> Measured:
        selection = Selection((self.function,), (self.dimension,), self.instances, self.budget)
        part = Part.read(selection.options() | {"seed": seed, "fronts": 0})
        (row,) = timing.measure(solver_configs([SolverRequest(_SOLVER)]), part)
        floor = row.c_floor_seconds_per_evaluation or row.floor_seconds_per_evaluation
        return {"seconds": [row.seconds_per_evaluation, floor]}

    def miniature(self) -> Self:
        return replace(self, function=1, dimension=2, instances=1, budget=10)

    @property
    def seconds(self) -> float:
        problem = ProblemId(_SUITE, self.function, self.dimension, 1)
        return 2 * self.instances * _seconds(problem, self.budget)


@dataclass(frozen=True)
class KrauseScale(ExperimentScale):
    suite: Selection
    weakly_structured: Selection
    counted: Selection
    timed: Selection
    stored_points: int

    def counts(self) -> list[Shares]:
        cases = product(self.counted.functions, self.counted.dimensions)
        return [Shares(*case, self.counted.budget) for case in cases]

    def timings(self, dimension: int) -> list[KrauseTiming]:
        timed = self.timed
        return [KrauseTiming(f, dimension, timed.instances, timed.budget) for f in timed.functions]

    @property
    def whole_front(self) -> WholeFront:
        return WholeFront(self.counted.budget)

    @property
    def stored(self) -> Stored:
        return Stored(self.stored_points)

    def trials(self) -> list[PaperTrial]:
        timings = [run for n in self.timed.dimensions for run in self.timings(n)]
        return [*self.counts(), self.whole_front, self.stored, *timings]

    def coco_batches(self, folder: Path, seed: int) -> list[JobGroup]:
        return [
            batch
            for selection in dict.fromkeys((self.suite, self.weakly_structured))
            for batch in plan_study(
                [SolverRequest(_SOLVER, {"label": selection.label})],
                selection.options() | {"seed": seed, "output": folder, "fronts": 0},
            ).batches
        ]

    def describe(self) -> str:
        extra = f"For the weakly structured group also {self.weakly_structured}. "
        return (
            f"The suite: {self.suite}. {extra * (self.weakly_structured != self.suite)}"
            f"Non-dominated points: {self.counted}. Timing: {self.timed}. "
            f"Memory: {self.stored_points:,} points."
        )
