"""Experiments 2 to 4: MO-LM-MA-ES against the same loop with full covariance matrices."""

from dataclasses import dataclass

import numpy as np

from ..findings import Claim, Figure, Findings, Line, Panel, ResultTable, listed, tally
from ..statistics import first_reaching, race
from ..trials import Array, Results
from .experiments import (
    ELLIPSOIDS,
    FULL,
    LOW,
    PRECISE,
    SPHERES,
    TARGET_GAP,
    FrontTrial,
    GlasmachersScale,
)

Run = dict[str, Array]
_SHOWN = {SPHERES: "Spheres", ELLIPSOIDS: "Ellipsoids"}
_TIME = "evaluations / (μ·n)"


@dataclass(frozen=True)
class Race:
    """Low against full rank on one problem. The first run of each goes on past a precise front."""

    low: list[Run]
    full: list[Run]

    @classmethod
    def read(cls, results: Results, low: list[FrontTrial], full: list[FrontTrial]) -> "Race":
        return cls([results[run] for run in low], [results[run] for run in full])

    @property
    def saving(self) -> float:
        """Full rank's median evaluations to a precise front, over low rank's."""
        return float(np.median(_needed(self.full)) / np.median(_needed(self.low)))

    @property
    def wins(self) -> int:
        return int((_needed(self.low) < _needed(self.full)).sum())

    def row(self, name: str) -> list[str]:
        first_runs = [(run["times"], run["gap"]) for run in (self.low[0], self.full[0])]
        level, (low, full) = race(first_runs, TARGET_GAP)
        spans = (
            f"{np.median(times):.0f} ({times.min():.0f} to {times.max():.0f})"
            for times in map(_needed, (self.low, self.full))
        )
        return [name, *spans, f"{self.saving:.2f}", f"{level:.0e}", f"{full / low:.2f}"]


def _needed(runs: list[Run]) -> Array:
    """The time to a precise front. A run that never gets there is charged all of its own."""
    return np.array(
        [min(first_reaching(r["times"], r["gap"], PRECISE), r["times"][-1]) for r in runs]
    )


def _race_table(title: str, races: dict[str, Race]) -> ResultTable:
    return ResultTable(
        title,
        f"The {_TIME} to a gap of {PRECISE}, as the median and range of the runs; a run that never "
        "gets there is charged its whole budget. The last two columns follow one run of each to "
        "the lowest gap that both reach. The paper leaves that late race open.",
        ["", "low rank", "full rank", "full / low", "lowest common gap", "full / low there"],
        [one.row(name) for name, one in races.items()],
    )


def findings(scale: GlasmachersScale, results: Results) -> Findings:
    return _suite(scale, results) + _timing(scale, results) + _distributions(scale, results)


def _suite(scale: GlasmachersScale, results: Results) -> Findings:
    first, dimensions = scale.dimensions[0], sorted(scale.dimensions)
    numbers = range(SPHERES, ELLIPSOIDS + 1)
    low = {(p, n): results[scale.in_suite(p, n, LOW)[0]] for p in numbers for n in dimensions}
    races = {
        p: Race.read(results, *(scale.in_suite(p, first, model) for model in (LOW, FULL)))
        for p in numbers
    }
    gaps = {f"no. {p} with n = {n}": run["gap"][-1] for (p, n), run in low.items()}
    named = {f"no. {p}": one for p, one in races.items()}
    claims = [
        Claim(
            "All nine problems are solved",
            "MO-LM-MA-ES solves all nine problems to high precision, in every dimension.",
            f"every gap ends below {PRECISE}, which the paper calls essentially precise",
            f"The largest final gap is {max(gaps.values()):.1e}. It is below {PRECISE} "
            f"{tally({case: gap < PRECISE for case, gap in gaps.items()})}.",
            max(gaps.values()) < PRECISE,
        ),
        Claim(
            "Low rank needs fewer evaluations",
            "MO-LM-MA-ES systematically needs fewer evaluations than the full-rank baseline.",
            f"every ratio of the median evaluations to a gap of {PRECISE} is above 1",
            f"With n = {first} full rank needs so many times the evaluations: "
            f"{listed(f'{one.saving:.2f} on {name}' for name, one in named.items())}. Low rank is "
            f"first in {sum(one.wins for one in races.values())} of {scale.races * len(races)} "
            "pairs of runs.",
            all(one.saving > 1 for one in races.values()),
        ),
    ]
    panels = []
    for p in numbers:
        lines = [_gap_line(f"n = {n}", low[p, n], k) for k, n in enumerate(dimensions)]
        full = races[p].full[0]
        lines.append(_gap_line(f"n = {first}, full rank", full, dimensions.index(first), "--"))
        panels.append(Panel(f"problem {p}", lines, _TIME, "hypervolume gap", "xy"))
    caption = (
        f"μ = {scale.suite_mu}. The paper draws the hypervolume; its gap to the best of μ points "
        "shows the same and the final precision too."
    )
    figure = Figure("The nine problems (Figure 2)", caption, panels, columns=3)
    title = f"Low against full rank, with n = {first} and μ = {scale.suite_mu}"
    return Findings(claims, [figure, _race_table(title, named)])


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
    table = ResultTable(
        "Time per evaluation on Spheres, in µs",
        "The paper's are from 102,400 evaluations on a 2.4 GHz core. Ours are CPU time over "
        f"{timed['evaluations']:,} evaluations, while other workers ran.",
        ["", "low rank", "full rank"],
        [["paper", "262", "746"], ["ours", f"{low:.1f}", f"{full:.1f}"]],
    )
    return Findings([claim], [table])


def _distributions(scale: GlasmachersScale, results: Results) -> Findings:
    races = {
        p: Race.read(results, *(scale.distribution(p, model) for model in (LOW, FULL)))
        for p in _SHOWN
    }
    low = {p: one.low[0] for p, one in races.items()}
    optimal = np.linspace([0, 1], [1, 0], scale.mu)
    off = {
        p: np.abs(run["fronts"][-1][run["fronts"][-1][:, 0].argsort()] - optimal).max()
        for p, run in low.items()
    }
    spent = {p: np.median(_needed(one.low)) / scale.budget for p, one in races.items()}
    savings = {p: one.saving for p, one in races.items()}
    shares = (f"{_SHOWN[p]} {f'{s:.0%}' if s < 1 else 'not reached'}" for p, s in spent.items())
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
            f"The median share of the budget until the gap is {PRECISE}: {listed(shares)}.",
            spent[SPHERES] < 0.1 and spent[ELLIPSOIDS] <= 0.6,
        ),
        Claim(
            "Equal on Spheres, ahead on Ellipsoids",
            "Low and full rank are nearly the same on Spheres. Low rank is better on Ellipsoids.",
            "the ratio is between 2/3 and 3/2 on Spheres, and above 1 on Ellipsoids",
            f"To a gap of {PRECISE}, full rank needs so many times the evaluations: "
            f"{listed(f'{_SHOWN[p]} {ratio:.2f}' for p, ratio in savings.items())}.",
            2 / 3 <= savings[SPHERES] <= 3 / 2 and savings[ELLIPSOIDS] > 1,
        ),
    ]
    panels = [_front_panel(_SHOWN[p], low[p], optimal) for p in _SHOWN]
    for p, name in _SHOWN.items():
        lines = [_gap_line("low rank", run, 1) for run in races[p].low]
        lines += [_gap_line("full rank", run, 0, "--") for run in races[p].full]
        panels.append(Panel(name, lines, _TIME, "hypervolume gap", "xy"))
    figure = Figure(
        "Convergence to the optimal μ-distribution (Figures 3 and 4)",
        f"n = {scale.dimensions[0]}, μ = {scale.mu}. Left: the low-rank population when its gap "
        "first falls below each level, and at the end. Right: the gap in every run.",
        panels,
    )
    title = f"Low against full rank, with n = {scale.dimensions[0]} and μ = {scale.mu}"
    return Findings(claims, [figure, _race_table(title, {_SHOWN[p]: races[p] for p in _SHOWN})])


def _points(label: str, front: Array, colour: int | None, style: str) -> Line:
    return Line(label, front[:, 0], front[:, 1], colour, style)


def _front_panel(title: str, run: Run, optimal: Array) -> Panel:
    lines = [_points("optimal", optimal, None, "-o")]
    for colour, level in enumerate((10, 1), start=4):
        if len(below := np.flatnonzero(run["gap"] < level)):
            lines.append(_points(f"gap below {level}", run["fronts"][below[0]], colour, "o"))
    lines.append(_points("final", run["fronts"][-1], 2, "x"))
    return Panel(title, lines, "$f_1$", "$f_2$")
