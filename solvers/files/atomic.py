"""Replaces a file in one step, so that no reader ever sees half of it."""

import os
import secrets
import time
from contextlib import suppress
from pathlib import Path

_RETRY_SECONDS = (0.01, 0.05, 0.2, 0.5, 1.0)


class InUse(PermissionError):
    """A file cannot be replaced for now."""


def write_atomically(
    path: Path, content: bytes, *, sync: bool = False, draft: Path | None = None
) -> None:
    """With `sync` the content survives a power cut.

    A caller that holds a lock may name the temporary file, so that killed runs pile up none.
    """
    draft = draft or path.with_name(f".{secrets.token_hex(8)}.draft")
    try:
        with draft.open("wb") as file:
            file.write(content)
            if sync:
                file.flush()
                os.fsync(file.fileno())
        _replace(draft, path)
    finally:
        draft.unlink(missing_ok=True)


def _replace(draft: Path, path: Path) -> None:
    """Windows refuses while anybody has the file open, which a reader does not for long."""
    for pause in _RETRY_SECONDS:
        with suppress(PermissionError):
            draft.replace(path)
            return
        time.sleep(pause)
    try:
        draft.replace(path)
    except PermissionError as error:
        raise InUse(error.errno, "Cannot replace a file that is open or protected", path) from None
