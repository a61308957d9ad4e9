"""A user's solver file, with the modules beside it that it imports, as a value that can travel.

The files are read once. Every worker, here or on a cluster, runs those bytes, inside a package of
their own: so their names, even `solvers`, clash neither with ours nor with another solver's.
"""

import ast
import builtins
import hashlib
import importlib
import linecache
import sys
import sysconfig
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import decode_source
from pathlib import Path
from types import ModuleType
from typing import Any

import solvers

_OUR_FOLDERS = (Path(solvers.__file__).resolve().parent, Path(__file__).resolve().parents[1])


def is_users_own(file: Path) -> bool:
    """Whether the file is neither ours, nor Python's, nor part of an installed package."""
    file = file.resolve()
    installed = {"site-packages", "dist-packages"} & set(file.parts)
    folders = (*_OUR_FOLDERS, Path(sysconfig.get_path("stdlib")).resolve())
    return not installed and not any(file.is_relative_to(folder) for folder in folders)


def digest(texts: Iterable[bytes]) -> str:
    """A short hash that line ends do not change."""
    return hashlib.sha256(b"\0".join(texts).replace(b"\r\n", b"\n")).hexdigest()[:16]


@dataclass(frozen=True)
class Sources:
    root: str
    entry: str
    modules: dict[str, tuple[str, bytes]]
    """Module name -> (path below the root, text). A package's path ends in `__init__.py`."""

    @classmethod
    def collect(cls, root: Path, entry: str, file: Path) -> "Sources":
        modules: dict[str, tuple[str, bytes]] = {}
        waiting = [(entry, file), *_packages_above(root, entry)]
        while waiting:
            name, file = waiting.pop()
            if name in modules:
                continue
            text = file.read_bytes() if file.is_file() else b""
            modules[name] = file.relative_to(root).as_posix(), text
            package = name if file.name == "__init__.py" else name.rpartition(".")[0]
            for imported in _imports(text, str(file), package):
                waiting += _located(root, imported)
        return cls(str(root), entry, modules)

    @property
    def digest(self) -> str:
        return digest(text for _, (_, text) in sorted(self.modules.items()))

    def load(self) -> ModuleType:
        package = "_solver_" + digest([ascii((self.root, self.entry, self.digest)).encode()])
        if package not in sys.modules:
            sys.modules[package] = ModuleType(package)
            sys.modules[package].__path__ = [self.root]
            sys.meta_path.insert(0, _Importer(package, self))
            sys.meta_path.append(_LastResort(self.root))
        return importlib.import_module(f"{package}.{self.entry}")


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


class _LastResort(MetaPathFinder):
    """Finds beside the solver what cannot travel: compiled modules, and computed imports."""

    def __init__(self, root: str) -> None:
        self._root = root

    def find_spec(self, fullname: str, path: object, target: object = None) -> ModuleSpec | None:
        return None if path else PathFinder.find_spec(fullname, [self._root])


class _Importer(MetaPathFinder, Loader):
    def __init__(self, package: str, sources: Sources) -> None:
        self._package, self._root = package, sources.root
        self._modules = {f"{package}.{name}": found for name, found in sources.modules.items()}

    def find_spec(self, fullname: str, path: object, target: object = None) -> ModuleSpec | None:
        if fullname not in self._modules:
            return None
        file = Path(self._root, self._modules[fullname][0])
        spec = ModuleSpec(fullname, self, origin=str(file))
        spec.has_location = True
        if file.name == "__init__.py":
            spec.submodule_search_locations = [str(file.parent)]
        return spec

    def exec_module(self, module: ModuleType) -> None:
        text, file = decode_source(self._modules[module.__name__][1]), str(module.__file__)
        linecache.cache[file] = len(text), None, text.splitlines(keepends=True), file
        vars(module)["__builtins__"] = {**vars(builtins), "__import__": self._import}
        exec(compile(text, file, "exec", dont_inherit=True), vars(module))

    def _import(
        self,
        name: str,
        globals: dict[str, Any] | None = None,
        locals: dict[str, Any] | None = None,
        fromlist: Sequence[str] | None = (),
        level: int = 0,
    ) -> ModuleType:
        top = f"{self._package}.{name.partition('.')[0]}"
        importer = globals or {}
        # An adapter called optuna.py that imports optuna does not mean itself.
        itself = importer.get("__name__") == top and "__path__" not in importer
        if level or itself or top not in self._modules:
            return builtins.__import__(name, globals, locals, fromlist or (), level)
        module = builtins.__import__(f"{self._package}.{name}", fromlist=fromlist or ())
        return module if fromlist else sys.modules[top]
