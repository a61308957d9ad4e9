"""What happens on a Dask worker: each of its threads supervises one worker process."""

import dataclasses
import multiprocessing
import threading

from .job import Outcome
from .machine import environment
from .worker import Worker

_workers: dict[tuple[str, int], Worker] = {}


def run(session: str, job: bytes, kind: str, timeout: float | None) -> Outcome:
    # Dask's nanny marks its workers as daemons, which may have no children. Ours end with it.
    multiprocessing.current_process().daemon = False
    worker = _workers.setdefault((session, threading.get_ident()), Worker())
    outcome = worker.run_pickled(job, kind, timeout)
    return dataclasses.replace(outcome, environment=environment())


def end(session: str) -> None:
    for key in [key for key in list(_workers) if key[0] == session]:
        _workers.pop(key).close()
