"""Each problem's single runs and fronts, packed for the page, which unpacks one case at a time."""

from base64 import b64encode
from collections import defaultdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from postprocess.analysis.comparison import ECDF, Comparison
from postprocess.analysis.indicators import END, logged_gaps
from postprocess.analysis.scale import Normalisation
from postprocess.data.known_fronts import known_coco_front
from postprocess.data.problems import BIOBJ, Function, ProblemKey, RunId, suite_family
from postprocess.data.runs import Array, DataSet

MOST_POINTS = 200
_MOST_KNOWN = 500
_LEVELS = 2**16 - 1

CaseIds = dict[tuple[int, Function], int]
"""(dimension, function) -> its place in the details."""


class Details:
    def __init__(self, comparisons: list[Comparison]) -> None:
        self.cases: list[dict[str, Any]] = []
        self.ids: dict[str, CaseIds] = defaultdict(dict)  # by suite
        with_targets = {(c.suite, p) for c in comparisons if c.measure is ECDF for p in c.problems}
        # A suite's last comparison has all of its problems.
        for suite, comparison in {c.suite: c for c in comparisons}.items():
            for place, problem in enumerate(comparison.problems):
                if problem[:2] not in self.ids[suite]:
                    self.ids[suite][problem[:2]] = len(self.cases)
                    self.cases.append({"view": comparison.stem, "instances": []})
                entry = _instance(comparison, place, (suite, problem) in with_targets)
                self.cases[-1]["instances"].append(entry)


def _instance(comparison: Comparison, place: int, has_reference: bool) -> dict[str, Any]:
    problem = comparison.problems[place]
    runs = [(dataset, key) for dataset in comparison.datasets for key in dataset.problems[problem]]
    solvers = [
        k for k, dataset in enumerate(comparison.datasets) for _ in dataset.problems[problem]
    ]
    gaps, target = _gaps(comparison, place, runs, has_reference)
    gaps = gaps.clip(max=np.finfo(np.float32).max).astype("<f4")
    return {
        "instance": problem.instance,
        "target": target,
        "solvers": solvers,
        "repeats": [key.repeat for _, key in runs],
        "gaps": _text(gaps),  # (run, budget)
        "fronts": _fronts(comparison, problem, runs),
    }


def _gaps(
    comparison: Comparison, place: int, runs: list[tuple[DataSet, RunId]], has_reference: bool
) -> tuple[Array, str]:
    """(run, budget), and what they are the distance to."""
    problem = comparison.problems[place]
    if scorer := comparison.scorers.get(problem):
        values = [
            sample.values[slice(*sample.problem_of.searchsorted([place, place + 1]))]
            for sample in comparison.whole.samples
        ]
        known = "" if scorer.known_front is None else " and the known front"
        return scorer.best - np.vstack(values), f"the hypervolume of all runs{known} together"
    logged = [dataset.logged[key] for dataset, key in runs]
    evaluations = np.append(comparison.budgets * problem.dimension, END)
    gaps = np.array([logged_gaps(run, evaluations) for run in logged])
    if has_reference:
        return gaps[:, :-1], "COCO's reference hypervolume"
    reached = np.array([[run.by_target.reference] for run in logged]) - gaps
    return max(0, reached.max()) - reached[:, :-1], "the best run's final hypervolume"


def _fronts(
    comparison: Comparison, problem: ProblemKey, runs: list[tuple[DataSet, RunId]]
) -> dict[str, Any] | None:
    """Scaled to the unit box. A run without a stored front has the size None."""
    stored = [dataset.front(key) for dataset, key in runs]
    fronts: list[Array | None]
    if scorer := comparison.scorers.get(problem):
        signs, scale, known = scorer.definition.signs, scorer.scale, scorer.known_front
        fronts = [
            front.f * signs if front else scorer.final_fronts[dataset.traced[key]]
            for front, (dataset, key) in zip(stored, runs, strict=True)
        ]
    elif any(stored):
        fronts, signs = [front.f if front else None for front in stored], np.ones(2)
        known = known_coco_front(problem) if suite_family(comparison.suite) == BIOBJ else None
        scale = _window(np.vstack([f for f in (*fronts, known) if f is not None]))
    else:
        return None
    shown = [_thinned(f, scale, MOST_POINTS) for f in fronts if f is not None]
    sample = np.empty((0, len(signs))) if known is None else _thinned(known, scale, _MOST_KNOWN)
    sizes = iter(map(len, shown))
    return {
        "ideal": (scale.ideal * signs).tolist(),
        "nadir": (scale.nadir * signs).tolist(),
        "source": scale.source if scorer else None,
        "sizes": [None if f is None else next(sizes) for f in fronts],
        "thinnedTo": MOST_POINTS * any(f is not None and len(f) > MOST_POINTS for f in fronts),
        **_packed(scale(np.vstack([*shown, sample]))),  # the known front comes last
    }


def _window(points: Array) -> Normalisation:
    """COCO's files hold no ideal and nadir, so the ends of the joint front frame the picture."""
    ends = points[points.argmin(axis=0)] if len(points) else np.zeros((2, 2))
    ideal, extent = ends.diagonal(), abs(ends[0] - ends[1])
    return Normalisation(ideal, ideal + 1.1 * np.maximum(extent, 1e-6 * (1 + abs(ideal))), "")


def _thinned(front: Array, scale: Normalisation, most: int) -> Array:
    """Two objectives are thinned evenly along the front, more in the order of the first."""
    if len(front) <= most:
        return front
    front = front[np.argsort(front[:, 0])]
    along = np.arange(len(front), dtype=float)
    if front.shape[1] == 2:
        near = np.arcsinh(scale(front))
        along = np.append(0, np.hypot(*np.diff(near, axis=0).T).cumsum())
    return front[np.unique(along.searchsorted(np.linspace(0, along[-1], most)))]


def _packed(points: Array) -> dict[str, Any]:
    """Two bytes a value. asinh keeps far outliers from costing the precision near the front."""
    near = np.arcsinh(points.clip(-1e30, 1e30))
    low = float(near.min(initial=0))
    step = (float(near.max(initial=1)) - low) / _LEVELS
    levels = ((near - low) / step).round().astype("<u2")
    return {"low": low, "step": step, "points": _text(levels)}


def _text(values: NDArray[Any]) -> str:
    return b64encode(values.tobytes()).decode()
