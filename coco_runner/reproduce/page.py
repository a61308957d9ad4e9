"""index.html and claims.csv."""

import base64
import csv
import io
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import jinja2

from postprocess.outputs import plain_text
from postprocess.overview.style import stylesheet

from .drawing import svg
from .findings import Claim, Figure, Findings, Paper

INDEX, CLAIMS = "index.html", "claims.csv"
_CONTENT = {
    INDEX: r"(?s)<!doctype html>\n.*, reproduced</title>.*"
    r"<dt>Command</dt><dd>coco-runner reproduce .*</main>\n</body>\n</html>\n?",
    # Release 0.1.0 wrote no reasons.
    CLAIMS: r"claim,paper,measured,holds(?:,reason)?\n"
    r'(?:.* \(It holds if .*\.\)"?,(?:yes,?|no|no,"?[a-z ]+: .*)\n)+',
}


def recognise(folder: Path) -> Iterator[str]:
    """Those of the two files in `folder` that read like a reproduction's."""
    return (
        name for name, form in _CONTENT.items() if re.fullmatch(form, plain_text(folder / name))
    )


def claims_csv(claims: Sequence[Claim]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(("claim", "paper", "measured", "holds", "reason"))
    for claim in claims:
        measured = f"{claim.measured} (It holds if {claim.test}.)"
        verdict = "yes" if claim.holds else "no"
        writer.writerow((claim.topic, claim.paper, measured, verdict, claim.reason))
    return text.getvalue()


def html(paper: Paper, findings: Findings, facts: Sequence[tuple[str, str]], full: bool) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("assets")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    exhibits = [
        (exhibit, base64.b64encode(svg(exhibit)).decode() if isinstance(exhibit, Figure) else None)
        for exhibit in findings.exhibits
    ]
    return environment.get_template("page.html").render(
        paper=paper,
        full=full,
        claims=findings.claims,
        exhibits=exhibits,
        facts=facts,
        stylesheet=stylesheet(),
    )
