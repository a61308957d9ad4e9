"""Check a result and pack it as COCO's archive wants it: one .tgz with a single top folder."""

import gzip
import os
import re
import tarfile
from dataclasses import dataclass
from itertools import product
from pathlib import Path, PurePosixPath

from postprocess.data.datasets import DataSet, read_source
from postprocess.data.problems import BIOBJ, Problem, describe
from postprocess.data.sources import MANIFEST, visible_files
from postprocess.errors import DataError

_USUAL = frozenset(map(Problem._make, product((2, 3, 5, 10, 20), range(1, 56), range(1, 11))))


@dataclass(frozen=True)
class Submission:
    folder: Path
    name: str  # of the top folder
    runs: int
    faults: list[str]  # reasons not to submit it
    remarks: list[str]


def check(folder: Path) -> list[Submission]:
    """Check one solver's folder, or each of them in the output folder of a run."""
    if not folder.is_dir():
        raise DataError(f"{folder} is not a folder")
    homes = [name.parent for name in visible_files(folder) if name.name == MANIFEST]
    return [
        _check(folder / home, "_".join(reversed(home.parts)) or folder.resolve().name)
        for home in homes or [PurePosixPath()]
    ]


def _check(folder: Path, name: str) -> Submission:
    source = read_source(folder)
    dataset, *others = source.datasets
    if others:
        names = ", ".join(f"{d.name} on {d.suite}" for d in source.datasets)
        raise DataError(f"{folder} holds several data sets ({names}); pack one folder at a time")
    faults = list(source.faults)
    if missing := dataset.missing(12):
        faults.append(f"{dataset.name} is missing {missing}")
    if broken := [problem for problem, run in dataset.runs.items() if run.by_budget() is None]:
        faults.append(f"{dataset.name} has missing or damaged .tdat files: {describe(broken, 12)}")
    name = re.sub(r"[^\w.+-]+", "-", name).strip("-.") or "results"
    return Submission(folder, name, len(dataset.runs), faults, _remarks(dataset))


def _remarks(dataset: DataSet) -> list[str]:
    if dataset.family != BIOBJ:
        return [f"{dataset.name} is on {dataset.suite}, not on {BIOBJ}"]
    if lacking := _USUAL - dataset.runs.keys():
        return [
            f"{dataset.name} lacks {len(lacking):,} of the {len(_USUAL):,} problems that the "
            f"archive's entries have: {describe(_USUAL)}"
        ]
    return []


def write(submission: Submission, target: Path) -> None:
    """The same data gives the same bytes: no dates, owners or hidden files go in."""
    draft = target.with_name(f".{target.name}.{os.getpid()}")
    names = [
        name
        for name in visible_files(submission.folder)
        if not name.name.endswith((".pickle", ".pickle.gz", ".tgz"))  # cocopp would load a pickle
        and name.parts[0] != "failures"  # tracebacks, with the user's paths
    ]
    folders = sorted({parent for name in names for parent in name.parents})
    target.parent.mkdir(parents=True, exist_ok=True)
    try:
        with (
            draft.open("wb") as file,
            gzip.GzipFile("", "wb", 6, file, mtime=0) as packed,
            tarfile.open(fileobj=packed, mode="w") as archive,
        ):
            for name in folders:
                member = tarfile.TarInfo(str(submission.name / name))
                member.type, member.mode = tarfile.DIRTYPE, 0o755
                archive.addfile(member)
            for name in names:
                member = tarfile.TarInfo(str(submission.name / name))
                member.size = (submission.folder / name).stat().st_size
                with (submission.folder / name).open("rb") as content:
                    archive.addfile(member, content)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
