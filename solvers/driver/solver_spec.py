"""Which solver a run uses, with which settings, budget and seed."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from solvers.core.ask_tell import AskTell
from solvers.core.user_solver import is_ask_tell
from solvers.driver.build import build_solver, check_solver
from solvers.problem.boxes import Array
from solvers.problem.spec import ProblemSpec
from solvers.registry import solver_class
from solvers.settings import SettingError, parse_spec

DEFAULT = "ap-mo-cma-es"
_FOR_MORE = "mo-cma-es"  # settings without a solver are its own from three objectives on


@dataclass(frozen=True)
class SolverSpec:
    solver: type | None
    settings: dict[str, Any]
    budget: int | None
    seed: int
    nadir: Array | None
    spent: int = 0
    """The evaluations of the budget that came before this solver."""

    @property
    def is_settled(self) -> bool:
        """Whether the solver is the same for any number of objectives that the settings allow."""
        return self.solver is not None or not self._suit(DEFAULT)

    @property
    def is_default(self) -> bool:
        return self.solver is None or getattr(self.solver, "name", None) == DEFAULT

    def choose(self, objectives: int | None) -> type:
        if self.solver is not None:
            return self.solver
        if objectives is None:
            is_for_more = not self._suit(DEFAULT) and self._suit(_FOR_MORE)
        else:
            is_for_more = objectives > 2 and bool(self.settings) and self._suit(_FOR_MORE)
        return solver_class(_FOR_MORE if is_for_more else DEFAULT)

    def check(self, objectives: int | None) -> None:
        try:
            check_solver(self.choose(objectives), self.settings, objectives)
        except SettingError as error:
            if self.solver is None and self.settings and self._suit(_FOR_MORE):
                raise SettingError(f"{error}. For {_FOR_MORE}'s, give solver=") from None
            raise

    def build(self, spec: ProblemSpec, objectives: int | None, seed_offset: int) -> AskTell:
        m = objectives or 2
        nadir = None if self.nadir is None else partial(np.copy, self.nadir * spec.signs(m))
        task = {"budget": self.budget, "seed": self.seed + seed_offset, "nadir": nadir}
        solver, domain = self.choose(objectives), spec.domain
        return build_solver(
            solver,
            self.settings,
            domain,
            spec.layout,
            spec.is_noisy,
            self.spent,
            objectives=m,
            **task,
        )

    def _suit(self, name: str) -> bool:
        try:
            solver_class(name).resolve_settings(self.settings)
        except SettingError:
            return False
        return True


def read_solver(solver: object, settings: Any) -> tuple[type | None, dict[str, Any]]:
    if settings is not None and not isinstance(settings, Mapping):
        raise SettingError(f"settings must be a dict, not {settings!r}")
    given = dict(settings or {})
    if isinstance(solver, str):
        name, written = parse_spec(solver)
        written.pop("label", None)  # it names a benchmark's folder, and means nothing here
        if twice := written.keys() & given.keys():
            raise SettingError(f"'{min(twice)}' is set both in solver= and in settings=")
        return solver_class(name), written | given
    if solver is None or (isinstance(solver, type) and is_ask_tell(solver)):
        return solver, given
    raise SettingError(
        f"solver must be a name like 'nsga-ii,mu=50', or a class with ask and tell, not {solver!r}"
    )
