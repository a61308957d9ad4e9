"""Makes a user's modules importable by their own names, as they were when the run began.

They go into a temporary folder at the front of `sys.path`. So the ordinary import finds them, here
and in the solver's child processes, also on a machine that lacks the files.
"""

import atexit
import importlib
import shutil
import sys
import tempfile
from collections.abc import Sequence
from importlib.abc import MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType

from . import stand_in
from .sources import Sources

_STAND_IN = '__import__("{}", fromlist=["run"]).run(globals(), {!a}, {!a}, {})\n'


class Frozen(MetaPathFinder):
    """While it is active, its modules hide any others of the same names."""

    def __init__(self, sources: Sequence[Sources]) -> None:
        scratch = Path(tempfile.mkdtemp(prefix="solver-"))
        atexit.register(shutil.rmtree, scratch, ignore_errors=True)
        self.folder = str(scratch / "import")
        self._roots = [part.root for part in sources]
        self._modules = {name for part in sources for name in part.by_import_name()}
        self._names = {name.partition(".")[0] for name in self._modules}
        self._parked: dict[str, ModuleType] = {}
        for part in sources:
            for name, (path, text) in part.by_import_name().items():
                self._write(scratch, name, Path(part.root, path), text)

    def _write(self, scratch: Path, name: str, original: Path, text: bytes) -> None:
        is_package = original.name == "__init__.py" and original.parent.name == name.split(".")[-1]
        path = name.replace(".", "/") + ("/__init__.py" if is_package else ".py")
        copy, entry = scratch / "text" / path, scratch / "import" / path
        has_own_name = is_package or original.name == entry.name
        program = _STAND_IN.format(stand_in.__name__, str(original), str(copy), has_own_name)
        for file, content in ((copy, text), (entry, program.encode())):
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_bytes(content)

    def find_spec(self, fullname: str, path: object, target: object = None) -> ModuleSpec | None:
        """Stays first when a solver puts its own folder at the front of `sys.path`."""
        return PathFinder.find_spec(fullname, [self.folder]) if fullname in self._names else None

    def enter(self) -> None:
        self._swap_modules()
        sys.meta_path.insert(0, self)
        # The roots come last, for what cannot be frozen: compiled modules, and computed imports.
        self._path, sys.path[:] = sys.path[:], [self.folder, *sys.path, *self._roots]
        importlib.invalidate_caches()

    def move_to_front(self) -> None:
        """Child processes get `sys.path`, but not `find_spec`."""
        if sys.path[0] != self.folder:
            sys.path.insert(0, self.folder)

    def leave(self) -> None:
        self._swap_modules()
        sys.meta_path.remove(self)
        sys.path[:] = self._path

    def take_out(self) -> dict[str, ModuleType]:
        """Remove the modules of these names, whoever's they are. Those inside ours stay."""
        taken = {name: sys.modules.pop(name) for name in self._modules if name in sys.modules}
        packages = [
            name for name in self._names - {"solvers"} if "__path__" in dir(taken.get(name))
        ]
        inside = tuple(f"{name}." for name in packages)
        for name in [name for name in sys.modules if name.startswith(inside)] if inside else ():
            taken[name] = sys.modules.pop(name)
        return taken

    def _swap_modules(self) -> None:
        arriving, self._parked = self._parked, self.take_out()
        sys.modules.update(arriving)


_known: dict[tuple[str, ...], Frozen] = {}
_active: Frozen | None = None


def activate(sources: Sequence[Sources]) -> Frozen | None:
    """Put these in the place of any others. A worker has one solver, but `timing` has several."""
    global _active
    key = tuple(part.name for part in sources)
    if key and key not in _known:
        _known[key] = Frozen(sources)
    if (wanted := _known.get(key)) is not _active:
        if _active:
            _active.leave()
        if wanted:
            wanted.enter()
        _active = wanted
    return _active


def file_of(module: str) -> Path:
    assert _active
    return Path(_active.folder, f"{module}.py")


def forget() -> None:
    """Leave this process's imports as they were."""
    activate(())
    _known.clear()
