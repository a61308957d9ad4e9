"""Jobs go through joblib, on any of its backends, and are supervised on each."""

import os
import time
import zlib
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import joblib
import psutil
import pytest
from joblib.parallel import ParallelBackendBase

import coco_runner
from coco_runner.engine import task
from coco_runner.engine.dispatch import Dispatcher
from coco_runner.engine.job import Job
from coco_runner.engine.machine import WORKER_MEMORY

SELECTION = {"functions": "1-3", "dimensions": 2, "instances": 1, "budget": 10}
TROUBLE = """
import concurrent.futures, os, time

def square(x):
    return x * x

def solve(problem, rng, trouble):
    if trouble == "crash":
        os._exit(3)
    if trouble == "hang":
        time.sleep(600)
    with concurrent.futures.ProcessPoolExecutor(1) as pool:
        assert list(pool.map(square, [3])) == [9]
    problem(rng.uniform(-5, 5, (99, 2)))
"""


class Lists(ParallelBackendBase):
    """The least that a backend can be: it cannot hand out results one by one."""

    def __init__(self):
        super().__init__()
        self.submitted, self._threads = 0, ThreadPoolExecutor(4)

    def effective_n_jobs(self, n_jobs):
        return 2 if n_jobs < 0 else n_jobs

    def submit(self, batch, callback=None):
        self.submitted += 1
        future = self._threads.submit(batch)
        future.add_done_callback(callback)
        return future

    def retrieve_result(self, future, timeout=None):
        return future.result()


class Streams(Lists):
    supports_retrieve_callback = True

    def effective_n_jobs(self, n_jobs):
        self._threads = ThreadPoolExecutor(size := super().effective_n_jobs(n_jobs))
        return size

    def retrieve_result_callback(self, future):
        return future.result()


@pytest.fixture
def backend(request):
    """Chooses the backend of that name for the test."""
    with ExitStack() as stack:
        chosen = {"lists": Lists, "streams": Streams}.get(request.param, lambda: request.param)()
        if chosen == "dask":
            distributed = pytest.importorskip("distributed")
            options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
            cluster = stack.enter_context(distributed.LocalCluster(n_workers=1, **options))
            stack.enter_context(distributed.Client(cluster))
        stack.enter_context(joblib.parallel_config(backend=chosen))
        yield chosen


def on(*names):
    return pytest.mark.parametrize("backend", names, indirect=True)


@pytest.mark.slow
@on("threading", "loky", "multiprocessing", "dask", "lists", "streams")
def test_each_backend_gives_the_same_files_and_keeps_faults_apart(backend, write, data_files):
    with joblib.parallel_config(backend="sequential"):
        coco_runner.run("random-search", output="alone", **SELECTION)
    assert coco_runner.run("random-search", jobs=2, **SELECTION).ran == 3
    assert data_files("results") == data_files("alone")
    assert getattr(backend, "submitted", 3) == 3

    write("trouble.py", TROUBLE)
    one = SELECTION | {"functions": 1, "jobs": 2}
    solvers = [f"trouble.py:solve,trouble={name},label={name}" for name in ("crash", "pool")]
    summary = coco_runner.run(*solvers, **one)
    assert summary.ran == 1 and "exited with status 3" in summary.failures[0].read_text()
    (failure,) = coco_runner.run("trouble.py:solve,trouble=hang", timeout=0.5, **one).failures
    assert "time limit of 0.5 s" in failure.read_text()


@pytest.mark.slow
@on("streams")
def test_the_commands_run_and_reproduce_use_the_chosen_backend(backend, cli):
    cli("run random-search --functions 1-3 --dimensions 2 --instances 1 --budget 5")
    assert backend.submitted == 3
    assert "belong to other shards" in cli("reproduce laumanns2001 --shard 1/999")
    assert backend.submitted > 3


def ancestors():
    class Ancestors(Job):
        def run(self):
            return " ".join(str(one.pid) for one in psutil.Process().parents()).encode()

    return Ancestors()


def results(dispatcher, jobs):
    outcomes = dict(dispatcher.run(jobs, None, print))
    assert [outcome.failure for outcome in outcomes.values()] == [""] * len(jobs)
    return [zlib.decompress(outcomes[index].result).decode() for index in range(len(jobs))]


@pytest.mark.slow
@on("dask")
def test_a_dask_cluster_of_one_thread_runs_the_jobs_itself(backend):
    from distributed import get_client

    (worker,) = get_client().run(os.getpid).values()
    (found,) = results(Dispatcher(None), [ancestors()])
    assert str(worker) in found.split()


def test_the_number_of_workers_is_joblibs_unless_it_is_given():
    assert Dispatcher(None).slots == joblib.cpu_count()
    with joblib.parallel_config(n_jobs=5):
        assert (Dispatcher(None).slots, Dispatcher(3).slots) == (5, 3)


@pytest.mark.slow
@on("loky")
def test_lokys_old_processes_start_workers_with_todays_folder_and_environment(backend, monkeypatch):
    class Surroundings(Job):
        def run(self):
            return f"{Path.cwd().name} {os.environ.get('CASE')}".encode()

    for name in "ab":
        Path(name).mkdir()
        monkeypatch.chdir(name)
        monkeypatch.setenv("CASE", name)
        assert results(Dispatcher(2), [Surroundings()]) == [f"{name} {name}"]


@pytest.mark.slow
@on("threading", "loky", "lists", "streams")
def test_jobs_run_together_only_if_memory_allows_and_on_one_thread(backend, folder):
    @dataclass
    class Probe(Job):
        memory: int

        def run(self):
            import threadpoolctl

            assert {pool["num_threads"] for pool in threadpoolctl.threadpool_info()} <= {1}
            if self.memory:
                (folder / "large").touch(exist_ok=False)
                time.sleep(0.4)
                (folder / "large").unlink()
            return b""

    dispatcher = Dispatcher(2, memory=2 * WORKER_MEMORY + 100)
    assert len(results(dispatcher, [Probe(60)] * 4 + [Probe(0)])) == 5


def test_jobs_that_fit_run_at_the_same_time(folder):
    @dataclass
    class Meeting(Job):
        memory: int

        def run(self):
            (folder / f"{self.memory}.here").touch()
            deadline = time.monotonic() + 60
            while len(list(folder.glob("*.here"))) < 2:
                assert time.monotonic() < deadline
                time.sleep(0.01)
            return b""

    dispatcher = Dispatcher(2, memory=2 * WORKER_MEMORY + 100)
    assert len(results(dispatcher, [Meeting(60), Meeting(60), Meeting(40)])) == 3


def hoarder(size):
    class Hoarder(Job):
        def run(self):
            os.hoard = b"x" * size
            return str(os.getpid()).encode()

    return Hoarder()


def test_a_worker_that_keeps_memory_is_replaced_and_none_outlives_the_run(monkeypatch):
    monkeypatch.setattr("coco_runner.engine.worker._MOST_GROWTH", 20 * 2**20)
    first, second, third = results(Dispatcher(1), [hoarder(0), hoarder(40 * 2**20), hoarder(0)])
    assert first == second != third
    assert not psutil.pid_exists(int(third))


def test_an_idle_worker_ends_where_nobody_says_that_the_run_is_over(monkeypatch, wait_until):
    monkeypatch.setattr(task, "_IDLE_SECONDS", 0.01)
    monkeypatch.setattr("coco_runner.engine.dispatch.end_run", lambda run_id: None)
    (worker,) = results(Dispatcher(1), [hoarder(0)])
    wait_until(lambda: not psutil.pid_exists(int(worker)))


@pytest.mark.slow
@on("loky")
def test_a_dead_process_of_the_backend_ends_the_run_plainly(backend, cli, write):
    write(
        "ruthless.py",
        f"""
        import psutil
        def solve(problem, rng):
            line = [one.pid for one in psutil.Process().parents()]
            psutil.Process(line[line.index({os.getpid()}) - 1]).kill()
        """,
    )
    output = cli(
        "run ruthless.py:solve --functions 1 --dimensions 2 --instances 1 --jobs 2", status=1
    )
    assert "backend died" in output and "the same command resumes" in output
