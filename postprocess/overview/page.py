"""index.html: one file, with its numbers, style and script inside."""

from dataclasses import dataclass
from importlib import metadata

import jinja2

from postprocess.analysis.choice import ProblemFilter
from postprocess.analysis.comparison import ECDF, Comparison
from postprocess.analysis.indicators import Scorers
from postprocess.analysis.leaderboard import Leaderboard
from postprocess.data.problems import count, describe
from postprocess.data.runs import DataSet
from postprocess.data.timing import Timing
from postprocess.overview import wording
from postprocess.overview.details import Details
from postprocess.overview.payload import payload
from postprocess.overview.style import ASSETS, stylesheet


@dataclass(frozen=True)
class Overview:
    datasets: list[DataSet]
    choice: ProblemFilter
    scorers: Scorers
    comparisons: list[Comparison]
    notes: list[str]
    timing: Timing | None
    leaderboard: Leaderboard | None

    @property
    def warnings(self) -> list[str]:
        return list(dict.fromkeys(text for c in self.comparisons for text in c.warnings))


class Page:
    """Computed once, and written again when cocopp's pages have arrived."""

    def __init__(self, overview: Overview) -> None:
        self._overview = overview
        self._details = details = Details(overview.comparisons)
        board = overview.leaderboard
        self._payload = [
            payload(c, details.ids[c.suite], board if board and board.comparison is c else None)
            for c in overview.comparisons
        ]
        self.notes = overview.notes + [note for d in overview.datasets if (note := d.front_note())]

    def html(self, files: list[str], cocopp_link: str | None, cocopp_status: str) -> str:
        environment = jinja2.Environment(
            loader=jinja2.FileSystemLoader(ASSETS),
            autoescape=True,
            undefined=jinja2.StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
        )
        environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
        overview = self._overview
        return environment.get_template("page.html").render(
            names=list(dict.fromkeys(dataset.name for dataset in overview.datasets)),
            datasets=[(dataset.name, _facts(dataset)) for dataset in overview.datasets],
            notes=self.notes,
            warnings=[(c.stem, warning) for c in overview.comparisons for warning in c.warnings],
            places=wording.places(overview.leaderboard) if overview.leaderboard else [],
            leaderboard_caveat=wording.LEADERBOARD_CAVEAT,
            timing=overview.timing,
            stylesheet=stylesheet(),
            payload=self._payload,
            cases=self._details.cases,
            has_reference=any(c.measure is ECDF for c in overview.comparisons),
            files=files,
            cocopp_link=cocopp_link,
            cocopp_status=cocopp_status,
            cocopp_version=metadata.version("cocopp"),
        )


def _facts(dataset: DataSet) -> list[tuple[str, str]]:
    spent = [
        run.evaluations / key.dimension for key, run in dataset.runs.items() if not run.failed
    ] or [0]
    low, high = (
        f"{value:,.0f}" if value >= 10 else f"{value:.2g}" for value in (min(spent), max(spent))
    )
    suite = dataset.family if dataset.traced else dataset.suite
    failed = [key.problem for key in dataset.failed]
    facts = [
        ("Source", dataset.origin),
        ("Description", "" if dataset.manifest else "; ".join(sorted(dataset.comments))),
        ("Runs", f"{count(len(dataset.runs), 'run')} on {suite}: {describe(dataset.problems, 12)}"),
        ("Repeats", str(dataset.repeats) if dataset.repeats > 1 else ""),
        ("Failed", f"{count(len(failed), 'run')}: {describe(failed, 12)}" if failed else ""),
        ("Missing", dataset.missing() or "none"),
        ("Evaluations / D", low if low == high else f"{low} to {high}"),
        ("COCO version", ", ".join(sorted(dataset.coco_versions))),
        *(dataset.manifest.facts if dataset.manifest else []),
    ]
    return [(name, value) for name, value in facts if value]
