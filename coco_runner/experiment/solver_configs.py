"""From the solvers that a user names, to configurations with checked settings and labels."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from solvers.settings import parse_spec

from ..adapter.depends import Dependency
from ..adapter.inspection import inspect_all
from ..adapter.locate import CodeReference, locate
from ..adapter.settings import recordable
from ..adapter.solver_config import SolverConfig
from ..engine.folder_names import folder_name
from ..engine.job import Refused
from .labels import appended, fill_in
from .limits import check_nesting, check_solvers


@dataclass(frozen=True)
class SolverRequest:
    """One solver as the user gave it."""

    solver: object
    """Text like 'nsga-ii,mu=50', or a class or function."""
    settings: dict[str, Any] = field(default_factory=dict)
    """Further settings, which may include `label`."""
    swept: Sequence[str] = ()
    """The settings that set it apart from the others of its sweep."""
    folder: Path = Path()


def solver_configs(
    requests: Sequence[SolverRequest], depends: Sequence[Dependency] = ()
) -> list[SolverConfig]:
    if not requests:
        raise Refused("name at least one solver; `coco-runner solvers` lists them")
    check_solvers(len(requests))
    locate_once = cache(locate)
    parsed = [_parse(request, locate_once) for request in requests]
    spelt = [recordable(given) for _, given, _ in parsed]
    checked = inspect_all([(solver, given) for solver, given, _ in parsed])
    unlabelled = defaultdict(list)
    for (solver, _, label), given in zip(parsed, spelt, strict=True):
        if not label:
            unlabelled[solver.label].append(given)
    varying = {name: _varying(settings) for name, settings in unlabelled.items()}
    found = []
    for request, (solver, _, label), given, facts in zip(
        requests, parsed, spelt, checked, strict=True
    ):
        base, telling = solver.label if label is None else label, list(request.swept)
        if label is None:
            telling += varying[solver.label] & given.keys()
        family = fill_in(base, given)
        name = appended(family, given, (key for key in telling if f"{{{key}}}" not in base))
        is_chosen = label == name
        found.append(
            SolverConfig(
                solver,
                facts.settings,
                name,
                tuple(depends),
                facts.defaults,
                facts.is_biobjective,
                None if is_chosen else family,
            )
        )
    # Some file systems ignore case.
    folders = [folder_name(config.label).casefold() for config in found]
    for folder, count in Counter(folders).items():
        if count > 1:
            label = found[folders.index(folder)].label.casefold()
            raise Refused(
                f"{count} solvers have the label '{label}'; give each a label= of its own"
            )
    return found


def _varying(settings: list[dict[str, Any]]) -> set[str]:
    """The keys in which not all agree."""
    first = settings[0]
    return {
        k for other in settings for k in first | other if first.get(k, ...) != other.get(k, ...)
    }


def _parse(
    request: SolverRequest, locate_once: Callable[[Any, Path], CodeReference]
) -> tuple[CodeReference, dict[str, Any], str | None]:
    solver = request.solver
    settings: dict[str, Any] = {}
    if isinstance(solver, str):
        # A comma in the path of a solver's file starts no setting.
        path, suffix, rest = solver.rpartition(".py:")
        solver, settings = parse_spec(rest)
        solver = path + suffix + solver
    if twice := settings.keys() & request.settings.keys():
        raise Refused(f"'{min(twice)}' is set twice for {solver}")
    settings |= request.settings
    check_nesting(settings)
    label = settings.pop("label", None)
    code = (locate_once if isinstance(solver, str) else locate)(solver, request.folder)
    return code, settings, None if label is None else str(label)
