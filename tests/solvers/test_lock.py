"""The lock of checkpoints, result folders and the compile cache."""

import errno
import os
import shutil
import sys

import pytest

from solvers.files import lock
from solvers.files.lock import Busy, FileLock

pytestmark = pytest.mark.usefixtures("short_leases")

HOLDER = """
import errno, pathlib, socket, sys
from solvers.files import lock

folder, host, flock = sys.argv[1:]
if host != "here":
    socket.gethostname = lambda: host
if flock != "works":
    import fcntl
    fcntl.flock = lambda *arguments: None
lock._HEARTBEAT_SECONDS, lock._LEASE_SECONDS = 0.05, 2.0
held = lock.FileLock(pathlib.Path(folder))
held.acquire()
print("held", flush=True)
sys.stdin.read()
"""
without_flock = pytest.mark.posix("stands in for `flock`")


@pytest.fixture
def short_leases(monkeypatch):
    monkeypatch.setattr(lock, "_HEARTBEAT_SECONDS", 0.05)
    monkeypatch.setattr(lock, "_LEASE_SECONDS", 2.0)


@pytest.fixture(
    params=[
        "works",
        pytest.param("excludes nobody", marks=without_flock),
        pytest.param("ENOSYS", marks=without_flock),
        pytest.param("ENOLCK", marks=without_flock),
    ]
)
def flock(request, monkeypatch):
    def broken(*arguments):
        if code := getattr(errno, request.param, None):
            raise OSError(code, os.strerror(code))

    if request.param != "works":
        monkeypatch.setattr("fcntl.flock", broken)
    return request.param


@pytest.mark.slow
@pytest.mark.parametrize("host", ["here", "node7"])
def test_a_live_holder_excludes_others_and_a_killed_one_is_taken_over(
    spawn, kill_with_children, wait_until, tmp_path, flock, host, capsys
):
    holder = spawn("python -c", HOLDER, tmp_path, host, flock, stdin=-1)
    assert holder.stdout.readline() == "held\n"
    ours = FileLock(tmp_path)
    assert ours.is_held() and ours.is_held(certainly=True) == (flock == "works")
    with pytest.raises(Busy, match="another run") as caught:
        ours.acquire()
    assert ("on node7, process" in str(caught.value)) == (host == "node7" and flock != "works")

    kill_with_children(holder)
    holder.communicate()
    wait_until(lambda: not ours.is_held(certainly=True))
    capsys.readouterr()
    ours.acquire()
    assert ("saves the wait" in capsys.readouterr().err) == (host == "node7")
    ours.release()
    assert not ours.is_held() and not list(tmp_path.iterdir())


def test_it_excludes_within_a_process_too(tmp_path, flock):
    first, second = FileLock(tmp_path), FileLock(tmp_path)
    first.acquire()
    with pytest.raises(Busy):
        second.acquire()
    first.confirm()
    first.release()
    second.acquire()
    second.release()


@without_flock
def test_a_holder_that_lost_its_lease_writes_no_more(tmp_path, monkeypatch):
    monkeypatch.setattr("fcntl.flock", lambda *arguments: None)
    suspended, successor = FileLock(tmp_path), FileLock(tmp_path)
    suspended.acquire()
    (tmp_path / "lease").unlink()
    successor.acquire()
    with pytest.raises(OSError, match="Another run has taken over"):
        suspended.confirm()
    suspended.release()
    successor.confirm()
    successor.release()


@pytest.mark.slow
@pytest.mark.parametrize(
    "content", [b"", b"node7, process 12\n0123456789abcdef\n7\n"], ids=["empty", "of 0.2.0"]
)
def test_a_lease_that_names_no_holder_is_taken_over(tmp_path, content):
    (tmp_path / "lease").write_bytes(content)
    ours = FileLock(tmp_path)
    ours.acquire()
    ours.confirm()
    assert FileLock(tmp_path).is_held()
    ours.release()


@pytest.mark.posix("a folder with open files cannot be moved")
def test_the_holder_may_change_its_directory_and_its_folder_may_be_moved(tmp_path, monkeypatch):
    (tmp_path / "old").mkdir()
    monkeypatch.chdir(tmp_path)
    ours = FileLock(type(tmp_path)("old"))
    ours.acquire()
    monkeypatch.chdir(sys.prefix)
    assert FileLock(tmp_path / "old").is_held()
    shutil.move(tmp_path / "old", tmp_path / "new")
    ours.confirm()
    ours.release()


@pytest.mark.posix("forks")
def test_a_forked_child_neither_keeps_the_lock_nor_releases_it(spawn, tmp_path):
    forking = HOLDER.replace(
        'print("held"',
        "import os\n"
        "if not os.fork(): sys.exit()\n"
        "os.wait()\n"
        "if not os.fork(): sys.stdin.read(); os._exit(0)\n"
        'print("held"',
    )
    holder = spawn("python -W ignore -c", forking, tmp_path, "here", "works", stdin=-1)
    assert holder.stdout.readline() == "held\n"
    ours = FileLock(tmp_path)
    assert ours.is_held(certainly=True)
    holder.kill()
    holder.wait()
    ours.acquire()
    ours.release()
