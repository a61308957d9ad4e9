"""The archive's definition file, and finding an entry in it by name."""

import ast
import difflib
import re
from dataclasses import dataclass
from pathlib import PurePosixPath

from postprocess.data.text import decode
from postprocess.errors import DataError

DEFINITION = "coco_archive_definition.txt"
_PATH = re.compile(r"(?:\w[\w.+ -]*/)*\w[\w.+ -]*\.(?:tgz|tar\.gz|zip)")
_EXTENSION = re.compile(r"\.(?:tgz|tar\.gz|zip)$")


@dataclass(frozen=True)
class ArchiveEntry:
    path: str  # as in 2016/HMO-CMA-ES_Loshchilov_bbob-biobj.tgz
    sha256: str
    kilobytes: int

    @property
    def name(self) -> str:
        return _EXTENSION.sub("", PurePosixPath(self.path).name).split("_")[0]

    def spellings(self) -> set[str]:
        path = PurePosixPath(self.path)
        forms = {self.path, path.name, self.name, str(path.with_name(self.name))}
        return {text.casefold() for form in forms for text in (form, _EXTENSION.sub("", form))}


def parse_definition(content: bytes) -> list[ArchiveEntry]:
    """Raise ValueError unless it is a list of (path, SHA-256, size)."""
    try:
        rows = ast.literal_eval(decode(content).strip())
        entries = [ArchiveEntry(r[0], r[1].lower(), int(r[2])) for r in rows if r[0] != "_url_"]
        # The paths become paths in the cache.
        if not entries or not all(_PATH.fullmatch(entry.path) for entry in entries):
            raise ValueError("no entries, or a path that leaves the archive")
    except (SyntaxError, TypeError, LookupError, AttributeError, RecursionError) as error:
        raise ValueError("not a list of entries") from error
    return entries


def matches(entries: list[ArchiveEntry], query: str) -> list[ArchiveEntry]:
    """The entries of that very name, in any letter case, or else all that contain it.

    Of several, one whose name starts with those very words wins: the archive's page leaves off
    endings, so MO-CMA-ES-10 means MO-CMA-ES-10-autoref and not MO-CMA-ES-100-autoref.
    """
    wanted = query.casefold()
    exact = [entry for entry in entries if wanted in entry.spellings()]
    found = exact or [entry for entry in entries if wanted in entry.path.casefold()]
    if exact or len(found) == 1 or not (words := _words(query)):
        return found
    starting = [e for e in entries if _words(PurePosixPath(e.path).name)[: len(words)] == words]
    return starting if len(starting) == 1 else found or starting


def _words(name: str) -> list[str]:
    """1e3 and 1000 are one word."""
    words = re.findall(r"[^\W_]+", name.casefold())
    return [f"{float(word):.0f}" if re.fullmatch(r"[0-9]+e[0-9]", word) else word for word in words]


def find(entries: list[ArchiveEntry], query: str) -> ArchiveEntry:
    found = matches(entries, query)
    if len(found) == 1:
        return found[0]
    if found:
        names = [entry.name for entry in found]
        choices = [e.name if names.count(e.name) == 1 else e.path for e in found]
        raise DataError(f"{query!r} is ambiguous in COCO's archive: {', '.join(choices)}")
    by_lower = {entry.name.casefold(): entry.name for entry in entries}
    near = difflib.get_close_matches(query.casefold(), by_lower, n=1)
    hint = f"Did you mean {by_lower[near[0]]}? " if near else ""
    raise DataError(
        f"{query!r} is no local path and no entry of COCO's archive. "
        f"{hint}`coco-runner archive` lists the entries"
    )
