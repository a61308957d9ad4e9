"""Reading `known`: evaluations that were made elsewhere, in the forms in which people have them."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from solvers.checks import warn
from solvers.driver.csv_input import Sheet, number_reader, read_csv
from solvers.driver.evaluations import History, Observation
from solvers.driver.files import is_ours, load
from solvers.driver.result import Result
from solvers.problem.answers import numbers
from solvers.problem.boxes import Array
from solvers.problem.names import plain
from solvers.problem.spec import ProblemSpec
from solvers.problem.variables import NoOption
from solvers.settings import SettingError

_UNIT = re.compile(r"\s*(\(.*\)|\[\D.*\])$")


def read_known(known: Any, spec: ProblemSpec) -> list[Observation]:
    """Their `g` has only the values that `f` returns."""
    if known is None:
        return []
    if isinstance(known, tuple | list):
        return _from_arrays(known, spec)
    if not (
        isinstance(known, str | PathLike | Result | History | Mapping) or hasattr(known, "columns")
    ):
        raise SettingError(
            "known must be (x, f), with constraints (x, f, g), a Result, a DataFrame, or the path "
            "of a checkpoint or of a CSV file"
        )
    source = f"known={known}" if isinstance(known, str | PathLike) else "known"
    try:
        found, left_out = _from_sheet(_as_sheet(known, spec), spec)
    except SettingError as error:
        raise SettingError(f"{source}: {error}") from error.__cause__
    for reason, places in left_out.items():
        count = f"{len(places)} design{'s' * (len(places) > 1)}"
        warn(f"{source}: left out {count} {reason}, such as {places[0]}")
    return found


def _from_arrays(known: Any, spec: ProblemSpec) -> list[Observation]:
    layout = spec.layout
    if not 2 <= len(known) <= 3 + (layout.equalities > 0):
        raise SettingError("known must be (x, f), or with constraints (x, f, g) or (x, f, g, h)")
    x, k, e = spec.domain.vectors("known", known[0]), layout.returned_g, layout.returned_h
    if not len(x):
        return []
    f = _rows("f", known[1], len(x))
    if f.shape[1] < 2:
        raise SettingError("known: f must have at least two objective values for each design")
    has_g = len(known) > 2 and not layout.g_is_cheap and (k or not layout.equalities)
    g = _rows("g", known[2], len(x)) if has_g else np.empty((len(x), 0))
    if g.shape[1] != k:
        raise SettingError(f"known must be (x, f, g) with {k} values of g, as constraints= says")
    has_h = e and len(known) > 2 + bool(k)
    h = _rows("h", known[-1], len(x)) if has_h else np.empty((len(x), 0))
    if h.shape[1] != e:
        raise SettingError(f"known must be (x, f, g, h) with {e} values of h, as equalities= says")
    return list(map(Observation, x, f, np.hstack([g, h])))


def _rows(name: str, given: Any, count: int) -> Array:
    try:
        rows = numbers(given)
    except ValueError:
        raise SettingError(f"known: {name} must be numbers, one row for each design") from None
    if rows.ndim < 2 and (count == 1 or rows.size == count):
        rows = rows.reshape(count, -1)
    if rows.ndim != 2 or len(rows) != count:
        raise SettingError(f"known: {name} has the shape {rows.shape} for {count} designs")
    return rows


def _as_sheet(known: Any, spec: ProblemSpec) -> Sheet:
    if isinstance(known, str | PathLike):
        try:
            data = Path(known).read_bytes()
        except OSError as error:
            raise SettingError(f"cannot read it: {error.strerror}") from None
        if not is_ours(data):
            return read_csv(data, lambda row: len(_Header(row).places_of(spec)))
        known = load(known)
    if isinstance(known, Result | History):
        known = _from_result(known, spec)
    elif any(levels := getattr(getattr(known, "index", None), "names", ())):  # of a DataFrame
        known = known.reset_index([name for name in levels if name and name not in known])
    names = list(known if isinstance(known, Mapping) else known.columns)
    try:
        rows = list(zip(*(known[name] for name in names), strict=True))
    except (TypeError, ValueError):
        raise SettingError("its columns must be lists of one length") from None
    return Sheet(list(map(str, names)), {f"row {k}": list(row) for k, row in enumerate(rows, 1)})


def _from_result(source: Result | History, spec: ProblemSpec) -> dict[str, list[Any]]:
    """All that it holds. Where only one side has names, the order says what is what."""
    history = source if isinstance(source, History) else source._everything()
    theirs, table = history._spec, history._columns(as_text=True)
    m, layout = history._table.f.shape[1], spec.layout
    if theirs is None or not (theirs.domain.variables and spec.domain.variables):
        if (n := history._table.x.shape[1]) != spec.domain.dimension:
            raise SettingError(f"it has {n} variables, and this problem {spec.domain.dimension}")
        for name, kind, place in spec.domain.layout:
            table[name] = kind.cells(history._table.x[:, place].tolist())
    else:
        for name in theirs.domain.variables.keys() - spec.domain.variables.keys():
            if any(cell != table[name][0] for cell in table[name]):
                raise SettingError(f"it varies {name!r}, which is no variable of this problem")
    if not (theirs and theirs.names and spec.names) and m:
        if spec.names and m != len(spec.names.objectives):
            raise SettingError(
                f"it has {m} objectives, and this problem {len(spec.names.objectives)}"
            )
        parts = [history.f]
        for noun, values, count, is_cheap in (
            ("constraints", history.g, layout.inequalities, layout.g_is_cheap),
            ("equalities", history.h, layout.equalities, layout.h_is_cheap),
        ):
            if not is_cheap and values.shape[1] != count:
                raise SettingError(f"it has {values.shape[1]} {noun}, and this problem {count}")
            parts += [] if is_cheap else [values]
        names = spec.names.of_objectives(m) + spec.names.of_constraints(layout)[layout.returned]
        table |= zip(names, np.hstack(parts).T.tolist(), strict=False)
    return table if len(history) and m else {}


class _Header:
    """Finds a column by its name: as it is, else in any case and spacing, else without its unit."""

    def __init__(self, names: list[str]) -> None:
        self.names = names
        self._forms = [(form, [form(name) for name in names]) for form in (str, _loose, _no_unit)]

    def find(self, name: str) -> list[int]:
        for form, names in self._forms:
            wanted = name if form is str else _loose(name)
            if places := [k for k, theirs in enumerate(names) if theirs == wanted]:
                return places
        return []

    def wanted(self, spec: ProblemSpec) -> tuple[list[str], list[str], list[str]]:
        """The names of the variables, the objectives and the constraints."""
        variables = [name for name, *_ in spec.domain.layout]
        if not spec.domain.variables and not self.find("x0"):  # x1, x2, ...
            variables = [f"x{i + 1}" for i in range(len(variables))]
        m = next(k for k in range(2, len(self.names) + 3) if not self.find(f"f{k + 1}"))
        constraints = spec.names.of_constraints(spec.layout)[spec.layout.returned]
        return variables, spec.names.of_objectives(m), constraints

    def places_of(self, spec: ProblemSpec) -> set[int]:
        return {k for names in self.wanted(spec) for name in names for k in self.find(name)}

    def place(self, name: str) -> int:
        if len(places := self.find(name)) == 1:
            return places[0]
        if places:
            raise SettingError(f"it has {len(places)} columns named {name!r}")
        advice = ". If your objectives have names, list them in objectives=" * (name == "f1")
        shown = ", ".join(map(repr, self.names[:20]))
        raise SettingError(f"it has no column {name!r}, only {shown}{advice}")


def _loose(name: str) -> str:
    return re.sub(r"[\s_\-\[\]]+", "", unicodedata.normalize("NFKC", name).casefold())


def _no_unit(name: str) -> str:
    return _loose(_UNIT.sub("", name))


class _LeftOut(Exception):
    """Its arguments are the reason, and what shows it."""


class _Layout(NamedTuple):
    """Which column holds what. A fixed variable may have none."""

    variables: list[int | None]
    objectives: list[int]
    constraints: list[int]
    outputs: list[int]


def _from_sheet(sheet: Sheet, spec: ProblemSpec) -> tuple[list[Observation], dict[str, list[str]]]:
    if not sheet.header:
        return [], {}
    layout, width = _layout(_Header(sheet.header), spec), len(sheet.header)
    for where, row in sheet.rows.items():
        if any(row[width:]):
            raise SettingError(
                f"{where} has {len(row)} cells, and the header {width}. Does a cell hold the "
                "separator, as a decimal comma would?"
            )
        row += [""] * (width - len(row))
    kinds = (kind for _, kind, _ in spec.domain.layout)
    numeric = [k for k, kind in zip(layout.variables, kinds, strict=True) if kind.is_range]
    cells = _cells(sheet, [*numeric, *layout.objectives, *layout.constraints])
    number = number_reader(cells, sheet.separator)
    found, left_out = [], dict[str, list[str]]()
    for where, row in sheet.rows.items():
        try:
            found.append(_observation(row, sheet, layout, spec, number))
        except _LeftOut as cause:
            left_out.setdefault(cause.args[0], []).append(f"{where}{cause.args[1]}")
        except SettingError as error:
            raise SettingError(f"{where}: {error}") from None
    return found, left_out


def _cells(sheet: Sheet, places: list[int | None]) -> Iterator[Any]:
    return (row[k] for row in sheet.rows.values() for k in places if k is not None)


def _layout(header: _Header, spec: ProblemSpec) -> _Layout:
    variables, objectives, constraints = header.wanted(spec)
    beyond = f"x{len(variables) + (not header.find('x0'))}"
    if not spec.domain.variables and header.find(beyond):
        raise SettingError(f"it has more variables than this problem's {len(variables)}")
    is_free = (spec.domain.lower < spec.domain.upper).tolist()
    places: list[int | None] = [
        header.place(name) if any(is_free[columns]) or header.find(name) else None
        for name, (*_, columns) in zip(variables, spec.domain.layout, strict=True)
    ]
    values = [list(map(header.place, names)) for names in (objectives, constraints)]
    used = {*places, *values[0], *values[1]}
    used.update(k for name in spec.names.of_constraints(spec.layout) for k in header.find(name))
    rest = [k for k, name in enumerate(header.names) if name and k not in used]
    return _Layout(places, values[0], values[1], rest if spec.names else [])


def _observation(
    row: list[Any], sheet: Sheet, layout: _Layout, spec: ProblemSpec, number: Callable[[Any], float]
) -> Observation:
    def read(k: int, convert: Callable[[Any], Any] = number) -> Any:
        try:
            return convert(row[k])
        except NoOption:
            shown = f", where {sheet.header[k]} is {row[k]!r}"
            raise _LeftOut("outside the bounds or options", shown) from None
        except (TypeError, ValueError, SyntaxError):
            raise SettingError(f"cannot read {row[k]!r} as a value of {sheet.header[k]}") from None

    domain = spec.domain
    f, g = (np.array(list(map(read, places)), float) for places in layout[1:3])
    whole = spec.layout.merged(np.zeros(spec.constraints), g)
    if np.isnan(f).any() and not spec.layout.is_violated(whole):
        raise _LeftOut("without objective values", "")
    held = dict(zip(domain.places, zip(layout.variables, domain.layout, strict=True), strict=True))

    def columns(name: str) -> Array:
        k, (_, kind, place) = held[name]
        if k is None:
            return domain.lower[place]
        own = np.array(read(k, partial(kind.encode_cell, number=number)), float)
        if not np.isfinite(own).all():
            raise SettingError(f"{name} is {row[k]!r}, which is no number")
        if (own[domain.integer[place]] % 1).any():
            raise SettingError(f"{name} is {row[k]!r}, which is no whole number")
        if (own < domain.lower[place]).any() or (own > domain.upper[place]).any():
            raise _LeftOut("outside the bounds or options", f", where {name} is {row[k]}")
        return own

    x = domain.assemble(columns)
    outputs = {sheet.header[k]: plain(row[k]) for k in layout.outputs}
    return Observation(x, f, g, outputs={n: v for n, v in outputs.items() if v not in ("", None)})
