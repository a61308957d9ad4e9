"""The decorator for all compiled code, and the cheapest way to call into it."""

from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from types import MethodType
from typing import Any, TypeVar, cast

import numba

from solvers.compiled.guard import guarded
from solvers.compiled.uncompiled import uncompiled

Function = TypeVar("Function", bound=Callable[..., Any])

IS_UNCOMPILED = bool(numba.config.DISABLE_JIT)  # type: ignore[attr-defined]
"""With NUMBA_DISABLE_JIT=1 all of it runs as plain Python, for a debugger or for coverage."""


def compiled(function: Function) -> Function:
    """Compile on first use and cache on disk. Division by zero gives inf or NaN, as in numpy."""
    return _compile(function)


def inlined(function: Function) -> Function:
    """Like `compiled`, for a small function whose call would cost as much as its body."""
    return _compile(function, forceinline=True)


def reassociated(function: Function) -> Function:
    """Like `compiled`, but sums may be reordered to vectorise, so last bits depend on the CPU."""
    return _compile(function, fastmath={"reassoc", "nsz"})


def entry_point(function: Callable[..., Any], *examples: object) -> Callable[..., Any]:
    """Return `function` for arguments typed like `examples`.

    The result skips numba's type dispatch, which costs more than a step of most solvers.
    It checks nothing: the caller answers for the types.
    """
    return function if IS_UNCOMPILED else _overload(function, tuple(map(_type_of, examples)))


def bind(function: Callable[..., Any], state: object, *examples: object) -> Callable[..., Any]:
    """The entry point with `state` filled in as its first argument."""
    return MethodType(entry_point(function, state, *examples), state)


def cache_folder(function: Any) -> Path | None:
    """The folder that holds this compiled function's code, and that of its neighbours."""
    path = getattr(getattr(function, "stats", None), "cache_path", None)
    if path is None:
        return None
    return Path(path).parents[1] if Path(path).name == "__pycache__" else Path(path).parent


def _type_of(example: object) -> Any:
    return getattr(example, "_numba_type_", None) or numba.typeof(example)


@cache
def _overload(dispatcher: Any, signature: tuple[Any, ...]) -> Callable[..., Any]:
    entry = dispatcher.compile(signature)
    return entry if callable(entry) else dispatcher


def _compile(function: Function, **options: Any) -> Function:
    if IS_UNCOMPILED:
        return uncompiled(function)
    # Unless it is stated, numba lets a function inherit `forceinline` from its first caller.
    options.setdefault("forceinline", False)
    options |= {"error_model": "numpy", "no_cfunc_wrapper": True}
    dispatcher = guarded(
        "compiling a solver as one program",
        partial(_as_one_program, function, options),
        partial(numba.njit(**options), function),
    )
    # numba's own cache is no fallback, since it would keep the code of an edited callee.
    guarded("the cache of compiled code", partial(_enable_cache, dispatcher), lambda: None)
    return cast(Function, dispatcher)


def _as_one_program(function: Any, options: dict[str, Any]) -> Any:
    from solvers.compiled.internals.whole import WholeProgramDispatcher

    return WholeProgramDispatcher(function, targetoptions=options)


def _enable_cache(dispatcher: Any) -> None:
    from solvers.compiled.internals.cache import enable_cache

    enable_cache(dispatcher)
