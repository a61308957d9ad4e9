"""The paper's claims, held against our runs."""

from itertools import product

import numpy as np

from ..findings import Claim, listed, tally
from .experiments import (
    ALGORITHMS,
    GENERATIONAL_I,
    GENERATIONAL_P,
    NSGA,
    PROBLEMS,
    STEADY_I,
    STEADY_P,
    WITH_STEP_SIZES,
)
from .scores import SIGNIFICANCE, Scores, Standing

_NAMES = list(ALGORITHMS)
_SCHEMES = {"(μ+μ)": (GENERATIONAL_P, GENERATIONAL_I), "(μ+1)": (STEADY_P, STEADY_I)}
_MULTIMODAL = ("zdt4", "ihr4", "dtlz1")


def claims(scores: Scores) -> list[Claim]:
    final = scores.standings[-1]
    return [
        *_per_problem(final),
        *_overall(scores.standings),
        *_against_nsga(final),
        _step_sizes(scores),
        _contributions(scores),
    ]


def _per_problem(final: Standing) -> list[Claim]:
    ahead, clearly, behind = {}, 0, []
    for (row, problem), (scheme, (p, i)) in product(enumerate(PROBLEMS), _SCHEMES.items()):
        case = f"{problem.upper()} {scheme}"
        ahead[case] = final.medians[row, p] > final.medians[row, i]
        clearly += final.significantly_better(row, p, i)
        behind += [case] * int(final.significantly_better(row, i, p))
    return [
        Claim(
            "P beats I on every problem",
            "Population-based success (P) gives more hypervolume than individual-based success (I) "
            "on all 22 problems, in both selection schemes.",
            f"P has the higher median in all cases, at {final.budget:,} evaluations",
            f"P is ahead in {sum(ahead.values())} of {len(ahead)} cases: "
            f"{listed(c for c in ahead if ahead[c])}.",
            all(ahead.values()),
        ),
        Claim(
            "P's lead is significant",
            "The difference is significant in all cases but one.",
            f"the rank-sum test gives p < {SIGNIFICANCE} for P in all cases but one",
            f"P is significantly better in {clearly} of {len(ahead)} cases. "
            f"I is significantly better in: {listed(behind)}.",
            clearly >= len(ahead) - 1,
        ),
    ]


def _overall(standings: list[Standing]) -> list[Claim]:
    pairs = list(product((GENERATIONAL_P, STEADY_P), (GENERATIONAL_I, STEADY_I, NSGA)))
    final = standings[-1]
    clear = {
        f"{_NAMES[a]} against {_NAMES[b]} (p = {final.pairwise[a, b]:.1g})": (
            final.ranks[a] < final.ranks[b] and final.pairwise[a, b] < SIGNIFICANCE
        )
        for a, b in pairs
    }
    ranks = listed(f"{_NAMES[k]} {final.ranks[k]:.2f}" for k in np.argsort(final.ranks))
    best = {standing.budget: _NAMES[standing.ranks.argmin()] for standing in standings}
    return [
        Claim(
            "The P variants lead overall",
            "Over all problems, both P variants rank before the other three algorithms.",
            "they have the two best mean ranks at both budgets",
            f"Mean ranks at {final.budget:,} evaluations: {ranks}.",
            all(s.ranks[a] < s.ranks[b] for s in standings for a, b in pairs),
        ),
        Claim(
            "The overall lead is significant",
            "Friedman's test and then Bergmann and Hommel's confirm this at p < 0.001.",
            f"Friedman's test and all six pairs give p < {SIGNIFICANCE}",
            f"Friedman: p = {final.friedman:.1g}. The P variant is significantly better "
            f"{tally(clear)}.",
            final.friedman < SIGNIFICANCE and all(clear.values()),
        ),
        Claim(
            "(μ+1)-P is best",
            "The steady-state scheme with population-based success is the best of the five.",
            "it has the best mean rank at both budgets",
            f"The best mean rank: {listed(f'{n} at {budget:,}' for budget, n in best.items())}.",
            set(best.values()) == {_NAMES[STEADY_P]},
        ),
    ]


def _against_nsga(final: Standing) -> list[Claim]:
    medians = dict(zip(PROBLEMS, final.medians, strict=True))
    beaten = {
        problem.upper(): row[:NSGA].min() > row[NSGA]
        for problem, row in medians.items()
        if problem not in _MULTIMODAL
    }
    wins = {p.upper(): medians[p][NSGA] > medians[p][:NSGA].max() for p in _MULTIMODAL}
    second = {
        p.upper(): medians[p][GENERATIONAL_P]
        > medians[p][[GENERATIONAL_I, STEADY_I, STEADY_P]].max()
        for p in _MULTIMODAL
    }
    return [
        Claim(
            "MO-CMA-ES beats NSGA-II",
            "Every MO-CMA-ES beats NSGA-II on all problems but ZDT4, IHR4 and DTLZ1.",
            "all four have a higher median than NSGA-II on the other 19",
            f"All four are ahead {tally(beaten)}.",
            all(beaten.values()),
        ),
        Claim(
            "NSGA-II wins where it is multimodal",
            "On ZDT4, IHR4 and DTLZ1, NSGA-II beats every MO-CMA-ES.",
            "it has the highest median on all three",
            f"NSGA-II is ahead {tally(wins)}.",
            all(wins.values()),
        ),
        Claim(
            "(μ+μ)-P copes best with multimodality",
            "On those three problems (μ+μ)-P is the best MO-CMA-ES.",
            "it has the highest median of the four on all three",
            f"It is ahead {tally(second)}.",
            all(second.values()),
        ),
    ]


def _step_sizes(scores: Scores) -> Claim:
    ratios = {
        f"{problem.upper()} {scheme}": np.median(
            scores.sigmas[problem][p] / scores.sigmas[problem][i]
        )
        for problem, (scheme, (p, i)) in product(WITH_STEP_SIZES, _SCHEMES.items())
    }
    return Claim(
        "P keeps larger step sizes",
        "P keeps the step sizes larger than I does, as shown on ELLI2 and IHR4.",
        "the ratio, as a median over time, is above 1 in all four cases",
        f"σ under P over σ under I: {listed(f'{c} {ratio:.3g}' for c, ratio in ratios.items())}.",
        min(ratios.values()) > 1,
    )


def _contributions(scores: Scores) -> Claim:
    total = np.sum(list(scores.rounds.values()), axis=0)
    ratios = {scheme: total[i] / total[p] for scheme, (p, i) in _SCHEMES.items()}
    return Claim(
        "P computes fewer contributions",
        "P needs fewer computations of hypervolume contributions, above all in the steady state.",
        "I determines a least contributor more often than P, in both schemes",
        f"I does it so many times as often: {listed(f'{s} {r:.1f}' for s, r in ratios.items())}.",
        min(ratios.values()) > 1,
    )
