"""The name of the folder that holds a label's results."""

import os
import re

from ..digest import digest

_ON_WINDOWS = os.name == "nt"
_NOWHERE = r"[/\\]|^\."  # a leading dot would hide it
_NOT_ON_WINDOWS = r'[:?*"<>|]|\.$|^(?=(?i:con|prn|aux|nul|com[1-9¹²³]|lpt[1-9¹²³]) *(?:\.|$)).'
_MOST_BYTES = 200


def folder_name(label: str) -> str:
    """The label itself, but for what a name cannot hold, which is percent-encoded: MOEA%2FD."""
    unfit = f"{_NOWHERE}|{_NOT_ON_WINDOWS}" if _ON_WINDOWS else _NOWHERE
    name = re.sub(unfit, lambda found: f"%{ord(found[0]):02X}", label)
    if len(spelt := name.encode(errors="backslashreplace")) <= _MOST_BYTES:
        return name
    return f"{spelt[:60].decode(errors='ignore')}-{digest([spelt])[:8]}"
