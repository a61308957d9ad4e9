"""How much the report reads of one input. A small archive could otherwise fill the memory."""

import io
import zipfile
from pathlib import PurePath

from postprocess.errors import DataError

MIB = 2**20
ARCHIVE_BYTES = 1024 * MIB  # unpacked, with what its .npz files inflate to
RUN_BYTES = 16 * MIB  # of one run in a .dat or .tdat file
PLANNED_NUMBERS = 10**4  # of a manifest's functions, dimensions or instances

_LINES = 2 * 10**7
_INDEX_LINES, _INDEX_LINE_BYTES = 10**6, 4 * MIB
_INFLATION = 64 * MIB
_BYTES = {".info": 32 * MIB, ".json": 64 * MIB}
_PACKED_BYTES = _BYTES | {".dat": 256 * MIB, ".tdat": 256 * MIB}


def check_size(file: PurePath, size: int, is_packed: bool = False) -> None:
    if size > (most := (_PACKED_BYTES if is_packed else _BYTES).get(file.suffix, size)):
        raise refusal(file, f"it is larger than {most // MIB} MiB")


def count_lines(file: PurePath, content: bytes) -> int:
    lines = content.count(b"\n")
    if b"\r" in content:
        lines += content.count(b"\r") - content.count(b"\r\n")
    if lines > _LINES:
        raise refusal(file, f"it has more than {_LINES:,} lines")
    return lines


def count_index_lines(file: PurePath, content: bytes, earlier: int) -> int:
    """Those of an .info file, together with the `earlier` ones of its input."""
    if (lines := earlier + count_lines(file, content)) > _INDEX_LINES:
        raise refusal(file, f"with it, the .info files have more than {_INDEX_LINES:,} lines")
    if max(map(len, content.splitlines()), default=0) > _INDEX_LINE_BYTES:
        raise refusal(file, f"a line in it is longer than {_INDEX_LINE_BYTES // MIB} MiB")
    return lines


def inflation(file: PurePath | str, content: bytes) -> int:
    """By how many bytes an .npz file grows when it is read. Ours are not compressed."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as arrays:
            growth = sum(member.file_size for member in arrays.infolist()) - len(content)
    except (zipfile.BadZipFile, ValueError, NotImplementedError):  # which its reader reports
        return 0
    if growth > _INFLATION:
        raise refusal(file, f"its arrays would inflate by more than {_INFLATION // MIB} MiB")
    return max(0, growth)


def refusal(file: PurePath | str, cause: str) -> DataError:
    return DataError(f"{file} is refused: {cause}, which is the limit")
