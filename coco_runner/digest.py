"""The hash by which result folders know code and problems again."""

import hashlib
from collections.abc import Iterable


def digest(texts: Iterable[bytes]) -> str:
    """A short hash that line ends do not change."""
    return hashlib.sha256(b"\0".join(texts).replace(b"\r\n", b"\n")).hexdigest()[:16]
