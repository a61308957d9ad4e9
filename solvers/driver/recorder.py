"""A run's front, history and counts."""

import math
from collections import deque
from itertools import chain, starmap
from typing import NamedTuple

import numpy as np

from solvers.core.violation import Violation
from solvers.driver.evaluations import Observation, outputs_key
from solvers.driver.result import Result
from solvers.pareto.archive import GrowingTable, NondominatedArchive, Table
from solvers.problem.boxes import Array
from solvers.problem.names import Outputs
from solvers.problem.spec import ProblemSpec

_CHECKS = 10  # within the evaluations of `patience`
_SPARE_OUTPUTS = 1000


class FrontAt(NamedTuple):
    evaluations: int
    f: Array
    """The archive's objectives then. It is a view, and may hold dominated rows."""


class Recorder:
    def __init__(
        self,
        spec: ProblemSpec,
        objectives: int | None,
        keeps_history: bool,
        patience: int | None = None,
    ) -> None:
        self.spec = spec
        self.evaluations = self.failures = 0
        empty = Table.empty(spec.domain.dimension, objectives or 0, spec.constraints)
        self.archive = NondominatedArchive(empty, spec.maximize)
        self.history = GrowingTable(empty) if keeps_history or spec.is_noisy else None
        self._samples = GrowingTable(empty) if spec.is_noisy else None  # with the known ones
        self.outputs: dict[bytes, Outputs] = {}
        self._step = math.ceil(patience / _CHECKS) if patience else 2**62
        self.snapshots: deque[FrontAt] = deque(maxlen=math.ceil((patience or 1) / self._step) + 1)
        """Once it is full, its ends are `patience` evaluations apart, or a little more."""
        self._violation = Violation(spec.layout)
        self._least_violating: Observation | None = None
        self._has_feasible = False

    @property
    def until_snapshot(self) -> int:
        return self._step - self.evaluations % self._step

    def snapshot(self) -> FrontAt:
        return FrontAt(self.evaluations, self.archive.table.f)

    def add(
        self,
        x: Array,
        f: Array | None,
        g: Array,
        failed: bool = False,
        outputs: Outputs | None = None,
    ) -> None:
        if len(g) or self._samples:
            self.offer(x, f, g)
        else:
            self.archive.add(x, f, g)
        if self.history:
            self.history.add(x, f, g)
        if outputs:
            self._keep(x, f, outputs)
        self.failures += failed
        self._count(1)

    def add_unconstrained(self, x: Array, f: Array) -> None:
        """Add many evaluations, which costs far less than one by one."""
        self.archive.add_block(x, f)
        if self.history:
            self.history.add_block(x, f)
        self._count(len(x))

    def _count(self, evaluations: int) -> None:
        self.evaluations += evaluations
        if not self.evaluations % self._step:
            self.snapshots.append(self.snapshot())

    def _keep(self, x: Array, f: Array | None, outputs: Outputs) -> None:
        """Without a history, those of dominated points go. Earlier results keep the old dict."""
        if not self.history and len(self.outputs) > 2 * self.archive.size + _SPARE_OUTPUTS:
            rows = zip(*self.archive.table[:2], strict=True)
            rest = [self._least_violating[:2]] if self._least_violating else []
            keys = self.outputs.keys() & starmap(outputs_key, chain(rows, rest))
            self.outputs = {key: self.outputs[key] for key in keys}
        self.outputs[outputs_key(x, f)] = outputs
        if self._samples:  # for its estimate
            self.outputs[outputs_key(x, None)] = outputs

    def offer(self, x: Array, f: Array | None, g: Array) -> None:
        """Consider a point for the result, without counting it."""
        if self._samples:
            self._samples.add(x, f, g)
        if self.spec.layout.is_met(g):
            self.archive.add(x, f, g)
            if not self._has_feasible:
                self._has_feasible = f is not None and bool(np.isfinite(f).all())
        elif not self._has_feasible and not np.isnan(g).any():
            self._violation.observe(g)
            measure = self._violation.measure
            if self._least_violating is None or measure(g) < measure(self._least_violating.g):
                self._least_violating = Observation(x.copy(), f, g)

    def carry_over(self, known: list[Observation], spent: int, failures: int) -> None:
        """Take points from elsewhere, and what they count for."""
        for x, f, g, _, outputs in known:
            self.offer(x, f, g)
            if outputs:
                self._keep(x, f, outputs)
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
            outputs=self.outputs,
            samples=self._samples.table if self._samples and self._has_feasible else None,
        )
