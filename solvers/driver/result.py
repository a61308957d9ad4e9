"""What `minimize` returns, and what an `Optimizer` has found so far."""

import json
from functools import cached_property
from os import PathLike
from typing import TYPE_CHECKING, Any

import moocore
import numpy as np
from numpy.typing import ArrayLike, NDArray

from solvers.checks import warn, whole
from solvers.core.estimates import estimated_front
from solvers.driver import formats
from solvers.driver.evaluations import History, OutputsByKey
from solvers.pareto.archive import Table, nondominated
from solvers.problem.boxes import Array
from solvers.problem.constraints import ConstraintLayout
from solvers.problem.names import Names
from solvers.problem.spec import ProblemSpec
from solvers.settings import SettingError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_OBJECTIVES = 31  # for moocore's hypervolume
_SMALLEST, _LARGEST = 1e-100, 1e50  # of an objective's values, before a warning


class Result:
    """What `minimize` has found: the feasible points that no other feasible one dominates.

    Of points with equal objective values, one is kept. If no point met the constraints, the result
    holds the one that violates them least.
    """

    evaluations: int
    """How many points were evaluated."""
    failures: int
    """How many of them failed and were skipped."""
    stop: str | None
    """Why the run ended. One of "budget", "time_limit", "callback", "error", "converged" (see
    `patience`), "exhausted" (no design is left) and "infeasible" (cheap constraints let no more
    designs pass)."""

    def __init__(
        self,
        points: Array,
        values: Array,
        evaluations: int,
        *,
        g: Array | None = None,
        spec: ProblemSpec | None = None,
        failures: int = 0,
        stop: str | None = None,
        history: Table | None = None,
        outputs: OutputsByKey | None = None,
        samples: Table | None = None,
    ) -> None:
        self.evaluations, self.failures, self.stop = evaluations, failures, stop
        # Filtered on first use, so a callback that never looks at the front pays nothing for it.
        if samples is None:
            self._table = Table(points, values, np.empty((len(points), 0)) if g is None else g)
        self._samples, self._objectives = samples, values.shape[1]
        self._spec, self._history, self._outputs = spec, history, outputs or {}
        self._live: Any = None  # during a callback, a `LiveFront`
        self._resume_state: Any = None  # a `ResumeState`
        self._is_subset = False

    @cached_property
    def _table(self) -> Table:
        """For a noisy function, the estimates from all its samples."""
        assert self._spec and self._samples
        return estimated_front(self._spec.domain, self._samples, self._signs, self._spec.layout)

    @cached_property
    def x(self) -> Any:
        """The points by rising first objective, one per row. With `variables`, a dict each."""
        points, spec = self._column("x"), self._spec
        return spec.domain.designs(points) if spec and spec.domain.variables else points

    @cached_property
    def f(self) -> Array:
        """Their objective values, exactly as the function gave them. With `noisy`, estimates."""
        return self._column("f")

    @cached_property
    def g(self) -> Array:
        """Their constraint values. Without constraints it has no columns."""
        return self._column("g")[:, : self._layout.inequalities]

    @cached_property
    def h(self) -> Array:
        """The values of their equalities, likewise."""
        return self._column("g")[:, self._layout.inequalities :]

    @property
    def outputs(self) -> list[dict[str, Any]]:
        """For each point, what `f` returned besides its named objectives and constraints."""
        return self._front().outputs

    @property
    def feasible(self) -> bool:
        """Whether it holds points, and they meet all constraints."""
        return not self._violates and len(self.f) > 0

    @property
    def history(self) -> History | None:
        """Every evaluation in order, if the run had `history=True` or `noisy=True`, or else None.

        Read it whole as `history.x`, `.f`, `.g` and `.h`, or one by one as `history[i]`.
        A failed evaluation holds NaN.
        """
        return None if self._history is None else History(self._history, self._spec, self._outputs)

    def table(self) -> dict[str, list[Any]]:
        """Return the front as columns: variables, objectives, constraints and other outputs.

        `pandas.DataFrame` takes it as it is. What has no name is called `x[0]`, `f1` or `g1`.
        """
        return self._front().table()

    def to_csv(self, path: str | PathLike[str]) -> None:
        """Write that table for a spreadsheet. `known=` reads it again."""
        self._front().to_csv(path)

    def hypervolume(self, reference: ArrayLike) -> float:
        """Return the volume between the front and a reference point. More is better.

        It is the volume of all objective values that are better than `reference`, and dominated by
        a point of the front. The front (1, 3), (2, 1) has the hypervolume 3·1 + 2·2 = 7 up to the
        reference point (4, 4). A point beyond the reference point adds nothing, and a result
        without a feasible point has 0. It takes up to 31 objectives.
        """
        if not self.feasible:
            return 0.0
        return moocore.hypervolume(self._minimised(), self._reference(reference))

    def best(self, k: int, reference: ArrayLike | None = None) -> "Result":
        """Return a result with the k points that together have the largest `hypervolume`.

        The default reference point lies a tenth of the front's extent beyond its worst values.
        The choice is exact for two objectives. For more, it adds the most useful point k times.
        """
        from solvers.pareto.subset import best_subset

        k = whole("k", k, 1)
        if not self.feasible:
            return self
        order = slice(None, None, int(self._signs[0]))
        front = self._minimised()[order]
        if reference is None:
            best, worst = front.min(axis=0) / 2, front.max(axis=0) / 2
            scaled = (front / 2 - best) / np.where(worst > best, worst - best, 1)
            rows = best_subset(scaled, k, np.full(len(best), 1.1))
        else:
            rows = best_subset(front, k, self._reference(reference))
        x, f, g = self._table.rows(self._rows[order][rows])
        facts: dict[str, Any] = {"failures": self.failures, "stop": self.stop}
        chosen = Result(
            x, f, self.evaluations, g=g, spec=self._spec, outputs=self._outputs, **facts
        )
        chosen._is_subset = True
        return chosen

    def plot(self, ax: "Axes | None" = None, **style: Any) -> "Axes":
        """Draw the front with matplotlib, and return the axes. `style` goes to matplotlib.

        Two or three objectives give a scatter plot. More give parallel coordinates, in which each
        point is a line across the objectives. Results that are drawn on one axes share its scale.
        """
        from solvers.driver.plot import plot_front

        return plot_front(
            self.f, self._signs, self._spec.names if self._spec else Names(), ax, style
        )

    def save(self, path: str | PathLike[str]) -> None:
        """Write it as a file of data, which `load` opens in this and any later release."""

        def described(rows: History) -> dict[str, Any]:
            return formats.describe_table(
                rows._table, [row.outputs for row in rows._observations()]
            )

        is_plain = not self._is_subset and (self._spec is None or self._spec.fits_version_1)
        content = {
            "format": formats.RESULT,
            "version": 1 if is_plain else formats.RESULT_VERSION,
            "problem": self._spec and self._spec.describe(),
            "dimension": self._table.x.shape[1],
            "objectives": self._table.f.shape[1],
            "evaluations": self.evaluations,
            "failures": self.failures,
            "stop": self.stop,
            "front": described(self._front()),
            "history": None if self.history is None else described(self.history),
            **({"subset": True} if self._is_subset else {}),
        }
        formats.write_file(path, json.dumps(content).encode() + b"\n")

    def _front(self) -> History:
        return History(self._table.rows(self._rows), self._spec, self._outputs)

    def _everything(self) -> History:
        """Its history, and those of its front that are not in it, such as known designs."""
        if self._samples:
            return History(self._samples, self._spec, self._outputs)
        front = self._front()
        if self._history is None or not self._history.f.size:
            return front
        told = {x.tobytes() for x in self._history.x}
        rest = front._table.rows(np.array([x.tobytes() not in told for x in front._table.x], bool))
        table = Table(*map(np.vstack, zip(rest, self._history, strict=True)))
        return History(table, self._spec, self._outputs)

    @property
    def _signs(self) -> Array:
        return self._spec.signs(self._objectives) if self._spec else np.ones(self._objectives)

    @property
    def _layout(self) -> ConstraintLayout:
        return self._spec.layout if self._spec else ConstraintLayout(self._table.g.shape[1])

    @property
    def _violates(self) -> bool:
        g = self._table.g
        return g.size > 0 and self._layout.is_violated(g[0])

    @cached_property
    def _rows(self) -> NDArray[np.int64]:
        if self._violates:
            return np.zeros(1, np.int64)
        values = self._table.f
        rows = nondominated(values * self._signs)
        return rows[np.argsort(values[rows, 0], kind="stable")] if len(rows) else rows

    def _column(self, name: str) -> Array:
        if self._live and not (self._samples or self._violates):
            return self._live.read(name)
        return getattr(self._table, name)[self._rows]

    def _minimised(self) -> Array:
        if (m := self._table.f.shape[1]) > _MOST_OBJECTIVES:
            raise SettingError(
                f"the hypervolume is computed for at most {_MOST_OBJECTIVES} objectives, not {m}"
            )
        return self._table.f[self._rows] * self._signs

    def _reference(self, reference: ArrayLike) -> Array:
        try:
            point = np.broadcast_to(np.asarray(reference, float), self.f.shape[1:])
        except (TypeError, ValueError):
            point = np.array([np.nan])
        if not np.isfinite(point).all():
            raise SettingError(f"reference must be {self.f.shape[1]} finite numbers")
        return point * self._signs

    def _warn_of_extreme_values(self) -> None:
        """Solvers square them, and rank infeasible designs by values beyond 1e100."""
        sizes = np.median(abs(self._table.f[self._rows]), axis=0) if self.feasible else ()
        for k, size in enumerate(sizes):
            values = abs(self._table.f[:, k])
            if size > _LARGEST or 0 < values[np.isfinite(values)].max() < _SMALLEST:
                warn(
                    f"objective {k + 1} has values near {size:.0e}, with which the search may be "
                    "no better than a random one. Scale it to between 1e-30 and 1e30, or take "
                    "its logarithm"
                )

    def _shortfall(self) -> str | None:
        """Say why there is no front."""
        count = self.evaluations
        if self._violates:
            return f"no feasible point in {count} evaluations, so it holds the least violating one"
        if len(self.f):
            return None
        if self.failures:
            rest = ", and the others gave NaN or inf" * (self.failures < count)
            return f"empty, since {self.failures} of {count} evaluations failed{rest}"
        if not count:
            return "empty, since no point was evaluated"
        return f"empty, since all {count} evaluations gave NaN or inf"

    def __getstate__(self) -> dict[str, Any]:
        lazy = ("x", "f", "g", "h", "_rows")
        return {key: value for key, value in vars(self).items() if key not in lazy} | {
            "_live": None
        }

    def __repr__(self) -> str:
        found = f"{len(self.f)} non-dominated points from {self.evaluations} evaluations"
        failed = f", of which {self.failures} failed" * bool(self.failures)
        return f"<Result: {self._shortfall() or found + failed}>"
