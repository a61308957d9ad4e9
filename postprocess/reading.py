"""From paths and names of the archive to data sets."""

import os
from collections.abc import Sequence
from itertools import chain
from pathlib import Path

from postprocess.analysis.indicators import scorers
from postprocess.analysis.records import Record, records
from postprocess.analysis.selection import name_apart
from postprocess.archive.mirror import CocoArchive
from postprocess.data.datasets import Source, read_source
from postprocess.data.runs import DataSet
from postprocess.data.sources import Unpublished
from postprocess.errors import DataError


class Inputs:
    """`against` holds further paths, or entries of COCO's archive."""

    def __init__(
        self, paths: Sequence[Path], against: Sequence[str], unpublished: Unpublished | None
    ) -> None:
        sources: dict[Path, Source] = {}
        self.notes: list[str] = []
        from_archive: list[DataSet] = []
        for path, name in chain(((path, None) for path in paths), map(_locate, against)):
            if path.resolve() in sources:
                self.notes.append(f"{name or path} was given twice and counts once")
                continue
            source = sources[path.resolve()] = read_source(path, name, unpublished)
            self.notes += source.faults + source.remarks
            if name:
                from_archive += source.datasets
                for dataset in source.datasets:
                    dataset.origin = f"COCO's archive, {path.parent.name}/{path.name}"
        self.sources = list(sources.values())
        self.datasets = [dataset for source in self.sources for dataset in source.datasets]
        self.labels = [dataset.name for dataset in self.datasets]
        name_apart(self.datasets, from_archive)


def read_records(paths: Sequence[Path], unpublished: Unpublished) -> tuple[list[Record], list[str]]:
    """All runs, and notes on what could not be read."""
    inputs = Inputs(paths, (), unpublished)
    scales = scorers(inputs.datasets)
    runs = [record for dataset in inputs.datasets for record in records(dataset, scales)]
    return runs, inputs.notes + [note for d in inputs.datasets if (note := d.front_note())]


def _locate(text: str) -> tuple[Path, str | None]:
    """A path, and the entry's name if it is one of the archive."""
    path = Path(text)
    if not text.strip():
        raise DataError("--against needs a name or a path")
    # An entry's path has at most a year before it. Anything else is a mistyped local path.
    if os.path.lexists(path) or (
        ("/" in text or os.sep in text) and not path.parent.name.isdigit()
    ):
        return path, None
    return CocoArchive.from_environment().get(text)
