"""Whole runs: the Pareto ES, and predator-prey under its four rules."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..findings import Claim, Figure, Findings, Line, Panel, listed, open_setting
from ..statistics import first_reaching, straightness
from ..trials import Array, Results
from .experiments import (
    LARGE_SIGMA,
    LONG,
    PARENTS,
    PLUS_ES,
    RULES,
    SMALL_SIGMA,
    USUAL_PARENTS,
    USUAL_SIGMA,
    F,
    G,
    LaumannsRun,
    LaumannsScale,
    comma_es,
    predator_prey,
)

_PLUS = "(100, ∞, 100, 1)-ES"


@dataclass(frozen=True)
class Trajectory:
    """Medians over runs."""

    times: Array
    distance: Array
    length: Array
    beaten: Array

    def late_fall(self) -> float:
        """By what factor the distance falls from the third quarter of the run to the fourth."""
        *_, third, fourth = np.array_split(self.distance, 4)
        return np.median(third) / np.median(fourth)


Courses = Callable[..., Trajectory]


def findings(scale: LaumannsScale, results: Results) -> Findings:
    def median_of(runs: list[LaumannsRun]) -> Trajectory:
        names = ("times", "distance", "length", "beaten")
        return Trajectory(*(np.median(results.stack(runs, name), axis=0) for name in names))

    def trajectory(
        problem: str, solver: str, sigma: float = USUAL_SIGMA, length: int = 1
    ) -> Trajectory:
        return median_of(scale.runs_of(problem, solver, sigma, length))

    approaches = {mu: median_of(scale.approaches_of(comma_es(mu))) for mu in PARENTS}
    return (
        _pareto_es(trajectory, approaches)
        + _predator_prey(trajectory)
        + _on_g(trajectory, scale.dimension)
    )


def _panels(title: str, trajectories: dict[str, Trajectory]) -> list[Panel]:
    return [
        Panel(
            title,
            [
                Line(s, c.times, getattr(c, name), k)
                for k, (s, c) in enumerate(trajectories.items())
            ],
            "evaluations",
            label,
            "y",
        )
        for name, label in (("distance", "median distance"), ("length", "step length σ·√n"))
    ]


def _pareto_es(trajectory: Courses, approaches: dict[int, Trajectory]) -> Findings:
    by_mu = {mu: trajectory(F, comma_es(mu)) for mu in PARENTS}
    usual, approach = by_mu[USUAL_PARENTS], approaches[USUAL_PARENTS]
    level = np.median(np.array_split(usual.distance, 4)[-1])
    far = approach.distance > 30 * level
    decades, fit = straightness(approach.times[far], approach.distance[far])
    needed = {mu: first_reaching(c.times, c.distance, 1.0) for mu, c in approaches.items()}
    claims = [
        Claim(
            "The Pareto ES stagnates",
            "On F the ES first converges linearly, then hovers at a small distance from the "
            "Pareto set.",
            "it falls 2 decades along a line with R² ≥ 0.95, and at the end by less than a "
            "factor of 1.5",
            f"The (15, 1, 100, 2)-ES falls {decades:.1f} decades with R² {fit:.3f}. It ends at "
            f"distance {level:.2g}, and a quarter earlier was at {level * usual.late_fall():.2g}.",
            decades >= 2 and fit >= 0.95 and usual.late_fall() < 1.5,
        ),
        Claim(
            "The ratio μ/λ matters little",
            "The ES is much less sensitive to the ratio of μ to λ than expected.",
            "the evaluations differ by less than a factor of 3",
            "Evaluations until the distance is 1, with λ = 100: "
            f"{listed(f'{count:,.0f} for μ = {mu}' for mu, count in needed.items())}.",
            max(needed.values()) < 3 * min(needed.values()),
        ),
    ]
    panels = _panels("", {f"({mu}, 1, 100, 2)-ES": c for mu, c in by_mu.items()})
    return Findings(claims, [Figure("The Pareto ES on F (Figure 1)", "Medians over runs.", panels)])


def _predator_prey(trajectory: Courses) -> Findings:
    usual, small = (
        {rule: trajectory(F, predator_prey(rule), sigma) for rule in RULES}
        for sigma in (USUAL_SIGMA, SMALL_SIGMA)
    )
    prey, es = usual["self-adaptive"], trajectory(F, PLUS_ES)
    ahead = np.mean(prey.distance[1:] < es.distance[1:])
    long_prey, long_es = (
        trajectory(F, solver, length=LONG) for solver in (predator_prey(), PLUS_ES)
    )
    shrunk = {rule: c.distance[0] / c.distance[-1] for rule, c in small.items()}
    claims = [
        Claim(
            "Predator-prey is faster than the ES",
            f"On F, self-adaptive predator-prey progresses faster per evaluation than the {_PLUS}.",
            "it is nearer to the Pareto set at three quarters of the logged times",
            f"It is nearer at {ahead:.0%} of the logged times, and ends at {prey.distance[-1]:.2g} "
            f"against {es.distance[-1]:.2g}.",
            ahead >= 0.75,
            open_setting(
                "The paper does not give the length of its runs. Predator-prey leads for about "
                "160,000 evaluations, and the ES from then on."
            ),
        ),
        Claim(
            "Predator-prey keeps converging",
            "Near the Pareto set it still converges, where the ES stagnates.",
            "from the run's third quarter to its last, its distance falls by a factor above 1.2, "
            "and by more than that of the ES",
            f"In runs of {long_es.times[-1]:,.0f} evaluations it falls "
            f"{long_prey.late_fall():.2f}-fold, to {long_prey.distance[-1]:.2g}. That of the "
            f"{_PLUS} falls {long_es.late_fall():.2f}-fold, to {long_es.distance[-1]:.2g}.",
            long_prey.late_fall() > max(1.2, long_es.late_fall()),
            open_setting(
                f"The paper gives neither the length of its runs, nor how the {_PLUS} breaks ties "
                "within a level, nor which ES it saw stagnate. With comma selection ours does."
            ),
        ),
        Claim(
            "The decreasing rule cannot recover",
            "A schedule that only decreases the step size cannot recover from too small a one.",
            "it never halves its distance, while self-adaptation does",
            f"From σ = {SMALL_SIGMA} the distance shrinks by these factors: "
            f"{listed(f'{rule} {factor:.3g}' for rule, factor in shrunk.items())}.",
            shrunk["decreasing"] < 2 < shrunk["self-adaptive"],
        ),
    ]
    figure = Figure(
        "Predator-prey on F, under four step-size rules",
        "Medians over runs. The paper has no figure of this, and no results at all for the "
        "recombination-frequency rule.",
        _panels(f"σ = {USUAL_SIGMA:g} at first", usual | {_PLUS: es})
        + _panels(f"σ = {SMALL_SIGMA:g} at first", small),
    )
    return Findings(claims, [figure])


def _on_g(trajectory: Courses, n: int) -> Findings:
    es, prey = (
        {sigma: trajectory(G, solver, sigma) for sigma in (USUAL_SIGMA, LARGE_SIGMA)}
        for solver in (comma_es(), predator_prey())
    )

    steps = {sigma: n**0.5 * c.length[-1] / c.distance[-1] for sigma, c in es.items()}
    claims = [
        Claim(
            "On G the ES loses its step size",
            "For large n the step sizes do not stay large enough, even if they start large.",
            "σ′ ends below 0.1, far left of the window, while a point with equal variables "
            "dominates the whole population",
            " ".join(
                f"From σ = {sigma:g} it ends at distance {c.distance[-1]:.0f}, with σ′ = "
                f"{steps[sigma]:.0e} and {c.beaten:.0%} dominated."
                for sigma, c in es.items()
            ),
            max(steps.values()) < 0.1 and all(c.beaten == 1 for c in es.values()),
        ),
        Claim(
            "On G predator-prey fails too",
            "On G predator-prey does as badly as the ES.",
            "it ends at least half as far away, with its whole population dominated",
            " ".join(
                f"From σ = {sigma:g} it ends at distance {c.distance[-1]:.0f} against "
                f"{es[sigma].distance[-1]:.0f}, with {c.beaten:.0%} dominated."
                for sigma, c in prey.items()
            ),
            all(
                c.distance[-1] >= es[s].distance[-1] / 2 and c.beaten == 1 for s, c in prey.items()
            ),
        ),
    ]
    panels = [
        panel
        for s in es
        for panel in _panels(
            f"σ = {s:g} at first", {"(15, 1, 100, 2)-ES": es[s], "predator-prey": prey[s]}
        )
    ]
    caption = "Medians over runs, both self-adaptive. The distance is that to the origin."
    return Findings(claims, [Figure("Both on G", caption, panels)])
