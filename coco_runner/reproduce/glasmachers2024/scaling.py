"""Experiment 1: the (1+1)-LM-MA-ES beside the LM-MA-ES, in rising dimensions."""

from itertools import product

import numpy as np

from ..findings import (
    UNEXPLAINED,
    Claim,
    Figure,
    Findings,
    Line,
    Panel,
    ResultTable,
    listed,
    undecided,
)
from ..statistics import race
from ..trials import Array, Results
from .experiments import FUNCTIONS, OPTIMISERS, QUADRATICS, TARGET, GlasmachersScale

Curves = dict[tuple[str, int, str], tuple[Array, Array]]
_LEAST_DIMENSION = 128
_NAMES = {
    "parallel": "(1+1)-LM-MA-ES",
    "sequential": "(1+1)-LM-MA-ES, sequential",
    "population": "LM-MA-ES",
}


def findings(scale: GlasmachersScale, results: Results) -> Findings:
    curves, dropped = {}, 0
    for case in product(FUNCTIONS, scale.single_dimensions, OPTIMISERS):
        runs = [results[run] for run in scale.singles(*case)]
        dropped += sum(int(run["dropped"]) for run in runs)
        curves[case] = runs[0]["times"], np.median([run["best"] for run in runs], axis=0)
    dimensions = scale.single_dimensions
    figure = Figure(
        "Single-objective scaling (Figure 1)",
        "Median of the best value so far. Solid is the (1+1)-LM-MA-ES, dashed the LM-MA-ES. "
        f"Runs replaced because Rosenbrock's local optimum caught them: {dropped}.",
        [_panel(curves, function, dimensions) for function in FUNCTIONS],
        columns=3,
    )
    claims = [_alike(curves, dimensions[-1]), _linear(curves, dimensions)]
    return Findings(claims, [figure, _table(curves, dimensions[-1])])


def _cost(curves: Curves, function: str, n: int, optimiser: str) -> float:
    """Evaluations over those of the LM-MA-ES, to the lowest value that both reach."""
    _, (own, theirs) = race([curves[function, n, o] for o in (optimiser, "population")], TARGET)
    return own / theirs


def _alike(curves: Curves, n: int) -> Claim:
    costs = {function: _cost(curves, function, n, "parallel") for function in FUNCTIONS}
    return Claim(
        "The (1+1)-LM-MA-ES is as good as the LM-MA-ES",
        "Its curves resemble those of the LM-MA-ES, and are faster in some cases.",
        "it needs at most twice the evaluations, to the lowest value that both reach",
        f"With n = {n} it needs so many times the evaluations: "
        f"{listed(f'{function} {cost:.2f}' for function, cost in costs.items())}.",
        max(costs.values()) <= 2,
    )


def _linear(curves: Curves, dimensions: tuple[int, ...]) -> Claim:
    powers = {}
    for function in QUADRATICS:
        _, needed = race([curves[function, n, "parallel"] for n in dimensions], TARGET)
        powers[function] = np.polyfit(np.log(dimensions), np.log(needed), 1)[0]
    too_small = undecided(
        f"These runs have n = {dimensions[0]} to {dimensions[-1]}. The method is meant for "
        f"n ≥ {_LEAST_DIMENSION}, and the paper's runs go from there to 4096."
    )
    return Claim(
        "Evaluations grow linearly with n",
        "On the quadratic functions the (1+1)-LM-MA-ES scales linearly with the dimension.",
        "every power, at the lowest value reached in all dimensions, is between 0.7 and 1.3",
        f"Evaluations grow with n to the power: "
        f"{listed(f'{f} {p:.2f}' for f, p in powers.items())}.",
        all(0.7 <= power <= 1.3 for power in powers.values()),
        too_small if dimensions[0] < _LEAST_DIMENSION else UNEXPLAINED,
    )


def _panel(curves: Curves, function: str, dimensions: tuple[int, ...]) -> Panel:
    lines = []
    for (k, n), solid in product(enumerate(dimensions), (True, False)):
        times, best = curves[function, n, "parallel" if solid else "population"]
        end = np.count_nonzero(best > TARGET) + 1
        lines.append(Line(f"n = {n}" * solid, times[:end], best[:end], k, "-" if solid else "--"))
    return Panel(function, lines, "evaluations", "f", "xy")


def _table(curves: Curves, n: int) -> ResultTable:
    rows = []
    for function in FUNCTIONS:
        level, needed = race([curves[function, n, o] for o in OPTIMISERS], TARGET)
        rows.append([function, f"{level:.1e}", *(f"{count:,.0f}" for count in needed)])
    return ResultTable(
        f"Evaluations with n = {n}",
        "To the lowest value that all three reach; the one that gets no further is charged its "
        "whole budget. The sequential variant, which shapes its steps "
        "as the LM-MA-ES does, is not in the paper.",
        ["", "value", *_NAMES.values()],
        rows,
    )
