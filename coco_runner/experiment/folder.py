"""Writes a folder's files from the stored records: the same bytes, in whatever order they came."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..engine.store import Store
from ..suites.catalogue import ProblemId
from ..suites.record import CocoRecord, TraceRecord, without_front
from ..suites.selection import spell
from .coco_files import CocoFiles
from .keys import RunKey
from .npz_files import fronts_file, traces_file

COCO, PROBLEMS = "coco", "problems"
"""The kinds of folder."""


def publish(store: Store) -> None:
    if store.manifest.get("kind") in (COCO, PROBLEMS):
        outdated = {f"fronts/{RunKey.read(key).group}.npz" for key in store.stored}
        for name, content in _files(store):
            store.write(name, content)
            outdated.discard(name)
        for name in outdated if store.is_extended else ():  # the longer runs kept no fronts
            (store.folder / name).unlink(missing_ok=True)


def unpublished(folder: Path, archives: bool = False) -> dict[str, bytes]:
    """A solver's files as they will be once its run publishes, or nothing if they are up to date.

    It only reads, so it suits a folder that is being written, and one that may not be.
    """
    store = Store(folder)
    if store.manifest.get("kind") not in (COCO, PROBLEMS) or not store.stored:
        return {}
    published, counts = store.manifest.get("results", {}), _counts(store)
    if all(published.get(name, 0) == counts[name] for name in counts) and not store.is_busy():
        return {}
    return dict(_files(store, archives))


def comparable_result(store: Store, key: str) -> bytes:
    result = store.result(key)
    return without_front(result) if store.manifest.get("kind") in (COCO, PROBLEMS) else result


def _counts(store: Store) -> dict[str, int]:
    return {
        "planned": len(store.planned),
        "done": len(store.stored),
        "shorter": len(store.stored) - len(store.done),
    }


def _files(store: Store, archives: bool = True) -> Iterator[tuple[str, bytes]]:
    """Each file's path in the folder and its content, in an order that is safe to write in."""
    coco = CocoFiles(store.manifest) if store.manifest["kind"] == COCO else None
    groups: defaultdict[str, list[RunKey]] = defaultdict(list)
    for key in sorted(map(RunKey.read, store.stored), key=RunKey.order):
        groups[key.group].append(key)
    used_nadir, ignored_constraints = False, 0
    for group, keys in groups.items():
        runs: list[tuple[RunKey, Any]] = []
        for key in keys:
            record = (CocoRecord if coco else TraceRecord).from_bytes(store.result(str(key)))
            if isinstance(record, CocoRecord):  # one at a time, since archives can be huge
                texts, record.archives = record.archives, {}
                yield from CocoFiles.archives(key, texts if archives else {})
            runs.append((key, record))
            used_nadir |= record.used_nadir
            ignored_constraints += record.ignored_constraints
        yield from coco.data(runs) if coco else [(f"traces/{group}.npz", traces_file(runs))]
        function = keys[0].number if coco else runs[0][1].function
        if fronts := [(key, record.front) for key, record in runs if record.front is not None]:
            yield f"fronts/{group}.npz", fronts_file(function, fronts)
    # Late, so that an .info file never lists a run whose data is not there yet.
    yield from coco.indexes() if coco else ()
    results = _results(store) | {"used_nadir": used_nadir}
    if ignored_constraints:
        results["ignored_constraints"] = ignored_constraints
    yield "manifest.json", store.revise_manifest(results=results)


def _results(store: Store) -> dict[str, Any]:
    planned = list(map(RunKey.read, store.planned))
    results: dict[str, Any] = _counts(store) | {"failed": len(store.failed)}
    if not results["shorter"]:
        del results["shorter"]
    if (repeats := max((key.repeat for key in planned), default=1)) > 1:
        results["repeats"] = repeats
    if store.manifest["kind"] != COCO:
        return results
    suite = store.manifest["suite"]
    problems = (
        ProblemId(suite, k.number, k.dimension, k.instance) for k in map(RunKey.read, store.stored)
    )
    return {
        "functions": spell(key.number for key in planned),
        "dimensions": spell(key.dimension for key in planned),
        "instances": spell(key.instance for key in planned),
        **results,
        "without_reference": sum(not problem.has_reference for problem in problems),
    }
