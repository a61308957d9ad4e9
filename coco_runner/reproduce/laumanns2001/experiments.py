"""Evolution windows, and runs of the Pareto ES and of predator-prey on F and G."""

from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from solvers import problems
from solvers.operators.snapshot import snapshot
from solvers.problems.benchmark import Unchecked

from ..findings import ExperimentScale
from ..trials import Array, Measured, PaperTrial, build_solver

F, G, F1 = "multi-sphere", "kursawe", "sphere"
STEPS = np.geomspace(0.1, 10, 21)
"""Normalised step sizes σ′."""
F_DISTANCES = (1e2, 1e1, 1e0, 1e-1, 1e-2)
G_DISTANCES = (1e10, 1e1)
PARENTS, USUAL_PARENTS = (5, 15, 30, 50), 15
RULES = ("fixed", "decreasing", "self-adaptive", "recombination-frequency")
USUAL_SIGMA, LARGE_SIGMA, SMALL_SIGMA = 1.0, 100.0, 1e-3
PLUS_ES = "pareto-es,mu=100,kappa=0,offspring=100,rho=1"
LONG = 5
"""The late phase is looked at in runs so many times as long."""
_APPROACH = 400  # evaluations per variable: runs so short have enough logs on the way to the set
_LOGS = 100


def comma_es(mu: int = USUAL_PARENTS) -> str:
    return f"pareto-es,mu={mu},kappa=1,offspring=100,rho=2"


def predator_prey(rule: str = "self-adaptive") -> str:
    return f"predator-prey,rule={rule}"


def distances(problem: str, points: Array) -> Array:
    """To the Pareto set of F, which is the segment from e_1 to e_2; otherwise to the origin."""
    if problem == F:
        t = ((1 + points[:, 1] - points[:, 0]) / 2).clip(0, 1)
        points = np.column_stack([points[:, 0] - (1 - t), points[:, 1] - t, points[:, 2:]])
    return np.linalg.norm(points, axis=1)


def _evaluation_seconds(problem: str, n: int) -> float:
    return 3e-7 + n * (4e-8 if problem == G else 1e-8)


@dataclass(frozen=True)
class Window(PaperTrial):
    problem: str
    dimension: int
    distance: float
    samples: int

    def measure(self, seed: int) -> Measured:
        rng, n = np.random.default_rng(seed), self.dimension
        problem, parents = problems.get(self.problem, n), self._parents(rng)
        before = problem(parents).reshape(self.samples, -1)
        z = rng.standard_normal(parents.shape)  # shared by all step sizes, for smooth curves
        successes, gains = [], []
        for step in STEPS:
            mutants = parents + step * self.distance / n * z
            after = problem(mutants).reshape(before.shape)
            successes.append((after <= before).all(axis=1) & (after < before).any(axis=1))
            gains.append(successes[-1] * n * (1 - distances(self.problem, mutants) / self.distance))
        return {
            "success": np.mean(successes, axis=1),
            "progress": np.mean(gains, axis=1),
            "error": np.std(gains, axis=1) / self.samples**0.5,
        }

    def _parents(self, rng: np.random.Generator) -> Array:
        offsets = rng.standard_normal((self.samples, self.dimension))
        anchors = np.zeros_like(offsets)
        if self.problem == F:
            anchors[:, 1] = rng.random(self.samples)
            anchors[:, 0] = 1 - anchors[:, 1]
            offsets[:, 0] = offsets[:, 1] = offsets[:, 0] / 2**0.5  # square to the segment
        return anchors + self.distance * offsets / np.linalg.norm(offsets, axis=1, keepdims=True)

    def miniature(self) -> Self:
        return replace(self, dimension=2, distance=1.0, samples=2)

    @property
    def seconds(self) -> float:
        return len(STEPS) * self.samples * _evaluation_seconds(self.problem, self.dimension)

    @property
    def memory(self) -> int:
        return 8 * 6 * self.samples * self.dimension


@dataclass(frozen=True)
class LaumannsRun(PaperTrial):
    problem: str
    dimension: int
    solver: str
    sigma: float
    evaluations: int
    number: int
    _centre: ClassVar[float] = 0
    stored_name = "run"

    def measure(self, seed: int) -> Measured:
        problem = problems.get(self.problem, self.dimension)
        start = np.add(problem.start, self._centre)
        solver = build_solver(
            self.solver, problem, seed, start=start, sigma=self.sigma / np.ptp(start)
        )
        times = np.linspace(100, self.evaluations, _LOGS + 1).astype(int)
        f, distance, length = Unchecked(problem), [], []
        for time in times:
            solver.run(f, time - solver.evaluations)
            now = snapshot(solver)
            distance.append(np.median(distances(self.problem, now.x)))
            length.append(np.median(now.sigma) * self.dimension**0.5)
        # On G, points with equal variables come close to the Pareto set.
        diagonal = problem(np.outer(np.linspace(-2, 0, 201), np.ones(self.dimension)))
        beaten = (diagonal[:, None] < now.f).all(axis=2).any(axis=0)
        return {"times": times, "distance": distance, "length": length, "beaten": beaten.mean()}

    def miniature(self) -> Self:
        solver = self.solver.partition(",")[0]
        return replace(self, dimension=2, solver=solver, sigma=1.0, evaluations=300, number=0)

    @property
    def seconds(self) -> float:
        return self.evaluations * _evaluation_seconds(self.problem, self.dimension)


class OffCentre(LaumannsRun):
    """Around the origin, averaging the parents would find G's best basin with no step at all."""

    _centre = 50


@dataclass(frozen=True)
class LaumannsScale(ExperimentScale):
    dimension: int
    runs: int
    evaluations: int
    samples: int

    def window(self, problem: str, distance: float, dimension: int | None = None) -> Window:
        return Window(problem, dimension or self.dimension, distance, self.samples)

    def runs_of(
        self, problem: str, solver: str, sigma: float = USUAL_SIGMA, length: int = 1
    ) -> list[LaumannsRun]:
        kind, evaluations = OffCentre if problem == G else LaumannsRun, length * self.evaluations
        numbers = range(1, self.runs + 1)
        return [kind(problem, self.dimension, solver, sigma, evaluations, k) for k in numbers]

    def approaches_of(self, solver: str) -> list[LaumannsRun]:
        evaluations = _APPROACH * self.dimension
        return [replace(run, evaluations=evaluations) for run in self.runs_of(F, solver)]

    def trials(self) -> list[PaperTrial]:
        trials: list[PaperTrial] = [self.window(p, d) for p in (F1, F) for d in F_DISTANCES]
        trials += [self.window(p, d, n) for p in (F, G) for d in G_DISTANCES for n in (2, None)]
        groups = [
            *((F, solver, USUAL_SIGMA) for solver in (*map(comma_es, PARENTS), PLUS_ES)),
            *((F, predator_prey(r), sigma) for r in RULES for sigma in (USUAL_SIGMA, SMALL_SIGMA)),
            *(
                (G, s, sigma)
                for s in (comma_es(), predator_prey())
                for sigma in (USUAL_SIGMA, LARGE_SIGMA)
            ),
        ]
        trials += [r for s in (PLUS_ES, predator_prey()) for r in self.runs_of(F, s, length=LONG)]
        trials += [run for mu in PARENTS for run in self.approaches_of(comma_es(mu))]
        return trials + [run for group in groups for run in self.runs_of(*group)]

    def describe(self) -> str:
        return (
            f"n = {self.dimension}, {self.runs} runs of {self.evaluations:,} evaluations "
            f"({LONG * self.evaluations:,} for the late phase, {_APPROACH * self.dimension:,} for "
            f"the approach), and {self.samples:,} mutations for each point of a window."
        )
