import ast
import io
import os
import shutil
import subprocess
import sys
import tokenize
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


@pytest.mark.parametrize(
    "source", ["solvers.callee import helper", ".callee import a", ". import callee"]
)
def test_a_change_in_an_imported_module_changes_the_fingerprint(source, tmp_path, monkeypatch):
    (tmp_path / "solvers").mkdir()
    caller, callee = tmp_path / "solvers" / "caller.py", tmp_path / "solvers" / "callee.py"
    caller.write_text(f"from {source}\n")
    monkeypatch.setattr(lineage, "_ROOT", tmp_path)
    stamps = []
    same = [b"a = '#'\n", b"a = '#'\r\n", b'"""Why."""\n\n# How.\na = \'#\'  # it\'s one\n']
    for text in [*same, b"a = '##'\n"]:
        callee.write_bytes(text)
        for cached in (lineage._read, lineage._code, lineage._imports, lineage.fingerprint):
            cached.cache_clear()
        stamps.append(lineage.fingerprint(caller))
    assert stamps[0] == stamps[1] == stamps[2] != stamps[3]


def test_the_fingerprint_leaves_out_only_what_pythons_parser_calls_comments_and_docstrings():
    def words(text):
        tokens = tokenize.tokenize(io.BytesIO(text).readline)
        return [one.string for one in tokens if one.string.strip() and one.type != tokenize.COMMENT]

    for file in Path(solvers.__file__).parent.rglob("*.py"):
        text = file.read_bytes().replace(b"\r\n", b"\n")
        lines = dict(enumerate(text.split(b"\n"), 1))
        for node in ast.walk(ast.parse(text)):
            if isinstance(node, ast.Expr) and isinstance(getattr(node.value, "value", 0), str):
                lines |= dict.fromkeys(range(node.lineno, node.end_lineno + 1), b"")
        assert words(lineage.bare_code(text)) == words(b"\n".join(lines.values())), file


@pytest.mark.slow
def test_a_new_comment_or_docstring_text_compiles_nothing(python, tmp_path):
    documented = KERNEL.replace("(x):", '(x):\n    """Twice."""')
    (tmp_path / "kernel.py").write_text(documented)
    assert python()[0] == "42 0"
    commented = documented.replace("Twice.", "Two times.\n\n    x is a number.\n    ")
    (tmp_path / "kernel.py").write_text("# Lines move.\n" + commented.replace("* x", "* x  # why"))
    assert python()[0] == "42 1"


@pytest.mark.slow
def test_bounds_are_checked_on_request_although_unchecked_code_is_cached(python, tmp_path):
    (tmp_path / "kernel.py").write_text(KERNEL.replace("2 * x", "x[0, 3] + x[1][0]"))
    program = """
import kernel, numpy
try: print(kernel.double(numpy.ones((2, 3))))
except IndexError: print("caught")
"""
    assert python(program)[0] == "2.0"
    assert python(program, NUMBA_BOUNDSCHECK="1")[0] == "caught"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("damage", "is_cached"),
    [
        ("import numba.core.runtime as m; del m.rtsys", True),
        ("import numba.core.untyped_passes as m; del m.FixupArgs", True),
        ("import numba.core.compiler_machinery as m; del m.register_pass", True),
        ("import numba.core.caching as m; del m.FunctionCache", False),
        ("import numba.core.caching as m; m.Cache._index_key = lambda self: 0", False),
    ],
)
def test_a_change_in_numbas_private_parts_costs_only_time(python, damage, is_cached):
    # numba's own use of the part is spared, as it would be after a rename.
    prepare = "import numba; numba.njit(lambda: 0)()"
    report = "from solvers.compiled.guard import setbacks; print(bool(setbacks))"
    first, second = (python(f"{prepare}; {damage}; {CALL}; {report}")[0].split() for _ in range(2))
    assert first[:2] == ["42", "0"] and second[:2] == ["42", str(int(is_cached))]
    assert "True" in (first[2], second[2])


@pytest.mark.slow
def test_an_edit_or_a_damaged_file_compiles_again(python, tmp_path):
    assert [python()[0], python()[0]] == ["42 0", "42 1"]
    (tmp_path / "kernel.py").write_text(KERNEL.replace("2 *", "10 *"))
    assert python()[0] == "210 0"
    (file,) = tmp_path.rglob("*.nbc")
    file.write_bytes(file.read_bytes()[:-99])
    assert python()[0] == "210 0"


@pytest.mark.slow
def test_cached_code_loads_without_what_only_compiling_needs(python):
    program = f"{CALL}; import sys; print('numba.np.arraymath' in sys.modules)"
    assert python(program)[0].split() == ["42", "0", "True"]
    assert python(program)[0].split() == ["42", "1", "False"]


@pytest.mark.slow
def test_two_kinds_of_cpu_never_load_each_others_code(python, tmp_path):
    python()
    (ours,) = tmp_path.glob("__pycache__/*.nb*")
    assert python(NUMBA_CPU_NAME="generic")[0] == "42 0"
    # The writers share no file, so their timing cannot matter.
    (theirs,) = set(tmp_path.glob("__pycache__/*.nb*")) - {ours}
    assert [python()[0], python(NUMBA_CPU_NAME="generic")[0]] == ["42 1", "42 1"]
    shutil.copy(theirs, ours)
    assert python()[0] == "42 0"


@pytest.mark.slow
@pytest.mark.posix("numba finds the home by other means")
def test_without_a_writable_install_or_home_it_says_where_the_code_is(python, tmp_path):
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


@pytest.mark.slow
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


@pytest.mark.slow
@pytest.mark.posix("numba finds the home by other means")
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


@pytest.mark.slow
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
