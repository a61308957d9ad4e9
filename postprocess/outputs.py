"""Write a command's files, and harm none that it did not write. See docs/report.md."""

import hashlib
import json
import os
import secrets
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath
from typing import BinaryIO

from postprocess.data.text import read_json
from postprocess.errors import DataError

VERSION = 1


class Outputs:
    """The files of one command in one folder, by their paths in it.

    A hidden record holds their hashes. Where there is none, as after release 0.1.0,
    `recognise` names the command's files by their content. All that goes wrong raises `error`.
    """

    def __init__(
        self,
        folder: Path,
        command: str,
        recognise: Callable[[Path], Iterable[str]],
        error: type[Exception] = DataError,
    ) -> None:
        self.folder, self._command, self._error = folder, command, error
        self._record = folder / f".coco-runner-{command}.json"
        check_folder(folder, error)
        if os.path.lexists(self._record):
            self._hashes = self._read_record()
        else:
            found = {name: self._hash(name) for name in recognise(folder)}
            self._hashes = {name: [digest] for name, digest in found.items() if digest}

    def check(self, names: Iterable[str]) -> None:
        """Refuse unless each of these files can be written without loss."""
        for name in names:
            path = self.folder / name
            if obstacle := self._obstacle(name):
                raise self._error(not_ours(obstacle, self._command))
            if not os.path.lexists(path):
                continue
            if not self._is_ours(name):
                raise self._error(not_ours(path, self._command, changed=name in self._hashes))
            check_replaceable(path, self._error)

    def write(self, files: Mapping[str, str | bytes], drop_others: bool = False) -> None:
        """With `drop_others`, the command's other files go, but none that was changed."""
        self.check(files)
        contents = {
            name: content.encode(errors="replace") if isinstance(content, str) else content
            for name, content in files.items()
        }
        new = {name: [hashlib.sha256(content).hexdigest()] for name, content in contents.items()}
        # Whenever the command is interrupted, the record knows the old file and the new one.
        self._hashes |= {name: self._hashes.get(name, []) + new[name] for name in new}
        self._write_record()
        for name, content in contents.items():
            with replacing(self.folder / name, self._error) as file:
                file.write(content)
        self._hashes |= new
        for name in sorted(self._hashes.keys() - new.keys()) if drop_others else ():
            self._drop(name)
        self._write_record()

    def _drop(self, name: str) -> None:
        path = self.folder / name
        if self._is_ours(name):
            with _explained(path, self._error):
                path.unlink()
            with suppress(OSError):  # unless something else is in there
                for parent in PurePosixPath(name).parents[:-1]:
                    (self.folder / parent).rmdir()
        if not os.path.lexists(path):
            del self._hashes[name]

    def _obstacle(self, name: str) -> Path | None:
        """A file or link that stands where a folder above `name` should be."""
        parents = (self.folder / parent for parent in PurePosixPath(name).parents[-2::-1])
        in_the_way = (p for p in parents if os.path.lexists(p) and not _is_real_folder(p))
        return next(in_the_way, None)

    def _is_ours(self, name: str) -> bool:
        return self._hash(name) in self._hashes.get(name, ())

    def _hash(self, name: str) -> str | None:
        content = None if self._obstacle(name) else plain_content(self.folder / name)
        return None if content is None else hashlib.sha256(content).hexdigest()

    def _read_record(self) -> dict[str, list[str]]:
        try:
            record = read_json(plain_content(self._record) or b"")
            if record["version"] > VERSION:
                raise self._error(
                    f"{self._record} has format version {record['version']}, and this "
                    f"coco-runner reads up to {VERSION}. Upgrade coco-runner"
                )
            return {
                name: list(hashes)
                for name, hashes in record["files"].items()
                if not (Path(name).anchor or ".." in Path(name).parts)
            }
        except (ValueError, KeyError, TypeError, AttributeError):
            raise self._error(
                f"{self._record} is damaged. Remove it, or choose another --output"
            ) from None

    def _write_record(self) -> None:
        with replacing(self._record, self._error) as file:
            record = {"version": VERSION, "files": self._hashes}
            file.write(json.dumps(record, indent=1, sort_keys=True).encode())
            file.flush()
            os.fsync(file.fileno())


def not_ours(path: Path, command: str, changed: bool = False) -> str:
    """The refusal to replace `path`."""
    if os.path.islink(path):  # noqa: PTH114 (pathlib raises where it may not look)
        what = f"is a link, which `{command}` did not make"
    elif _is_real_folder(path):
        what = f"is a folder, where `{command}` would write a file"
    elif changed:
        what = f"was changed after `{command}` wrote it"
    else:
        what = f"was not written by `{command}`"
    return f"{path} {what}. Move it away, or choose another --output"


def plain_content(path: Path) -> bytes | None:
    """None for a link, a folder, a pipe, and a file that is absent or cannot be read."""
    with suppress(OSError):
        if path.is_file() and not path.is_symlink():
            return path.read_bytes()
    return None


def plain_text(path: Path) -> str:
    """A file's text, to recognise it by. Empty where `plain_content` has none."""
    return (plain_content(path) or b"").decode(errors="replace")


def check_folder(folder: Path, error: type[Exception] = DataError) -> None:
    """Refuse a folder that cannot be made or written to."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not os.path.isdir(nearest):  # noqa: PTH112
        raise error(f"cannot write to {folder}: {nearest} is not a folder")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise error(f"cannot write to {folder}: {nearest} is read-only")


def check_replaceable(path: Path, error: type[Exception] = DataError) -> None:
    """Renaming a file to itself changes nothing, but Windows refuses it while a reader has it."""
    with _explained(path, error):
        path.replace(path)


@contextmanager
def replacing(path: Path, error: type[Exception] = DataError) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` in one step, once it is complete."""
    draft = path.with_name(f".{secrets.token_hex(8)}.draft")
    with _explained(path, error):
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("xb") as file:
                yield file
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)


@contextmanager
def _explained(path: Path, error: type[Exception]) -> Iterator[None]:
    try:
        yield
    except OSError as cause:
        message = f"cannot write {path}: {cause.strerror or cause}"
        if isinstance(cause, PermissionError) and os.path.lexists(path):
            message += ". If another program has it open, close it there and try again"
        raise error(message) from cause


def _is_real_folder(path: Path) -> bool:
    return os.path.isdir(path) and not os.path.islink(path)  # noqa: PTH112, PTH114
