"""Check a result and pack it as COCO's archive wants it: one .tgz with a single top folder."""

import gzip
import io
import os
import re
import tarfile
import zlib
from contextlib import suppress
from dataclasses import dataclass
from itertools import product
from pathlib import Path, PurePosixPath
from typing import BinaryIO
from urllib.parse import unquote

from postprocess.data.datasets import NoRuns, read_files
from postprocess.data.problems import BIOBJ, ProblemKey, describe
from postprocess.data.runs import DataSet
from postprocess.data.sources import (
    FRONTS,
    MANIFEST,
    Journals,
    Snapshot,
    Unpublished,
    data_files,
    is_hidden,
    snapshot,
    visible_files,
)
from postprocess.errors import DataError
from postprocess.outputs import check_folder, check_replaceable, not_ours, replacing

_USUAL = frozenset(map(ProblemKey._make, product((2, 3, 5, 10, 20), range(1, 56), range(1, 11))))
_GZIP_HEADER = b"\x1f\x8b\x08\x00\x00\x00\x00\x00\x00\xff"  # no name, date or system


@dataclass(frozen=True)
class Submission:
    folder: Path
    name: str  # of the top folder
    files: Snapshot  # what was checked is what is packed
    runs: int
    faults: list[str]  # reasons not to submit it
    remarks: list[str]


def check(folder: Path, unpublished: Unpublished | None = None) -> list[Submission]:
    """Check one solver's folder, or each of them in the output folder of a run."""
    if not folder.is_dir():
        raise DataError(f"{folder} is not a folder")
    homes = [name.parent for name in visible_files(folder) if name.name == MANIFEST]
    submissions = [
        _check(folder / home, _top_folder(folder, home), Journals(unpublished))
        for home in homes or [PurePosixPath()]
    ]
    if not any(submission.runs for submission in submissions):
        raise DataError(". ".join(submission.faults[0] for submission in submissions))
    return submissions


def _top_folder(folder: Path, home: PurePosixPath) -> str:
    """Solvers side by side get different names, whether they are packed together or one by one."""
    own = folder / home if home.parts else folder.resolve()
    name = _plain("_".join(reversed(home.parts)) or own.name)
    namesakes = (
        other
        for other in (manifest.parent.name for manifest in own.parent.glob(f"*/{MANIFEST}"))
        if other != own.name and _plain(other).casefold() == _plain(own.name).casefold()
    )
    with suppress(OSError):  # the folders around may be closed to us
        if _plain(own.name) != own.name and any(namesakes):
            name += f"-{zlib.crc32(os.fsencode(own.name)):08x}"
    return name


def _plain(name: str) -> str:
    name = re.sub(r"[^\w.+-]+", "-", unquote(name)).strip("-.") or "results"
    return name.strip("_") if is_hidden(name) else name


def _check(folder: Path, name: str, journals: Journals) -> Submission:
    files = snapshot(folder, journals)
    try:
        source = read_files(folder, data_files(files), journals)
    except NoRuns as error:  # a run may not have reached this solver yet
        return Submission(folder, name, {}, 0, [str(error)], [])
    dataset, *others = source.datasets
    if others:
        names = ", ".join(f"{d.name} on {d.suite}" for d in source.datasets)
        raise DataError(f"{folder} holds several data sets ({names}); pack one folder at a time")
    if not dataset.runs:
        return Submission(folder, name, {}, 0, [f"{folder} holds only failed runs"], [])
    faults = list(source.faults)
    if missing := dataset.missing(12):
        faults.append(f"{dataset.name} is missing {missing}")
    if shorter := dataset.unfinished_extension():
        faults.append(shorter)
    if broken := [key.problem for key, run in dataset.logged.items() if run.by_budget() is None]:
        faults.append(f"{dataset.name} has missing or damaged .tdat files: {describe(broken, 12)}")
    remarks = source.remarks + _remarks(dataset)
    return Submission(folder, name, files, len(dataset.runs), faults, remarks)


def _remarks(dataset: DataSet) -> list[str]:
    if dataset.traced:
        return [
            f"{dataset.name} is on {dataset.suite}. COCO's archive takes only results on COCO's "
            "suites, and cocopp cannot read this pack. `coco-runner report` can"
        ]
    remarks = []
    if dataset.family != BIOBJ:
        remarks.append(f"{dataset.name} is on {dataset.suite}, not on {BIOBJ}")
    elif lacking := _USUAL - dataset.problems.keys():
        remarks.append(
            f"{dataset.name} lacks {len(lacking):,} of the {len(_USUAL):,} problems that the "
            f"archive's entries have: {describe(_USUAL)}"
        )
    if dataset.repeats > 1:
        remarks.append(
            f"{dataset.name} has {dataset.repeats} repeats, and COCO's archive expects one run of "
            "each instance. cocopp reads repeats as further runs. Say so when you submit, or run "
            "without --repeats into another folder, which gives the first repeat again"
        )
    return remarks


def check_target(target: Path) -> None:
    """Refuse a place where writing would fail, or cost anything but an earlier pack."""
    check_folder(target.parent)
    if os.path.lexists(target):
        if not _is_pack(target):
            raise DataError(not_ours(target, "pack"))
        check_replaceable(target)


def _is_pack(path: Path) -> bool:
    """A pack travels alone, so it is told by its content: no other tool leaves all of this out."""
    with suppress(OSError, EOFError, tarfile.TarError, zlib.error):
        if path.is_symlink() or not path.is_file():
            return False
        with path.open("rb") as file:
            if file.read(len(_GZIP_HEADER)) != _GZIP_HEADER:
                return False
        with tarfile.open(path, encoding="utf-8") as archive:
            members = archive.getmembers()
        return (
            any(member.name.endswith((".info", f"/{MANIFEST}")) for member in members)
            and members[0].isdir()
            and all(PurePosixPath(m.name).is_relative_to(members[0].name) for m in members)
            and not any(m.mtime or m.uid or m.gid or m.uname or m.gname for m in members)
        )
    return False


def write(submission: Submission, target: Path) -> None:
    """The same data gives the same bytes: no dates, owners or hidden files go in."""
    check_target(target)
    files = {
        name: content
        for name, content in submission.files.items()
        if not name.name.endswith((".pickle", ".pickle.gz", ".tgz"))  # cocopp would load a pickle
        and not (name.name.endswith(".tar.gz") and _is_pack(submission.folder / name))
        and name.parts[0] != "failures"  # tracebacks, with the user's paths
        and not (name.parts[0] == FRONTS and name.suffix == ".npz")
    }
    folders = sorted({parent for name in files for parent in name.parents})
    with (
        replacing(target) as file,
        gzip.GzipFile("", "wb", 6, file, mtime=0) as packed,
        tarfile.open(fileobj=packed, mode="w", encoding="utf-8") as archive,
    ):
        for name in folders:
            member = tarfile.TarInfo(str(submission.name / name))
            member.type, member.mode = tarfile.DIRTYPE, 0o755
            archive.addfile(member)
        for name, content in files.items():
            member = tarfile.TarInfo(str(submission.name / name))
            with _opened(content) as data:
                member.size = data.seek(0, os.SEEK_END)
                data.seek(0)
                archive.addfile(member, data)


def _opened(content: Path | bytes) -> BinaryIO:
    try:
        return content.open("rb") if isinstance(content, Path) else io.BytesIO(content)
    except OSError as error:
        raise DataError(f"cannot read {error.filename}: {error.strerror}") from error
