"""Have cocopp draw its pages for a comparison."""

import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from postprocess.analysis.comparison import Comparison
from postprocess.cocopp_pages.export import export
from postprocess.data.problems import ProblemKey
from postprocess.data.reference import best_2016
from postprocess.outputs import plain_content, plain_text

FOLDER = "cocopp"
LOG = f"{FOLDER}/cocopp.log"
_WORKER = Path(__file__).with_name("worker.py")
_LAST_INSTANCE = 10
_IMAGE = re.compile(r'(?:<a href="[^"]*">)?<IMG SRC="([^"]*)"[^>]*>(?:</a>)?', re.IGNORECASE)
_LINK = re.compile(r'<a href="([^"#:]+\.html)[^"]*">[^<]*</a>(?:<br>)?', re.IGNORECASE)
_GROUP = r"\d-(?:separable|moderate|ill-conditioned|multi-modal|weakly-structured)"
_NAME = re.compile(
    rf"{FOLDER}/(?:cocopp\.log|cocopp_commands\.tex|index\.html|"
    r"pages/(?:pprldmany-single-functions/)?"
    r"(?:index1?|sorttable|pprldflex(?:-config)?|"
    r"pp(?:rldmany|rldistr2?|fvdistr|logabs|logloss(?:table)?|figs|figdim|scatter|tables?)"
    rf"(?:_(?:gr|f\d{{3}}|\d\dD|noiselessall|{_GROUP}))*)\.(?:html|svg|pdf|tex|js|css))"
)
_MARKS = {  # of a file that cocopp wrote
    ".html": "COCO/BBOB figures by function|pprldflex",
    ".svg": "<dc:title>Matplotlib",
    ".pdf": r"/Producer \(Matplotlib",
    ".tex": r"\\providecommand|\\multicolumn|\\begin\{tabular\}|% Do not modify",
    ".js": r"function |const ",
    ".css": r"\{",
    ".log": r"\A\Z|cocopp runs offline here|\n    input[/\\]|cocopp_pages.worker\.py",
}


class CocoppError(Exception):
    """There are no pages. The message says why."""

    def __init__(self, message: str, log: bytes | None = None) -> None:
        super().__init__(message)
        self.log = log


def readable(comparison: Comparison) -> list[ProblemKey]:
    """The problems that cocopp can show."""
    return [
        problem
        for problem in comparison.problems
        if problem.instance <= _LAST_INSTANCE and problem[:2] in best_2016()
    ]


def places(report: Path) -> list[str]:
    """Paths in `report` that cocopp's pages may need: the deepest, and all that exist."""
    names = (path.relative_to(report).as_posix() for path in (report / FOLDER).rglob("*"))
    deepest = f"{FOLDER}/pages/pprldmany-single-functions/pprldmany.html"
    return sorted({deepest, *filter(_NAME.fullmatch, names)})


def recognise(report: Path) -> Iterator[str]:
    """The pages of an earlier report, by their content. Its log tells them from the user's own."""

    def is_marked(name: str) -> bool:
        return bool(re.search(_MARKS[Path(name).suffix], plain_text(report / name)))

    if plain_content(report / LOG) is not None and is_marked(LOG):
        yield from filter(is_marked, places(report))


def draw_pages(comparison: Comparison, everything: bool, jobs: int) -> tuple[str, dict[str, bytes]]:
    """The path of the first page in a report, and all files by their paths there."""
    try:
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            scratch = Path(folder)
            names = export(comparison, readable(comparison), scratch / "input")
            arguments = [str(jobs), "all" if everything else "main", FOLDER]
            # cocopp finds a solver's name behind the system's own separator.
            arguments += [str(Path("input", name)) for name in names]
            worker = subprocess.run(
                [sys.executable, "-P", "-B", "-X", "utf8", _WORKER, *arguments],
                cwd=scratch,
                env=os.environ | {"MPLBACKEND": "Agg", "OPENBLAS_NUM_THREADS": "1"},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
            )
            first = next((scratch / FOLDER).glob("pages/index*.html"), None)
            if worker.returncode or first is None:
                raise CocoppError(f"cocopp failed with status {worker.returncode}", worker.stdout)
            _prune(scratch / FOLDER, everything)
            files = {
                file.relative_to(scratch).as_posix(): file.read_bytes()
                for file in (scratch / FOLDER).rglob("*")
                if file.is_file()
            }
    except OSError as error:
        raise CocoppError(f"cocopp could not run: {error}") from error
    return first.relative_to(scratch).as_posix(), files | {LOG: worker.stdout}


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
