"""Decide what can be compared with what, and say what is left out."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass

from postprocess.data.datasets import DataSet
from postprocess.data.formats import PLACEHOLDER
from postprocess.data.problems import BIOBJ, Problem, count, describe, suite_family
from postprocess.errors import DataError

_MOST_BLOCKS = 12


@dataclass(frozen=True)
class Shared:
    """The problems of one suite that all of its data sets have."""

    suite: str
    is_first: bool  # of the suites in the report
    datasets: list[DataSet]
    problems: list[Problem]
    with_targets: list[Problem]  # those with one real reference hypervolume
    notes: list[str]


def name_apart(datasets: list[DataSet], archived: list[DataSet]) -> None:
    """Where names collide, in any letter case, add where each data set came from."""
    for suffix in (
        lambda k, dataset: "archive" if dataset in archived else "",
        lambda k, dataset: dataset.origin,
        lambda k, dataset: str(k + 1),
    ):
        uses = Counter((dataset.family, dataset.name.casefold()) for dataset in datasets)
        for k, dataset in enumerate(datasets):
            if uses[dataset.family, dataset.name.casefold()] > 1 and (text := suffix(k, dataset)):
                dataset.name += f" ({text})"


def share(datasets: list[DataSet]) -> list[Shared]:
    by_suite = defaultdict(list)
    for dataset in datasets:
        by_suite[dataset.family].append(dataset)
    suites = sorted(by_suite, key=lambda suite: (suite != BIOBJ, suite))
    return [_share(by_suite[suite], is_first=suite == suites[0]) for suite in suites]


def _share(datasets: list[DataSet], is_first: bool) -> Shared:
    suite = min(dataset.suite for dataset in datasets)  # bbob-biobj, unless all ran its extension
    problems = set.intersection(*(set(dataset.runs) for dataset in datasets))
    if not problems:
        holdings = ". ".join(f"{d.name} has {describe(d.runs, 3)}" for d in datasets)
        raise DataError(f"the inputs share no problem. {holdings}")
    notes = [
        f"{dataset.name} is missing {missing}"
        for dataset in datasets
        if (missing := dataset.missing(_MOST_BLOCKS))
    ]
    notes += [
        f"Left out of {dataset.name}, because not every solver has them, {_some(extra)}"
        for dataset in datasets
        if (extra := dataset.runs.keys() - problems)
    ]
    placeholder, differing = set(), set()
    odd_ones = set()
    for problem in problems:
        first, *_ = references = [d.runs[problem].by_target.reference for d in datasets]
        if odd := {
            dataset.name
            for dataset, reference in zip(datasets, references, strict=True)
            if not math.isclose(reference, first, rel_tol=1e-12)
        }:
            differing.add(problem)
            odd_ones |= odd
        elif first == PLACEHOLDER or suite_family(suite) != BIOBJ:
            placeholder.add(problem)
    instead = "Targets mean little there, so these stay out of the ECDF, and hypervolumes are "
    instead += "compared directly"
    if differing:
        notes.append(
            f"Different reference hypervolumes in {datasets[0].name} and "
            f"{', '.join(sorted(odd_ones))} on {_some(differing)}. {instead}"
        )
    if placeholder:
        notes.append(
            f"COCO has no real reference hypervolume, only the placeholder 1.0, in {suite} on "
            f"{_some(placeholder)}. {instead}"
        )
    with_targets = sorted(problems - placeholder - differing)
    return Shared(suite, is_first, datasets, sorted(problems), with_targets, notes)


def _some(problems: set[Problem]) -> str:
    return f"{count(len(problems), 'problem')}: {describe(problems, _MOST_BLOCKS)}"
