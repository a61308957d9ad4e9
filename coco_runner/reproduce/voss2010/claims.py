"""The paper's claims, held against our runs."""

from itertools import product

import numpy as np

from ..findings import UNEXPLAINED, Claim, contradicted, listed, open_setting, tally, undecided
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
from .scores import SCHEMES, SIGNIFICANCE, Standing, VossScores

_NAMES = list(ALGORITHMS)
_MULTIMODAL = ("zdt4", "ihr4", "dtlz1")
_REVERSED = contradicted(
    "A separate implementation gives our order, DEAP's P matches ours on CIGTAB1, and anguilla's "
    "study of 25 runs has I ahead in three of four pairings. Nine other readings of the paper do "
    "not restore its order, nor does the other I of the authors' Shark library."
)


def claims(scores: VossScores) -> list[Claim]:
    final = scores.standings[-1]
    return [
        *_per_problem(scores),
        *_overall(scores.standings),
        *_against_nsga(final),
        _step_sizes(scores),
        _contributions(scores),
    ]


def _per_problem(scores: VossScores) -> list[Claim]:
    early, final, cases = scores.checkpoints[0], scores.standings[-1], len(PROBLEMS) * len(SCHEMES)
    ahead, (clearly, behind) = final.leads()[0], final.leads(significant=True)
    counts = final.collapsed.sum(axis=0)
    collapsed = listed(f"{_NAMES[k]} {counts[k]}" for k in range(NSGA))
    return [
        Claim(
            "P beats I on every problem",
            "Population-based success (P) gives more hypervolume than individual-based success (I) "
            "on all 22 problems, in both selection schemes.",
            f"P has the higher median in all cases, at {final.budget:,} evaluations",
            f"P is ahead in {len(ahead)} of {cases} cases: {listed(ahead)}. At {early.budget:,} "
            f"evaluations it is ahead in {len(early.leads()[0])}. Collapsed runs, of "
            f"{final.volumes[:, 0].size} each: {collapsed}.",
            len(ahead) == cases,
            _REVERSED,
        ),
        Claim(
            "P's lead is significant",
            "The difference is significant in all cases but one.",
            f"the rank-sum test gives p < {SIGNIFICANCE} for P in all cases but one",
            f"P is significantly better in {len(clearly)} of {cases} cases, and I in "
            f"{len(behind)}: {listed(behind)}.",
            len(clearly) >= cases - 1,
            _REVERSED,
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
            _REVERSED,
        ),
        Claim(
            "The overall lead is significant",
            "Friedman's test and then Bergmann and Hommel's confirm this at p < 0.001.",
            f"Friedman's test and all six pairs give p < {SIGNIFICANCE}",
            f"Friedman: p = {final.friedman:.1g}. The P variant is significantly better "
            f"{tally(clear)}.",
            final.friedman < SIGNIFICANCE and all(clear.values()),
            contradicted(
                "The paper's own tables do not bear it out: their mean ranks of (μ+μ)-P and "
                "(μ+1)-I, 2.05 and 3.27, give p = 0.01 before any correction."
            ),
        ),
        Claim(
            "(μ+1)-P is best",
            "The steady-state scheme with population-based success is the best of the five.",
            "it has the best mean rank at both budgets",
            f"The best mean rank: {listed(f'{n} at {budget:,}' for budget, n in best.items())}.",
            set(best.values()) == {_NAMES[STEADY_P]},
            _REVERSED,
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
    unreached = [p.upper() for p in _MULTIMODAL if not medians[p][:NSGA].any()]
    return [
        Claim(
            "MO-CMA-ES beats NSGA-II",
            "Every MO-CMA-ES beats NSGA-II on all problems but ZDT4, IHR4 and DTLZ1.",
            "all four have a higher median than NSGA-II on the other 19",
            f"All four are ahead {tally(beaten)}.",
            all(beaten.values()),
            open_setting(
                "The paper does not print NSGA-II's operators, and we took the defaults of the "
                "library that it used. With other common ones, NSGA-II fell behind (μ+μ)-P on "
                "ZDT1, though not on DTLZ2."
            ),
        ),
        Claim(
            "NSGA-II wins where it is multimodal",
            "On ZDT4, IHR4 and DTLZ1, NSGA-II beats every MO-CMA-ES.",
            "it has the highest median on all three",
            f"NSGA-II is ahead {tally(wins)}.",
            all(wins.values()),
            open_setting(
                "The paper prints neither NSGA-II's operators nor the rotation of IHR4. NSGA-II's "
                "hypervolume there varied twofold over five choices of operators, but it won with "
                "none of them, nor on three other rotations."
            ),
        ),
        Claim(
            "(μ+μ)-P copes best with multimodality",
            "On those three problems (μ+μ)-P is the best MO-CMA-ES.",
            "it has the highest median of the four on all three",
            f"It is ahead {tally(second)}.",
            all(second.values()),
            undecided(
                f"On {listed(unreached)} the median run of no MO-CMA-ES gets as far as the "
                "reference point, so all four tie at a hypervolume of 0."
            )
            if unreached
            else UNEXPLAINED,
        ),
    ]


def _step_sizes(scores: VossScores) -> Claim:
    ratios = {
        f"{problem.upper()} {scheme}": np.median(
            scores.sigmas[problem][p] / scores.sigmas[problem][i]
        )
        for problem, (scheme, (p, i)) in product(WITH_STEP_SIZES, SCHEMES.items())
    }
    return Claim(
        "P keeps larger step sizes",
        "P keeps the step sizes larger than I does, as shown on ELLI2 and IHR4.",
        "the ratio, as a median over time, is above 1 in all four cases",
        f"σ under P over σ under I: {listed(f'{c} {ratio:.3g}' for c, ratio in ratios.items())}.",
        min(ratios.values()) > 1,
    )


def _contributions(scores: VossScores) -> Claim:
    total = np.sum(list(scores.rounds.values()), axis=0)
    ratios = {scheme: total[i] / total[p] for scheme, (p, i) in SCHEMES.items()}
    return Claim(
        "P computes fewer contributions",
        "P needs fewer computations of hypervolume contributions, above all in the steady state.",
        "I determines a least contributor more often than P, in both schemes",
        f"I does it so many times as often: {listed(f'{s} {r:.1f}' for s, r in ratios.items())}.",
        min(ratios.values()) > 1,
    )
