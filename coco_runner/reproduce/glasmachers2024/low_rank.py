"""Experiments 2 to 4: MO-LM-MA-ES against the same loop with full covariance matrices."""

import numpy as np

from ..findings import Claim, Figure, Findings, Line, Panel, Table, listed, tally
from ..statistics import first_reaching, race
from ..trials import Array, Results
from .experiments import ELLIPSOIDS, FULL, LOW, SPHERES, TARGET_GAP, GlasmachersScale

Run = dict[str, Array]
_EXACT = 1e-2  # the gap that the paper calls essentially precise
_SHOWN = {SPHERES: "Spheres", ELLIPSOIDS: "Ellipsoids"}
_TIME = "evaluations / (μ·n)"


def findings(scale: GlasmachersScale, results: Results) -> Findings:
    return _suite(scale, results) + _timing(scale, results) + _distributions(scale, results)


def _saving(low: Run, full: Run) -> float:
    """Full rank's evaluations over low rank's, to the lowest gap that both reach."""
    _, needed = race([(run["times"], run["gap"]) for run in (low, full)], TARGET_GAP)
    return needed[1] / needed[0]


def _suite(scale: GlasmachersScale, results: Results) -> Findings:
    first, dimensions = scale.dimensions[0], sorted(scale.dimensions)
    numbers = range(SPHERES, ELLIPSOIDS + 1)
    low = {(p, n): results[scale.in_suite(p, n, LOW)] for p in numbers for n in dimensions}
    full = {p: results[scale.in_suite(p, first, FULL)] for p in numbers}
    gaps = {f"no. {p} with n = {n}": run["gap"][-1] for (p, n), run in low.items()}
    savings = {f"no. {p}": _saving(low[p, first], full[p]) for p in numbers}
    stuck = [f"no. {p}" for p in numbers if full[p]["gap"][-1] >= _EXACT]
    claims = [
        Claim(
            "All nine problems are solved",
            "MO-LM-MA-ES solves all nine problems to high precision, in every dimension.",
            f"every gap ends below {_EXACT}, which the paper calls essentially precise",
            f"The largest final gap is {max(gaps.values()):.1e}. It is below {_EXACT} "
            f"{tally({case: gap < _EXACT for case, gap in gaps.items()})}.",
            max(gaps.values()) < _EXACT,
        ),
        Claim(
            "Low rank needs fewer evaluations",
            "MO-LM-MA-ES systematically needs fewer evaluations than the full-rank baseline.",
            "every ratio, at the lowest gap that both reach, is above 1",
            f"With n = {first} full rank needs so many times the evaluations: "
            f"{listed(f'{r:.2f} on {p}' for p, r in savings.items() if p not in stuck)}. "
            f"It never gets below {_EXACT} on: {listed(stuck)}.",
            min(savings.values()) > 1,
        ),
    ]
    panels = []
    for p in numbers:
        lines = [_gap_line(f"n = {n}", low[p, n], k) for k, n in enumerate(dimensions)]
        lines.append(_gap_line(f"n = {first}, full rank", full[p], dimensions.index(first), "--"))
        panels.append(Panel(f"problem {p}", lines, _TIME, "hypervolume gap", "xy"))
    caption = (
        f"μ = {scale.suite_mu}. The paper draws the hypervolume; its gap to the best of μ points "
        "shows the same and the final precision too."
    )
    return Findings(claims, [Figure("The nine problems (Figure 2)", caption, panels, columns=3)])


def _gap_line(label: str, run: Run, colour: int, style: str = "-") -> Line:
    return Line(label, run["times"], run["gap"], colour, style)


def _timing(scale: GlasmachersScale, results: Results) -> Findings:
    timed = results[scale.timed]
    low, full = 1e6 * timed["seconds"] / timed["evaluations"]
    claim = Claim(
        "Low rank is faster per evaluation",
        "With n = 512, low rank takes 26.85 s and full rank 76.36 s: a factor of 2.8.",
        "the factor is 2.8 or more",
        f"With n = {scale.timed_dimension}, {low:.1f} µs against {full:.1f} µs per evaluation: a "
        f"factor of {full / low:.1f}.",
        full / low >= 2.8,
    )
    table = Table(
        "Time per evaluation on Spheres, in µs",
        "The paper's are from 102,400 evaluations on a 2.4 GHz core. Ours are CPU time over "
        f"{timed['evaluations']:,} evaluations, while other workers ran.",
        ["", "low rank", "full rank"],
        [["paper", "262", "746"], ["ours", f"{low:.1f}", f"{full:.1f}"]],
    )
    return Findings([claim], [table])


def _distributions(scale: GlasmachersScale, results: Results) -> Findings:
    low, full = ({p: results[scale.distribution(p, m)] for p in _SHOWN} for m in (LOW, FULL))
    optimal = np.linspace([0, 1], [1, 0], scale.mu)
    off = {
        p: np.abs(run["fronts"][-1][run["fronts"][-1][:, 0].argsort()] - optimal).max()
        for p, run in low.items()
    }
    spent = {p: first_reaching(r["times"], r["gap"], _EXACT) / scale.budget for p, r in low.items()}
    savings = {p: _saving(low[p], full[p]) for p in _SHOWN}
    shares = (f"{_SHOWN[p]} {f'{s:.0%}' if s <= 1 else 'not reached'}" for p, s in spent.items())
    half_spacing = 0.5 / (scale.mu - 1)
    claims = [
        Claim(
            "It finds the optimal μ-distribution",
            "The population converges to the best μ points, on Spheres and on Ellipsoids.",
            f"each point ends nearer to its place than half the spacing, {half_spacing:.3f}",
            "The farthest point is off by: "
            + listed(f"{_SHOWN[p]} {off[p]:.1e} (gap {low[p]['gap'][-1]:.1e})" for p in _SHOWN)
            + ".",
            max(off.values()) < half_spacing,
        ),
        Claim(
            "A fraction of the budget suffices",
            "A gap near 0.01 takes under 10% of the budget on Spheres, about 40% on Ellipsoids.",
            "it takes under 10% on Spheres, and at most 60% on Ellipsoids",
            f"The share of the budget until the gap is {_EXACT}: {listed(shares)}.",
            spent[SPHERES] < 0.1 and spent[ELLIPSOIDS] <= 0.6,
        ),
        Claim(
            "Equal on Spheres, ahead on Ellipsoids",
            "Low and full rank are nearly the same on Spheres. Low rank is better on Ellipsoids.",
            "the ratio is between 2/3 and 3/2 on Spheres, and above 1 on Ellipsoids",
            "Full rank needs so many times the evaluations: "
            f"{listed(f'{_SHOWN[p]} {ratio:.2f}' for p, ratio in savings.items())}.",
            2 / 3 <= savings[SPHERES] <= 3 / 2 and savings[ELLIPSOIDS] > 1,
        ),
    ]
    panels = [_front_panel(_SHOWN[p], low[p], optimal) for p in _SHOWN]
    for p, name in _SHOWN.items():
        lines = [_gap_line("low rank", low[p], 1), _gap_line("full rank", full[p], 0, "--")]
        panels.append(Panel(name, lines, _TIME, "hypervolume gap", "xy"))
    figure = Figure(
        "Convergence to the optimal μ-distribution (Figures 3 and 4)",
        f"n = {scale.dimensions[0]}, μ = {scale.mu}. Left: the low-rank population when its gap "
        "first falls below each level, and at the end. Right: the gap.",
        panels,
    )
    return Findings(claims, [figure])


def _points(label: str, front: Array, colour: int | None, style: str) -> Line:
    return Line(label, front[:, 0], front[:, 1], colour, style)


def _front_panel(title: str, run: Run, optimal: Array) -> Panel:
    lines = [_points("optimal", optimal, None, "-o")]
    for colour, level in enumerate((10, 1), start=4):
        if len(below := np.flatnonzero(run["gap"] < level)):
            lines.append(_points(f"gap below {level}", run["fronts"][below[0]], colour, "o"))
    lines.append(_points("final", run["fronts"][-1], 2, "x"))
    return Panel(title, lines, "$f_1$", "$f_2$")
