"""Carries out a plan: whatever is not done yet is run, and stored the moment it ends."""

import errno
import time
from collections.abc import Sequence
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass
from pathlib import Path

from solvers.files.atomic import InUse

from .dispatch import Dispatcher, fitting
from .identity import differences
from .job import Job, JobOutcome
from .machine import WORKER_MEMORY, allow_open_files, environment, version_differences, with_code
from .plan import Execution, JobGroup, assign, keys_by_batch
from .progress import ProgressDisplay, data_size, say
from .store import Store

_FAILURES_SHOWN = 5
_PUBLISH_SECONDS = 60
_FILES_PER_FOLDER, _SPARE_FILES = 3, 200  # a lock, a lease and a journal stay open


@dataclass(frozen=True)
class Summary:
    folders: list[Path]
    ran: int
    """Jobs finished by this call."""
    skipped: int
    """Jobs that an earlier call had finished."""
    failures: list[Path]
    """One file for each job that failed, with its traceback."""


def execute(batches: Sequence[JobGroup], execution: Execution, noun: str = "problems") -> Summary:
    """Raises `Refused` before any work, or `OSError` if the disk or the cluster gives out."""
    stores = [Store(batch.folder) for batch in batches]
    assigned = assign(batches, execution)
    parts = list(zip(batches, stores, keys_by_batch(batches, assigned), strict=True))
    for batch, store, keys in parts:
        store.check_idle()
        batch.admit(store, keys)
    allow_open_files(_SPARE_FILES + _FILES_PER_FOLDER * len(batches))
    with ExitStack() as stack:
        dispatcher = stack.enter_context(closing(Dispatcher(execution.jobs, execution.scheduler)))
        for batch, store, keys in parts:
            stack.enter_context(store.locked())
            batch.admit(store, keys)
        for batch, store, keys in parts:
            _begin(batch, store, keys)
        todo = [(index, job) for index, job in assigned if job.key not in stores[index].done]
        skipped = len(assigned) - len(todo)
        try:
            if todo:
                _announce([job for _, job in todo], skipped, dispatcher, noun)
                _work(batches, stores, _each_kind_first(todo), dispatcher, execution.timeout, noun)
        except BaseException:
            with suppress(OSError):
                _publish(batches, stores)
            raise
        _publish(batches, stores)
    failures = [stores[i].failure_file(job.key) for i, job in todo if job.key not in stores[i].done]
    folders = [batch.folder for batch in batches]
    return Summary(folders, len(todo) - len(failures), skipped, sorted(failures))


def _begin(batch: JobGroup, store: Store, keys: list[str]) -> None:
    identity = batch.admit(store, keys)
    store.begin(identity, (job.key for job in batch.jobs), keys, batch.probes)
    if others := store.stored - store.done - {job.key for job in batch.jobs}:
        say(f"Note: {len(others)} runs in {store.folder} are not selected, and stay shorter.")
    if found := differences(identity, batch.identity):
        say(f"Note: {store.folder} is finished, by an earlier version of the solver: {found}.")
    elif store.done and store.environments and not store.done >= set(keys):
        ours = with_code(environment(), batch.jobs[0].code_versions())
        if found := version_differences(store.environments[0]["versions"], ours["versions"]):
            say(f"Warning: {store.folder} was begun with other versions: we have {found}.")


def _announce(jobs: list[Job], skipped: int, dispatcher: Dispatcher, noun: str) -> None:
    slots, memory = min(dispatcher.slots, len(jobs)), dispatcher.memory
    count = fitting(slots, jobs, memory)
    where = "the cluster" if dispatcher.is_remote else f"{count} worker{'s' * (count > 1)}"
    amount = f"{len(jobs)} {noun if len(jobs) > 1 else noun.removesuffix('s')}"
    say(f"Running {amount} on {where}" + (f" ({skipped} done before)" * bool(skipped)))
    largest = WORKER_MEMORY + max(job.memory for job in jobs)
    if largest * slots > memory and not dispatcher.is_remote:
        effect = "may not fit" if largest > memory else "run fewer at a time"
        say(
            f"The largest {noun} {effect}: each takes up to {data_size(largest)}, "
            f"and {data_size(memory)} are free."
        )


def _each_kind_first(todo: list[tuple[int, Job]]) -> list[tuple[int, Job]]:
    """So our solvers compile side by side, where else all workers would wait for one of them."""
    firsts = {
        job.kind: k for k, (_, job) in reversed(list(enumerate(todo))) if not job.isolation_key
    }
    chosen = set(firsts.values())
    return [todo[k] for k in sorted(range(len(todo)), key=lambda k: k not in chosen)]


def _work(
    batches: Sequence[JobGroup],
    stores: list[Store],
    todo: list[tuple[int, Job]],
    dispatcher: Dispatcher,
    timeout: float | None,
    noun: str,
) -> None:
    costs = [0.0] * len(batches)
    for index, job in todo:
        costs[index] += job.seconds
    failures, publish_at = 0, time.monotonic() + _PUBLISH_SECONDS
    warned: set[str] = set()
    jobs = [job for _, job in todo]
    with (
        closing(ProgressDisplay(costs, len(todo), noun)) as progress,
        closing(dispatcher.run(jobs, timeout, progress.set_workers)) as outcomes,
    ):
        for position, outcome in outcomes:
            index, job = todo[position]
            store, failed = stores[index], outcome.result is None
            if outcome.disk_full and not dispatcher.is_remote:
                raise OSError(errno.ENOSPC, "No space left for temporary files (see TMPDIR)")
            if not failed:
                _record_environment(store, job, outcome, warned)
            store.record(job.key, outcome)
            failures += failed
            if failed and failures <= _FAILURES_SHOWN:
                say(f"{store.folder.name} failed on {job.key}: {last_line(outcome.failure)}")
            progress.advance(index, job.seconds, outcome.seconds, failed)
            if (now := time.monotonic()) > publish_at:
                with suppress(InUse):  # the next time will do
                    _publish(batches, stores)
                # However large the folder grows, this stays a hundredth of the run.
                publish_at = now + max(_PUBLISH_SECONDS, 100 * (time.monotonic() - now))


def _record_environment(store: Store, job: Job, outcome: JobOutcome, warned: set[str]) -> None:
    """A worker may differ from us: it is on another machine, or began after an upgrade."""
    theirs = with_code(outcome.environment or environment(), outcome.code_versions)
    if theirs in store.environments:
        return
    with suppress(InUse):  # it is in the manifest that the next publication writes
        store.add_environment(theirs)
    ours = with_code(environment(), job.code_versions())
    found = version_differences(ours["versions"], theirs["versions"])
    if found and found not in warned:
        warned.add(found)
        say(f"Warning: versions differ, and so may results: a worker has {found}.")


def _publish(batches: Sequence[JobGroup], stores: list[Store]) -> None:
    for batch, store in zip(batches, stores, strict=True):
        if batch.publish:
            batch.publish(store)


def last_line(failure: str) -> str:
    return (failure.strip().splitlines() or [""])[-1][:300]
