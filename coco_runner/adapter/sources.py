"""A user's solver file, with the modules beside it that it imports, as a value that pickles.

The files are read once. Every worker, here or on a cluster, runs those bytes.
"""

import ast
import sys
import sysconfig
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

import solvers

from ..digest import digest

_OUR_FOLDERS = (Path(solvers.__file__).resolve().parent, Path(__file__).resolve().parents[1])


def is_users_own(file: Path) -> bool:
    """Whether the file is neither ours, nor Python's, nor part of an installed package."""
    file = file.resolve()
    installed = {"site-packages", "dist-packages"} & set(file.parts)
    folders = (*_OUR_FOLDERS, Path(sysconfig.get_path("stdlib")).resolve())
    return not installed and not any(file.is_relative_to(folder) for folder in folders)


@dataclass(frozen=True)
class Sources:
    root: str
    entry: str
    modules: dict[str, tuple[str, bytes]]
    """Module name -> (path below the root, text). A package's path ends in `__init__.py`."""
    import_name: str
    """The entry's own name, unless another module needs that."""

    @classmethod
    def collect(cls, root: Path, entry: str, file: Path, ours: Collection[str] = ()) -> "Sources":
        """`ours` are packages that no module of the user's replaces."""
        modules: dict[str, tuple[str, bytes]] = {}
        importers: set[str] = set()
        is_plain = "." not in entry and file.name != "__init__.py"
        waiting = [(entry, file), *_packages_above(root, entry)]
        while waiting:
            name, file = waiting.pop()
            if name in modules:
                continue
            text = file.read_bytes() if file.is_file() else b""
            modules[name] = file.relative_to(root).as_posix(), text
            package = name if file.name == "__init__.py" else name.rpartition(".")[0]
            for imported in _imports(text, str(file), package):
                if imported.partition(".")[0] not in ours:
                    waiting += _located(root, imported)
                if imported.partition(".")[0] == entry:
                    importers.add(name)
        gives_way = is_plain and _shadows_a_library(entry, importers)
        return cls(str(root), entry, modules, f"{entry}_adapter" if gives_way else entry)

    @property
    def digest(self) -> str:
        return digest(text for _, (_, text) in sorted(self.modules.items()))

    @property
    def name(self) -> str:
        return digest([ascii((self.root, self.entry, self.digest)).encode()])

    def by_import_name(self) -> dict[str, tuple[str, bytes]]:
        renamed = {self.entry: self.import_name}
        return {renamed.get(name, name): module for name, module in self.modules.items()}


def _shadows_a_library(entry: str, importers: set[str]) -> bool:
    """Whether an adapter such as optuna.py would hide the library that it is named after."""
    if entry in sys.stdlib_module_names:
        return True
    if importers - {entry}:
        return False
    if entry == solvers.__name__:  # which no library imports
        return bool(importers)
    try:
        spec = find_spec(entry)
    except ValueError:
        return False
    return bool(spec and spec.origin and not is_users_own(Path(spec.origin)))


def find_module(root: Path, name: str) -> Path | None:
    """The user's own file for the dotted name, if it lies below `root`."""
    path = root.joinpath(*name.split("."))
    for file in (path / "__init__.py", path.with_name(f"{path.name}.py")):
        if file.is_file():
            return file if is_users_own(file) else None
    return None


def _located(root: Path, name: str) -> list[tuple[str, Path]]:
    """The module and the packages above it, if they lie below `root`."""
    file = find_module(root, name)
    if file is None or name.partition(".")[0] in sys.stdlib_module_names:
        return []
    return [(name, file), *_packages_above(root, name)]


def _packages_above(root: Path, name: str) -> Iterator[tuple[str, Path]]:
    while name := name.rpartition(".")[0]:
        yield name, root.joinpath(*name.split("."), "__init__.py")


def _imports(text: bytes, filename: str, package: str) -> Iterator[str]:
    """Every name that an import statement may mean as a module."""
    for node in ast.walk(ast.parse(text, filename)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            above = package.split(".") if package and node.level else []
            base = above[: len(above) - node.level + 1] + ([node.module] if node.module else [])
            if base:
                yield ".".join(base)
            yield from (".".join([*base, alias.name]) for alias in node.names)
