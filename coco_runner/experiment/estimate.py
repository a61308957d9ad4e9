"""What a study will take, without running or writing anything."""

from joblib import cpu_count

from ..engine.dispatch import fitting
from ..engine.machine import WORKER_MEMORY, available_memory
from ..engine.plan import assign
from ..engine.progress import data_size, duration
from ..engine.store import Store
from .job import USERS_SOLVER_SECONDS, RunJob
from .study import Study


def estimate(study: Study) -> list[str]:
    """Lines for the user. Refuses what `execute` would refuse."""
    left: list[list[RunJob]] = [[] for _ in study.batches]
    stores = [Store(batch.folder) for batch in study.batches]
    longer = [
        store.identity.get("budget") != batch.identity["budget"]
        for batch, store in zip(study.batches, stores, strict=True)
    ]
    assigned = assign(study.batches, study.execution)
    for index, job in assigned:
        if isinstance(job, RunJob) and (job.key not in stores[index].done or longer[index]):
            left[index].append(job)
    lines, seconds, guessed, temporary = [], [0.0], False, 0
    for batch, store, jobs, anew in zip(study.batches, stores, left, longer, strict=True):
        batch.admit(store, [job.key for job in jobs])
        # Problems that are done show how far off the cost model is for this solver.
        runs = [job for job in batch.jobs if isinstance(job, RunJob)]
        done = [job for job in runs if not anew and job.key in store.done]
        modelled = sum(job.expected_seconds for job in done)
        scale = sum(store.seconds(job.key) for job in done) / modelled if done else 1
        guessed |= not done and bool(batch.jobs[0].isolation_key)
        seconds += [scale * job.expected_seconds for job in jobs]
        for job in {job.problem.dimension: job for job in jobs}.values():
            own = job.config.temporary_disk(job.problem.dimension, job.evaluations)
            temporary = max(temporary, own)
        lines.append(f"  {batch.folder}: {len(jobs)} problems")
    todo = [job for jobs in left for job in jobs]
    memory = available_memory()
    workers = fitting(min(study.execution.jobs or cpu_count(), len(todo)), todo, memory)
    needs = sorted((WORKER_MEMORY + job.memory for job in todo), reverse=True) or [0]
    crowded = sum(
        (WORKER_MEMORY + job.memory) / memory * cost
        for job, cost in zip(todo, seconds[1:], strict=True)
    )
    wall = max(sum(seconds) / min(workers, cpu_count()), min(crowded, sum(seconds)), *seconds)
    disk = sum(job.disk for job in todo)
    evaluations = sum(job.evaluations for job in todo)
    return [
        f"{len(todo)} problems to run ({len(assigned) - len(todo)} done before), "
        f"{evaluations:.3g} evaluations",
        *lines,
        f"Estimated time:   {duration(sum(seconds))} of CPU, "
        f"{duration(wall)} here on {workers} worker{'s' * (workers > 1)}"
        + f" (guessing {USERS_SOLVER_SECONDS * 1e6:g} µs an evaluation for your code)"
        * guessed,
        f"Estimated memory: up to {data_size(needs[0])} a worker, of {data_size(memory)} free",
        f"Estimated disk:   {data_size(disk)} of results"
        + f", and up to {data_size(temporary)} a worker in TMPDIR" * bool(temporary),
    ]
