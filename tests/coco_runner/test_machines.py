"""Machines as they are: with legacy consoles, and with Windows' rules."""

import errno
import os
import re
import signal
from pathlib import Path
from urllib.parse import unquote

import pytest

from coco_runner.engine import folder_names, progress
from coco_runner.engine.dispatch import Dispatcher
from coco_runner.engine.job import Job
from coco_runner.engine.store import Store
from solvers.files import atomic

TINY = "--functions 1 --dimensions 2 --instances 1 --budget 10"
RESULT = Path("results/walker")


@pytest.mark.slow
@pytest.mark.parametrize("encoding", ["cp1252", "cp932"])
def test_legacy_consoles_get_everything_spelt_out(spawn, encoding):
    program = """
from coco_runner.cli import main
for words in ("solvers", "reproduce voss2010 --dry-run", "reproduce --help", "timing --help"):
    main(words.split(), standalone_mode=False)
main("run walker.py:solve,label=λ日 --functions 1 --dimensions 2 --instances 1 --budget 2".split())
"""
    environment = os.environ | {"PYTHONIOENCODING": encoding}
    process = spawn("python -c", program, env=environment, encoding=encoding)
    output = process.communicate()[0]
    assert process.returncode == 0, output
    assert ("λ日" if encoding == "cp932" else r"lambda\u65e5") in output


@pytest.mark.parametrize("label", ["a:b", "why?", "<x>", "a|b", "NUL", "com1.x", "end."])
def test_what_windows_cannot_store_in_a_folders_name_is_encoded_there_alone(monkeypatch, label):
    monkeypatch.setattr(folder_names, "_ON_WINDOWS", False)
    assert folder_names.folder_name(label) == label
    monkeypatch.setattr(folder_names, "_ON_WINDOWS", True)
    name = folder_names.folder_name(label)
    assert name != label == unquote(name) and re.fullmatch(r"[\w%.]*\w", name)


@pytest.mark.slow
def test_a_reader_that_holds_a_file_open_as_on_windows_stops_no_run(cli, monkeypatch):
    replace, refusals = Path.replace, [30]

    def replace_unless_open(draft, path):
        if path.suffix == ".info" and refusals[0]:
            refusals[0] -= 1
            raise PermissionError(errno.EACCES, "Access is denied")
        return replace(draft, path)

    monkeypatch.setattr(Path, "replace", replace_unless_open)
    monkeypatch.setattr(atomic, "_RETRY_SECONDS", (0,) * 19)
    monkeypatch.setattr("coco_runner.engine.execute._PUBLISH_SECONDS", 0)
    assert ": 1 run" in cli(f"run walker.py:solve {TINY}")
    assert refusals == [0] and list(RESULT.glob("*.info"))

    refusals[0] = 999
    output = cli(f"run walker.py:solve {TINY} --instances 1-3", status=1)
    assert "a file that is open" in output and len(Store(RESULT).done) == 3


@pytest.mark.slow
@pytest.mark.posix("sends a signal to a process group")
def test_an_early_ctrl_c_reaches_no_worker(spawn, write, wait_until):
    write("site/sitecustomize.py", SLOW_START)
    environment = os.environ | {"PYTHONPATH": "site"}
    hear = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    process = spawn("coco-runner run walker.py:solve", env=environment, **hear)
    wait_until(Path("starting").exists)
    os.killpg(process.pid, signal.SIGINT)
    output = process.communicate()[0]
    assert process.returncode == 130 and "Traceback" not in output


SLOW_START = """
import sys, time
if sys.argv[0] == "-c":
    open("starting", "w").close()
    time.sleep(0.5)
"""


def test_the_time_left_counts_no_compilation(monkeypatch, capsys):
    now = [0.0]
    monkeypatch.setattr(progress.time, "monotonic", lambda: now[0])
    line = progress.ProgressDisplay([50.0, 50.0], 1000, "problems")
    line.set_workers(2)
    line.advance(0, 0.1, 0.2, False)
    now[0] += 60  # the second solver compiles
    line.advance(1, 0.1, 0.1, False)
    assert capsys.readouterr().err == "2/1000 problems, 60 s so far, about 75 s left\n"


@pytest.mark.slow
def test_a_jobs_seconds_leave_out_what_it_compiles():
    class Compiles(Job):
        def warm_up(self):
            import numba  # noqa: F401

        def run(self):
            import time

            from numba.core.compiler_lock import global_compiler_lock

            with global_compiler_lock:
                time.sleep(1)
            return b""

    ((_, outcome),) = Dispatcher(1).run([Compiles()], None, print)
    assert outcome.result and outcome.seconds < 0.9


@pytest.mark.slow
def test_a_users_file_among_the_failures_is_left_alone(cli, write):
    write("draft.py", "def solve(problem, rng):\n    problem(typo)\n")
    cli(f"run draft.py:solve {TINY}", status=1)
    write("results/draft/failures/notes.txt", "mine")
    write("draft.py", "from walker import solve\n")
    cli(f"run draft.py:solve {TINY}")
    assert [file.name for file in Path("results/draft/failures").iterdir()] == ["notes.txt"]
    assert "1 done, 0 failed" in cli("status results")
