"""Experiment 1: how COMO-CMA-ES converges."""

import numpy as np

from ..findings import Claim, Figure, Findings, Line, Panel, ResultTable, listed
from ..statistics import straightness
from ..trials import Array, Results
from .experiments import ALONE_ON, GAP_FLOOR, ToureScale

Runs = dict[str, dict[str, Array]]
_TIME = "evaluations per kernel"


def findings(scale: ToureScale, results: Results) -> Findings:
    runs = {problem: results[scale.alone(problem)] for problem in ALONE_ON}
    phases = {problem: _phases(run) for problem, run in runs.items()}
    table = ResultTable(
        "The two phases",
        "The approach ends when all incumbents, and all offspring of the median kernel, are first "
        "non-dominated. The line is fitted from then on. The bent front of elli-two has several "
        "locally optimal placements of the points.",
        [
            "",
            f"approach, {_TIME}",
            "decades gained after it",
            "R² of a line",
            "final gap to the best of all placements",
        ],
        [
            [p, f"{end:,.0f}", f"{gain:.1f}", f"{fit:.3f}", f"{runs[p]['to_global']:.0e}"]
            for p, (end, gain, fit) in phases.items()
        ],
    )
    figure = Figure(
        "COMO-CMA-ES converges linearly (Figure 3)",
        "Per problem: the gap to the optimal placement that the run approaches; the share of "
        "non-dominated points among the incumbents, and among each kernel's incumbent and "
        "offspring; and the square roots of the covariance eigenvalues of three kernels.",
        [panel for problem, run in runs.items() for panel in _panels(problem, run)],
        columns=5,
    )
    return Findings([_linear(phases), _far_start(runs), _spectra(runs)], [figure, table])


def _phases(run: dict[str, Array]) -> tuple[float, float, float]:
    """The end of the approach, then the decades gained and the straightness of the rest."""
    arrived = np.flatnonzero((run["incumbents"] == 1) & (run["offspring"][:, 1] == 1))
    if not len(arrived):
        return np.inf, 0.0, 0.0
    rest = (np.arange(len(run["gap"])) >= arrived[0]) & (run["gap"] > GAP_FLOOR)
    return run["times"][arrived[0]], *straightness(run["times"][rest], run["gap"][rest])


def _linear(phases: dict[str, tuple[float, float, float]]) -> Claim:
    return Claim(
        "Linear convergence",
        "After an approach phase the convergence gap falls linearly on a log scale, from about "
        "when all incumbents and offspring are non-dominated.",
        "from then on each gap falls by 2 decades or more, along a line with R² ≥ 0.95",
        listed(f"{p} {gain:.1f} decades (R² {fit:.3f})" for p, (_, gain, fit) in phases.items())
        + ".",
        all(gain >= 2 and fit >= 0.95 for _, gain, fit in phases.values()),
    )


def _far_start(runs: Runs) -> Claim:
    run = runs["elli-sep-1"]
    outside = run["times"][run["volume"] == 0].max(initial=0)
    return Claim(
        "It starts far from the front",
        "On elli-sep-1 no point dominates the reference point at first.",
        "the hypervolume is 0 for 100 evaluations per kernel or more, and positive later",
        f"The incumbents' hypervolume is 0 for the first {outside:,} {_TIME}.",
        100 <= outside < run["times"][-1],
    )


def _spectra(runs: Runs) -> Claim:
    def misfit(run: dict[str, Array]) -> float:
        # The hypervolume adds a rank-one term to the Hessian, so one eigenvalue is free.
        spectrum = run["against_hessian"]
        spreads = spectrum[:, -2] / spectrum[:, 0], spectrum[:, -1] / spectrum[:, 1]
        return float(np.median(np.minimum(*spreads)))

    words = (
        f"{problem} {misfit(run):.1f} (of H alone {np.median(run['hessian_condition']):.0e})"
        for problem, run in runs.items()
    )
    return Claim(
        "The kernels learn the Hessian",
        "The kernels' covariance spectra look like those of CMA-ES on a single quadratic.",
        "the median kernel's C·H has a condition below 10, one extreme eigenvalue aside",
        f"The condition of C·H at the end: {listed(words)}.",
        all(misfit(run) < 10 for run in runs.values()),
    )


def _panels(problem: str, run: dict[str, Array]) -> list[Panel]:
    times, (lower, median, upper) = run["times"], run["offspring"].T
    shares = [
        Line("offspring, quartiles", times, lower, None),
        Line("offspring, quartiles", times, upper, None),
        Line("offspring, median", times, median, 2),
        Line("incumbents", times, run["incumbents"], 1),
    ]
    spectra = [
        Panel(f"kernel {k}", [Line("", times, spectrum, 0)], _TIME, "√eigenvalues", "y")
        for k, spectrum in enumerate(np.moveaxis(run["spectra"], 1, 0), start=1)
    ]
    gap = Line("", times, np.maximum(run["gap"], GAP_FLOOR), 0)
    return [
        Panel(problem, [gap], _TIME, "convergence gap", "y"),
        Panel(problem, shares, _TIME, "non-dominated"),
        *spectra,
    ]
