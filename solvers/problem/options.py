"""The options of a `Choice` as text, by which files tell them apart."""

import ast
import re
import weakref
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from pathlib import PurePath
from typing import Any

from solvers.fingerprints import fingerprint

_NUMBERED = re.compile(r"option \d+: (.*)", re.DOTALL)
_FINGERPRINT = re.compile(r" #[0-9a-f]{8}$")

_first_marks: dict[int, tuple[str, str]] = {}


def as_text(option: Any) -> str:
    return re.sub(r" at 0x\w+", "", repr(option))


def literals(options: Sequence[Any]) -> list[str]:
    """Python literals: each option itself, or else a text that stands for it."""
    return [
        repr(option) if _is_literal(option) else repr(f"option {index}: {text}")
        for index, (option, text) in enumerate(zip(options, _described(options), strict=True))
    ]


def remember(options: Sequence[Any]) -> None:
    """Take the fingerprints now."""
    _described(options)


def labels(options: Sequence[Any]) -> list[str]:
    """Texts that are equal for equal options: in any process, and after a file was loaded."""
    stored = (
        _NUMBERED.fullmatch(option) if isinstance(option, str) else None for option in options
    )
    texts = zip(stored, _described(options), strict=True)
    return [_with_sorted_sets(found[1] if found else text) for found, text in texts]


def without_fingerprint(label: str) -> str:
    """As release 0.2.0 stored it."""
    return _FINGERPRINT.sub("", label)


def _described(options: Sequence[Any]) -> list[str]:
    """Where a repr says nothing of the content, as object's does, a fingerprint follows it."""
    texts = list(map(as_text, options))
    uses = Counter(texts)
    vague = [
        index
        for index, (option, text) in enumerate(zip(options, texts, strict=True))
        if not isinstance(option, str) and (uses[text] > 1 or re.search(" object>|<lambda>", text))
    ]
    # Private attributes are often caches, which change. They count only where it takes them.
    for private in (False, True):
        marks = [_marks(options[index])[private] for index in vague]
        if len(set(marks)) == len(marks):
            break
    for index, mark in zip(vague, marks, strict=True):
        texts[index] += f" #{mark}"
    return texts


def _marks(option: Any) -> tuple[str, str]:
    """Without and with private attributes, as it was when first seen: `f` may write to it."""
    if id(option) in _first_marks:
        return _first_marks[id(option)]
    marks = fingerprint(option, _has_attributes, False), fingerprint(option, _has_attributes, True)
    with suppress(TypeError):  # not everything can be watched
        weakref.finalize(option, _first_marks.pop, id(option), None)
        _first_marks[id(option)] = marks
    return marks


def _has_attributes(kind: type) -> bool:
    """A path has some too, but they are caches."""
    return bool(kind.__dictoffset__ or hasattr(kind, "__slots__")) and not issubclass(
        kind, PurePath
    )


def _is_literal(option: Any) -> bool:
    with suppress(ValueError, SyntaxError):
        ast.literal_eval(repr(option))
        return True
    return False


def _with_sorted_sets(text: str) -> str:
    """A set's order changes from one process to the next."""
    bare = without_fingerprint(text)
    with suppress(ValueError, SyntaxError):
        tree = ast.parse(bare if "{" in bare else "", mode="eval")
        for node in reversed(list(ast.walk(tree))):
            if isinstance(node, ast.Set):
                node.elts.sort(key=ast.dump)
        if any(isinstance(node, ast.Set) for node in ast.walk(tree)):
            return ast.unparse(tree) + text[len(bare) :]
    return text
