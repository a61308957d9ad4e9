"""The paper's Tables 1 and 2 and Figures 1 to 3, from our runs."""

from itertools import combinations

import numpy as np

from ..findings import Figure, Line, Panel, ResultTable
from ..trials import Array
from .experiments import ALGORITHMS, NSGA, PROBLEMS, WITH_CURVES, WITH_STEP_SIZES
from .scores import COLLAPSED_BELOW, SIGNIFICANCE, Standing, VossScores

_NAMES = list(ALGORITHMS)
_MARKS = "ᵃᵇᶜᵈᵉ"


def exhibits(scores: VossScores) -> list[Figure | ResultTable]:
    with_steps = []
    for problem in WITH_STEP_SIZES:
        steps = _lines(scores.times, scores.sigmas[problem][:NSGA])
        with_steps += [
            _volume_panel(scores, problem),
            Panel(problem.upper(), steps, "evaluations", "step size σ", "y"),
        ]
    three = [_volume_panel(scores, p) for p in WITH_CURVES if p not in WITH_STEP_SIZES]
    reference = "The reference point is that of the later comparison."
    return [
        Figure(
            "Hypervolume and step size (Figures 1 and 2)",
            f"Medians over runs; σ is the population's median. {reference}",
            with_steps,
        ),
        Figure("Three objectives (Figure 3)", f"Medians over runs. {reference}", three),
        _over_time(scores.checkpoints),
        _collapses(scores.standings[-1]),
        *map(_medians, [scores.checkpoints[0], *scores.standings]),
        _pairs(scores.standings),
    ]


def _lines(times: Array, curves: Array) -> list[Line]:
    return [Line(_NAMES[k], times, curve, k) for k, curve in enumerate(curves)]


def _volume_panel(scores: VossScores, problem: str) -> Panel:
    lines = _lines(scores.times, scores.curves[problem])
    return Panel(problem.upper(), lines, "evaluations", "hypervolume")


def _over_time(checkpoints: list[Standing]) -> ResultTable:
    def column(standing: Standing) -> list[str]:
        leads = zip(standing.leads(), standing.leads(significant=True), strict=True)
        counts = (f"{len(ahead)} ({len(clearly)})" for ahead, clearly in leads)
        return [*counts, *(f"{rank:.2f}" for rank in standing.ranks)]

    names = ["P is ahead", "I is ahead", *(f"mean rank of {name}" for name in _NAMES)]
    return ResultTable(
        "P against I, early and late",
        "The cases are the 22 problems in both schemes. In brackets are those with "
        f"p < {SIGNIFICANCE}. The paper has no early checkpoint.",
        ["evaluations", *(f"{standing.budget:,}" for standing in checkpoints)],
        list(zip(names, *map(column, checkpoints), strict=True)),
    )


def _collapses(standing: Standing) -> ResultTable:
    counts = zip(PROBLEMS, standing.collapsed, strict=True)
    rows = {problem.upper(): row for problem, row in counts if row.any()}
    rows["all problems"] = standing.collapsed.sum(axis=0)
    return ResultTable(
        f"Collapsed runs after {standing.budget:,} evaluations",
        f"Of {standing.volumes.shape[-1]} runs per problem, those with less than "
        f"{COLLAPSED_BELOW:.0%} of their algorithm's median hypervolume, which hides them. Such a "
        "run has lost part of the front, or is stuck or late on its way there.",
        ["", *_NAMES],
        [[name, *map(str, row)] for name, row in rows.items()],
    )


def _medians(standing: Standing) -> ResultTable:
    def cell(row: int, k: int) -> str:
        beaten = (_MARKS[j] for j in range(5) if standing.significantly_better(row, k, j))
        return f"{''.join(beaten)} {standing.medians[row, k]:#.7g}".strip()

    rows = [[p.upper(), *(cell(row, k) for k in range(5))] for row, p in enumerate(PROBLEMS)]
    best = standing.medians.max(axis=1, keepdims=True)
    return ResultTable(
        f"Median hypervolume after {standing.budget:,} evaluations",
        f"The best is bold. Letters name the algorithms that an entry beats at p < {SIGNIFICANCE} "
        "in a two-sided rank-sum test. The reference point is 1 beyond the non-dominated union of "
        "all populations, so 0 means that no point dominates it.",
        ["", *(f"{mark} {name}" for mark, name in zip(_MARKS, _NAMES, strict=True))],
        [*rows, ["mean rank", *(f"{rank:.2f}" for rank in standing.ranks)]],
        {(row, k + 1) for row, k in np.argwhere(standing.medians == best).tolist()},
    )


def _pairs(standings: list[Standing]) -> ResultTable:
    p_values = {"Friedman, all five": [standing.friedman for standing in standings]} | {
        f"{_NAMES[i]} against {_NAMES[j]}": [standing.pairwise[i, j] for standing in standings]
        for i, j in combinations(range(5), 2)
    }
    significant = np.argwhere(np.array(list(p_values.values())) < SIGNIFICANCE).tolist()
    return ResultTable(
        "Tests over all problems",
        "p-values for equal mean ranks; those of the pairs are adjusted by Bergmann and Hommel's "
        f"procedure. Bold is below {SIGNIFICANCE}.",
        ["", *(f"{standing.budget:,} evaluations" for standing in standings)],
        [[name, *(f"{p:.2g}" for p in row)] for name, row in p_values.items()],
        {(row, column + 1) for row, column in significant},
    )
