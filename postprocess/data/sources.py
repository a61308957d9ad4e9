"""A folder, .tgz or .zip as one mapping of files. Archives are read in memory, never unpacked."""

import gzip
import lzma
import os
import stat
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path, PurePosixPath, PureWindowsPath

from postprocess.errors import DataError

MAX_UNPACKED_BYTES = 2**30
MANIFEST = "manifest.json"

Files = dict[PurePosixPath, Callable[[], bytes]]
"""Path inside the source -> a function that reads the file."""

_Member = tuple[str, int, Callable[[], bytes] | None]  # name, size, reader unless a folder
_BROKEN_ARCHIVE = (
    tarfile.TarError,
    zipfile.BadZipFile,
    gzip.BadGzipFile,
    lzma.LZMAError,
    zlib.error,
    EOFError,
    RuntimeError,  # an encrypted zip, or an unknown compression
)


def open_source(path: Path) -> Files:
    """Find the files that a report reads."""
    try:
        if path.is_dir():
            return {
                name: (path / name).read_bytes for name in visible_files(path) if _is_data(name)
            }
        if not path.exists():
            raise DataError(f"{path}: no such folder or file")
        if tarfile.is_tarfile(path):
            return _read_archive(path, _tar_members(path))
        if zipfile.is_zipfile(path):
            return _read_archive(path, _zip_members(path))
    except _BROKEN_ARCHIVE as error:
        raise DataError(f"{path} is a damaged archive: {error}") from error
    except OSError as error:
        raise DataError(f"cannot read {error.filename or path}: {error.strerror}") from error
    raise DataError(f"{path} is neither a folder nor an intact .tgz or .zip")


def visible_files(folder: Path) -> list[PurePosixPath]:
    """List files outside dot-folders. Links to folders are followed, each folder once."""

    def refuse(error: OSError) -> None:
        raise error

    found, seen = [], set()
    for root, folders, names in os.walk(folder, onerror=refuse, followlinks=True):
        if (real := Path(root).resolve()) in seen:
            folders.clear()
            continue
        seen.add(real)
        folders[:] = sorted(name for name in folders if not _is_hidden(name))
        parent = PurePosixPath(Path(root).relative_to(folder).as_posix())
        found += [parent / name for name in names if not _is_hidden(name)]
    return sorted(found)


def _is_hidden(name: str) -> bool:
    return name.startswith(".") or name == "__MACOSX"


def _is_data(name: PurePosixPath) -> bool:
    return name.suffix in (".info", ".dat", ".tdat") or name.name == MANIFEST


def _read_archive(path: Path, members: Iterator[_Member]) -> Files:
    files: Files = {}
    total = 0
    for raw_name, size, read in members:
        name = PurePosixPath(raw_name.replace("\\", "/"))
        if name.is_absolute() or PureWindowsPath(raw_name).drive or ".." in name.parts:
            raise DataError(f"{path} is refused: {raw_name!r} would unpack outside its folder")
        total += size + tarfile.BLOCKSIZE  # empty members count too
        if total > MAX_UNPACKED_BYTES:
            raise DataError(
                f"{path} is refused: it would unpack to more than {MAX_UNPACKED_BYTES / 2**30:g} "
                "GiB. If you trust it, unpack it and give the folder"
            )
        if read and _is_data(name) and not any(map(_is_hidden, name.parts)):
            files[name] = partial(bytes, read())
    return dict(sorted(files.items()))


def _tar_members(path: Path) -> Iterator[_Member]:
    with tarfile.open(path) as archive:
        for member in archive:
            if not (member.isfile() or member.isdir()):
                raise _special_member(path, member.name)
            file = archive.extractfile(member)
            yield member.name, member.size, file.read if file else None
        # tarfile stops quietly at a broken header; gzip's checksum comes only at the very end.
        if archive.fileobj and archive.fileobj.read(2**20).strip(b"\0"):
            raise tarfile.ReadError("unreadable member")


def _zip_members(path: Path) -> Iterator[_Member]:
    with zipfile.ZipFile(path) as archive:
        for member in archive.infolist():
            if stat.S_ISLNK(member.external_attr >> 16):
                raise _special_member(path, member.filename)
            with archive.open(member) as file:
                # Reading no more than the declared size holds a lying header to its word.
                read = None if member.is_dir() else partial(file.read, member.file_size)
                yield member.filename, member.file_size, read


def _special_member(path: Path, name: str) -> DataError:
    return DataError(
        f"{path} is refused: {name!r} is a link or device, which could lead outside its folder"
    )
