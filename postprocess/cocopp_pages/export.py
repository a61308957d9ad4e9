"""Write the compared runs as clean COCO folders: cocopp never sees the inputs themselves."""

import re
import unicodedata
from itertools import groupby
from pathlib import Path

from postprocess.analysis.comparison import Comparison
from postprocess.data.datasets import DataSet
from postprocess.data.formats import Trace
from postprocess.data.problems import BIOBJ, Problem


def export(comparison: Comparison, problems: list[Problem], folder: Path) -> list[str]:
    """Return the names of the new folders, which cocopp takes for the solvers' names."""
    names: list[str] = []
    for dataset in comparison.datasets:
        name = _plain(dataset.name)
        while name.casefold() in map(str.casefold, names):
            name += "+"
        names.append(name)
        _write(dataset, problems, folder / name)
    return names


def _plain(name: str) -> str:
    """cocopp puts names into paths, HTML and LaTeX as they are, and cuts some words out of them."""
    name = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    name = re.sub(r"[^A-Za-z0-9.+]+", "-", name)
    name = re.sub(r"\.(?!\d)", "-", re.sub("(?i)(dat)(a)", r"\1-\2", name)).strip("-.")
    return f"{name[:30]}-{name[-30:]}" if len(name) > 61 else name or "solver"


def _write(dataset: DataSet, problems: list[Problem], folder: Path) -> None:
    folder.mkdir(parents=True)
    index = [f"suite = '{BIOBJ}', algorithm = '{folder.name}', indicator = 'hyp'", "%"]
    for (dimension, function), group in groupby(problems, key=lambda problem: problem[:2]):
        runs = [dataset.runs[problem] for problem in group]
        file = folder / f"{BIOBJ}_f{function:02}_d{dimension:02}_hyp.dat"
        file.write_text("".join(_block(run.by_target) for run in runs))
        by_budget = (_block(run.by_budget() or run.by_target) for run in runs)
        file.with_suffix(".tdat").write_text("".join(by_budget))
        entries = ", ".join(
            f"{run.by_target.instance}:{run.evaluations}|{run.by_target.gaps[-1]:.1e}"
            for run in runs
        )
        index.append(f"function = {function}, dim = {dimension}, {file.name}, {entries}")
    (folder / "runs_hyp.info").write_text("\n".join(index) + "\n")


def _block(trace: Trace) -> str:
    rows = list(zip(trace.evaluations.tolist(), trace.gaps.tolist(), strict=True))
    header = f"% instance = {trace.instance}, reference value = {trace.reference!r}\n"
    return header + "".join(f"{evaluations:.0f}\t{gap!r}\n" for evaluations, gap in rows)
