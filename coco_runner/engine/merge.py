"""Joins the stores of one experiment's shards."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from itertools import combinations
from pathlib import Path
from typing import Any

from .folder_names import folder_name
from .identity import CODE, changed_probes, differences, probe_names
from .job import JobOutcome, Refused
from .machine import version_differences
from .progress import say
from .store import Store, find_stores


def merge(
    folders: Sequence[Path],
    output: Path,
    publish: Callable[[Store], None],
    comparable_result: Callable[[Store, str], bytes],
) -> list[Store]:
    """Copy every result into `output`, which may hold some already. The inputs are only read.

    Two results of one job must agree in their `comparable_result`.
    """
    parts: defaultdict[Path, list[Store]] = defaultdict(list)
    for folder in folders:
        for name, store in _named(folder):
            parts[output / name].append(store)
    targets = [Store(folder) for folder in parts]
    for target in targets:
        _check(target, parts[target.folder], comparable_result)
    with ExitStack() as stack:
        for target in targets:
            stack.enter_context(target.locked())
            target.check(parts[target.folder][0].identity)
        for target in targets:
            _copy(target, parts[target.folder])
            publish(target)
    return targets


def _named(folder: Path) -> list[tuple[Path, Store]]:
    """The stores in `folder`, each with its path below the output."""
    stores = find_stores(folder)
    if stores[0].folder == folder:
        label = stores[0].identity.get("label", folder.resolve().name)
        return [(Path(folder_name(label)), stores[0])]
    paths = [store.folder.relative_to(folder).parts for store in stores]
    # The folder may hold the shards' outputs side by side: then one experiment occurs twice.
    seen: defaultdict[tuple[str, ...], list[Store]] = defaultdict(list)
    for path, store in zip(paths, stores, strict=True):
        seen[path[1:]].append(store)
    twice = any(
        not differences(a.identity, b.identity, CODE)
        for alike in seen.values()
        for a, b in combinations(alike, 2)
    )
    skip = int(twice and min(map(len, paths)) > 1)
    return [(Path(*path[skip:]), store) for path, store in zip(paths, stores, strict=True)]


def listing(keys: Iterable[str], limit: int = 20) -> str:
    names = sorted(keys)
    more = f" and {len(names) - limit} more" if len(names) > limit else ""
    return ", ".join(names[:limit]) + more


def _check(
    target: Store, parts: list[Store], comparable_result: Callable[[Store, str], bytes]
) -> None:
    first = parts[0]
    for part in parts[1:]:
        if found := differences(first.identity, part.identity):
            raise Refused(f"{first.folder} and {part.folder} are different experiments: {found}")
    probes: dict[str, Any] = {}
    for part in (target, *parts):
        if changed := changed_probes(part.manifest, probes):
            raise Refused(
                f"{part.folder} is a different experiment from the others: "
                f"{probe_names(changed)} gave other values at the probe points"
            )
        probes = part.manifest.get("probes", {}) | probes
    target.check_idle()
    target.check(first.identity)
    owners: dict[str, Store] = {}
    for part in (target, *parts):
        conflicts = [
            key
            for key in part.done
            if (owner := owners.setdefault(key, part)) is not part
            and comparable_result(owner, key) != comparable_result(part, key)
        ]
        if conflicts:
            raise Refused(
                f"{owners[conflicts[0]].folder} and {part.folder} hold conflicting results for "
                f"{listing(conflicts)}. Does the solver draw random numbers of its own?"
            )


def _copy(target: Store, parts: list[Store]) -> None:
    planned = set().union(*(part.planned for part in parts))
    probes = {k: entry for part in parts for k, entry in part.manifest.get("probes", {}).items()}
    target.begin(parts[0].identity, planned, planned, probes)
    for part in parts:
        for environment in part.environments:
            target.add_environment(environment)
            if found := version_differences(target.manifest["versions"], environment["versions"]):
                say(f"Warning: versions differ, and so may results: {part.folder} has {found}.")
        known = target.manifest.get("replaced", [])
        if new := [entry for entry in part.manifest.get("replaced", ()) if entry not in known]:
            target.update_manifest(replaced=known + new)
        for key in sorted((part.done | part.failed) - target.done):
            # Of equal results, the longest has the most of what is optional, such as a front.
            holders = [one for one in parts if key in one.done] or [part]
            target.record(key, max((one.outcome(key) for one in holders), key=_size))


def _size(outcome: JobOutcome) -> int:
    return len(outcome.result or b"")
