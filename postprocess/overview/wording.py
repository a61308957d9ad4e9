"""Phrases that the page, the terminal and LaTeX share."""

from collections import defaultdict

import numpy as np

from postprocess.analysis.comparison import Comparison
from postprocess.analysis.indicators import RAYS
from postprocess.data.problems import abridge, describe

REFERENCE_CAVEAT = (
    "is built from the expected runtimes of the fastest 2016 entry for each function and target. "
    "It is no upper bound: lucky runs pass it, most of all at small budgets."
)


def budget_text(comparison: Comparison, position: int) -> str:
    budget = comparison.budgets[position]
    return f"{budget:,.0f}" if budget >= 10 else f"{budget:.2g}"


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
    if estimated:
        text += f" Hypervolumes on {some(estimated)} are estimated along {RAYS:,} fixed rays."
    if thinned:
        text += f" Long traces on {some(thinned)} were thinned, which can only lower a score."
    return text
