"""Reading `bounds` and `start`: as (lower, upper), or as scipy spells them."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from solvers.checks import warn
from solvers.settings import SettingError

Array = NDArray[np.float64]
Box = tuple[ArrayLike, ArrayLike]


def read_box(name: str, box: Any) -> Array:
    """Return the rows lower and upper. A single column stands for all variables."""
    if hasattr(box, "lb") and hasattr(box, "ub"):  # scipy.optimize.Bounds
        box = box.lb, box.ub
    if isinstance(box, Iterator):  # such as zip(lower, upper)
        box = list(box)
    sides = _as_sides(box)
    pairs = None if is_plainly_sides(box) else _as_pairs(box)
    if sides is not None and np.array_equal(*sides) and isinstance(box, tuple):
        if name == "start":  # (x0, x0)
            return sides
        if pairs is None and sides.shape == (2, 2) and sides[0, 0] < sides[0, 1]:
            raise SettingError(
                "the box leaves nothing to search: a tuple of two lists is (lower, upper), "
                "not a pair for each variable"
            )
    if sides is not None and pairs is not None and _leaves_room(pairs):
        if not _leaves_room(sides):
            return pairs
        # ((0, 0), (1, 5)) hardly means that the first variable is fixed.
        is_likely = not isinstance(box, tuple) or (pairs[0] < pairs[1]).all()
        if is_likely and not np.array_equal(sides, pairs):
            _warn_of_two_readings(name, sides, pairs)
    rows = pairs if sides is None else sides
    if rows is None:
        advice = "; for a design to start from, use x0=" * (name == "start")
        raise SettingError(
            f"{name} must be (lower, upper), each with one number per variable, "
            f"or a pair for each variable{advice}"
        )
    if (wrong := np.flatnonzero(rows[0] > rows[1])).size:
        low, high = rows[:, wrong[0]]
        raise SettingError(f"{name}: lower {low:g} exceeds upper {high:g} for x[{wrong[0]}]")
    return rows


def is_plainly_sides(box: Any) -> bool:
    """A tuple of two lists or arrays is (lower, upper), even if it is wrong as such."""
    return (
        isinstance(box, tuple)
        and len(box) == 2
        and not (isinstance(box[0], tuple) and isinstance(box[1], tuple))
    )


def warn_if_meant_as_a_point(start: Any, dimension: int) -> None:
    if dimension == 2 and isinstance(start, list | np.ndarray) and all(map(np.isscalar, start)):
        low, high = (f"{float(end):g}" for end in start)
        warn(
            f"start=[{low}, {high}] is read as the region from {low} to {high} in both "
            f"variables; to say so, write start=({low}, {high}). For the point, write "
            f"x0=[{low}, {high}]"
        )


def _as_sides(box: Any) -> Array | None:
    with suppress(TypeError, ValueError):
        lower, upper = (np.atleast_1d(np.asarray(side, float)) for side in box)
        rows = np.array(np.broadcast_arrays(lower, upper))
        if rows.ndim == 2 and rows.size and not np.isnan(rows).any():
            return rows
    return None


def _as_pairs(box: Any) -> Array | None:
    with suppress(TypeError, ValueError):
        ends = [(-np.inf if a is None else a, np.inf if b is None else b) for a, b in box]
        rows = np.array(ends, float).T
        if rows.ndim == 2 and not np.isnan(rows).any():
            return rows
    return None


def _leaves_room(rows: Array) -> bool:
    return bool((rows[0] <= rows[1]).all() and (rows[0] < rows[1]).any())


def _warn_of_two_readings(name: str, sides: Array, pairs: Array) -> None:
    def reading(rows: Array) -> str:
        return " and ".join(f"x[{i}] in [{a:g}, {b:g}]" for i, (a, b) in enumerate(rows.T))

    def spelling(rows: Array) -> str:
        return "{}=([{:g}, {:g}], [{:g}, {:g}])".format(name, *rows.ravel())

    warn(
        f"{name} can be read in two ways. It is read as (lower, upper): {reading(sides)}; to say "
        f"so, write the tuple {spelling(sides)}. As a pair for each variable it would mean "
        f"{reading(pairs)}; for that, write {spelling(pairs)} or use scipy.optimize.Bounds"
    )
