"""A label names a solver in reports, and gives its folder a name."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from ..engine.job import Refused

_UNPRINTABLE = r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]"
_LONGEST = 1000


def fill_in(base: str, settings: Mapping[str, Any]) -> str:
    """`{mu}` stands for that setting's value."""
    for key, value in settings.items():
        base = base.replace(f"{{{key}}}", _spell(value))
    return base


def appended(family: str, settings: Mapping[str, Any], keys: Iterable[str]) -> str:
    """Like `nsga-ii_mu=10`."""
    keys = set(keys)
    label = family + "".join(f"_{k}={_spell(value)}" for k, value in settings.items() if k in keys)
    return _checked(label)


def is_of_family(label: str, family: str) -> bool:
    return re.fullmatch(re.escape(family) + r"(_default|_\w+=.*)?", label) is not None


def _spell(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    text = str(value).removesuffix(".0") if isinstance(value, float) else str(value)
    return "-" * text.startswith("-") + re.sub(r"[^\w.+-]+", "-", text).strip("-")


def _checked(label: str) -> str:
    if not label or label != label.strip():
        raise Refused(f"the label {label!r} must be some text, with no blank at either end")
    if bad := re.findall(_UNPRINTABLE, label):
        raise Refused(f"the label {label!r} must be one line of text, so it cannot hold {bad[0]!r}")
    if len(label) > _LONGEST:
        raise Refused(f"the label '{label[:40]}...' is over {_LONGEST:,} characters long")
    return label
