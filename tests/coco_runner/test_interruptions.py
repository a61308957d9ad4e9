import os
import random
import signal
import sys
import time
from functools import partial
from pathlib import Path

import pytest

from coco_runner.engine.journal import Journal
from coco_runner.engine.store import Store

RUN = "run walker.py:solve,pause=0.01 --dimensions 2,3 --instances 1-2 --budget 10"
RESULT = Path("results/walker")


def done():
    return set(Store(RESULT).done)


@pytest.mark.slow
def test_a_run_killed_at_random_moments_gives_the_same_files(
    cli, spawn, kill_with_children, result_files, wait_until, thirty_runs
):
    is_own = "--suite" in thirty_runs
    run = f"run walker.py:solve,pause=0.01 {thirty_runs} --repeats 110" if is_own else RUN
    if sys.platform != "linux":  # where a user's solver takes a new process for each problem
        run = run.replace("walker.py:solve,pause=0.01", "random-search,label=walker")
        run += f" --budget {200 if is_own else 5000}"
    cli(f"{run} --output whole")
    rng, finished = random.Random(6), set()
    for kill in range(4 if is_own else 9):
        process = spawn(f"coco-runner {run} --jobs {1 + (kill % 4 == 0)}")
        if kill % 3 == 0:
            time.sleep(rng.uniform(0, 0.6))  # during start-up, or soon after
        else:
            wait_until(lambda: done() > finished or process.poll() is not None)  # noqa: B023
            time.sleep(rng.uniform(0, 0.08))
        assert process.poll() is None, process.communicate()[0]
        before = done()
        (kill_with_children if kill % 2 else type(process).kill)(process)
        process.wait()
        assert done() >= before >= finished
        finished = done()
    assert f": {220 - len(finished)} run, {len(finished)} done before" in cli(run)
    assert result_files("results") == result_files("whole")


@pytest.mark.slow
@pytest.mark.posix("sends signals to a process group")
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_running_folder_is_busy_and_can_be_stopped(cli, spawn, coco_files, wait_until, stop):
    run = "run walker.py:solve,pause=0.2 --dimensions 2 --budget 10 --jobs 1"
    hear_ctrl_c = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    process = spawn(f"coco-runner {run}", preexec_fn=hear_ctrl_c)
    wait_until(done)
    assert "is busy" in cli(run, status=2)
    assert "left (running)" in cli("status results")
    os.killpg(process.pid, stop)
    output = process.communicate()[0]
    assert process.returncode == 130
    assert "the same command resumes" in output and "Traceback" not in output
    listed = sum(text.count(b":20|") for text in coco_files(RESULT).values())
    assert listed == len(done())
    assert "(running)" not in cli("status", RESULT)


@pytest.mark.slow
@pytest.mark.posix("limits the size of files")
@pytest.mark.parametrize(
    ("more", "limit"),
    [("--functions 1-9", 9000), ("--functions 1 --budget 3000 --archives all", 4096)],
    ids=["results", "temporary files"],
)
def test_a_full_disk_loses_nothing(cli, spawn, coco_files, more, limit):
    run = f"{RUN} {more} --jobs 1"
    import resource

    fill = partial(resource.setrlimit, resource.RLIMIT_FSIZE, (limit, limit))
    # Python would otherwise cache bytecode that the limit has cut short.
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
    process = spawn(f"coco-runner {run}", preexec_fn=fill, env=environment)
    output = process.communicate()[0]
    assert process.returncode == 1
    assert "the same command resumes" in output and "Traceback" not in output
    kept = len(done())
    assert (kept > 0) == (limit == 9000)
    assert f"{kept} done before" in cli(run)
    cli(f"{run} --output whole")
    assert coco_files("results") == coco_files("whole")


@pytest.mark.slow
@pytest.mark.posix("stands in for `flock`")
def test_two_runs_cannot_share_a_folder_where_flock_excludes_nobody(
    cli, spawn, wait_until, monkeypatch
):
    run = "run walker.py:solve,pause=0.2 --dimensions 2 --budget 10 --jobs 1"
    program = "import fcntl; fcntl.flock = lambda *_: None; import coco_runner.cli as c; c.main()"
    spawn("python -c", program, *run.split())
    wait_until(done)
    monkeypatch.setattr("fcntl.flock", lambda *arguments: None)
    assert "is busy: another run (on " in cli(run, status=2)
    assert "left (running)" in cli("status results")


def filled_journal():
    path = Path("journal")
    path.touch()
    journal, ends = Journal(path), {}
    for key in "abc":
        journal.append(key, key.encode() * 9, 0.5)
        ends[key] = path.stat().st_size
    journal.close()
    return path, path.read_bytes(), ends


def test_a_journal_cut_at_any_byte_goes_on(monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda descriptor: None)
    path, whole, ends = filled_journal()
    for size in range(len(whole) + 1):
        path.write_bytes(whole[:size])
        journal = Journal(path)
        journal.append("new", b"result", 0.5)
        journal.close()
        kept = {key: key.encode() * 9 for key, end in ends.items() if end <= size}
        journal = Journal(path)
        assert {key: journal.read(key) for key in journal.entries} == kept | {"new": b"result"}


def test_a_damaged_byte_costs_one_entry():
    path, whole, ends = filled_journal()
    for position in range(len(whole)):
        path.write_bytes(whole[:position] + bytes([whole[position] ^ 0xFF]) + whole[position + 1 :])
        hit = next(key for key, end in ends.items() if position < end)
        assert set(Journal(path).entries) == set(ends) - {hit}
