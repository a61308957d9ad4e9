"""Five algorithms on 22 problems."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from solvers import problems
from solvers.operators.snapshot import snapshot
from solvers.problems.benchmark import Unchecked

from ..findings import ExperimentScale
from ..trials import Array, Measured, PaperTrial, build_solver

ALGORITHMS = {
    "(μ+μ)-I": "mo-cma-es,sigma=0.6,scheme=generational,success=individual",
    "(μ+μ)-P": "mo-cma-es,sigma=0.6,scheme=generational,success=population",
    "(μ+1)-I": "mo-cma-es,sigma=0.6,scheme=steady-state,success=individual",
    "(μ+1)-P": "mo-cma-es,sigma=0.6,scheme=steady-state,success=population",
    "NSGA-II": "nsga-ii,criterion=hypervolume",
}
GENERATIONAL_I, GENERATIONAL_P, STEADY_I, STEADY_P, NSGA = range(5)
PROBLEMS = (
    *(f"{family}{number}" for family in ("zdt", "ihr") for number in (1, 2, 3, 4, 6)),
    *("elli1", "elli2", "cigtab1", "cigtab2"),
    *(f"dtlz{number}" for number in range(1, 8)),
    "gelli",
)
WITH_STEP_SIZES = ("elli2", "ihr4")
WITH_CURVES = (*WITH_STEP_SIZES, "dtlz2", "dtlz3", "dtlz6", "dtlz7")
_INTERVAL = 500
_GELLI_UNIT = 1e-7


@dataclass(frozen=True)
class VossRun(PaperTrial):
    problem: str
    solver: str
    mu: int
    evaluations: int
    kept_at: tuple[int, ...]
    """When the population is stored. Empty means at every log."""
    number: int
    stored_name = "run"

    def measure(self, seed: int) -> Measured:
        problem = problems.get(self.problem)
        solver = build_solver(self.solver, problem, seed, mu=self.mu)
        f, populations, sigmas, rounds = Unchecked(problem), [], [], []
        for evaluations in log_times(self.evaluations):
            solver.run(f, _INTERVAL)
            now = snapshot(solver)
            sigmas.append(np.median(now.sigma))
            rounds.append(now.contribution_rounds)
            if not self.kept_at or evaluations in self.kept_at:
                populations.append(problem(now.x))  # without the box penalty
        unit = _GELLI_UNIT if self.problem == "gelli" else 1
        return {"populations": np.array(populations) / unit, "sigma": sigmas, "rounds": rounds}

    def miniature(self) -> Self:
        return replace(self, evaluations=_INTERVAL, kept_at=(), number=0)

    @property
    def seconds(self) -> float:
        three = self.problem.startswith(("dtlz", "gelli"))
        return self.evaluations * (2e-6 + self.mu * (1e-7 if three else 2e-8))


def log_times(evaluations: int) -> Array:
    return np.arange(_INTERVAL, evaluations + 1, _INTERVAL)


@dataclass(frozen=True)
class VossScale(ExperimentScale):
    runs: int
    mu: int
    evaluations: int
    compared_at: tuple[int, int]
    early: int
    """A checkpoint before the paper's two."""

    @property
    def checkpoints(self) -> tuple[int, ...]:
        return tuple(sorted({self.early, *self.compared_at, self.evaluations}))

    def runs_of(self, problem: str, solver: str) -> list[VossRun]:
        kept_at = () if problem in WITH_CURVES else self.checkpoints
        return [
            VossRun(problem, solver, self.mu, self.evaluations, kept_at, number)
            for number in range(1, self.runs + 1)
        ]

    def trials(self) -> list[PaperTrial]:
        return [run for p in PROBLEMS for s in ALGORITHMS.values() for run in self.runs_of(p, s)]

    def describe(self) -> str:
        first, second = self.compared_at
        return (
            f"5 algorithms on 22 problems, μ = {self.mu}, {self.runs} runs of "
            f"{self.evaluations:,} evaluations, compared at {first:,} and {second:,}."
        )
