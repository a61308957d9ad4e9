"""Fetch entries of COCO's bbob-biobj archive, once each, into a cache."""

import hashlib
import http.client
import os
import sys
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

from postprocess.archive.entries import DEFINITION, Entry, find, parse_definition
from postprocess.errors import DataError

MIRROR_VARIABLE = "COCO_RUNNER_ARCHIVE"
_OFFICIAL = "https://numbbo.github.io/data-archive/data-archive/bbob-biobj"
_MEGABYTE = 10**6
_FAILURES = (OSError, ValueError, http.client.HTTPException)


@dataclass
class Archive:
    location: str  # a URL or a folder
    cache: Path
    stall_seconds: float = 20
    total_seconds: float = 600
    warn: Callable[[str], None] = lambda message: print(message, file=sys.stderr)

    @classmethod
    def from_environment(cls) -> "Archive":
        cache = platformdirs.user_cache_path("coco-runner") / "archive"
        return cls(os.environ.get(MIRROR_VARIABLE) or _OFFICIAL, cache)

    def entries(self) -> list[Entry]:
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
        self._store(DEFINITION, content)
        return entries

    def is_cached(self, entry: Entry) -> bool:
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
            self._store(entry.path, content)
        return self.cache / entry.path, entry.name

    def _cached_entries(self) -> list[Entry]:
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

    def _download(self, path: str, most_bytes: int, entry: Entry | None = None) -> bytes:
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
        file = self.cache / path
        draft = file.with_name(f".{file.name}.{os.getpid()}")
        try:
            file.parent.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(content)
            draft.replace(file)
        except OSError as error:
            with suppress(OSError):
                draft.unlink()
            raise DataError(f"cannot write {file}: {error.strerror}") from error

    def _cause(self, path: str, error: Exception) -> str:
        return f"cannot get {self._address(path)} ({getattr(error, 'strerror', None) or error})"

    def _advice(self, path: str, error: Exception) -> str:
        return f"{self._cause(path, error)}. Fetch that file and save it as {self.cache / path}"


def _sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
