"""Pickling a solver that is given as a Python object, and restoring its modules in the worker."""

import importlib
import io
import pickle
import sys
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

from ..digest import digest
from . import frozen
from .description import Describer
from .sources import Sources


def freeze(solver: object) -> tuple[bytes, str, tuple[Sources, ...]]:
    """The pickled solver with the user's own modules inside, a hash of it, and their files."""
    describer = Describer()
    fingerprint = digest([ascii(describer.describe(solver)).encode()])
    sources = {
        name: found
        for name in sorted(describer.modules | describer.definitions.keys())
        if (found := _sources_of(name))
    }
    script = sources["__main__"].import_name if "__main__" in sources else None
    payload = solver, describer.whole_modules, dict(describer.definitions), script
    return _pickled(payload, describer.modules), fingerprint, tuple(sources.values())


def _sources_of(name: str) -> Sources | None:
    """For child processes, which import by name, and for imports inside functions."""
    with suppress(
        AttributeError, KeyError, TypeError, OSError, SyntaxError, ValueError, IndexError
    ):
        file = Path(str(sys.modules[name].__file__)).resolve(strict=True)
        if name == "__main__":
            return Sources.collect(file.parent, file.stem.replace(".", "_"), file)
        depth = name.count(".") + (file.name == "__init__.py")
        return Sources.collect(file.parents[depth], name, file)
    return None


class _Pickler(cloudpickle.Pickler):
    """From Python 3.14 on, cloudpickle evaluates annotations, whose names need not exist."""

    def reducer_override(self, thing: Any) -> Any:
        try:
            return super().reducer_override(thing)
        except NameError:
            if not (annotate := getattr(thing, "__annotate__", None)):
                raise
        library = importlib.import_module("annotationlib")
        thing.__annotations__ = library.get_annotations(thing, format=library.Format.STRING)
        try:
            return super().reducer_override(thing)
        finally:
            thing.__annotate__ = annotate


def _dumps(payload: object) -> bytes:
    _Pickler(file := io.BytesIO()).dump(payload)
    return file.getvalue()


def _pickled(payload: object, own_modules: set[str]) -> bytes:
    registered = cloudpickle.list_registry_pickle_by_value()
    modules = [sys.modules[name] for name in own_modules - registered - {"__main__"}]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        with suppress(TypeError, pickle.PicklingError):
            return _dumps(payload)
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)
    return _dumps(payload)  # the worker imports those modules instead


@cache
def thaw(pickled: bytes) -> Any:
    """The solver. Its functions and classes get their names back, by which pickle finds them."""
    solver, modules, definitions, script = pickle.loads(pickled)
    for name, module in modules.items():
        sys.modules.setdefault(name, module)
    for name, members in definitions.items():
        if name not in sys.modules:
            sys.modules[name] = unimported = ModuleType(name)
            vars(unimported)["__getattr__"] = partial(_import_after_all, unimported, members)
        vars(sys.modules[name]).update(members)
    if script:  # a spawned process imports it, as in plain Python
        sys.modules["__main__"].__file__ = str(frozen.file_of(script))
    return solver


def _import_after_all(unimported: ModuleType, members: dict[str, Any], attribute: str) -> Any:
    """A module's own code runs again only if more of it is needed than was pickled."""
    name = unimported.__name__
    if attribute.startswith("__") and attribute != "__path__":
        raise AttributeError(attribute)
    if sys.modules.get(name) is unimported:
        del sys.modules[name]
        vars(importlib.import_module(name)).update(members)
    return getattr(sys.modules[name], attribute)
