"""The unbounded population: its hypervolume, its size, its memory and its speed."""

import numpy as np

from ..findings import Claim, Figure, Findings, Line, Panel, ResultTable, contradicted, listed
from ..trials import Array, Results
from .experiments import FRONT_DIMENSION, MEMORY_DIMENSION, KrauseScale

_PAPER_MICROSECONDS = {2: 3.7, 3: 4.2, 5: 5.3, 10: 7.8, 20: 14.0}
_PAPER_POINTS, _PAPER_GIGABYTES = 5e5, 1.7


def findings(scale: KrauseScale, results: Results) -> Findings:
    claims, panels = zip(
        *(part(scale, results) for part in (_whole_front, _share, _memory)), strict=True
    )
    caption = "The paper states these in words. The share is drawn from the end of the exploration."
    figure = Figure("The unbounded population", caption, panels)
    return Findings(claims, [figure]) + _timing(scale, results)


def _whole_front(scale: KrauseScale, results: Results) -> tuple[Claim, Panel]:
    run = results[scale.whole_front]
    times, gap = run["times"], run["gap"]
    fall = np.exp(np.interp(np.log(times[-1] / 10), np.log(times), np.log(gap))) / gap[-1]
    claim = Claim(
        "The hypervolume tends to that of the whole front",
        "The population can converge to the whole Pareto front, not only to the best μ points.",
        "the gap passes that of the best 100 points, and still falls threefold in the last decade",
        f"On the {FRONT_DIMENSION}-D bi-sphere the gap ends at {gap[-1]:.1e}, after falling "
        f"{fall:.1f}-fold in the last decade. The best 100 points leave {run['best_100']:.1e}.",
        gap[-1] < run["best_100"] and fall >= 3,
    )
    lines = [
        Line("", times, gap, 0),
        Line("the best 100 points", times[[0, -1]], [run["best_100"]] * 2, None, "--"),
    ]
    title = f"{FRONT_DIMENSION}-D bi-sphere"
    return claim, Panel(title, lines, "evaluations / D", "gap to the whole front", "xy")


def _share(scale: KrauseScale, results: Results) -> tuple[Claim, Panel]:
    still, arrived = (results.stack(scale.counts(), name) for name in ("still", "arrived"))
    times = results[scale.counts()[0]]["times"]

    def final(shares: Array) -> str:
        last = shares[:, -1]
        return f"{np.median(last):.2f} ({last.min():.2f} to {last.max():.2f})"

    claim = Claim(
        "Half of all points are non-dominated",
        "About half of the evaluated points are non-dominated at the end of a run.",
        "the median at the end is between 0.4 and 0.6",
        f"After {scale.counted.budget:,}·D evaluations on {len(still)} problems, the median share "
        f"is {final(still)}. The share that was non-dominated on arrival is {final(arrived)}.",
        0.4 <= np.median(still[:, -1]) <= 0.6,
        contradicted(
            "A separate check on f1, with up to the paper's budget, left 0.09 to 0.35 of the "
            "points non-dominated at the end, and found 0.42 to 0.51 non-dominated on arrival. "
            "The paper's half may be the share on arrival, which the step size steers to ½."
        ),
    )
    lines = [Line("", times, share, None) for share in still]
    lines.append(Line("still non-dominated", times, np.median(still, axis=0), 0))
    lines.append(Line("non-dominated on arrival", times, np.median(arrived, axis=0), 2))
    title = "medians, and each problem in grey"
    return claim, Panel(title, lines, "evaluations / D", "share of all points", "", (0, 0.6))


def _memory(scale: KrauseScale, results: Results) -> tuple[Claim, Panel]:
    run = results[scale.stored]
    points, gigabytes = run["points"], run["bytes"] / 1e9
    scaled = gigabytes[-1] * _PAPER_POINTS / points[-1]
    claim = Claim(
        "The memory is bearable",
        f"500,000 points with their covariance matrices take about {_PAPER_GIGABYTES} GB in 20-D.",
        f"they take at most {_PAPER_GIGABYTES} GB",
        f"The process grows by {gigabytes[-1]:.2f} GB for {points[-1]:,} points, which makes "
        f"{scaled:.2f} GB for 500,000. We store triangular factors.",
        scaled <= _PAPER_GIGABYTES,
    )
    theirs = points * _PAPER_GIGABYTES / _PAPER_POINTS
    lines = [Line("", points, gigabytes, 0), Line("the paper's memory", points, theirs, 1, "--")]
    return claim, Panel(f"{MEMORY_DIMENSION}-D bi-sphere", lines, "points", "GB")


def _timing(scale: KrauseScale, results: Results) -> Findings:
    dimensions = scale.timed.dimensions
    seconds = [results.stack(scale.timings(n), "seconds").mean(axis=0) for n in dimensions]
    ours, floor = 1e6 * np.transpose(seconds)
    paper = np.array([_PAPER_MICROSECONDS[n] for n in dimensions])
    claim = Claim(
        "An evaluation takes microseconds",
        "In C++ at 3.5 GHz, an evaluation takes 3.7, 4.2, 5.3, 7.8 and 14 µs in 2 to 20-D.",
        "ours take at most twice as long, as the machines differ",
        f"{listed(f'{time:.1f}' for time in ours)} µs in {listed(dimensions)}-D.",
        (ours <= 2 * paper).all(),
    )
    rows = {"paper": paper, "ours": ours, "COCO alone": floor}
    table = ResultTable(
        "Time per evaluation, in µs",
        "CPU time, COCO and its logger included, while other workers ran.",
        ["", *(f"{n}-D" for n in dimensions)],
        [[name, *(f"{time:.1f}" for time in times)] for name, times in rows.items()],
    )
    return Findings([claim], [table])
