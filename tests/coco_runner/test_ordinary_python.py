"""Whatever works when a solver's file is imported by its own name works in a run."""

import json
import os
import shutil
import subprocess
import sys
from multiprocessing import get_all_start_methods
from pathlib import Path

import psutil
import pytest

import coco_runner
from coco_runner.engine.execute import execute
from coco_runner.experiment.solver_configs import SolverRequest
from coco_runner.experiment.study import plan_study

pytestmark = pytest.mark.slow

TINY = "--functions 1 --dimensions 2 --instances 1 --budget 10 --timeout 100"
TINY_CALL = {"functions": 1, "dimensions": 2, "instances": 1, "budget": 10, "timeout": 100}
METHODS = {"fork", "spawn", "forkserver"} & set(get_all_start_methods())

POOLS = """
import concurrent.futures, multiprocessing, multiprocessing.pool, pickle, subprocess, sys
from dataclasses import dataclass
from pathlib import Path
import solvers

@dataclass
class Square:
    value: float

def square(x):
    assert Path(__file__).with_name("data.txt").read_text() == "beside"
    return Square(solvers.SCALE * x * x)

def squares(how):
    if how == "joblib":
        import joblib
        return joblib.Parallel(2)(joblib.delayed(square)(x) for x in range(4))
    if how == "futures":
        with concurrent.futures.ProcessPoolExecutor(2) as pool:
            return list(pool.map(square, range(4)))
    if how == "script":
        script = Path(__file__).with_name("script.py")
        return pickle.loads(subprocess.check_output([sys.executable, script]))
    if how == "serial":
        return [pickle.loads(pickle.dumps(square(x))) for x in range(4)]
    multiprocessing.set_start_method(how)
    return multiprocessing.Pool(2).map(square, range(4))

def solve(problem, rng, how):
    points = [[found.value / 9, 0] for found in squares(how)]
    while True:
        problem(points + rng.standard_normal((4, 2)))
"""


def data(coco_files, folder):
    return {name: text for name, text in coco_files(folder).items() if "dat" in name}


def is_gone(pid):
    try:
        return psutil.Process(int(pid)).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_process_pools_pickles_and_subprocesses(write, spawn, coco_files):
    write("own/mine.py", POOLS)
    write("own/solvers.py", "SCALE = 2\n")
    write("own/data.txt", "beside")
    program = (
        "import mine, pickle, sys\nsys.stdout.buffer.write(pickle.dumps(mine.squares('serial')))"
    )
    write("own/script.py", program)
    ways = ["serial", *sorted(METHODS), "futures", "joblib", "script"]
    solvers = " ".join(f"own/mine.py:solve,how={how},label={how}" for how in ways)
    output = spawn(f"coco-runner run {solvers} {TINY}").communicate()[0]
    assert f": {len(ways)} run" in output and "Traceback" not in output and "leaked" not in output
    for how in ways:
        assert data(coco_files, f"results/{how}") == data(coco_files, "results/serial")


@pytest.mark.parametrize("home", ["script", "module"])
def test_an_object_may_use_process_pools_too(write, spawn, home):
    solver = """
import multiprocessing

def square(x):
    return x * x

def solve(problem, rng, how):
    with multiprocessing.get_context(how).Pool(1) as pool:
        assert pool.map(square, [3]) == [9]
    while True:
        problem(rng.uniform(*problem.start))
"""
    write("mine.py", solver)
    main = f"""
if __name__ == "__main__":
    import coco_runner
    for how in {sorted(METHODS)}:
        print(coco_runner.run(solve, label=how, settings=dict(how=how), **{TINY_CALL}))
"""
    write("main.py", (solver if home == "script" else "from mine import solve") + main)
    output = spawn("python main.py").communicate()[0]
    assert output.count("ran=1, skipped=0, failures=[]") == len(METHODS), output


def test_an_object_keeps_what_the_script_has_changed_in_its_module(write, spawn):
    write(
        "mine.py",
        """
        STEP = 1
        def solve(problem, rng):
            import mine
            assert (STEP, mine.other()) == (2, 3)
            problem([0, 0])
        def other():
            return 3
        """,
    )
    program = (
        f"import mine, coco_runner as c; mine.STEP = 2; print(c.run(mine.solve, **{TINY_CALL}))"
    )
    assert "ran=1" in spawn("python -c", program).communicate()[0]


@pytest.mark.posix("forks")
def test_no_evaluation_from_another_process_is_free(cli, write):
    write(
        "free.py",
        """
        import multiprocessing, os
        from solvers import RandomSearch

        def forks(problem, rng, use="evaluate"):
            if not os.fork():
                try:
                    problem([0, 0]) if use == "evaluate" else problem.nadir()
                finally:
                    os._exit(0)
            os.wait()
            problem([1, 1])

        def waits(problem, rng):
            forking = multiprocessing.get_context("fork")
            answers = forking.Queue()
            forking.Process(target=lambda: answers.put(problem([0, 0]))).start()
            answers.get()

        def sends(problem, rng):
            multiprocessing.Pool(1).map(problem, [[0, 0]])

        class Ours(RandomSearch):
            def run(self, f, evaluations, on_restart):
                forks(f, None)
        """,
    )
    names = ["forks", "forks,use=nadir", "waits", "sends", "Ours"]
    cli(f"run {' '.join(f'free.py:{name}' for name in names)} {TINY}", status=1)
    accounts = [file.read_text() for file in Path("results").glob("*/failures/*.txt")]
    assert len(accounts) == 5
    assert all("only the solver's own process may use the problem" in text for text in accounts)


def test_threads_are_counted_and_end_with_the_budget(write, spawn, coco_files):
    write(
        "threads.py",
        """
        import concurrent.futures, multiprocessing.pool, queue, threading

        def solve(problem, rng, how):
            points = rng.uniform(-5, 5, (99, 2))
            if how == "pool":
                multiprocessing.pool.ThreadPool(3).map(problem, points)
            if how == "futures":
                list(concurrent.futures.ThreadPoolExecutor(3).map(problem, points))
            answers = queue.Queue()
            threading.Thread(target=lambda: answers.put(problem(points))).start()
            answers.get()
        """,
    )
    solvers = " ".join(f"threads.py:solve,how={how}" for how in ("pool", "futures", "bare"))
    output = spawn(f"coco-runner run {solvers} {TINY}").communicate()[0]
    assert ": 3 run" in output and "Traceback" not in output
    assert sum(text.count(b" 1:20|") for text in coco_files("results").values()) == 3


def test_numbas_cache_serves_runs_and_plain_python_alike(cli, write, spawn):
    kernel = "import numba\n@numba.njit(cache=True)\ndef shift(x):\n    return x + 1.5\n"
    write("kernels.py", kernel)
    solver = "from kernels import shift\ndef solve(problem, rng):\n    assert shift(0.) == 1.5\n"
    write("mine.py", solver + "    problem([0, 0])\n")
    cli(f"run mine.py:solve {TINY}")
    write("mine.py", solver + "    problem([1, 1])\n")
    cli(f"run mine.py:solve {TINY} --output edited")
    plain = "from kernels import shift; print(shift(0.), len(shift.stats.cache_hits))"
    assert spawn("python -c", plain).communicate()[0] == "1.5 1\n"

    study = plan_study([SolverRequest("mine.py:solve")], TINY_CALL | {"output": "during"})
    write("kernels.py", kernel.replace("1.5", "22.5"))
    assert execute(study.batches, study.execution).ran == 1
    assert spawn("python -c", plain).communicate()[0] == "22.5 0\n"


def test_an_edit_during_a_run_reaches_no_child_process(write):
    write("helper.py", "def value():\n    return 1\n")
    write(
        "mine.py",
        """
        import multiprocessing, os, sys
        sys.path.insert(0, os.path.dirname(__file__))
        import helper

        def solve(problem, rng):
            with multiprocessing.get_context("spawn").Pool(1) as pool:
                assert helper.value() == pool.apply(helper.value) == 1
            problem(rng.uniform(-5, 5, (99, 2)))
        """,
    )
    study = plan_study([SolverRequest("mine.py:solve")], TINY_CALL)
    write("helper.py", "def value():\n    return 22\n")
    assert execute(study.batches, study.execution).failures == []


@pytest.mark.parametrize(
    "state",
    [
        "",
        "FILE = open(__file__, 'rb', buffering=0); draw = lambda: FILE.read(1)[0] / 99",
        "T = ThreadPoolExecutor(1); T.submit(int); draw = lambda: T.submit(next, N).result()",
    ],
    ids=["memory", "an open file", "a thread"],
)
def test_no_state_leaks_from_one_problem_into_the_next(cli, write, coco_files, state):
    write(
        "supervisor.py",
        f"""
        import itertools, os, numpy as np
        from concurrent.futures import ThreadPoolExecutor
        RNG, DRAWN, N = np.random.default_rng(42), np.random.rand(), itertools.count()
        draw = RNG.random
        {state}

        def solve(problem, rng):
            os.environ["SEEN"] = os.environ.get("SEEN", "") + "x"
            problem([draw() + DRAWN, len(os.environ["SEEN"]) / 9])
        """,
    )
    cli(f"run supervisor.py:solve {TINY} --instances 1-2 --jobs 1 --output together")
    cli(f"run supervisor.py:solve {TINY} --instances 2 --output alone")
    together = data(coco_files, "together")
    assert all(together[name].endswith(text) for name, text in data(coco_files, "alone").items())


def test_where_processes_cannot_be_copied_each_problem_gets_a_new_one(cli, write, monkeypatch):
    write("site/sitecustomize.py", "import coco_runner.engine.inside as i; i._MAY_FORK = False")
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join([str(Path("site").resolve()), *sys.path]))
    write(
        "once.py",
        """
        import os
        IMPORTED_IN, CALLS = os.getpid(), []
        def solve(problem, rng):
            assert IMPORTED_IN == os.getpid() and not CALLS
            CALLS.append(problem(rng.uniform(-5, 5, (19, 2))))
            problem([[0, 0], [1, 1]])
        """,
    )
    assert ": 2 run" in cli(f"run once.py:solve {TINY} --instances 1-2 --jobs 1")


PARENT = """
import os, subprocess, sys, time
from pathlib import Path

def solve(problem, rng, ending):
    for file in Path().glob("*.pid"):  # of the problem before
        assert not Path("/proc", file.stem).exists()
    child = subprocess.Popen(["sleep", "600"], start_new_session=True)
    orphan = subprocess.check_output("sleep 600 > /dev/null & echo $!", shell=True)
    for pid in (child.pid, int(orphan), os.getpid()):
        Path(f"{pid}.pid").touch()
    if ending == "crash":
        os._exit(1)
    if ending == "stuck":
        sum(range(10**13))  # no other thread gets a turn
    problem(rng.uniform(-5, 5, (99, 2)))
"""
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="only Linux adopts orphans")


def test_a_solvers_children_end_with_its_problem_and_with_a_killed_run(
    cli, spawn, write, wait_until
):
    write(
        "sleepers.py",
        """
        import os, pathlib, subprocess, sys, time
        def solve(problem, rng, ending):
            sleep = "import os, time; open(f'{os.getpid()}.pid', 'w'); print(); time.sleep(600)"
            child = subprocess.Popen([sys.executable, "-uc", sleep], stdout=subprocess.PIPE)
            child.stdout.readline()
            if ending == "crash":
                os._exit(1)
            time.sleep(600 * (ending == "stuck"))
            problem(rng.uniform(-5, 5, (99, 2)))
        """,
    )
    cli(f"run sleepers.py:solve,ending=crash sleepers.py:solve,ending=usual {TINY}", status=1)
    process = spawn(f"coco-runner run sleepers.py:solve,ending=stuck {TINY}")
    wait_until(lambda: len(list(Path().glob("*.pid"))) == 3)
    process.kill()
    wait_until(lambda: all(is_gone(file.stem) for file in Path().glob("*.pid")))


@on_linux
def test_child_processes_end_with_their_problem(cli, write):
    write("parent.py", PARENT)
    solvers = " ".join(f"parent.py:solve,ending={end}" for end in ("crash", "stuck", "usual"))
    output = cli(f"run {solvers} {TINY} --jobs 1 --timeout 3", status=1)
    assert ": 1 run" in output and "status 1" in output and "time limit" in output
    assert [is_gone(file.stem) for file in Path().glob("*.pid")] == [True] * 9


@on_linux
def test_child_processes_do_not_outlive_a_killed_run(spawn, write, wait_until):
    write("parent.py", PARENT)
    process = spawn("coco-runner run parent.py:solve,ending=stuck --jobs 1")
    wait_until(lambda: len(list(Path().glob("*.pid"))) == 3)
    process.kill()
    wait_until(lambda: all(is_gone(file.stem) for file in Path().glob("*.pid")))


def test_a_solver_in_c_and_its_binary_as_part_of_it(cli, examples, write):
    if not shutil.which("cc"):
        pytest.skip("needs a C compiler")
    shutil.copy(examples / "in_c.py", ".")
    subprocess.run(["cc", "-O2", "-o", "in_c", examples / "in_c.c"], check=True)
    run = f"run in_c.py:solve walker.py:solve {TINY} --dimensions 5 --budget 300 --depends in_c"
    cli(run)
    infos = [next(Path("results", name).glob("*.info")).read_text() for name in ("in_c", "walker")]
    gap, random_gap = (float(info.rpartition("1:1500|")[2]) for info in infos)
    assert gap < random_gap / 2
    manifest = Path("results/in_c/manifest.json")
    first = json.loads(manifest.read_text())["depends"]

    write("study.toml", 'solvers = ["in_c.py:solve"]\ndepends = "in_c"\n')
    study = plan_study([], TINY_CALL | {"output": "during"}, Path("study.toml"))
    subprocess.run(["cc", "-O0", "-o", "in_c", examples / "in_c.c"], check=True)
    (failure,) = execute(study.batches, study.execution).failures
    assert "in_c is no longer what it was when the run began" in failure.read_text()

    assert f'in_c was "{first["in_c"]}" and is now' in cli(f"{run} --instances 1-2", status=2)
    assert "is now unset" in cli(run.replace("--depends in_c", ""), status=2)
    cli(f"{run} --instances 1-2 --accept-edit")
    replaced = json.loads(manifest.read_text())["replaced"]
    assert replaced == [{"depends": first, "jobs": ["f01_d05_i01"]}]


def test_a_folder_as_a_dependency(write):
    write("weights/deep/a.bin", "1")
    assert coco_runner.run("walker.py:solve", depends=["weights"], **TINY_CALL).ran == 1
    write("weights/__pycache__/a.pyc", "")
    assert coco_runner.run("walker.py:solve", depends=Path("weights"), **TINY_CALL).skipped == 1
    write("weights/deep/a.bin", "2")
    with pytest.raises(ValueError, match="weights was"):
        coco_runner.run("walker.py:solve", depends="weights", **TINY_CALL)


def test_two_solvers_with_helpers_of_one_name_and_an_adapter_named_like_its_library(cli, write):
    solver = "import helper\ndef solve(problem, rng):\n    assert helper.NAME == {!r}\n"
    for name in "ab":
        write(f"{name}/mine.py", solver.format(name) + "    problem([0, 0])\n")
        write(f"{name}/helper.py", f"NAME = {name!r}\n")
    write("a/tqdm.py", "import tqdm\ntqdm.trange\nsolve = lambda problem, rng: problem([0, 0])\n")
    solvers = "a/mine.py:solve,label=a b/mine.py:solve,label=b a/tqdm.py:solve"
    assert ": 6 run" in cli(f"run {solvers} {TINY} --instances 1-2 --jobs 1")
    path = sys.path[:]
    cli(f"timing {solvers} --functions 1-2 --dimensions 2 --budget 5")
    assert sys.path == path and "helper" not in sys.modules


def test_what_a_solver_writes_to_a_file_that_it_leaves_open_is_kept(cli, write):
    write(
        "diary.py",
        """
        OPEN = []
        def solve(problem, rng):
            OPEN.append(open("diary", "a"))
            while True:
                problem([0, 0])
                OPEN[0].write("x")
        """,
    )
    cli(f"run diary.py:solve {TINY} --instances 1-2")
    assert Path("diary").read_text() == 40 * "x"


def test_a_file_that_starts_a_run_as_it_is_imported_is_refused(cli, write):
    write("eager.py", "import coco_runner\nfrom walker import solve\ncoco_runner.run(solve)\n")
    assert "if __name__ ==" in cli("run eager.py:solve", status=2)


def test_timing_counts_the_time_of_child_processes(cli, write):
    write(
        "outsourced.py",
        """
        import subprocess, sys
        def solve(problem, rng):
            burn = "import time\\nwhile time.process_time() < 0.3: pass"
            subprocess.run([sys.executable, "-Sc", burn])
            problem(rng.uniform(-5, 5, (99, 2)))
        """,
    )
    cli("timing outsourced.py:solve --functions 1 --dimensions 2 --budget 5")
    assert 10 * float(Path("timing/timing.csv").read_text().split()[1].split(",")[3]) > 0.25
