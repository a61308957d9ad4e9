import importlib
import itertools
import os
import sys
import threading
import time
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import joblib
import numpy as np
import pytest

from solvers import Choice, Integer, Real, SettingError, minimize

BOX = ([-2] * 3, [3] * 3)
RUN = {"budget": 40, "seed": 1, "history": True, "solver": "up-mo-cma-es"}
DEADLY = np.full(3, 2.5)


@pytest.fixture(scope="module")
def spheres():
    """Made here, so that it reaches workers by value."""
    return lambda x: np.stack([((x - k) ** 2).sum(axis=-1) for k in (0, 1)], axis=-1)


@pytest.fixture
def deadly(spheres):
    def f(x):
        if (x == DEADLY).all(axis=-1).any():
            os._exit(1)
        time.sleep(0.01)
        return spheres(x)

    return f


@pytest.fixture(scope="module")
def dask():
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with (
        distributed.LocalCluster(n_workers=2, **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


def assert_one_point_is_lost(f, **arguments):
    x0 = [np.zeros(3), np.ones(3), DEADLY]
    with pytest.warns(UserWarning, match="1 of 40 evaluations failed"):
        result = minimize(f, BOX, x0=x0, on_error="skip", **RUN | arguments)
    assert np.flatnonzero(np.isnan(result.history.f[:, 0])).tolist() == [2]


@pytest.mark.parametrize("backend", ["loky", "threading", "sequential"])
def test_joblib_takes_the_course_of_as_many_pending_points(spheres, backend):
    with joblib.parallel_config(backend=backend):
        result = minimize(spheres, BOX, workers=2, **RUN)
    alone = minimize(spheres, BOX, pending=1 if backend == "sequential" else 2, **RUN)
    assert np.array_equal(result.history.x, alone.history.x)


@pytest.mark.slow
def test_dask_as_an_executor_a_client_or_a_backend_of_joblib(dask, spheres):
    expected = minimize(spheres, BOX, pending=2, **RUN).history.x
    for workers in (dask.get_executor(), dask):
        assert np.array_equal(minimize(spheres, BOX, workers=workers, **RUN).history.x, expected)
    with joblib.parallel_config(backend="dask"):
        assert np.array_equal(minimize(spheres, BOX, workers=2, **RUN).history.x, expected)


@pytest.mark.slow
def test_a_dead_dask_worker_costs_one_point(dask, deadly):
    assert_one_point_is_lost(deadly, workers=dask.get_executor())


@pytest.mark.slow
@pytest.mark.parametrize("vectorized", [False, True])
def test_a_dead_process_costs_one_point(deadly, vectorized):
    assert_one_point_is_lost(deadly, workers=2, vectorized=vectorized)


@pytest.mark.slow
def test_a_death_in_the_users_process_pool_costs_one_point(tmp_path, monkeypatch):
    (tmp_path / "simulator.py").write_text(
        "import os, time\n"
        "def f(x):\n"
        "    time.sleep(0.01)\n"
        "    return os._exit(1) if (x == 2.5).all() else [x @ x, x[0]]\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    with ProcessPoolExecutor(2, mp_context=get_context("spawn")) as pool:
        assert_one_point_is_lost(importlib.import_module("simulator").f, workers=pool)


@pytest.mark.slow
@pytest.mark.parametrize("raises", [True, False])
def test_a_pool_that_breaks_while_it_is_given_a_point_is_replaced(spheres, raises, monkeypatch):
    monkeypatch.setattr("solvers.driver.workers.pools._WATCH_SECONDS", 0.01)
    monkeypatch.setattr("solvers.driver.workers.pools._SUSPICIOUS", 1e9)

    class Breaking(ProcessPoolExecutor):
        def submit(self, *arguments):
            self._broken = "a process has died"
            if raises:
                raise OSError("handle is closed")
            return Future()  # which never ends

    with Breaking(2) as pool:
        result = minimize(spheres, BOX, workers=pool, on_error="skip", **RUN)
    assert (result.evaluations, result.failures) == (40, 0)


def test_a_death_ends_the_run_unless_it_is_skipped(deadly):
    with pytest.raises(RuntimeError, match="terminated") as caught:
        minimize(deadly, BOX, x0=[np.zeros(3), DEADLY], workers=2, **RUN)
    assert caught.value.partial_result.evaluations >= 1


@pytest.mark.parametrize("solver", [None, "sms-emoa,mu=5", "nsga-ii,mu=8"])
def test_all_workers_are_used_at_once(spheres, solver):
    together, calls, met = threading.Barrier(4), itertools.count(), []

    def f(x):
        if next(calls) < 4:
            met.append(together.wait(timeout=60))
        return spheres(x)

    with ThreadPoolExecutor(4) as threads:
        minimize(f, BOX, workers=threads, objectives=2, **RUN | {"solver": solver})
    assert sorted(met) == [0, 1, 2, 3]


def test_asynchronous_workers_overtake_a_slow_point(spheres):
    released, calls = threading.Event(), []

    def f(x):
        calls.append(x)
        if x is calls[0]:
            assert released.wait(timeout=60)
        return spheres(x)

    def release(now):
        if now.evaluations == 39:
            released.set()

    with ThreadPoolExecutor(3) as threads:
        options = {"workers": threads, "asynchronous": True, "objectives": 2}
        result = minimize(f, BOX, callback=release, **options, **RUN)
    assert len(calls) == 40 and np.array_equal(result.history.x[-1], calls[0])


def test_a_stop_keeps_the_evaluations_under_way(spheres):
    calls = []
    with ThreadPoolExecutor(4) as threads:
        result = minimize(
            lambda x: calls.append(x) or spheres(x),
            BOX,
            workers=threads,
            callback=lambda now: now.evaluations > 10,
            **RUN,
        )
    assert (result.stop, result.evaluations) == ("callback", len(calls))
    assert minimize(spheres, budget=50, resume=result).evaluations == 50


def test_an_executor_of_unknown_size_needs_pending(spheres):
    class Opaque(Executor):
        def __init__(self, inner):
            self.submit = inner.submit

    with ThreadPoolExecutor(3) as threads:
        with pytest.raises(SettingError, match="pending="):
            minimize(spheres, BOX, workers=Opaque(threads), **RUN)
        assert minimize(spheres, BOX, workers=Opaque(threads), pending=3, **RUN).evaluations == 40


@pytest.mark.parametrize(
    ("arguments", "sizes"),
    [({}, {16}), ({"pending": 10}, {10}), ({"solver": "nsga-ii,mu=20"}, {20})],
)
def test_the_rows_that_a_vectorized_function_gets(spheres, arguments, sizes):
    seen = []
    options = {"budget": 80, "objectives": 2, "vectorized": True, "seed": 1} | arguments
    minimize(lambda x: seen.append(len(x)) or spheres(x), BOX, **options)
    assert (
        min(sizes) <= max(seen) and min(seen[:-1]) > 5 and sum(seen) == 80
    )  # repeats are left out


@pytest.mark.parametrize("asynchronous", [False, True])
def test_everything_at_once(tmp_path, asynchronous):
    def f(designs):
        if any(d["kind"] == "broken" and d["n"] == 3 for d in designs):
            raise ArithmeticError
        x, n = (np.array([d[key] for d in designs]) for key in ("x", "n"))
        return np.column_stack([x * n, x + n, -x]), x - n

    variables = {"x": Real(0.1, 9, log=True), "n": Integer(1, 5), "kind": Choice(["a", "broken"])}
    with ThreadPoolExecutor(3) as threads, pytest.warns(UserWarning, match="ArithmeticError"):
        options = {
            "variables": variables, "constraints": 1, "maximize": [True, False, False],
            "x0": {"x": 1, "n": 2, "kind": "a"}, "vectorized": True, "workers": threads,
            "asynchronous": asynchronous, "on_error": "skip", "history": True,
            "checkpoint": tmp_path / "run",
        }  # fmt: skip
        first = minimize(f, budget=150, **options)
        result = minimize(f, budget=300, **options)
    designs = result.history.x
    assert len({str(d) for d in designs}) == 300
    assert {str(d) for d in first.history.x} <= {str(d) for d in designs}
    assert result.failures == sum(d["kind"] == "broken" and d["n"] == 3 for d in designs)
    assert np.array_equal(result.f, f(result.x)[0]) and (result.g <= 0).all()


def test_a_cluster_without_workers_is_pointed_out(spheres, monkeypatch):
    monkeypatch.setattr("solvers.driver.workers.pools._WATCH_SECONDS", 0.001)
    asked = threading.Semaphore(0)

    def nthreads():
        asked.release()
        return {}

    def f(x):
        assert asked.acquire(timeout=60) and asked.acquire(timeout=60)
        return spheres(x)

    with ThreadPoolExecutor(1) as threads, pytest.warns(UserWarning, match="no workers left"):
        threads._client = type(sys.implementation)(nthreads=nthreads)
        minimize(f, BOX, workers=threads, pending=1, **RUN | {"budget": 1})
