"""Files besides its Python code that make a solver what it is, such as a binary."""

import hashlib
import os
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from ..digest import digest
from ..engine.job import Refused


@dataclass(frozen=True)
class Dependency:
    path: Path
    hash: str

    @classmethod
    def read(cls, given: object) -> "Dependency":
        if not isinstance(given, str | os.PathLike) or not str(given) or "\0" in str(given):
            raise Refused(f"depends must name a file or folder, not {given!r}")
        path = Path(os.path.normpath(Path(given).expanduser().absolute()))
        try:
            return cls(path, _hash(path))
        except OSError as error:
            raise Refused(f"depends: cannot read {error.filename}: {error.strerror}") from None

    def confirm(self) -> None:
        """Unlike Python code it is not frozen, and is not sent to the workers."""
        try:
            unchanged = _hash(self.path) == self.hash
        except OSError as error:
            raise RuntimeError(f"this worker cannot read {self.path}: {error.strerror}") from None
        if not unchanged:
            raise RuntimeError(f"{self.path} is no longer what it was when the run began")


def by_name(dependencies: Iterable[Dependency]) -> dict[str, str]:
    """For the manifest, which names no folder of this machine."""
    pairs = sorted({(one.path.name, one.hash) for one in dependencies})
    return {name: "+".join(h for n, h in pairs if n == name) for name, _ in pairs}


def _hash(path: Path) -> str:
    if not path.is_dir():
        return _hash_file(path)
    names = sorted(file.relative_to(path) for file in path.rglob("*") if file.is_file())
    return digest(
        f"{name.as_posix()!a} {_hash_file(path / name)}".encode()
        for name in names
        if not any(part.startswith(".") or part == "__pycache__" for part in name.parts)
    )


def _hash_file(path: Path) -> str:
    status = path.stat()
    return _hash_content(path, (status.st_size, status.st_mtime_ns, status.st_ctime_ns))


@lru_cache(maxsize=2**16)
def _hash_content(path: Path, stamp: object) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:16]
