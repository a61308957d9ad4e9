"""The tables and the figures' floats, in LaTeX."""

import math
import re
from collections.abc import Iterator
from itertools import product

import numpy as np

from postprocess.analysis.comparison import Comparison
from postprocess.analysis.medians import Indicator
from postprocess.analysis.statistics import half_width
from postprocess.analysis.summary import feasible_share, ranking
from postprocess.labels import latex
from postprocess.overview import wording

BOOKTABS = r"% Needs \usepackage{booktabs}."
_MARKS = {1: "+", -1: "-", 0: r"\approx"}
_ROWS, _COLUMNS, _FLOATS = 55, 5, 12  # what a page takes, and LaTeX's queue


def latex_ranking(comparison: Comparison) -> str:
    parts, at = comparison.parts, comparison.headline
    means = np.array([scores.mean[:, at] for scores in parts]).T
    halves = np.array([half_width(scores, [at])[:, 0] for scores in parts]).T
    best = means.max(axis=0)
    header = ["Solver", *(scores.title for scores in parts)]
    rows = []
    for solver, place in zip(comparison.order, ranking(comparison), strict=True):
        rows.append([latex(place.algorithm)])
        for mean, half, top in zip(means[solver], halves[solver], best, strict=True):
            number = _bold(f"{mean:.3f}", len(means) > 1 and mean == top)
            interval = "" if math.isnan(half) else rf"{{\scriptstyle\,\pm {half:.3f}}}"
            rows[-1].append(f"${number}{interval}$")
        rows[-1] += [rf"${100 * place.feasible:.0f}\%$"] * comparison.can_be_infeasible
        rows[-1] += [f"${place.failed}$"] * any(comparison.failed)
    header += ["feasible runs"] * comparison.can_be_infeasible
    header += ["failed runs"] * any(comparison.failed)
    curves = [s.average(s.reference) for s in parts if s.reference is not None]
    reference = [latex(comparison.reference_name), *(f"${curve[at]:.3f}$" for curve in curves)]
    caption = (
        f"{_within(comparison)} on {_scope(comparison)}, {_intervals(comparison)}."
        f"{_remarks(comparison)}"
    )
    blocks = [[header], rows, *[[reference]] * (len(curves) == len(parts))]
    return f"{BOOKTABS}\n{_table(caption, f'{comparison.stem}-ranking', blocks)}"


def latex_problems(comparison: Comparison) -> str:
    """Medians by problem. What does not fit one page goes on in further tables."""
    tables = [
        table
        for indicators in comparison.indicators
        for k, indicator in enumerate(indicators)
        for table in _medians(comparison, indicator, with_feasible=k == 0)
    ]
    text = f"{BOOKTABS}\n"
    for k, (caption, blocks) in enumerate(tables, start=1):
        text += _table(caption, f"{comparison.stem}-problems-{k}", blocks, small=True)
        text += "\\clearpage\n" * (k % _FLOATS == 0)
    return text


def _medians(
    comparison: Comparison, indicator: Indicator, with_feasible: bool
) -> Iterator[tuple[str, list[list[list[str]]]]]:
    scores, at = indicator.scores, comparison.ranked.index(comparison.headline)
    medians, ranges = indicator.spread[..., at]
    cases = np.flatnonzero(~np.isnan(medians[0])).tolist()
    first, *others = order = comparison.order
    marks = {solver: indicator.outcomes(solver, first)[:, at] for solver in others}
    form = "{:.4f}".format if indicator.sign > 0 else _scientific
    with_feasible &= comparison.can_be_infeasible

    def cell(solver: int, case: int) -> str:
        median = medians[solver, case]
        is_best = (
            bool(others) and indicator.sign * median == (indicator.sign * medians[:, case]).max()
        )
        text = _bold(form(median), is_best and math.isfinite(median))
        text += rf"{{\scriptstyle\,({form(ranges[solver, case])})}}"
        if with_feasible and (share := feasible_share(scores, np.array([case]))[solver, at]) < 1:
            text += rf"{{\scriptstyle\,[{100 * share:.0f}\%]}}"
        return f"${text}$" if solver == first else rf"${text}\,{{{_MARKS[marks[solver][case]]}}}$"

    def total(solver: int, rows: list[int]) -> str:
        counts = (str((marks[solver][rows] == mark).sum()) for mark in _MARKS)
        return "" if solver == first else f"${'/'.join(counts)}$"

    caption = (
        f"{_within(comparison, indicator.name)} on {latex(comparison.suite)}, {scores.title}: "
        "median (interquartile range) of the runs."
    )
    if others:
        caption += (
            r" The best median is bold. $+$, $-$ and $\approx$: significantly better than "
            f"{latex(comparison.names[first])}, worse, or neither (rank-sum test, "
            r"false discovery rate 5\%)."
        )
    caption += r" In brackets: the share of feasible runs, if below 100\%." * with_feasible
    caption += _warnings(comparison) + _scaling(comparison)
    for rows, solvers in product(_pieces(cases, _ROWS), _pieces(order, _COLUMNS)):
        header = ["Problem", "$D$", *(latex(comparison.names[solver]) for solver in solvers)]
        body = [
            [
                latex(comparison.short_name(scores.functions[case])),
                str(scores.cases[case][0]),
                *(cell(solver, case) for solver in solvers),
            ]
            for case in rows
        ]
        totals = [r"$+/-/\approx$", "", *(total(solver, rows) for solver in solvers)]
        yield caption, [[header], body, *[[totals]] * bool(others)]


def latex_figures(comparison: Comparison) -> str:
    quantity = comparison.measure.quantity.capitalize()
    over = "dimension $D$" if comparison.whole.by_dimension else "problem"
    figures = (
        (
            "figure*",
            comparison.stem,
            f"{quantity} on {_scope(comparison)}. A cross marks a solver's budget."
            f"{_remarks(comparison)}",
        ),
        (
            "figure",
            f"{comparison.stem}-scaling",
            f"{_within(comparison)} by {over}, {_intervals(comparison)}.{_warnings(comparison)}",
        ),
    )
    lines = [r"% Needs \usepackage{graphicx}."]
    for environment, stem, caption in figures:
        lines += [
            rf"\begin{{{environment}}}",
            r"\centering",
            rf"\includegraphics[width=\linewidth]{{{stem}.pdf}}",
            rf"\caption{{{caption}}}",
            rf"\label{{fig:{stem}}}",
            rf"\end{{{environment}}}",
        ]
    return "\n".join(lines) + "\n"


def _table(caption: str, label: str, blocks: list[list[list[str]]], small: bool = False) -> str:
    """Rules stand between the blocks of rows."""
    body = ("".join(" & ".join(row) + " \\\\\n" for row in block) for block in blocks)
    lines = [
        r"\begin{table*}",
        r"\centering",
        rf"\caption{{{caption}}}",
        rf"\label{{tab:{label}}}",
        *[r"\scriptsize\setlength{\tabcolsep}{3pt}"] * small,
        rf"\begin{{tabular}}{{l{'r' * (len(blocks[0][0]) - 1)}}}",
        r"\toprule",
        "\\midrule\n".join(body) + r"\bottomrule",
        r"\end{tabular}",
        r"\end{table*}",
    ]
    return "\n".join(lines) + "\n"


def _pieces(items: list[int], most: int) -> list[list[int]]:
    """Of about equal length."""
    return (
        [p.tolist() for p in np.array_split(items, math.ceil(len(items) / most))] if items else []
    )


def _bold(number: str, is_bold: bool) -> str:
    return rf"\mathbf{{{number}}}" if is_bold else number


def _scientific(value: float) -> str:
    return r"\infty" if math.isinf(value) else re.sub("e(.)", r"\\mathrm{e}{\1}", f"{value:.2e}")


def _within(comparison: Comparison, quantity: str | None = None) -> str:
    quantity = quantity or comparison.measure.quantity
    budget = wording.budget_text(comparison, comparison.headline)
    return rf"{quantity[0].upper()}{quantity[1:]} within {budget}$\,D$ evaluations"


def _scope(comparison: Comparison) -> str:
    return latex(f"{comparison.suite} ({wording.scope(comparison)})")


def _intervals(comparison: Comparison) -> str:
    return rf"with 95\% confidence intervals over {wording.sample_noun(comparison)}"


def _scaling(comparison: Comparison) -> str:
    return f" {latex(wording.scaling_text(comparison))}" if comparison.scorers else ""


def _warnings(comparison: Comparison) -> str:
    return "".join(f" {latex(warning)}." for warning in comparison.warnings)


def _remarks(comparison: Comparison) -> str:
    if all(scores.reference is None for scores in comparison.parts):
        return _warnings(comparison) + _scaling(comparison)
    reference = f"``{latex(comparison.reference_name)}'' {wording.REFERENCE_CAVEAT}"
    return f"{_warnings(comparison)} {reference}"
