"""Fetch entries of COCO's bbob-biobj archive, once each, into a cache."""

import atexit
import hashlib
import http.client
import os
import shutil
import sys
import tempfile
import time
import urllib.parse
import urllib.request
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import platformdirs
from tqdm import tqdm

from postprocess.archive.entries import DEFINITION, ArchiveEntry, find, parse_definition
from postprocess.errors import DataError
from postprocess.outputs import plain_content, replacing

MIRROR_VARIABLE = "COCO_RUNNER_ARCHIVE"
_OFFICIAL = "https://numbbo.github.io/data-archive/data-archive/bbob-biobj"
_MEGABYTE = 10**6
_FAILURES = (OSError, ValueError, http.client.HTTPException)


@dataclass
class CocoArchive:
    location: str  # a URL or a folder
    cache: Path
    stall_seconds: float = 20
    total_seconds: float = 600
    warn: Callable[[str], None] = lambda message: print(message, file=sys.stderr)

    @classmethod
    def from_environment(cls) -> "CocoArchive":
        cache = platformdirs.user_cache_path("coco-runner") / "archive"
        return cls(os.environ.get(MIRROR_VARIABLE) or _OFFICIAL, cache)

    def entries(self) -> list[ArchiveEntry]:
        """The mirror's list of today, or else the one in the cache."""
        try:
            content = self._download(DEFINITION, _MEGABYTE)
            entries = parse_definition(content)
        except _FAILURES as error:
            if cached := self._cached_entries():
                self.warn(f"Using the cached list of entries: {self._cause(DEFINITION, error)}")
                return cached
            raise DataError(
                f"{self._advice(DEFINITION, error)}, or give --against the path of the entry's "
                f".tgz, or point {MIRROR_VARIABLE} at a mirror"
            ) from error
        with suppress(DataError):  # only the next use offline needs it
            self._store(DEFINITION, content)
        return entries

    def is_cached(self, entry: ArchiveEntry) -> bool:
        try:
            return _sha256((self.cache / entry.path).read_bytes()) == entry.sha256
        except OSError:
            return False

    def get(self, query: str) -> tuple[Path, str]:
        """The verified file and the name of an entry. One in the cache needs no network."""
        with suppress(DataError):
            if self.is_cached(entry := find(self._cached_entries(), query)):
                return self.cache / entry.path, entry.name
        try:
            entries = self.entries()
        except DataError as error:
            raise DataError(
                f"{query!r} is no local path; to look it up in the archive: {error}"
            ) from error
        entry = find(entries, query)
        if not self.is_cached(entry):
            try:
                content = self._download(entry.path, 2000 * entry.kilobytes + _MEGABYTE, entry)
                if _sha256(content) != entry.sha256:
                    raise ValueError("its SHA-256 is not that of the definition file")
            except _FAILURES as error:
                raise DataError(self._advice(entry.path, error)) from error
            try:
                self._store(entry.path, content)
            except DataError as error:
                self.warn(f"{entry.name} is not kept for next time: {error}")
                return _until_exit(entry.path, content), entry.name
        return self.cache / entry.path, entry.name

    def _cached_entries(self) -> list[ArchiveEntry]:
        try:
            return parse_definition((self.cache / DEFINITION).read_bytes())
        except (OSError, ValueError):
            return []

    def _is_url(self) -> bool:
        return "://" in self.location

    def _address(self, path: str) -> str:
        if self._is_url():
            return f"{self.location.rstrip('/')}/{urllib.parse.quote(path)}"
        return str(Path(self.location).expanduser() / path)

    def _open(self, path: str) -> Any:
        if self._is_url():
            return urllib.request.urlopen(self._address(path), timeout=self.stall_seconds)
        return Path(self._address(path)).open("rb")

    def _download(self, path: str, most_bytes: int, entry: ArchiveEntry | None = None) -> bytes:
        deadline = time.monotonic() + self.total_seconds
        content = bytearray()
        size = 1000 * entry.kilobytes if entry else 0
        if entry:
            self.warn(f"Fetching {self._address(path)} ({size / _MEGABYTE:.1f} MB)")
        # disable=None shows the bar on a terminal only.
        bar = tqdm(
            total=size, unit="B", unit_scale=True, leave=False, disable=None if entry else True
        )
        with bar, self._open(path) as reply:
            while chunk := reply.read1(2**16):
                content += chunk
                bar.update(len(chunk))
                if len(content) > most_bytes:
                    raise ValueError("the reply is far larger than expected")
                if time.monotonic() > deadline:
                    raise TimeoutError(f"not done within {self.total_seconds:g} s")
            if getattr(reply, "length", None):  # the rest of its Content-Length
                raise ValueError("the reply was cut short")
        return bytes(content)

    def _store(self, path: str, content: bytes) -> None:
        """Whatever else stands in its place may be the user's, who is told to save files here."""
        file = self.cache / path
        old = plain_content(file)
        if old == content:
            return
        if os.path.lexists(file) and old is None:
            raise DataError(f"{file} is not a file of the cache")
        if old and not (path == DEFINITION and self._cached_entries()):
            aside = file.with_name(f"{file.name}.{_sha256(old)[:12]}.unverified")
            with replacing(aside) as copy:
                copy.write(old)
            self.warn(f"{file} was not the archive's file, and is kept as {aside.name}")
        with replacing(file) as new:
            new.write(content)

    def _cause(self, path: str, error: Exception) -> str:
        return f"cannot get {self._address(path)} ({getattr(error, 'strerror', None) or error})"

    def _advice(self, path: str, error: Exception) -> str:
        return f"{self._cause(path, error)}. Fetch that file and save it as {self.cache / path}"


def _until_exit(path: str, content: bytes) -> Path:
    folder = tempfile.mkdtemp()
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    with replacing(Path(folder, path)) as file:
        file.write(content)
    return Path(folder, path)


def _sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
