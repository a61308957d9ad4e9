"""Phrases that the page, the terminal and LaTeX share."""

from collections import defaultdict

import numpy as np

from postprocess.analysis.comparison import Comparison
from postprocess.analysis.indicators import RAYS
from postprocess.analysis.leaderboard import Board, Leaderboard
from postprocess.data.problems import abridge, describe
from postprocess.data.published import BUDGETS

REFERENCE_CAVEAT = (
    "is built from the expected runtimes of the fastest 2016 entry for each function and target. "
    "It is no upper bound: lucky runs pass it, most of all at small budgets."
)
LEADERBOARD_CAVEAT = (
    "The entries' figures were read from the graphics of COCO's published reports. They stand for "
    "instances 1-10, and no tests were made. An entry counts up to its own budget, and "
    '"best 2016" is no entry. --against NAME gives exact figures, from an entry\'s raw data.'
)


def budget_text(comparison: Comparison, position: int) -> str:
    return _rounded(comparison.budgets[position])


def _rounded(budget: float) -> str:
    return f"{budget:,.0f}" if budget >= 10 else f"{budget:.2g}"


def board_title(leaderboard: Leaderboard, board: Board) -> str:
    if board.dimension:
        return f"{board.dimension}-D"
    return f"mean of {', '.join(map(str, leaderboard.averaged))}-D"


def places(leaderboard: Leaderboard) -> list[str]:
    """A sentence for each solver."""
    sentences = []
    for name, step in leaderboard.steps.items():
        place, among, height = leaderboard.overall.standing(name, step)
        others = [(b.dimension, *b.standing(name, step)) for b in leaderboard.boards]
        by_dimension = ", ".join(
            f"{own}{f' of {rivals}' * (rivals != among)} in {d}-D" for d, own, rivals, _ in others
        )
        sentences.append(
            f"{name} takes place {place} of {among} at {_rounded(BUDGETS[step])} × D, with "
            f"{height:.3f}{f' (place {by_dimension})' * (len(others) > 1)}."
        )
    return sentences


def scope(comparison: Comparison) -> str:
    return describe(comparison.problems, 6 if comparison.scorers else 3)


def sample_noun(comparison: Comparison) -> str:
    """What the intervals are taken over."""
    whole = comparison.whole
    return "repeats" if whole.has_repeats and np.bincount(whole.case_of).max() < 2 else "instances"


def scaling_text(comparison: Comparison) -> str:
    """How objectives were scaled, and which hypervolumes are not exact."""
    text = "Objectives are scaled from ideal (0) to nadir (1), the hypervolume's reference point"
    if not comparison.scorers:
        return f"{text}, as COCO gives them."
    sources: dict[str, dict[str, None]] = defaultdict(dict)
    estimated: dict[str, None] = {}
    thinned: dict[str, None] = {}
    for scorer in comparison.scorers.values():
        name = scorer.definition.name
        sources[scorer.scale.source][name] = None
        if not scorer.is_exact:
            estimated[name] = None
        if any(run.thinned_after < run.evaluations for run in scorer.runs):
            thinned[name] = None

    def some(names: dict[str, None]) -> str:
        return abridge(list(names), 4, ", ")

    parts = [s if len(sources) == 1 else f"{s} ({some(names)})" for s, names in sources.items()]
    text += f". The scale comes from {', or from '.join(parts)}."
    if any("joint" in source for source in sources):
        text += (
            " A joint front's nadir lies a tenth beyond it, and moves with the solvers compared."
        )
    if any("known" in source for source in sources):
        text += " A known front's nadir lies a tenth beyond it."
    if estimated:
        text += f" Hypervolumes on {some(estimated)} are estimated along {RAYS:,} fixed rays."
    if thinned:
        text += f" Long traces on {some(thinned)} were thinned, which can only lower a score."
    return text
