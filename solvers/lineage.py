"""The source files that a module of this package rests on, and a hash of their code."""

import hashlib
import re
from functools import cache
from pathlib import Path

_ROOT = Path(__file__).parents[1]
_IMPORT = re.compile(rb"^ *from (\.+|(?=solvers\b))([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
# Python's own parser would add a third of a second to the start of every process.
_TEXT = re.compile(
    rb"""(?P<docstring>\n[ ]*\"{3}(?:[^"\\]++|\\.|"(?!""))*+\"{3}(?=\n))
    | (?P<comment>\#[^\n]*+)
    | \"{3}(?:[^"\\]++|\\.|"(?!""))*+\"{3} | '{3}(?:[^'\\]++|\\.|'(?!''))*+'{3}
    | "(?:[^"\\\n]++|\\.)*+" | '(?:[^'\\\n]++|\\.)*+'
    """,
    re.VERBOSE | re.DOTALL,
)


def sources(path: Path) -> dict[Path, bytes]:
    """The text of a module, and of every module of this package that it imports, however far."""
    found = [path]
    for module in found:
        found += [imported for imported in _imports(module) if imported not in found]
    return {module: _read(module) for module in found}


@cache
def fingerprint(path: Path) -> str:
    """A hash of the code of `sources`. Comments, docstrings and blank lines do not change it."""
    return hashlib.sha256(b"\0".join(sorted(map(_code, sources(path))))).hexdigest()[:16]


def bare_code(text: bytes) -> bytes:
    """The text without comments, docstrings, blank lines and carriage returns."""
    lined = b"\n" + text.replace(b"\r\n", b"\n") + b"\n"
    kept = _TEXT.sub(lambda match: b"" if match.lastgroup else match[0], lined)
    return b"\n".join(filter(None, map(bytes.rstrip, kept.split(b"\n"))))


@cache
def _read(path: Path) -> bytes:
    return path.read_bytes()


@cache
def _code(path: Path) -> bytes:
    return bare_code(_read(path))


@cache
def _imports(path: Path) -> list[Path]:
    found = []
    for dots, parent, names in _IMPORT.findall(_code(path)):
        base = path.parents[len(dots) - 1] if dots else _ROOT
        stem = base.joinpath(*parent.decode().split("."))
        inner = (stem / name for name in re.findall(r"\w+", names.decode()))
        found += [one.with_suffix(".py") for one in (inner if stem.is_dir() else [stem])]
    return [file for file in dict.fromkeys(found) if file.is_file()]
