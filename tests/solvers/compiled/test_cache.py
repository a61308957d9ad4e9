import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import solvers
from solvers import lineage

KERNEL = """
from solvers.compiled.jit import compiled

@compiled
def double(x):
    return 2 * x
"""
CALL = "from kernel import double; print(double(21), len(double.stats.cache_hits))"


@pytest.fixture
def python(tmp_path):
    """Runs a program beside `kernel.py`, and returns what it printed and what it said."""
    (tmp_path / "kernel.py").write_text(KERNEL)
    inherited = {k: v for k, v in os.environ.items() if not k.startswith(("NUMBA_", "XDG_"))}

    def python(program=CALL, **environment):
        command, environment = [sys.executable, "-c", program], inherited | environment
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return done.stdout.strip(), done.stderr

    return python


def test_a_change_in_an_imported_module_changes_the_fingerprint(tmp_path, monkeypatch):
    (tmp_path / "solvers").mkdir()
    caller, callee = tmp_path / "solvers" / "caller.py", tmp_path / "solvers" / "callee.py"
    caller.write_text("from solvers.callee import helper\n")
    monkeypatch.setattr(lineage, "_ROOT", tmp_path)
    stamps = set()
    for source in (b"helper = 1\n", b"helper = 1\r\n", b"helper = 2\n"):
        callee.write_bytes(source)
        lineage.sources.cache_clear()
        lineage.fingerprint.cache_clear()
        stamps.add(lineage.fingerprint(caller))
    assert len(stamps) == 2


def test_an_edit_or_a_damaged_file_compiles_again(python, tmp_path):
    assert [python()[0], python()[0]] == ["42 0", "42 1"]
    (tmp_path / "kernel.py").write_text(KERNEL.replace("2 *", "10 *"))
    assert python()[0] == "210 0"
    (file,) = tmp_path.rglob("*.nbc")
    file.write_bytes(file.read_bytes()[:-99])
    assert python()[0] == "210 0"


def test_cached_code_loads_without_what_only_compiling_needs(python):
    program = f"{CALL}; import sys; print('numba.np.arraymath' in sys.modules)"
    assert python(program)[0].split() == ["42", "0", "True"]
    assert python(program)[0].split() == ["42", "1", "False"]


def test_r17_two_kinds_of_cpu_never_load_each_others_code(python, tmp_path):
    python()
    (ours,) = tmp_path.glob("__pycache__/*.nb*")
    assert python(NUMBA_CPU_NAME="generic")[0] == "42 0"
    # The writers share no file, so their timing cannot matter.
    (theirs,) = set(tmp_path.glob("__pycache__/*.nb*")) - {ours}
    assert [python()[0], python(NUMBA_CPU_NAME="generic")[0]] == ["42 1", "42 1"]
    shutil.copy(theirs, ours)
    assert python()[0] == "42 0"


def test_r14_without_a_writable_install_or_home_it_says_where_the_code_is(python, tmp_path):
    # Root ignores write bits, but nobody can make a folder where a file is.
    (tmp_path / "__pycache__").touch()
    (tmp_path / "tmp").mkdir()
    locked = {"HOME": str(tmp_path / "kernel.py"), "TMPDIR": str(tmp_path / "tmp")}
    shown, said = python(**locked)
    (folder,) = (tmp_path / "tmp").iterdir()
    assert shown == "42 0" and said.count(f"is kept in {folder}") == 1
    assert python(**locked)[0] == "42 1"

    folder.chmod(0o777)
    shown, said = python(**locked)
    assert shown == "42 0" and "open to other users" in said and "NUMBA_CACHE_DIR" in said


def test_every_module_that_a_solver_loads_is_among_its_sources(python):
    program = "import sys, solvers; solvers.APMOCMAES; print(*sys.modules)"
    loaded = {name for name in python(program)[0].split() if name.count(".") > 1}
    root = Path(solvers.__file__).parents[1]
    home = Path(sys.modules[solvers.APMOCMAES.__module__].__file__)
    known = {file.relative_to(root) for file in lineage.sources(home)}
    expected = {Path(*name.split(".")).with_suffix(".py") for name in loaded}
    assert {f for f in expected if f.parts[0] == "solvers" and (root / f).is_file()} <= known


def test_of_two_processes_that_need_the_same_code_one_compiles(python):
    # The first says when it has begun, and takes its time.
    slow = """
import pathlib, time, numba.core.event as event
class Slow(event.Listener):
    def on_start(self, _): pathlib.Path("begun").touch(); time.sleep(1)
    def on_end(self, _): pass
event.register("numba:compile", Slow())
"""
    late = """
import pathlib, time, kernel
while not pathlib.Path("begun").exists(): time.sleep(0.01)
"""
    with ThreadPoolExecutor() as threads:
        shown = [said[0] for said in threads.map(python, [slow + CALL, late + CALL])]
    assert shown == ["42 0", "42 1"]


@pytest.mark.parametrize("chosen", [{}, {"NUMBA_CACHE_DIR": "chosen"}])
def test_code_in_a_read_only_folder_is_used(python, tmp_path, chosen):
    python(**chosen)
    # Root ignores write bits, so numba's probe is made to fail.
    read_only = """
import tempfile
probe = tempfile.TemporaryFile
tempfile.TemporaryFile = lambda dir: probe(dir=dir if "home" in dir.split("/")[-4:] else "/no/such")
"""
    assert python(read_only + CALL, HOME=str(tmp_path / "home"), **chosen)[0] == "42 1"
    assert list(tmp_path.glob("home/.cache/numba/*")) and not list(tmp_path.glob("home/**/*.nbc"))


def test_an_edit_of_a_structs_method_outdates_its_cached_caller(python, tmp_path):
    (tmp_path / "kernel.py").write_text(KERNEL.replace("2 * x", "x.get(x)"))
    method = """
from solvers.compiled.jit import compiled
from solvers.compiled.struct import Struct

class Box(Struct):
    unused: int
    get = staticmethod(compiled(lambda box: 11))
"""
    call = "from box import Box; " + CALL.replace("21", "Box()")
    (tmp_path / "box.py").write_text(method)
    assert [python(call)[0], python(call)[0]] == ["11 0", "11 1"]
    (tmp_path / "box.py").write_text(method.replace("11", "222"))
    assert python(call)[0] == "222 0"
