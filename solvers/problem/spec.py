"""A problem without its functions: what solvers, results and checkpoints know of it."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from solvers.problem.boxes import Array
from solvers.problem.domain import Domain, start_by_name
from solvers.problem.json_arrays import from_json, to_json
from solvers.problem.names import Names
from solvers.problem.record import Problem, count_constraints, read_maximize, signs_of
from solvers.problem.variables import KINDS, Variable
from solvers.settings import SettingError

_IMPLIED_KINDS = ("real", "integer", "choice")  # the format tells these apart without a name
_IDENTITY = ("bounds", "integrality", "constraints", "cheap_constraints", "maximize")


@dataclass(frozen=True)
class ProblemSpec:
    domain: Domain
    constraints: int = 0
    is_cheap: bool = False
    """Whether the constraints are a function of their own."""
    maximize: bool | tuple[bool, ...] = False
    name: str | None = None
    names: Names = Names()  # noqa: RUF009, it is frozen

    @classmethod
    def of(cls, problem: Problem) -> Self:
        count, is_cheap = count_constraints(problem), callable(problem.constraints)
        return cls(problem.domain, count, is_cheap, problem.maximize, problem.name, problem._names)

    @property
    def returned_constraints(self) -> int:
        """How many constraint values `f` itself returns."""
        return 0 if self.is_cheap else self.constraints

    def signs(self, objectives: int) -> Array:
        return signs_of(self.maximize, objectives) if objectives else np.ones(0)

    def describe(self) -> dict[str, Any]:
        domain, flags = self.domain, set(np.ravel(self.maximize).tolist())
        return {
            "name": self.name,
            "bounds": to_json(np.array([domain.lower, domain.upper])),
            "start": to_json(np.array(domain.start)),
            "integrality": domain.integer.tolist(),
            "variables": domain.variables and [_described(*v) for v in domain.variables.items()],
            "constraints": self.constraints,
            "cheap_constraints": self.is_cheap,
            "maximize": flags.pop() if len(flags) == 1 else np.ravel(self.maximize).tolist(),
            **({"names": {k: list(v) for k, v in vars(self.names).items()}} if self.names else {}),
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
        constraints = int(text["constraints"]), bool(text["cheap_constraints"])
        names = Names(**{key: tuple(value) for key, value in text.get("names", {}).items()})
        return cls(domain, *constraints, read_maximize(text["maximize"]), text["name"], names)

    def tells_more_than(self, stored: "ProblemSpec") -> bool:
        """Whether it has names, or fingerprints of options, that the same problem's file lacks."""
        ours, theirs = (len(str(one.describe()["variables"])) for one in (self, stored))
        return bool(self.names and not stored.names) or ours > theirs

    def difference(self, other: "ProblemSpec") -> str | None:
        """Name what makes the other one another problem. Where a search starts does not."""
        mine, theirs = self.describe(), other.describe()
        if not _same_variables(self.domain.variables or {}, other.domain.variables or {}):
            return "variables"
        if self.names and other.names and self.names != other.names:
            return "names of objectives and constraints, or their order"
        keys = (*_IDENTITY, "name") if self.name and other.name else _IDENTITY
        return next((key.replace("_", " ") for key in keys if mine[key] != theirs[key]), None)


def _same_variables(ours: dict[str, Variable], stored: dict[str, Variable]) -> bool:
    return list(ours) == list(stored) and all(ours[name].matches(stored[name]) for name in ours)


def _described(name: str, variable: Variable) -> dict[str, Any]:
    kind = {} if variable.kind in _IMPLIED_KINDS else {"kind": variable.kind}
    return {"name": name, **kind, **variable.describe()}


def _read_variables(
    entries: list[dict[str, Any]], bounds: Array, integrality: list[bool]
) -> dict[str, Variable]:
    variables, column = {}, 0
    for entry in entries:
        implied = "choice" if "options" in entry else "integer" if integrality[column] else "real"
        if (kind := entry.get("kind", implied)) not in KINDS:
            raise SettingError(f"the file has a variable of the kind {kind!r}; upgrade coco-runner")
        lower, upper = bounds[:, column].tolist()
        variable = KINDS[kind].from_description({"lower": lower, "upper": upper} | entry)
        variables[entry["name"]], column = variable, column + len(variable.columns)
    return variables
