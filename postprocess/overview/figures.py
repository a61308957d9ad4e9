"""The main figures as PDF, sized for a paper."""

import io
import math
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D

from postprocess.analysis.comparison import Comparison
from postprocess.analysis.statistics import half_width
from postprocess.data.problems import Function
from postprocess.data.runs import Array
from postprocess.overview.style import (
    REFERENCE_COLOUR,
    add_legend,
    colour,
    drawable,
    paper_style,
    print_style,
)
from postprocess.overview.wording import budget_text

_REFERENCE: dict[str, Any] = {"color": REFERENCE_COLOUR, "linewidth": 3, "zorder": 1.8}
_MOST_PANELS = 12


class _CurvePanel(NamedTuple):
    title: str
    curves: Array  # (solver, budget)
    ends: list[float]
    reference: Array | None


def _panels(comparison: Comparison) -> list[_CurvePanel]:
    """One for each dimension, or else one for all problems and, if they are few, for each."""
    panels = [
        _CurvePanel(
            s.title,
            s.mean,
            s.solver_budgets,
            None if s.reference is None else s.average(s.reference),
        )
        for s in comparison.parts
    ]
    whole = comparison.whole
    if not whole.by_dimension and 1 < len(whole.cases) < _MOST_PANELS:
        for case, (dimension, function) in enumerate(whole.cases):
            title = f"{_name(comparison, function)}, {dimension}-D"
            panels.append(
                _CurvePanel(title, whole.by_function[:, case], whole.solver_budgets, None)
            )
    return panels


@paper_style()
def curves_pdf(comparison: Comparison) -> bytes:
    panels = _panels(comparison)
    columns = 2 if len(panels) == 4 else min(3, len(panels))
    rows = math.ceil(len(panels) / columns)
    figure = Figure(figsize=(7, min(2.3 * rows + 0.3, 7.5)), layout="constrained")
    x = np.log10(comparison.budgets)
    highest = max(c.max() for p in panels for c in (p.curves, p.reference) if c is not None)
    top = min(max(1, highest), math.floor(highest * 10 + 1) / 10)
    for k, panel in enumerate(panels):
        axes = figure.add_subplot(rows, columns, k + 1)
        if panel.reference is not None:
            axes.plot(x, panel.reference, **_REFERENCE)
        for solver, (curve, budget) in enumerate(zip(panel.curves, panel.ends, strict=True)):
            end = int(np.searchsorted(comparison.budgets, budget))
            marks = list(range(1 + 3 * solver % 7, end, 7))  # staggered, so that none hides another
            axes.plot(x[: end + 1], curve[: end + 1], markevery=marks, **print_style(solver))
            axes.plot(x[end:], curve[end:], color=colour(solver), linewidth=0.5)
            axes.plot(x[end], curve[end], "x", color=colour(solver), clip_on=False)
        axes.set(title=panel.title, xlim=(x[0], x[-1]), ylim=(0, top))
        axes.set_xticks(range(round(x[-1]) + 1))
        axes.set_xlabel("log10(evaluations / dimension)")
        if k % columns == 0:
            axes.set_ylabel(comparison.measure.quantity)
    return _finish(figure, comparison)


@paper_style()
def scaling_pdf(comparison: Comparison) -> bytes:
    figure = Figure(figsize=(3.4, 2.6), layout="constrained")
    axes = figure.add_subplot()
    (_by_dimension if comparison.whole.by_dimension else _by_problem)(axes, comparison)
    axes.set(ylabel=comparison.measure.quantity, ylim=(0, None))
    axes.set_title(f"{budget_text(comparison, comparison.headline)} evaluations per dimension")
    return _finish(figure, comparison)


def _by_dimension(axes: Axes, comparison: Comparison) -> None:
    at, all_scores = comparison.headline, comparison.dimensions
    dimensions = [scores.cases[0][0] for scores in all_scores]
    x = np.log10(dimensions)
    reference = [np.nan if s.reference is None else s.reference[:, at].mean() for s in all_scores]
    axes.plot(x, reference, marker="o", markersize=3, **_REFERENCE)
    means = np.array([scores.mean[:, at] for scores in all_scores])
    halves = np.array([half_width(scores, [at])[:, 0] for scores in all_scores])
    for solver in range(len(comparison.names)):
        axes.errorbar(x, means[:, solver], halves[:, solver], **print_style(solver))
    axes.set_xticks(x, list(map(str, dimensions)))
    axes.set_xlabel("dimension")


def _by_problem(axes: Axes, comparison: Comparison) -> None:
    at, whole = comparison.headline, comparison.whole
    x = np.arange(len(whole.cases))
    halves = np.array([half_width(whole, [at], case)[:, 0] for case in x[:, None]]).T
    shifts = np.linspace(-0.4, 0.4, len(halves) + 2)[1:-1]
    for solver, shift in enumerate(shifts):
        style: dict[str, Any] = print_style(solver) | {"linestyle": "none"}
        axes.errorbar(x + shift, whole.by_function[solver, :, at], halves[solver], **style)
    named = x[:: math.ceil(len(x) / 16)]
    names = [_name(comparison, whole.functions[case]) for case in named]
    axes.set_xticks(named, names, rotation=45, horizontalalignment="right")


def _name(comparison: Comparison, function: Function) -> str:
    name = drawable(comparison.short_name(function))
    return name if len(name) <= 20 else f"{name[:10]}…{name[-9:]}"


def _finish(figure: Figure, comparison: Comparison) -> bytes:
    labels = list(comparison.names)
    handles = [Line2D([], [], **print_style(solver)) for solver in range(len(labels))]
    if any(scores.reference is not None for scores in comparison.dimensions):
        labels.append(comparison.reference_name)
        handles.append(Line2D([], [], **_REFERENCE))
    add_legend(figure, handles, labels)
    ConstrainedLayoutEngine().execute(figure)
    figure.set_layout_engine(None)  # or savefig draws everything twice
    file = io.BytesIO()
    figure.savefig(file, format="pdf", metadata={"CreationDate": None})
    return file.getvalue()
