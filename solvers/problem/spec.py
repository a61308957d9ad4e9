"""A problem without its functions: what solvers, results and checkpoints know of it."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from solvers.problem.boxes import Array
from solvers.problem.conditions import condition_of
from solvers.problem.constraints import EQUALITY_TOLERANCE, ConstraintLayout
from solvers.problem.domain import Domain, start_by_name
from solvers.problem.item_kinds import Permutation, Subset  # noqa: F401, they enter KINDS
from solvers.problem.json_arrays import from_json, to_json
from solvers.problem.names import Names
from solvers.problem.record import Problem, constraint_layout, read_maximize, signs_of
from solvers.problem.variables import KINDS, Variable
from solvers.settings import SettingError

_IMPLIED_KINDS = ("real", "integer", "choice")  # the format tells these apart without a name
_IDENTITY = (
    "bounds",
    "integrality",
    "constraints",
    "cheap_constraints",
    "maximize",
    "equalities",
    "cheap_equalities",
    "equality_tolerance",
)


@dataclass(frozen=True)
class ProblemSpec:
    domain: Domain
    layout: ConstraintLayout = ConstraintLayout()  # noqa: RUF009, it is frozen
    maximize: bool | tuple[bool, ...] = False
    name: str | None = None
    names: Names = Names()  # noqa: RUF009, it is frozen
    is_noisy: bool = False

    @classmethod
    def of(cls, problem: Problem) -> Self:
        facts = problem.maximize, problem.name, problem._names, problem.noisy
        return cls(problem.domain, constraint_layout(problem), *facts)

    @property
    def constraints(self) -> int:
        """The inequalities and the equalities."""
        return self.layout.count

    @property
    def fits_version_1(self) -> bool:
        """Whether the first version of our file formats can describe it."""
        kinds = (self.domain.variables or {}).values()
        is_new = any(one.when or "kind" in _described("", one) for one in kinds)
        return not (is_new or self.names or self.layout.equalities or self.is_noisy)

    def signs(self, objectives: int) -> Array:
        return signs_of(self.maximize, objectives) if objectives else np.ones(0)

    def describe(self) -> dict[str, Any]:
        domain, layout, flags = self.domain, self.layout, set(np.ravel(self.maximize).tolist())
        names = {key: list(value) for key, value in vars(self.names).items()}
        equalities = {
            "equalities": layout.equalities,
            "cheap_equalities": layout.h_is_cheap,
            "equality_tolerance": layout.tolerance,
        }
        return {
            "name": self.name,
            "bounds": to_json(np.array([domain.lower, domain.upper])),
            "start": to_json(np.array(domain.start)),
            "integrality": domain.integer.tolist(),
            "variables": domain.variables and _describe_variables(domain.variables),
            "constraints": layout.inequalities,
            "cheap_constraints": layout.g_is_cheap,
            "maximize": flags.pop() if len(flags) == 1 else np.ravel(self.maximize).tolist(),
            **({"names": names} if self.names else {}),
            **(equalities if layout.equalities else {}),
            **({"noisy": True} if self.is_noisy else {}),
        }

    @classmethod
    def from_description(cls, text: dict[str, Any]) -> Self:
        bounds, start = from_json(text["bounds"]), from_json(text["start"])
        if text["variables"]:
            variables = _read_variables(text["variables"], bounds, text["integrality"])
            domain = Domain(start=start_by_name(variables, start), variables=variables)
        else:
            box = tuple(bounds) if np.isfinite(bounds).any() else None
            domain = Domain(box, tuple(start), text["integrality"])
        layout = ConstraintLayout(
            int(text["constraints"]),
            bool(text["cheap_constraints"]),
            int(text.get("equalities", 0)),
            bool(text.get("cheap_equalities")),
            float(text.get("equality_tolerance", EQUALITY_TOLERANCE)),
        )
        names = Names(**{key: tuple(value) for key, value in text.get("names", {}).items()})
        maximize, is_noisy = read_maximize(text["maximize"]), bool(text.get("noisy"))
        return cls(domain, layout, maximize, text["name"], names, is_noisy)

    def tells_more_than(self, stored: "ProblemSpec") -> bool:
        """Whether the same problem's file lacks its names, fingerprints of options, or noise."""
        ours, theirs = (len(str(one.describe()["variables"])) for one in (self, stored))
        return (
            bool(self.names and not stored.names)
            or ours > theirs
            or self.is_noisy != stored.is_noisy
        )

    def difference(self, other: "ProblemSpec") -> str | None:
        """Name what makes the other one another problem. Where a search starts does not."""
        mine, theirs = self.describe(), other.describe()
        if not _same_variables(self.domain.variables or {}, other.domain.variables or {}):
            return "variables"
        if self.domain.conditions != other.domain.conditions:
            return "conditions"
        if self.names and other.names and self.names != other.names:
            return "names of objectives and constraints, or their order"
        keys = (*_IDENTITY, "name") if self.name and other.name else _IDENTITY
        return next(
            (key.replace("_", " ") for key in keys if mine.get(key) != theirs.get(key)), None
        )


def _same_variables(ours: dict[str, Variable], stored: dict[str, Variable]) -> bool:
    return list(ours) == list(stored) and all(ours[name].matches(stored[name]) for name in ours)


def _describe_variables(variables: dict[str, Variable]) -> list[dict[str, Any]]:
    return [
        _described(name, kind) | ({"when": {k: sorted(v) for k, v in when.items()}} if when else {})
        for name, kind in variables.items()
        for when in [condition_of(name, variables)]
    ]


def _described(name: str, variable: Variable) -> dict[str, Any]:
    kind = {} if variable.kind in _IMPLIED_KINDS else {"kind": variable.kind}
    return {"name": name, **kind, **variable.describe()}


def _read_variables(
    entries: list[dict[str, Any]], bounds: Array, integrality: list[bool]
) -> dict[str, Variable]:
    variables, column = dict[str, Any](), 0
    for entry in entries:
        implied = "choice" if "options" in entry else "integer" if integrality[column] else "real"
        if (kind := entry.get("kind", implied)) not in KINDS:
            raise SettingError(f"the file has a variable of the kind {kind!r}; upgrade coco-runner")
        lower, upper = bounds[:, column].tolist()
        variable = KINDS[kind].from_description({"lower": lower, "upper": upper} | entry)
        variables[entry["name"]], column = variable, column + len(variable.columns)
    for entry in (entry for entry in entries if "when" in entry):
        when = {k: [variables[k].options[i] for i in some] for k, some in entry["when"].items()}
        vars(variables[entry["name"]])["when"] = when
    return variables
