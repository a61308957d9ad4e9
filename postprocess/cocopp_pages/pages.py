"""Have cocopp draw its pages for a comparison, and put them into the report."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from postprocess.analysis.comparison import Comparison
from postprocess.cocopp_pages.export import export
from postprocess.data.problems import Problem
from postprocess.data.reference import best_2016

FOLDER = "cocopp"
LOG = "cocopp.log"  # inside FOLDER, where it also marks the folder as ours to replace
_WORKER = Path(__file__).with_name("worker.py")
_LAST_INSTANCE = 10
_IMAGE = re.compile(r'(?:<a href="[^"]*">)?<IMG SRC="([^"]*)"[^>]*>(?:</a>)?', re.IGNORECASE)
_LINK = re.compile(r'<a href="([^"#:]+\.html)[^"]*">[^<]*</a>(?:<br>)?', re.IGNORECASE)


class CocoppError(Exception):
    """There are no pages. The message says why."""


def readable(comparison: Comparison) -> list[Problem]:
    """The problems that cocopp can show."""
    return [
        problem
        for problem in comparison.problems
        if problem.instance <= _LAST_INSTANCE and problem[:2] in best_2016()
    ]


def remove_pages(report: Path) -> None:
    """Remove the pages of an earlier report, and no folder of the user's."""
    if (report / FOLDER / LOG).is_file():
        shutil.rmtree(report / FOLDER)


def draw_pages(comparison: Comparison, report: Path, everything: bool, jobs: int) -> str:
    """Return the link to the first page, relative to `report`."""
    target = report / FOLDER
    try:
        if target.exists() and any(target.iterdir()):
            raise CocoppError(f"{target} holds files that are not from a report; move them away")
        target.mkdir(exist_ok=True)
        with tempfile.TemporaryDirectory() as folder, (target / LOG).open("wb") as log:
            scratch = Path(folder)
            names = export(comparison, readable(comparison), scratch / "input")
            arguments = [str(jobs), "all" if everything else "main", "output"]
            status = subprocess.run(
                [sys.executable, "-P", "-B", _WORKER, *arguments, *(f"input/{n}" for n in names)],
                cwd=scratch,
                env=os.environ | {"MPLBACKEND": "Agg", "OPENBLAS_NUM_THREADS": "1"},
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=subprocess.STDOUT,
            ).returncode
            first = next(scratch.glob("output/pages/index*.html"), None)
            if status or first is None:
                raise CocoppError(f"cocopp failed with status {status}; see {target / LOG}")
            _prune(scratch / "output", everything)
            shutil.copytree(scratch / "output", target, dirs_exist_ok=True)
    except OSError as error:
        raise CocoppError(f"cocopp could not run: {error}") from error
    return f"{FOLDER}/pages/{first.name}"


def _prune(folder: Path, everything: bool) -> None:
    """Remove references to figures that were not drawn, then pages left empty and links to them."""
    if not everything:
        for file in folder.glob("pages/pprldflex*"):  # a browser for the single functions
            file.unlink()
    for pattern in (_IMAGE, _LINK):
        for page in sorted(folder.rglob("*.html")):
            text = page.read_text("latin-1")
            kept = _without_dead(pattern, text, page.parent)
            if _IMAGE.search(text) and not _IMAGE.search(kept) and "index" not in page.name:
                page.unlink()
            else:
                page.write_text(kept, "latin-1")


def _without_dead(pattern: re.Pattern[str], text: str, folder: Path) -> str:
    return pattern.sub(lambda match: match[0] if (folder / match[1]).exists() else "", text)
