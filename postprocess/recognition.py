"""Tell a report's files by their content, in a folder that holds no record of them."""

import re
from collections.abc import Iterator
from pathlib import Path

from postprocess.analysis.records import RUNS_HEADER
from postprocess.cocopp_pages import pages
from postprocess.outputs import plain_text
from postprocess.overview.tables import LEADERBOARD_HEADER

_PAGE = re.compile(
    r"<!doctype html>\n.*· COCO report</title>.*"
    r'<footer class="muted">Made by coco-runner\..*</script>\n</body>\n</html>\n?',
    re.DOTALL,
)
_CSV_HEADER = re.compile(
    r"algorithm,dimension,function,evaluations_per_dimension,(fraction|hypervolume)"
)
_CSV_ROW = re.compile(r".*,\d+,.+,[-+\de.]+,[-+\de.]+")
_RUNS = re.compile(
    rf"{RUNS_HEADER.removesuffix(',failed')}(?:,failed)?\n(?:.*,\d+,\d+,\d+,\d+,.*,.*\n)+"
)
_LEADERBOARD = re.compile(rf"{LEADERBOARD_HEADER}(?:.*,(?:measured|published)\n)+")
_CAPTION = r"\\caption\{(?:Fraction of targets reached|Normalised hypervolume|IGD\+) .*\.\}\n"
_TABLES = re.compile(
    r"% Needs \\usepackage\{booktabs\}\.\n"
    rf"(?:\\begin\{{table\*\}}\n\\centering\n{_CAPTION}"
    r"\\label\{tab:.*-(?:ranking|problems-\d+)\}\n(?:\\scriptsize.*\n)?"
    r"\\begin\{tabular\}\{lr+\}\n\\toprule\n(?:Solver|Problem) & .* \\\\\n"
    r"(?:\\midrule\n(?:.*[$ ] \\\\\n)+)+\\bottomrule\n\\end\{tabular\}\n\\end\{table\*\}\n"
    r"(?:\\clearpage\n)?)+"
)
_FIGURES = re.compile(
    r"% Needs \\usepackage\{graphicx\}\.\n"
    r"(?:\\begin\{figure\*?\}\n\\centering\n\\includegraphics\[width=\\linewidth\]\{.*\.pdf\}\n"
    rf"{_CAPTION}\\label\{{fig:.*\}}\n\\end\{{figure\*?\}}\n){{2}}"
)
_LATEX = {"ranking": _TABLES, "problems": _TABLES, "figures": _FIGURES}


def report_files(folder: Path) -> Iterator[str]:
    listed = []
    if _PAGE.fullmatch(page := plain_text(folder / "index.html")):
        yield "index.html"
        listed = re.findall(r'<a href="((?:ecdf|hypervolume)[A-Za-z0-9-]*)\.csv">', page)
    for stem in {"ecdf", "hypervolume", *listed}:
        header, *rows = plain_text(folder / f"{stem}.csv").removesuffix("\n").split("\n")
        has_table = _CSV_HEADER.fullmatch(header) and all(map(_CSV_ROW.fullmatch, rows))
        if has_table:
            yield f"{stem}.csv"
        for kind, pattern in _LATEX.items():
            if pattern.fullmatch(plain_text(folder / f"{stem}-{kind}.tex")):
                yield f"{stem}-{kind}.tex"
        if stem in listed or (has_table and rows):
            yield from (n for n in (f"{stem}.pdf", f"{stem}-scaling.pdf") if _is_figure(folder / n))
    if _RUNS.fullmatch(plain_text(folder / "runs.csv")):
        yield "runs.csv"
    if _LEADERBOARD.fullmatch(plain_text(folder / "leaderboard.csv")):
        yield "leaderboard.csv"
    yield from pages.recognise(folder)


def _is_figure(file: Path) -> bool:
    """matplotlib dates a figure unless told not to, and whatever edits it appends or rewrites."""
    text = plain_text(file)
    is_whole = text.count("%%EOF") == 1 and text.endswith("%%EOF\n")
    return is_whole and "/Producer (Matplotlib" in text and "/CreationDate" not in text
