"""From inputs to a report folder."""

import os
from collections.abc import Callable, Sequence
from itertools import chain, combinations
from pathlib import Path

from postprocess.analysis.comparison import ECDF, HYPERVOLUME, Comparison, compare
from postprocess.analysis.selection import name_apart, share
from postprocess.archive.mirror import Archive
from postprocess.cocopp_pages.pages import CocoppError, draw_pages, readable, remove_pages
from postprocess.data.datasets import Source, read_source
from postprocess.data.timing import read_timing
from postprocess.errors import DataError
from postprocess.overview import figures, tables
from postprocess.overview.page import Overview, Page

_FILES: dict[str, Callable[[Comparison], str | bytes]] = {
    "{}.csv": tables.curves_csv,
    "{}.pdf": figures.curves_pdf,
    "{}-scaling.pdf": figures.scaling_pdf,
    "{}-ranking.tex": tables.latex_ranking,
    "{}-figures.tex": tables.latex_figures,
}
_SKIPPED = "cocopp's pages were not drawn. Run the report without --quick for them."
_NOT_FOR_COCOPP = "cocopp's pages are left out: it needs real reference hypervolumes."
_MAIN_ONLY = "ECDFs and tables. --all-figures adds each function's figures, and PDF copies."


def analyse(
    paths: Sequence[Path],
    against: Sequence[str] = (),
    timing: Path | None = None,
    at: float | None = None,
) -> Overview:
    """Read and score the inputs. `against` holds further paths, or entries of COCO's archive."""
    times = read_timing(timing) if timing else None
    sources: dict[Path, Source] = {}
    notes, from_archive = [], []
    for path, name in chain(((path, None) for path in paths), map(_locate, against)):
        if path.resolve() in sources:
            notes.append(f"{name or path} was given twice and counts once")
            continue
        source = sources[path.resolve()] = read_source(path, name)
        notes += source.faults
        if name:
            from_archive += source.datasets
            for dataset in source.datasets:
                dataset.origin = f"COCO's archive, {path.parent.name}/{path.name}"
    _require_common_suite(list(sources.values()))
    datasets = [dataset for source in sources.values() for dataset in source.datasets]
    name_apart(datasets, from_archive)
    comparisons = []
    for shared in share(datasets):
        comparisons += compare(shared, at)
        notes += shared.notes
    notes += [note for comparison in comparisons for note in comparison.notes]
    return Overview(datasets, comparisons, list(dict.fromkeys(notes)), times)


def _locate(text: str) -> tuple[Path, str | None]:
    """A path, and the entry's name if it is one of the archive."""
    path = Path(text)
    if not text.strip():
        raise DataError("--against needs a name or a path")
    # An entry's path has at most a year before it. Anything else is a mistyped local path.
    if path.exists() or (("/" in text or os.sep in text) and not path.parent.name.isdigit()):
        return path, None
    return Archive.from_environment().get(text)


def _require_common_suite(sources: list[Source]) -> None:
    for a, b in combinations(sources, 2):
        if not {d.family for d in a.datasets} & {d.family for d in b.datasets}:
            first, second = a.datasets[0], b.datasets[0]
            raise DataError(
                f"the inputs share no problem: {first.origin} is on {first.suite} "
                f"and {second.origin} on {second.suite}"
            )


class Report:
    """The overview and the files beside it, in `folder`."""

    def __init__(self, overview: Overview, folder: Path) -> None:
        self.index = folder / "index.html"
        self._overview, self._folder = overview, folder
        self._page = Page(overview)
        self._files = {
            pattern.format(comparison.stem): (make, comparison)
            for comparison in overview.comparisons
            for pattern, make in _FILES.items()
        }
        self._for_cocopp = next(
            (c for c in overview.comparisons if c.measure is ECDF and readable(c)), None
        )

    @property
    def suits_cocopp(self) -> bool:
        return self._for_cocopp is not None

    def write_overview(self) -> None:
        """Write all but cocopp's pages, and drop what is left of an earlier report."""
        self._folder.mkdir(parents=True, exist_ok=True)
        remove_pages(self._folder)
        for stem in (ECDF.name, HYPERVOLUME.name):
            for pattern in _FILES:
                if pattern.format(stem) not in self._files:
                    (self._folder / pattern.format(stem)).unlink(missing_ok=True)
        if "ecdf.csv" not in self._files:
            self._write("ecdf.csv", tables.ECDF_HEADER)
        for name, (make, comparison) in self._files.items():
            self._write(name, make(comparison))
        self._write_page(_SKIPPED if self.suits_cocopp else _NOT_FOR_COCOPP)

    def add_cocopp_pages(self, everything: bool, jobs: int) -> None:
        """Raise CocoppError if cocopp fails. The overview then stands, and says so."""
        if self._for_cocopp is None:
            raise CocoppError(_NOT_FOR_COCOPP)
        try:
            link = draw_pages(self._for_cocopp, self._folder, everything, jobs)
        except CocoppError as error:
            self._write_page(f"cocopp's pages are missing: {error}.")
            raise
        self._write_page("" if everything else _MAIN_ONLY, link)

    def _write_page(self, cocopp_status: str, cocopp_link: str | None = None) -> None:
        self._write(self.index.name, self._page.html(list(self._files), cocopp_link, cocopp_status))

    def _write(self, name: str, content: str | bytes) -> None:
        draft = self._folder / f".{name}.{os.getpid()}"
        try:
            draft.write_bytes(
                content.encode(errors="replace") if isinstance(content, str) else content
            )
            draft.replace(self._folder / name)
        finally:
            draft.unlink(missing_ok=True)
