"""Workers around a real simulation: its modules, its state, and the programs that it starts."""

import csv
import importlib
import os
import sys
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import ExitStack, suppress
from multiprocessing import get_all_start_methods, get_context
from pathlib import Path

import joblib
import numpy as np
import psutil
import pytest

from solvers import SettingError, load, minimize
from solvers.driver.workers.globals_read import globals_read, own_modules

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("error::UserWarning:solvers")]

BOX = ([0, 0], [1, 1])
RUN = {"budget": 8, "seed": 1, "history": True, "objectives": 2, "solver": "random-search"}
SIM = "LOAD = 1\ndef f(x):\n    return [x[0], LOAD * {}]\n"
STARTS_A_PROGRAM = """
import os, subprocess, sys
def f(x):
    child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
    open(f"started-{child.pid}", "w").close()
    if x[0] == 1:
        child.wait()
    return os._exit(1) if x[1] == 1 else x
"""
HANGS, DIES = [1, 0], [0, 1]


@pytest.fixture
def module(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    names = set()

    def module(text, name="sim"):
        Path(f"{name}.py").write_text(text)
        names.add(name)
        importlib.invalidate_caches()
        return importlib.reload(sys.modules[name]) if name in sys.modules else __import__(name)

    yield module
    for name in names:
        del sys.modules[name]


def programs_alive():
    alive = []
    for mark in Path().glob("started-*"):
        with suppress(psutil.NoSuchProcess):
            process = psutil.Process(int(mark.name.partition("-")[2]))
            if process.status() != psutil.STATUS_ZOMBIE and "sleep" in " ".join(process.cmdline()):
                alive.append(process)
    return alive


def spawning_pool():
    return ProcessPoolExecutor(2, mp_context=get_context("spawn"))


def test_workers_run_the_code_that_was_reloaded(module):
    for factor in (2, 3):
        result = minimize(module(SIM.format(factor)).f, BOX, workers=2, **RUN)
        assert set(result.history.f[:, 1]) == {factor}


def test_other_code_in_a_worker_is_refused(module):
    with spawning_pool() as pool:
        minimize(module(SIM.format(2)).f, BOX, workers=pool, **RUN)
        sim = module(SIM.format(3))
        with pytest.raises(SettingError, match=r"other code for sim\.f"):
            minimize(sim.f, BOX, workers=pool, on_error="skip", **RUN)
    Path("sim.py").write_text(SIM.format(4))
    with pytest.raises(SettingError, match="reload it"):
        minimize(sim.f, BOX, workers=2, **RUN)


def test_an_edit_during_the_run_reaches_no_later_worker(module):
    sim = module("import os\ndef f(x):\n    return os._exit(1) if x[1] == 1 else [x[0], 2]\n")

    def edit(now):
        Path("sim.py").write_text(SIM.format(3))

    with pytest.warns(UserWarning, match="1 of 8 evaluations failed"):
        options = {"timeout": 60, "on_error": "skip", "x0": [[0, 0], DIES], "callback": edit}
        assert set(minimize(sim.f, BOX, **options, **RUN).history.f[2:, 1]) == {2}


@pytest.mark.parametrize("kind", ["processes", "executor", "timeout"])
def test_a_changed_setting_is_named(module, kind):
    sim = module(SIM.format(1))
    sim.LOAD = 10
    with spawning_pool() as pool, pytest.warns(UserWarning, match=r"sim\.LOAD has another value"):
        options = {"processes": {"workers": 2}, "executor": {"workers": pool}}
        minimize(sim.f, BOX, **options.get(kind, {"timeout": 60}), **RUN)


def test_a_setting_of_a_script_that_an_executor_imports_again(module, spawn):
    Path("script.py").write_text(
        SIM.format(1) + "if __name__ == '__main__':\n"
        "    import concurrent.futures, multiprocessing, solvers\n"
        "    LOAD, context = 10, multiprocessing.get_context('spawn')\n"
        "    with concurrent.futures.ProcessPoolExecutor(2, context) as pool:\n"
        f"        solvers.minimize(f, {BOX}, workers=pool, **{RUN})\n"
    )
    assert "__main__.LOAD has another value" in spawn("python script.py").communicate()[0]


def test_the_settings_that_a_function_can_reach(module):
    module("import numpy as np\nTABLE = np.ones(3)\nUNUSED = 1\n", "data")
    module("LATE = {'a': 1}\n", "late")
    sim = module(
        "import data, functools, numpy as np\n"
        "class Model:\n"
        "    scale = 1\n"
        "    def __call__(self, x):\n"
        "        return helper()\n"
        "RNG, ENGINE, MODEL = np.random.default_rng(), None, Model()\n"
        "@functools.cache\n"
        "def helper():\n"
        "    global ENGINE\n"
        "    from late import LATE\n"
        "    ENGINE = ENGINE or RNG.random()\n"
        "    return data.TABLE\n"
        "def f(x):\n"
        "    return MODEL(x)\n"
    )
    before = globals_read(sim.f, own_modules()).values
    sim.f(0)
    sim.data.UNUSED = 2
    assert globals_read(sim.f, own_modules()).values == before
    sim.data.TABLE[1] = sim.Model.scale = sim.MODEL.load = sys.modules["late"].LATE["a"] = 2
    after = globals_read(sim.f, own_modules()).values
    changed = {name for name in before if before[name] != after[name]}
    assert changed == {"data.TABLE", "sim.Model.scale", "sim.MODEL", "late.LATE"}


def test_what_each_import_makes_anew_is_no_setting(module):
    sim = module("import os\nPID = os.getpid()\ndef f(x):\n    return [x[0], PID]\n")
    assert len(set(minimize(sim.f, BOX, workers=2, **RUN).history.f[:, 1]) - {os.getpid()}) == 2


@pytest.mark.skipif(get_all_start_methods()[0] != "fork", reason="multiprocessing forks nothing")
def test_the_multiprocessing_backend_still_forks(module):
    sim = module(SIM.format(1))
    sim.LOAD = 10
    with joblib.parallel_config(backend="multiprocessing"):
        assert set(minimize(sim.f, BOX, workers=2, **RUN).history.f[:, 1]) == {10}


class Lingering(joblib.parallel.ParallelBackendBase):
    """A backend of which we know nothing."""

    supports_retrieve_callback = True

    def effective_n_jobs(self, n_jobs):
        return 2

    def start_call(self):
        self.pool = getattr(self, "pool", None) or ThreadPoolExecutor(2)

    def submit(self, function, callback):
        (future := self.pool.submit(function)).add_done_callback(callback)
        return future

    def retrieve_result_callback(self, future):
        return future.result()


@pytest.fixture(params=["loky", "multiprocessing", "threading", "unknown", "threads", "pool"])
def workers(request, module):
    with ExitStack() as stack:
        if request.param in ("threads", "pool"):
            yield stack.enter_context(
                spawning_pool() if request.param == "pool" else ThreadPoolExecutor(2)
            )
        else:
            backend = Lingering() if request.param == "unknown" else request.param
            stack.enter_context(joblib.parallel_config(backend=backend))
            yield 2


def test_the_state_of_f_lives_on(module, workers):
    sim = module(
        "import itertools\n"
        "class Counting:\n"
        "    calls = 0\n"
        "    def __call__(self, x):\n"
        "        self.calls += 1\n"
        "        return [x[0], self.calls]\n"
    )
    result = minimize(sim.Counting(), BOX, workers=workers, **RUN | {"budget": 40})
    assert (result.history.f[:, 1] == 1).sum() <= 2


def test_a_hang_and_a_death_cost_one_design_each_and_leave_no_program(module, workers, wait_until):
    sim = module(STARTS_A_PROGRAM)
    with pytest.warns(UserWarning, match="2 of 8 evaluations failed"):
        options = {"timeout": 4, "on_error": "skip", "x0": [[0, 0], DIES, HANGS]}
        result = minimize(sim.f, BOX, workers=workers, **options, **RUN)
    assert np.flatnonzero(np.isnan(result.history.f[:, 0])).tolist() == [1, 2]
    if isinstance(workers, ProcessPoolExecutor):
        workers.shutdown()
        wait_until(lambda: not programs_alive())
    assert len(list(Path().glob("started-*"))) == 8 and not programs_alive()


@pytest.mark.parametrize("backend", ["multiprocessing", "dask"])
def test_a_death_hangs_no_backend(module, backend):
    sim = module("import os\ndef f(x):\n    return os._exit(1) if x[1] == 1 else x\n")
    with ExitStack() as stack:
        if backend == "dask":
            distributed = pytest.importorskip("distributed")
            options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
            cluster = stack.enter_context(distributed.LocalCluster(n_workers=2, **options))
            stack.enter_context(distributed.Client(cluster))
        stack.enter_context(joblib.parallel_config(backend=backend))
        stack.enter_context(pytest.warns(UserWarning, match="1 of 8 evaluations failed"))
        minimize(sim.f, BOX, workers=2, on_error="skip", x0=[[0, 0], DIES], **RUN)


def test_a_time_out_is_an_exception_in_f(module):
    with pytest.raises(TimeoutError, match="timeout=2 s") as caught:
        minimize(module(STARTS_A_PROGRAM).f, BOX, timeout=2, x0=[HANGS], **RUN)
    assert caught.value.partial_result.evaluations == 0 and not programs_alive()


@pytest.mark.parametrize("backend", ["loky", "multiprocessing"])
def test_killing_the_run_ends_the_programs(module, spawn, wait_until, backend):
    module(STARTS_A_PROGRAM)
    run = spawn(
        "python -c",
        f"import joblib, sim, solvers\njoblib.parallel_config(backend='{backend}')\n"
        f"solvers.minimize(sim.f, {BOX}, workers=2, x0=[{HANGS}, [1, 0.5]], **{RUN})",
    )
    wait_until(lambda: len(programs_alive()) == 2)
    run.kill()
    wait_until(lambda: not programs_alive())


def test_an_exception_keeps_its_type_and_shows_where_it_arose():
    class Diverged(ArithmeticError):
        pass

    def solve(x):
        raise Diverged("at step 3")

    with pytest.raises(Diverged, match="at step 3") as caught:
        minimize(solve, BOX, workers=2, **RUN)
    assert "in solve" in str(caught.value.__cause__)


def test_a_function_that_cannot_be_sent_is_refused():
    numbers = (k for k in range(9))
    with pytest.raises(SettingError, match=r"cannot be sent there.*generator"):
        minimize(lambda x: [next(numbers), 1], BOX, timeout=9, on_error="skip", **RUN)


def test_a_long_wait_is_pointed_out(monkeypatch):
    monkeypatch.setattr("solvers.driver.workers.pools._WATCH_SECONDS", 0.01)
    monkeypatch.setattr("solvers.driver.workers.pools._SUSPICIOUS", 1e-6)
    with ThreadPoolExecutor(1) as threads, pytest.warns(UserWarning, match="timeout= ends those"):
        minimize(
            lambda x: time.sleep(0.5 * (x[0] == 1)) or x,
            BOX,
            workers=threads,
            x0=[DIES, HANGS],
            **RUN,
        )


def test_the_example_with_an_external_program(module, spawn):
    script = Path(__file__).parents[3] / "examples/external_program/optimise.py"
    for budget in (12, 20):
        run = spawn("python", script, str(budget))
        output = run.communicate()[0]
        assert run.returncode == 0, output
    assert load("beam.jsonl").evaluations == len(list(Path("cases").iterdir())) == 20
    with Path("beam.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert list(rows[0]) == ["diameter", "wall", "mass", "sag", "overstress", "stress", "folder"]
    for row in rows:
        assert float(row["stress"]) <= 235
        assert f"mass   = {row['mass']}" in Path(row["folder"], "beam.out").read_text()
