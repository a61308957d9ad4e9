"""Reading what a user's function returns."""

import reprlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from solvers.problem.boxes import Array

NO_CONSTRAINTS = np.empty(0)


class AnswerError(ValueError):
    """The answer has the wrong form. That is a mistake in the program, so it is never skipped."""


class NoAnswer(ValueError):
    """The function returned None."""


def numbers(answer: Any, source: str = "f") -> Array:
    """Return a new array, with NaN for what is masked."""
    if answer is None:
        raise NoAnswer(f"{source} must return numbers, not None")
    try:
        if type(answer) is list or type(answer) is tuple:
            array = np.array(answer, float)
            if array.ndim > 1 and any(map(np.ma.is_masked, answer)):
                return np.array([numbers(row) for row in answer])
            return array
        if isinstance(answer, np.ma.MaskedArray):
            return np.array(np.ma.filled(answer.astype(float), np.nan))
        if not (isinstance(answer, np.ndarray) and answer.dtype.kind == "c"):
            return np.array(answer, float)
    except (TypeError, ValueError):
        pass
    raise AnswerError(f"{source} must return numbers, not {reprlib.repr(answer)}{_advice(answer)}")


def _advice(answer: Any) -> str:
    if isinstance(answer, Mapping):
        return "; to return a mapping, give objectives= the names of its objectives"
    is_pair = isinstance(answer, tuple | list) and len(answer) == 2 and np.iterable(answer[0])
    return "; if that is (objectives, g), give constraints= their number" * is_pair


def split(answer: Any, constraints: int, equalities: int = 0) -> tuple[Array, Array]:
    """Return the objectives and the constraints, of one point or of many, as numbers."""
    if equalities:
        return _split_with_equalities(answer, constraints, equalities)
    if not constraints:
        return numbers(answer), NO_CONSTRAINTS
    is_pair = isinstance(answer, tuple | list) or np.ndim(answer) > 1
    if is_pair and len(answer) == 2:
        refuse_truth_values(answer[1], "f")
        # A point that is infeasible may have no objectives.
        return numbers(np.nan if answer[0] is None else answer[0]), numbers(answer[1])
    if not np.isfinite(lone := numbers(answer)).any():
        return np.array(np.nan), np.full(constraints, np.nan)
    raise AnswerError(
        f"with constraints={constraints}, f must return (objectives, g), not {lone.tolist()}"
    )


def _split_with_equalities(answer: Any, k: int, e: int) -> tuple[Array, Array]:
    """Without inequalities, g may be empty, None or left out."""
    parts = list(answer) if isinstance(answer, tuple | list) else []
    if not (len(parts) == 3 or (len(parts) == 2 and not k)):
        if parts or np.isfinite(numbers(answer)).any():
            shown = reprlib.repr(answer)
            raise AnswerError(f"with equalities={e}, f must return (objectives, g, h), not {shown}")
        return np.array(np.nan), np.full(k + e, np.nan)
    refuse_truth_values(parts[1:], "f")
    values, h = numbers(np.nan if parts[0] is None else parts[0]), numbers(parts[-1])
    if (
        not k
        and h.shape == (e,)
        and values.ndim == 1
        and not (len(parts) == 3 and np.size(parts[1]))
    ):
        return values, h
    rows = len(values) if values.ndim == 2 and values.shape[1] > 1 else 1
    if rows > 1 and h.ndim == 2 and len(h) != rows:
        raise AnswerError(f"a vectorized f must return h with the shape {rows, e}, not {h.shape}")
    h = read_constraints(h, rows * e, noun="equality").reshape(rows, e)
    if len(parts) == 2 or (parts[1] is None and not k):
        return values, h
    if (g := numbers(parts[1])).size and rows > 1 and g.ndim == 2 and len(g) != rows:
        raise AnswerError(f"a vectorized f must return g with the shape {rows, k}, not {g.shape}")
    return values, np.concatenate([read_constraints(g, rows * k).reshape(rows, k), h], axis=1)


def read_values(values: Array, objectives: int | None) -> Array | None:
    """Check one point's objective values. A lone NaN or inf stands for all of them.

    While the number of objectives is unknown, that gives None.
    """
    if values.shape == (objectives,):
        return values
    if values.ndim == 0 and not np.isfinite(values):
        return None if objectives is None else np.full(objectives, values)
    if values.size in values.shape and values.size == (objectives or max(values.size, 2)):
        return values.ravel()  # also a row or a column, as one variable tends to give
    count = objectives or "at least two"
    advice = "; if that is (objectives, g), give constraints=" * (values.ndim == 2)
    raise AnswerError(
        f"f must return {count} objective values, not {reprlib.repr(values.tolist())}{advice}"
    )


def read_constraints(g: Array, count: int, source: str = "f", noun: str = "constraint") -> Array:
    if g.size == count:
        return g.ravel()
    if g.ndim == 0 and not np.isfinite(g):
        return np.full(count, g)
    raise AnswerError(f"{source} must return {count} {noun} values, not {reprlib.repr(g.tolist())}")


def read_cheap(answer: Any, source: str) -> Array:
    """Read the answer of the function that was given as `constraints` or as `equalities`."""
    refuse_truth_values(answer, source)
    return numbers(answer, source)


def refuse_truth_values(g: Any, source: str) -> None:
    """True would count as a violation, which is rarely what is meant."""
    if _holds_truth_values(g):
        raise AnswerError(
            f"{source} must give each constraint as a number that is "
            f"{'0' if source == 'equalities' else '≤ 0'} where it holds, not as True or False"
        )


def _holds_truth_values(g: Any) -> bool:
    if type(g) is float or type(g) is np.float64:
        return False
    if type(g) is np.ndarray:
        return g.dtype.kind == "b"
    if isinstance(g, list | tuple):
        return any(map(_holds_truth_values, g))
    return isinstance(g, bool) or getattr(g, "dtype", None) == np.bool_
