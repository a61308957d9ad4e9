"""Write the compared runs as clean COCO folders: cocopp never sees the inputs themselves."""

import re
from collections import defaultdict
from itertools import chain, count, groupby
from pathlib import Path

from postprocess.analysis.comparison import Comparison
from postprocess.data.formats import GapTrace
from postprocess.data.problems import BIOBJ, ProblemKey, group_folder
from postprocess.data.runs import DataSet
from postprocess.labels import in_ascii

_LARGEST_GAP = 1e100  # cocopp cannot take the infinity that COCO's largest number is read as


def export(comparison: Comparison, problems: list[ProblemKey], folder: Path) -> list[str]:
    """Return the names of the new folders, which cocopp takes for the solvers' names."""
    names = plain_names(comparison.names)
    for dataset, name in zip(comparison.datasets, names, strict=True):
        _write(dataset, problems, folder / name)
    return names


def plain_names(labels: list[str]) -> list[str]:
    """What the solvers are called in cocopp's pages. A label that can stay as it is does."""
    taken = {label.casefold() for label in labels if label == _plain(label)}
    names = []
    for label in labels:
        name = plain = _plain(label)
        if plain != label:
            numbered = chain([plain], (f"{plain}-{k}" for k in count(2)))
            name = next(name for name in numbered if name.casefold() not in taken)
            taken.add(name.casefold())
        names.append(name)
    return names


def _plain(name: str) -> str:
    """cocopp puts names into paths, HTML and LaTeX as they are, and cuts some words out of them."""
    name = re.sub(r"[^A-Za-z0-9.+]+", "-", in_ascii(name))
    name = re.sub(r"\.(?!\d)", "-", re.sub("(?i)(dat)(a)", r"\1-\2", name)).strip("-.")
    return f"{name[:30]}-{name[-30:]}" if len(name) > 61 else name or "solver"


def _write(dataset: DataSet, problems: list[ProblemKey], folder: Path) -> None:
    indexes = defaultdict(list)  # cocopp takes a function's group from the name of its folder
    for (dimension, function), members in groupby(problems, key=lambda problem: problem[:2]):
        # To cocopp, a repeat is a further run of its instance.
        runs = [dataset.logged[key] for problem in members for key in dataset.problems[problem]]
        group = group_folder(function)
        file = folder / group / f"{BIOBJ}_f{function:02}_d{dimension:02}_hyp.dat"
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text("".join(_block(run.by_target) for run in runs), "ascii")
        by_budget = (_block(run.by_budget() or run.by_target) for run in runs)
        file.with_suffix(".tdat").write_text("".join(by_budget), "ascii")
        entries = ", ".join(
            f"{run.by_target.instance}:{run.evaluations}|{_gaps(run.by_target)[-1]:.1e}"
            for run in runs
        )
        indexes[group].append(f"function = {function}, dim = {dimension}, {file.name}, {entries}")
    for group, lines in indexes.items():
        header = f"suite = '{BIOBJ}', algorithm = '{folder.name}', indicator = 'hyp', "
        header += f"folder = '{group}'"
        (folder / f"{group}_hyp.info").write_text("\n".join([header, "%", *lines, ""]), "ascii")


def _gaps(trace: GapTrace) -> list[float]:
    return trace.gaps.clip(max=_LARGEST_GAP).tolist()


def _block(trace: GapTrace) -> str:
    rows = list(zip(trace.evaluations.tolist(), _gaps(trace), strict=True))
    header = f"% instance = {trace.instance}, reference value = {trace.reference!r}\n"
    return header + "".join(f"{evaluations:.0f}\t{gap!r}\n" for evaluations, gap in rows)
