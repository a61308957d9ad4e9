"""The evolution window: success and progress of one mutation, by its step size."""

import numpy as np

from ..findings import Claim, Figure, Findings, Line, Panel, listed
from ..trials import Array, Results
from .experiments import F1, F_DISTANCES, G_DISTANCES, STEPS, F, G, LaumannsScale

Window = dict[str, Array]
_QUANTITIES = {"success": "success rate $w_s$", "progress": "progress φ′"}
_STEP = "step size σ′"


def findings(scale: LaumannsScale, results: Results) -> Findings:
    return _near_the_set(scale, results) + _multimodal(scale, results)


def _near_the_set(scale: LaumannsScale, results: Results) -> Findings:
    single, both = ({d: results[scale.window(p, d)] for d in F_DISTANCES} for p in (F1, F))
    near = min(F_DISTANCES)
    peak = single[near]["progress"].argmax()
    rates = [window[near]["success"][peak] for window in (both, single)]
    gains = [window[near]["progress"].max() for window in (both, single)]
    claim = Claim(
        "The window closes near the Pareto set",
        "Near the Pareto set of F, the success rate and the progress fall far below those of a "
        "single objective.",
        "both are less than half of the single objective's",
        f"At distance {near} and σ′ = {STEPS[peak]:.2f} the success rate is {rates[0]:.3f} against "
        f"{rates[1]:.3f}. The best progress is {gains[0]:.3f} against {gains[1]:.3f}.",
        rates[0] < rates[1] / 2 and gains[0] < gains[1] / 2,
    )
    panels = []
    for name, label in _QUANTITIES.items():
        alone = np.mean([window[name] for window in single.values()], axis=0)
        lines = [Line(f"F, distance {d:g}", STEPS, both[d][name], k) for k, d in enumerate(both)]
        lines.append(Line("one sphere, any distance", STEPS, alone, None, "--"))
        panels.append(Panel("", lines, _STEP, label, "x"))
    caption = (
        f"n = {scale.dimension}. σ′ = σ·n/distance. A mutation succeeds if it dominates its "
        "parent. On one sphere, theory has a peak of φ′ = 0.20 at σ′ = 1.22."
    )
    return Findings([claim], [Figure("The evolution window on F (Figure 2)", caption, panels)])


def _multimodal(scale: LaumannsScale, results: Results) -> Findings:
    n = scale.dimension
    small, large = (
        {d: [results[scale.window(p, d, size)] for p in (F, G)] for d in G_DISTANCES}
        for size in (2, n)
    )
    places = {
        d: [STEPS[window["progress"].argmax()] for window in pair] for d, pair in small.items()
    }
    shares = {d: g["progress"].max() / f["progress"].max() for d, (f, g) in large.items()}
    losses = {d: _negative_beyond_peak(g) for d, (_, g) in large.items()}
    claims = [
        Claim(
            "In 2-D the windows of F and G are alike",
            "For n = 2 both have their progress at step sizes of the order of the distance.",
            "the best step sizes are within a factor of 3, at both distances",
            "The best σ′ on F and on G: "
            f"{listed(f'{f:.1f} and {g:.1f} at distance {d:g}' for d, (f, g) in places.items())}.",
            all(1 / 3 <= f / g <= 3 for f, g in places.values()),
        ),
        Claim(
            "In 100-D G allows half the progress",
            "For n = 100 the best progress on G is less than half of that on F.",
            "the share is below 0.5 at both distances",
            f"With n = {n} the share is "
            f"{listed(f'{s:.2f} at distance {d:g}' for d, s in shares.items())}.",
            max(shares.values()) < 0.5,
        ),
        Claim(
            "Larger steps on G lead away",
            "On G, successful mutations have negative progress for step sizes somewhat above the "
            "best one.",
            "φ′ is two standard errors below 0 somewhere above the best σ′, at either distance",
            listed(
                f"at distance {d:g} " + (f"from σ′ = {steps[0]:.1f}" if len(steps) else "nowhere")
                for d, steps in losses.items()
            ).replace("at", "φ′ is negative at", 1)
            + ".",
            any(map(len, losses.values())),
        ),
    ]
    panels = [
        Panel(
            f"n = {size}, distance {d:g}",
            [Line(p, STEPS, w[name], k) for k, (p, w) in enumerate(zip("FG", pair, strict=True))],
            _STEP,
            label,
            "x",
        )
        for size, windows in ((n, large), (2, small))
        for d, pair in windows.items()
        for name, label in _QUANTITIES.items()
    ]
    caption = "On G the distance is that to the origin."
    return Findings(claims, [Figure("The evolution window on G (Figure 3)", caption, panels)])


def _negative_beyond_peak(window: Window) -> Array:
    beyond = np.arange(len(STEPS)) > window["progress"].argmax()
    return STEPS[beyond & (window["progress"] < -2 * window["error"])]
