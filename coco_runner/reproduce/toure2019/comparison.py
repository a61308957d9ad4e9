"""Experiment 2: COMO-CMA-ES against MO-CMA-ES, NSGA-II and SMS-EMOA."""

from dataclasses import dataclass

import numpy as np

from ..findings import Claim, Figure, Findings, Line, Panel, listed, tally
from ..statistics import race, straightness
from ..trials import Array, Results
from .experiments import ALGORITHMS, COMPARED_ON, GAP_FLOOR, ToureScale

_COMO, _MO_CMA, _NSGA, _SMS = range(4)


@dataclass(frozen=True)
class Setting:
    problem: str
    dimension: int
    points: int
    times: Array
    gaps: Array  # medians, (algorithm, time)
    archive_times: Array
    archive_gaps: Array

    def __str__(self) -> str:
        return f"{self.problem} {self.dimension}-D p={self.points}"

    def gap_at(self, algorithm: int, time: float) -> float:
        return float(np.exp(np.interp(time, self.times, np.log(self.gaps[algorithm]))))

    @property
    def como_cost(self) -> float:
        """COMO-CMA-ES's evaluations over MO-CMA-ES's, to the lowest gap that both reach."""
        _, (como, other) = race([(self.times, gaps) for gaps in self.gaps[:_NSGA]], GAP_FLOOR)
        return como / other


def findings(scale: ToureScale, results: Results) -> Findings:
    settings = [_read(scale, results, p, size) for p in COMPARED_ON for size in scale.sizes]
    figure = Figure(
        "Four algorithms (Figure 4)",
        "Medians over runs. The convergence gap is that of the population, to the best "
        f"hypervolume of p points, cut off at {GAP_FLOOR:g}. The archive gap is that of all "
        "evaluated points, to the whole front.",
        [panel for setting in settings for panel in _panels(setting)],
    )
    claims = [*_against_genetic(settings), *_against_elitist(settings), _archive(settings)]
    return Findings(claims, [figure])


def _read(scale: ToureScale, results: Results, problem: str, size: tuple[int, int]) -> Setting:
    runs = [scale.runs_of(problem, size, solver) for solver in ALGORITHMS]
    gaps, archive_gaps = (
        np.maximum([np.median(results.stack(row, name), axis=0) for row in runs], GAP_FLOOR)
        for name in ("gap", "archive_gap")
    )
    first = results[runs[0][0]]
    return Setting(problem, *size, first["times"], gaps, first["archive_times"], archive_gaps)


def _against_genetic(settings: list[Setting]) -> list[Claim]:
    leads = {
        str(s): np.log10(s.gaps[_NSGA:, -1].min() / s.gaps[:_NSGA, -1].max()) for s in settings
    }
    lines = [straightness(s.times, s.gaps[k]) for s in settings for k in (_NSGA, _SMS)]
    best_fit = max((fit for gain, fit in lines if gain >= 2), default=0)
    return [
        Claim(
            "Both CMA methods get much closer",
            "COMO-CMA-ES and MO-CMA-ES end with convergence gaps orders of magnitude below those "
            "of NSGA-II and SMS-EMOA.",
            "the worse CMA method leads the better of the others by 2 decades in every setting",
            f"The lead is {min(leads.values()):.1f} to {max(leads.values()):.1f} decades, and 2 or "
            f"more {tally({case: lead >= 2 for case, lead in leads.items()})}.",
            min(leads.values()) >= 2,
        ),
        Claim(
            "The genetic algorithms level off",
            "NSGA-II and SMS-EMOA do not converge linearly.",
            "no gap of theirs falls by 2 decades along a line with R² ≥ 0.95",
            f"{sum(gain >= 2 for gain, _ in lines)} of their {len(lines)} curves fall by 2 "
            f"decades, and the straightest of those has R² {best_fit:.2f}.",
            best_fit < 0.95,
        ),
    ]


def _against_elitist(settings: list[Setting]) -> list[Claim]:
    sphere = [s for s in settings if (s.problem, s.dimension) == ("bi-sphere", 5)]
    cigtab = [s for s in settings if s.problem == "cigtab-sep-1"]
    others = [
        s
        for s in settings
        if s.problem != "cigtab-sep-1" and (s.problem, s.dimension) != ("bi-sphere", 5)
    ]
    early = [s.gap_at(_COMO, 500) / s.gap_at(_MO_CMA, 500) for s in cigtab]
    gains = [
        [np.log10(s.gap_at(_COMO, t) / s.gap_at(_COMO, t + 2000)) for t in (2000, 4000)]
        for s in cigtab
        if s.dimension == 10
    ]

    def costs(among: list[Setting]) -> str:
        return "COMO-CMA-ES needs so many times MO-CMA-ES's evaluations: " + listed(
            f"{s.como_cost:.2f} on {s}" for s in among
        )

    return [
        Claim(
            "MO-CMA-ES is faster on the 5-D bi-sphere",
            "There MO-CMA-ES is about 30% faster than COMO-CMA-ES.",
            "the ratio, at the lowest gap that both reach, is between 1.1 and 1.6",
            f"{costs(sphere)}.",
            all(1.1 <= s.como_cost <= 1.6 for s in sphere),
        ),
        Claim(
            "On cigtab COMO-CMA-ES starts slower and ends faster",
            "On cigtab-sep-1 it is slow at first, but catches up and converges faster in the end.",
            "its gap is larger after 500 evaluations per kernel, and the final ratio is below 1",
            f"Its gap after 500 is {' and '.join(f'{ratio:.3g}' for ratio in early)} times "
            f"MO-CMA-ES's. {costs(cigtab)}.",
            min(early) > 1 and all(s.como_cost < 1 for s in cigtab),
        ),
        Claim(
            "A plateau on the 10-D cigtab",
            "There COMO-CMA-ES stands still between 2000 and 4000 evaluations per kernel.",
            "it gains less than half as many decades in that stretch as in the next 2000",
            listed(f"{a:.2f} decades from 2000 to 4000, then {b:.2f}" for a, b in gains) + ".",
            all(during < after / 2 for during, after in gains),
        ),
        Claim(
            "Elsewhere COMO-CMA-ES leads",
            "In all other settings COMO-CMA-ES closes the convergence gap faster.",
            "every ratio is below 1",
            f"{costs(others)}.",
            all(s.como_cost < 1 for s in others),
        ),
    ]


def _archive(settings: list[Setting]) -> Claim:
    best = {str(s): s.archive_gaps[:, -1].argmin() for s in settings}
    lost = {case: ALGORITHMS[winner] for case, winner in best.items() if winner != _COMO}
    return Claim(
        "COMO-CMA-ES has the best archive",
        "Its archive gap is the smallest, except that NSGA-II just passes it in one setting of "
        "cigtab-sep-1.",
        "it ends best in every setting but at most one of cigtab-sep-1",
        f"It ends best in {len(best) - len(lost)} of {len(best)} settings. Ahead of it: "
        f"{listed(f'{winner} on {case}' for case, winner in lost.items())}.",
        len(lost) <= 1 and all(case.startswith("cigtab") for case in lost),
    )


def _panels(setting: Setting) -> list[Panel]:
    return [
        Panel(
            str(setting),
            [Line(name.upper(), times, gaps[k], k) for k, name in enumerate(ALGORITHMS)],
            "evaluations per point",
            quantity,
            "y",
        )
        for quantity, times, gaps in (
            ("convergence gap", setting.times, setting.gaps),
            ("archive gap", setting.archive_times, setting.archive_gaps),
        )
    ]
