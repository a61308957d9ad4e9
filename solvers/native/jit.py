"""The decorator for all compiled code, and the cheapest way to call into it."""

import hashlib
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import MethodType
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

_ROOT = Path(__file__).parents[2]
_IMPORT = re.compile(rb"^from (solvers[\w.]*) import \(?\s*(\w+)", re.MULTILINE)


def compiled(function: Function) -> Function:
    """Compile on first use and cache on disk. Division by zero gives inf or NaN, as in numpy."""
    return _compile(function)


def inlined(function: Function) -> Function:
    """Like `compiled`, for a small function whose call would cost as much as its body."""
    return _compile(function, forceinline=True)


def reassociated(function: Function) -> Function:
    """Like `compiled`, but sums may be reordered to vectorise, so last bits depend on the CPU."""
    return _compile(function, fastmath={"reassoc", "nsz"})


def bind(function: Callable[..., Any], state: object, *examples: object) -> Callable[..., Any]:
    """Return `function` with `state` filled in, for further arguments typed like `examples`.

    The result skips numba's type dispatch, which costs more than a step of most solvers.
    It checks nothing: the caller answers for the types.
    """
    signature = (state._numba_type_, *map(numba.typeof, examples))  # type: ignore[attr-defined]
    return MethodType(_entry_point(function, signature), state)


@cache
def _entry_point(dispatcher: Any, signature: tuple[Any, ...]) -> Callable[..., Any]:
    dispatcher.compile(signature)
    return dispatcher.overloads[signature].entry_point


def _compile(function: Function, **options: Any) -> Function:
    options |= {"error_model": "numpy", "no_cfunc_wrapper": True}
    dispatcher: Any = numba.njit(**options)(function)
    # RuntimeError: there is no folder to cache in, so each process compiles for itself.
    with suppress(RuntimeError):
        dispatcher.enable_caching()
        # numba watches the function's own file only, and would keep an outdated callee inlined.
        stamp = _source_stamp(Path(function.__code__.co_filename))
        dispatcher._cache._cache_file._source_stamp = stamp
    return cast(Function, dispatcher)


@cache
def _source_stamp(path: Path) -> bytes:
    """Hash a module together with every module of this package that it rests on."""
    source = path.read_bytes()
    digest = hashlib.sha256(source)
    for parent, first_name in _IMPORT.findall(source):
        stem = _ROOT.joinpath(*parent.decode().split("."))
        module = (stem / first_name.decode() if stem.is_dir() else stem).with_suffix(".py")
        if module.is_file():
            digest.update(_source_stamp(module))
    return digest.digest()
