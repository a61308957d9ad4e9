"""An append-only file of results that survives being cut off at any byte."""

import os
import struct
import time
import zlib
from io import FileIO
from pathlib import Path
from typing import BinaryIO, NamedTuple

_MARK = b"\x89JOB"
_HEAD = struct.Struct("<4sI")  # mark, CRC-32 of the rest of the entry
_SIZES = struct.Struct("<HQd")  # bytes of key, bytes of result, seconds taken
_SEARCH_BLOCK = 2**20


class _JournalEntry(NamedTuple):
    offset: int
    size: int
    seconds: float


class Journal:
    """Results by key. An entry whose checksum fails counts as never written."""

    def __init__(self, path: Path, ignore_content: bool = False) -> None:
        self.path = path
        self.entries: dict[str, _JournalEntry] = {}
        self._end = 0
        self._writer: FileIO | None = None
        self._synced = 0.0
        if path.exists() and not ignore_content:
            with path.open("rb") as file:
                self._scan(file)

    def read(self, key: str) -> bytes:
        entry = self.entries[key]
        with self.path.open("rb") as file:
            file.seek(entry.offset)
            return file.read(entry.size)

    def append(self, key: str, result: bytes, seconds: float) -> None:
        if self._writer is None:
            self._writer = self.path.open("r+b", buffering=0)
            self._writer.truncate(self._end)
        name = key.encode()
        body = _SIZES.pack(len(name), len(result), seconds) + name + result
        rest = memoryview(_HEAD.pack(_MARK, zlib.crc32(body)) + body)
        self._writer.seek(self._end)
        while rest:
            rest = rest[self._writer.write(rest) :]
        self._end = self._writer.tell()
        self.entries[key] = _JournalEntry(self._end - len(result), len(result), seconds)
        # The write alone survives `kill -9`. Syncing is for power cuts, and slow on some disks.
        if seconds > 1 or time.monotonic() - self._synced > 1:
            os.fsync(self._writer.fileno())
            self._synced = time.monotonic()

    def close(self) -> None:
        if self._writer is not None:
            with self._writer as writer:
                self._writer = None
                os.fsync(writer.fileno())

    def _scan(self, file: BinaryIO) -> None:
        position, length = 0, os.fstat(file.fileno()).st_size
        while position < length:
            if self._load_entry(file, position, length):
                position = self._end
                continue
            # Damage in the middle must not cost the entries behind it.
            file.seek(position + 1)
            found = file.read(_SEARCH_BLOCK + len(_MARK)).find(_MARK)
            position += 1 + (found if found >= 0 else _SEARCH_BLOCK)

    def _load_entry(self, file: BinaryIO, position: int, length: int) -> bool:
        file.seek(position)
        head, sizes = file.read(_HEAD.size), file.read(_SIZES.size)
        if len(sizes) < _SIZES.size:
            return False
        mark, checksum = _HEAD.unpack(head)
        key_size, size, seconds = _SIZES.unpack(sizes)
        end = file.tell() + key_size + size
        if mark != _MARK or end > length:
            return False
        rest = file.read(key_size + size)
        if zlib.crc32(rest, zlib.crc32(sizes)) != checksum:
            return False
        self.entries[rest[:key_size].decode()] = _JournalEntry(end - size, size, seconds)
        self._end = end
        return True
