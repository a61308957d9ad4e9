"""A whole study, checked and turned into a plan."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..adapter.depends import Dependency
from ..adapter.shipped import edited_files
from ..adapter.solver_config import SolverConfig
from ..engine.job import Refused
from ..engine.plan import Execution, JobGroup
from ..suites.catalogue import ProblemId
from .config import EXECUTION_KEYS, read_config
from .folder import publish
from .job import RunJob
from .part import Part
from .placement import Placement
from .solver_configs import SolverRequest, solver_configs


@dataclass(frozen=True)
class Study:
    batches: list[JobGroup]
    jobs: list[RunJob]
    execution: Execution
    output: Path
    notes: list[str]
    """What a user should know before reading the results."""


def plan_study(
    requests: Sequence[SolverRequest],
    options: Mapping[str, Any],
    config: Path | None = None,
    accept_edit: bool = False,
    extend: bool = False,
) -> Study:
    """`options` that are not None override the file `config`, and `requests` its solvers."""
    given = {key: value for key, value in options.items() if value is not None}
    shared: dict[str, Any] = {}
    suites: list[dict[str, Any]] = [{}]
    if config is not None:
        shared, suites, listed = read_config(config)
        requests = requests or listed
    common: dict[str, Any] = {"output": "results", "depends": ()} | shared | given
    execution = Execution(**{key: common.get(key) for key in EXECUTION_KEYS})
    output = read_output(common["output"])
    several = len(suites) > 1
    if "suite" in given:
        suites = [suite for suite in suites if suite.get("suite") == given["suite"]] or [{}]
    folder = config.parent if config and "suite" in suites[0] else Path()
    parts = [Part.read(shared | suite | given, folder) for suite in suites]
    for name, uses in Counter(part.folder_name.casefold() for part in parts).items():
        if uses > 1:
            raise Refused(f"the suite {name} stands twice")
    depends = [Dependency.read(path) for path in _listed(common["depends"])]
    configs = solver_configs(requests, depends)
    if depends and all(c.is_shipped for c in configs) and not any(part.code for part in parts):
        raise Refused("depends names files of your own solver or suite, and this run has none")
    placed, notes = [], _edit_warnings(configs)
    for part in parts:
        nested = output / part.folder_name
        placement = (
            Placement(nested, output, extend) if several else Placement(output, nested, extend)
        )
        identities = [(solver, part.identity(solver)) for solver in configs]
        placed += [(*found, part) for found in placement.place(identities)]
        notes += placement.notes
    batches, jobs = [], []
    for wanted in configs:
        for solver, folder, identity, part in placed:
            if solver is wanted:
                ours = part.jobs(solver)
                batches.append(JobGroup(folder, identity, ours, publish, accept_edit, extend))
                jobs += ours
    return Study(batches, jobs, execution, output, [*notes, *_reference_note(parts)])


def _listed(paths: object) -> list[object]:
    return list(paths) if isinstance(paths, list | tuple) else [paths]


def _edit_warnings(configs: Sequence[SolverConfig]) -> list[str]:
    names = dict.fromkeys(config.solver.name for config in configs if config.is_shipped)
    return [
        f"Warning: {name} is not as it was shipped: {', '.join(files)} edited. "
        "The manifest records that."
        for name in names
        if (files := edited_files(name))
    ]


def _reference_note(parts: Sequence[Part]) -> list[str]:
    problems = [p for part in parts for p in part.problems if isinstance(p, ProblemId)]
    if not (lacking := sum(not problem.has_reference for problem in problems)):
        return []
    return [
        f"Note: COCO has no reference hypervolume for {lacking} of the {len(problems)} "
        "problems, only the placeholder 1.0. Their targets mean little, so the report "
        "compares hypervolumes directly."
    ]


def read_output(given: object) -> Path:
    if not isinstance(given, str | Path) or not str(given) or "\0" in str(given):
        raise Refused(f"output must be a folder's path, not {given!r}")
    output = Path(given).expanduser()
    if output.exists() and not output.is_dir():
        raise Refused(f"the output {output} is a file, not a folder")
    return output
