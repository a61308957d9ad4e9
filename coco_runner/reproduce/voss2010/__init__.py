"""Individual-based against population-based success in the MO-CMA-ES."""

from dataclasses import replace

from ..findings import Findings, Paper
from ..trials import Results
from .claims import claims
from .exhibits import exhibits
from .experiments import VossScale
from .scores import VossScores


def _evaluate(scale: VossScale, results: Results) -> Findings:
    scores = VossScores(scale, results)
    return Findings(claims(scores), exhibits(scores))


_FULL = VossScale(runs=25, mu=100, evaluations=100_000, compared_at=(25_000, 50_000), early=10_000)

PAPER = Paper(
    "Improved Step Size Adaptation for the MO-CMA-ES",
    "Voß, Hansen and Igel 2010",
    default=replace(_FULL, runs=7, evaluations=50_000),
    full=_FULL,
    solvers=("mo-cma-es", "nsga-ii"),
    evaluate=_evaluate,
    choices="All runs of a problem share its rotations. ELLI, CIGTAB and GELLI start in "
    "[−10, 10]ⁿ, and GELLI is measured in units of 1/(a²n). NSGA-II crosses with probability 0.9, "
    "mutates with 1/n, and has both distribution indices at 20. The paper reports neither its "
    "reference points nor its rotations, so only orderings compare, not hypervolumes.",
)
