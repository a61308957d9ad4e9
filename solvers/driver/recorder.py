"""A run's front, history and counts."""

import numpy as np

from solvers.core.violation import Violation
from solvers.driver.evaluations import Observation, observations
from solvers.driver.result import Result
from solvers.pareto.archive import GrowingTable, NondominatedArchive, Table
from solvers.problem.boxes import Array
from solvers.problem.spec import ProblemSpec


class Recorder:
    def __init__(self, spec: ProblemSpec, objectives: int | None, keeps_history: bool) -> None:
        self.spec = spec
        self.evaluations = self.failures = 0
        empty = Table.empty(spec.domain.dimension, objectives or 0, spec.constraints)
        self.archive = NondominatedArchive(empty, spec.maximize)
        self.history = GrowingTable(empty) if keeps_history else None
        self._violation = Violation(spec.constraints)
        self._least_violating: Observation | None = None
        self._has_feasible = False

    def add(self, x: Array, f: Array | None, g: Array, failed: bool = False) -> None:
        if len(g):
            self.offer(x, f, g)
        else:
            self.archive.add(x, f, g)
        if self.history:
            self.history.add(x, f, g)
        self.evaluations += 1
        self.failures += failed

    def add_unconstrained(self, x: Array, f: Array) -> None:
        """Add many evaluations, which costs far less than one by one."""
        self.archive.add_block(x, f)
        if self.history:
            self.history.add_block(x, f)
        self.evaluations += len(x)

    def offer(self, x: Array, f: Array | None, g: Array) -> None:
        """Consider a point for the result, without counting it."""
        if all(value <= 0 for value in g.tolist()):
            self.archive.add(x, f, g)
            if not self._has_feasible:
                self._has_feasible = f is not None and bool(np.isfinite(f).all())
        elif not self._has_feasible and not np.isnan(g).any():
            self._violation.observe(g)
            measure = self._violation.measure
            if self._least_violating is None or measure(g) < measure(self._least_violating.g):
                self._least_violating = Observation(x.copy(), f, g)

    def carry_over(self, known: Table, spent: int, failures: int) -> None:
        """Take points from elsewhere, and what they count for."""
        for x, f, g, _ in observations(known):
            self.offer(x, f, g)
        self.evaluations += spent
        self.failures += failures

    def result(self, stop: str | None = None) -> Result:
        table = self.archive.table
        if least := None if self._has_feasible else self._least_violating:
            f = np.full(table.f.shape[1], np.nan) if least.f is None else least.f
            table = Table(least.x[None], f[None], least.g[None])
        return Result(
            table.x,
            table.f,
            self.evaluations,
            g=table.g,
            spec=self.spec,
            failures=self.failures,
            stop=stop,
            history=self.history.table if self.history else None,
        )
