"""COMO-CMA-ES alone, and beside three other algorithms, one of them in both its schemes."""

from dataclasses import dataclass, replace
from typing import Any, Self

import moocore
import numpy as np

from solvers import problems
from solvers.operators.snapshot import Snapshot, snapshot
from solvers.problems.benchmark import Benchmark, Unchecked

from ..findings import ExperimentScale, listed
from ..trials import Array, Measured, PaperTrial, build_solver

ALONE_ON = ("sphere-sep-1", "elli-sep-1", "cigtab-sep-1", "elli-two")
COMPARED_ON = ("bi-sphere", "elli-one", "cigtab-sep-1", "elli-two")
ALGORITHMS = {
    "COMO-CMA-ES": "como-cma-es",
    "(μ+1)-MO-CMA-ES": "mo-cma-es,scheme=steady-state",
    "(μ+μ)-MO-CMA-ES": "mo-cma-es,scheme=generational",
    "NSGA-II": "nsga-ii",
    "SMS-EMOA": "sms-emoa",
}
GAP_FLOOR = 1e-12
"""Below this, rounding in the objectives decides."""
_ALONE_DIMENSION = 10
_INTERVAL = 100  # evaluations per point between two logs; by then every kernel has had its turn
_ARCHIVE_LOGS = 20


def _log_times(per_point: int) -> Array:
    return np.arange(_INTERVAL, per_point + 1, _INTERVAL)


@dataclass(frozen=True)
class Alone(PaperTrial):
    problem: str
    kernels: int
    per_kernel: int

    def measure(self, seed: int) -> Measured:
        problem: Any = problems.get(self.problem, _ALONE_DIMENSION)
        settings = {"kernels": self.kernels, "sigma": _ALONE_DIMENSION**0.5 / 10}
        solver = build_solver("como-cma-es", problem, seed, nadir=problem.reference, **settings)
        f, times, states = Unchecked(problem), _log_times(self.per_kernel), []
        for time in times:
            solver.run(f, time * self.kernels - solver.evaluations)
            states.append(snapshot(solver))
        volumes = np.array([moocore.hypervolume(now.f, problem.reference) for now in states])
        covariances: Any = [now.covariances for now in states]
        roots = np.array([problem.hessian_root(x) for x in states[-1].x])
        return {
            "times": times,
            "volume": volumes,
            "gap": max(problem.local_hypervolume(states[-1].f), volumes.max()) - volumes,
            "to_global": problem.optimal_hypervolume(self.kernels) - volumes[-1],
            "incumbents": [_share_nondominated(now.f, problem.reference) for now in states],
            "offspring": [_offspring_quartiles(now, problem.reference) for now in states],
            "spectra": np.sqrt(np.abs(np.linalg.eigvalsh([c[:3] for c in covariances]))),
            "against_hessian": np.linalg.eigvalsh(roots @ covariances[-1] @ roots.mT),
            "hessian_condition": np.linalg.cond(roots) ** 2,
        }

    def miniature(self) -> Self:
        return replace(self, problem="elli-two", kernels=2, per_kernel=_INTERVAL)

    @property
    def seconds(self) -> float:
        return 1e-6 * self.kernels * self.per_kernel


def _share_nondominated(values: Array, reference: Array) -> float:
    inside = values[(values < reference).all(axis=1)]
    return moocore.is_nondominated(inside, keep_weakly=True).sum() / len(values)


def _offspring_quartiles(now: Snapshot, reference: Array) -> Array:
    assert now.offspring is not None
    families = np.concatenate([now.f[:, None], now.offspring], axis=1)
    return np.percentile([_share_nondominated(rows, reference) for rows in families], [25, 50, 75])


@dataclass(frozen=True)
class Compared(PaperTrial):
    problem: str
    dimension: int
    points: int
    solver: str
    per_point: int
    number: int

    def measure(self, seed: int) -> Measured:
        problem: Any = problems.get(self.problem, self.dimension)
        solver = build_solver(self.solver, problem, seed, **self._settings(problem))
        f, times = Unchecked(problem), _log_times(self.per_point)
        stretches = np.array_split(times, min(_ARCHIVE_LOGS, len(times)))
        buffer = solver._buffer_evaluations(len(stretches[0]) * _INTERVAL * self.points)
        archive, volumes, archive_volumes = np.empty((0, 2)), [], []
        for stretch in stretches:
            for time in stretch:
                solver.run(f, time * self.points - solver.evaluations)
                volumes.append(moocore.hypervolume(snapshot(solver).f, problem.reference))
            archive = _extended(archive, buffer.take()[1], problem.reference)
            archive_volumes.append(_area(archive, problem.reference))
        return {
            "times": times,
            "gap": problem.optimal_hypervolume(self.points) - np.array(volumes),
            "archive_times": [stretch[-1] for stretch in stretches],
            "archive_gap": problem.optimal_hypervolume() - np.array(archive_volumes),
        }

    def _settings(self, problem: Benchmark) -> dict[str, Any]:
        common: dict[str, Any] = {
            "start": (np.zeros(self.dimension), 1),
            "nadir": problem.reference,
        }
        if self.solver == "como-cma-es":
            return common | {"kernels": self.points, "sigma": 0.2}
        common |= {"mu": self.points, "use_nadir": self.solver != "nsga-ii"}
        if self.solver.startswith("mo-cma-es"):
            return common | {"sigma": 0.2}
        operators = {"p_crossover": 0.7, "p_mutation": 0.1, "eta_crossover": 10, "eta_mutation": 10}
        return common | operators

    def miniature(self) -> Self:
        return replace(
            self, problem="elli-two", dimension=2, points=2, per_point=_INTERVAL, number=0
        )

    @property
    def seconds(self) -> float:
        return 1e-6 * self.points * self.per_point


def _extended(archive: Array, values: Array, reference: Array) -> Array:
    """The staircase of both, by rising f1.

    A stable sort only merges the new points in. moocore would sort a million old ones anew, which
    takes longer than the run.
    """
    points = np.concatenate([archive, values[(values < reference).all(axis=1)]])
    points = points.take(points[:, 0].argsort(kind="stable"), axis=0)
    lowest_before = np.minimum.accumulate(np.append(np.inf, points[:, 1]))[:-1]
    return points.compress(points[:, 1] < lowest_before, axis=0)


def _area(staircase: Array, reference: Array) -> float:
    widths = np.diff(staircase[:, 0], append=reference[0])
    return float(np.sum(widths * (reference[1] - staircase[:, 1])))


@dataclass(frozen=True)
class ToureScale(ExperimentScale):
    kernels: int
    alone_for: int
    sizes: tuple[tuple[int, int], ...]
    """Of the comparison: (dimension, points)."""
    runs: int
    compared_for: int

    def alone(self, problem: str) -> Alone:
        return Alone(problem, self.kernels, self.alone_for)

    def runs_of(self, problem: str, size: tuple[int, int], solver: str) -> list[Compared]:
        numbers = range(1, self.runs + 1)
        return [Compared(problem, *size, solver, self.compared_for, k) for k in numbers]

    def trials(self) -> list[PaperTrial]:
        compared = [
            run
            for problem in COMPARED_ON
            for size in self.sizes
            for solver in ALGORITHMS.values()
            for run in self.runs_of(problem, size, solver)
        ]
        return [*map(self.alone, ALONE_ON), *compared]

    def describe(self) -> str:
        sizes = listed(f"{points} points in {n}-D" for n, points in self.sizes)
        return (
            f"COMO-CMA-ES alone with {self.kernels} kernels, for {self.alone_for:,} evaluations "
            f"each. The comparison with {sizes}; {self.runs} runs of {self.compared_for:,} "
            "evaluations per point."
        )
