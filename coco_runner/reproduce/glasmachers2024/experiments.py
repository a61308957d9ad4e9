"""Single-objective scaling, the nine problems, timing, and the optimal μ-distribution."""

import math
import time
from dataclasses import dataclass, replace
from typing import Any, Self

import moocore
import numpy as np

from solvers import problems
from solvers.algorithms.single.lm_ma_es import LMMAES
from solvers.algorithms.single.one_plus_one import OnePlusOneLMMAES
from solvers.operators.snapshot import snapshot
from solvers.problems.benchmark import Benchmark, Unchecked

from ..findings import ExperimentScale, listed
from ..trials import Array, Measured, PaperTrial, build_solver, checkpoints

QUADRATICS = ("sphere", "ellipsoid", "cigar", "discus")
FUNCTIONS = (*QUADRATICS, "different-powers", "rosenbrock")
OPTIMISERS = ("parallel", "sequential", "population")
LOW, FULL = "parallel", "full"
SPHERES, ELLIPSOIDS = 1, 9
TARGET, TARGET_GAP = 1e-10, 1e-8
PRECISE = 1e-2
"""The gap that the paper calls essentially precise."""
_SIGMA = 3.0
_LOGS = 120


def _step_seconds(n: int, full_rank: bool = False) -> float:
    return 2e-6 + 1e-8 * n + (3e-10 * n * n if full_rank else 2e-9 * n * math.log(n))


@dataclass(frozen=True)
class Single(PaperTrial):
    function: str
    dimension: int
    optimiser: str
    per_dimension: int
    number: int

    def measure(self, seed: int) -> Measured:
        times, dropped = checkpoints(50, self.per_dimension * self.dimension, _LOGS), 0
        while (best := self._run_job(times, seed + dropped)) is None:
            dropped += 1
        return {"times": times, "best": best, "dropped": dropped}

    def _run_job(self, times: Array, seed: int) -> list[float] | None:
        """None if Rosenbrock's local optimum, with x_1 near −1 and f just below 4, catches it."""
        problem = problems.get(self.function, self.dimension)
        x0 = np.random.default_rng(seed).uniform(*problem.start)
        es = (
            LMMAES(x0, _SIGMA, seed=seed)
            if self.optimiser == "population"
            else OnePlusOneLMMAES(x0, _SIGMA, sequential=self.optimiser == "sequential", seed=seed)
        )
        best = []
        for evaluations in times.tolist():
            es.run(problem, evaluations, TARGET)
            best.append(es.best_f)
            if self.function == "rosenbrock" and es.best_x[0] < -0.5 and es.best_f < 4:
                return None
        return best

    def miniature(self) -> Self:
        return replace(self, dimension=32, per_dimension=2, number=0)

    @property
    def seconds(self) -> float:
        per_dimension = min(self.per_dimension, 150 if self.function == "sphere" else 10**9)
        return per_dimension * self.dimension * _step_seconds(self.dimension)


def _start(number: int, n: int, mu: int, model: str, seed: int) -> tuple[Benchmark, Any]:
    problem, origin = problems.get(f"linear-{number}", n), np.zeros(n)
    settings = {"mu": mu, "model": model, "sigma": _SIGMA}
    return problem, build_solver("mo-lm-ma-es", problem, seed, start=(origin, origin), **settings)


@dataclass(frozen=True)
class FrontTrial(PaperTrial):
    problem: int
    dimension: int
    mu: int
    model: str
    budget: int
    """In units of μ·n."""
    number: int
    """The first run goes on to the paper's target. The others only race to a precise front."""
    stored_name = "front"

    def measure(self, seed: int) -> Measured:
        problem, solver = _start(self.problem, self.dimension, self.mu, self.model, seed)
        unit, best = self.mu * self.dimension, problem.optimal_hypervolume(self.mu)
        times, fronts, gaps = checkpoints(unit, self.budget * unit, _LOGS), [], []
        f, target = Unchecked(problem), TARGET_GAP if self.number == 1 else PRECISE
        for evaluations in times:
            solver.run(f, evaluations - solver.evaluations)
            fronts.append(snapshot(solver).f)
            gaps.append(best - moocore.hypervolume(fronts[-1], problem.reference))
            if gaps[-1] <= target:
                break
        return {"times": times[: len(gaps)] / unit, "gap": gaps, "fronts": fronts, "best": best}

    def miniature(self) -> Self:
        return replace(self, problem=ELLIPSOIDS, dimension=32, mu=2, budget=2, number=0)

    @property
    def seconds(self) -> float:
        n = self.dimension
        rotations = 0 if self.problem <= 4 else 2 if self.problem == ELLIPSOIDS else 1
        each = _step_seconds(n, self.model == FULL) + 1e-10 * rotations * n * n
        return self.budget * self.mu * n * each / (1 if self.number == 1 else 3)

    @property
    def memory(self) -> int:
        return 8 * self.dimension**2 * (12 + self.mu * (self.model == FULL))


@dataclass(frozen=True)
class GlasmachersTiming(PaperTrial):
    dimension: int
    mu: int
    budget: int
    stored_name = "timed"

    def measure(self, seed: int) -> Measured:
        """The two take turns, so that other load on the machine hits them alike."""
        pairs = [_start(SPHERES, self.dimension, self.mu, model, seed) for model in (LOW, FULL)]
        seconds = np.zeros(2)
        for _ in range(self.budget * self.mu):
            for k, (problem, solver) in enumerate(pairs):
                started = time.process_time()
                solver.run(problem, self.dimension)
                seconds[k] += time.process_time() - started
        return {"seconds": seconds, "evaluations": pairs[0][1].evaluations}

    def miniature(self) -> Self:
        return replace(self, dimension=32, mu=2, budget=2)

    @property
    def seconds(self) -> float:
        each = _step_seconds(self.dimension) + _step_seconds(self.dimension, full_rank=True)
        return self.budget * self.mu * self.dimension * each


@dataclass(frozen=True)
class GlasmachersScale(ExperimentScale):
    single_dimensions: tuple[int, ...]
    single_runs: int
    single_budget: int
    dimensions: tuple[int, ...]
    """Of the nine problems. The first is also that of full rank, and of the μ-distributions."""
    suite_mu: int
    mu: int
    budget: int
    races: int
    """Runs of low against full rank."""
    timed_dimension: int
    timed_budget: int

    def singles(self, function: str, n: int, optimiser: str) -> list[Single]:
        numbers = range(1, self.single_runs + 1)
        return [Single(function, n, optimiser, self.single_budget, k) for k in numbers]

    def in_suite(self, problem: int, n: int, model: str) -> list[FrontTrial]:
        runs = self.races if n == self.dimensions[0] else 1
        return [
            FrontTrial(problem, n, self.suite_mu, model, self.budget, k + 1) for k in range(runs)
        ]

    def distribution(self, problem: int, model: str) -> list[FrontTrial]:
        runs = self.in_suite(problem, self.dimensions[0], model)
        return [replace(run, mu=self.mu) for run in runs]

    @property
    def timed(self) -> GlasmachersTiming:
        return GlasmachersTiming(self.timed_dimension, self.mu, self.timed_budget)

    def trials(self) -> list[PaperTrial]:
        trials: list[PaperTrial] = [self.timed]
        for function in FUNCTIONS:
            for n in self.single_dimensions:
                trials += [run for o in OPTIMISERS for run in self.singles(function, n, o)]
        for problem in range(SPHERES, ELLIPSOIDS + 1):
            trials += [run for n in self.dimensions for run in self.in_suite(problem, n, LOW)]
            trials += self.in_suite(problem, self.dimensions[0], FULL)
        for problem in (SPHERES, ELLIPSOIDS):
            trials += [run for model in (LOW, FULL) for run in self.distribution(problem, model)]
        return trials

    def describe(self) -> str:
        return (
            f"Six functions with n = {listed(self.single_dimensions)}, {self.single_runs} "
            f"run{'s' * (self.single_runs > 1)} of up to {self.single_budget:,}·n evaluations. "
            f"Nine problems with n = {listed(sorted(self.dimensions))} and μ = {self.suite_mu}, "
            f"and μ-distributions with n = {self.dimensions[0]} and μ = {self.mu}, for up to "
            f"{self.budget:,}·μ·n. Low against full rank in {self.races} runs. "
            f"Timing with n = {self.timed_dimension} for {self.timed_budget}·μ·n."
        )
