"""Our solvers call COCO from compiled code, with the very results that they get through Python."""

import ctypes
import signal
import sys
from pathlib import Path

import numpy as np
import pytest

from coco_runner.engine.execute import _each_kind_first
from coco_runner.experiment.part import Part
from coco_runner.experiment.solver_configs import SolverRequest, solver_configs
from coco_runner.suites import coco_c
from coco_runner.suites.record import CocoRecord
from solvers.registry import NAMES

pytestmark = pytest.mark.skipif(
    sys.platform != "linux", reason="only COCO's Linux wheels are known to export its C API"
)


@pytest.fixture(autouse=True)
def sound_api():
    assert not coco_c.obstacle()


def results(solver, **selection):
    (config,) = solver_configs([SolverRequest(solver)])
    part = Part.read({"instances": "2", "archives": "all"} | selection)
    return [job.run() for job in part.jobs(config)]


def never(*arguments):
    raise AssertionError("COCO was called through Python")


@pytest.mark.slow
@pytest.mark.parametrize("settings", ["", ",explorers=3,exploration=401"])
@pytest.mark.parametrize("name", NAMES)
def test_both_paths_give_the_same_bytes(name, settings, monkeypatch):
    selection = {"functions": "2,54", "dimensions": "2,5", "budget": 900}
    monkeypatch.setattr(coco_c.NativeProblem, "__call__", never)
    compiled = results(name + settings, **selection)
    monkeypatch.setenv(coco_c.SWITCH, "1")
    assert compiled == results(name + settings, **selection)


def test_with_integers_both_interfaces_to_coco_give_the_same_bytes(monkeypatch):
    selection = {"suite": "bbob-biobj-mixint", "functions": "2", "dimensions": "5", "budget": 100}
    in_c = results("nsga-ii", **selection)
    monkeypatch.setenv(coco_c.SWITCH, "1")
    assert in_c == results("nsga-ii", **selection)


def test_restarts_are_signalled_at_the_same_evaluations(monkeypatch):
    selection = {"functions": "46", "dimensions": "2", "budget": 40_000, "archives": "none"}
    (compiled,) = results("mo-cma-es,mu=4,restarts=true", **selection)
    assert CocoRecord.from_bytes(compiled).blocks["rdat"].count("\n") > 5
    monkeypatch.setenv(coco_c.SWITCH, "1")
    assert [compiled] == results("mo-cma-es,mu=4,restarts=true", **selection)


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs a timer signal")
def test_a_signal_ends_a_run_that_would_take_hours():
    results("random-search", functions="1", dimensions="2", budget=1)
    previous = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_VIRTUAL, 0.1)
    try:
        with pytest.raises(KeyboardInterrupt):
            results("random-search", functions="1", dimensions="2", budget=1e10, fronts=0)
    finally:
        signal.signal(signal.SIGVTALRM, previous)


@pytest.mark.parametrize(
    ("owner", "name", "broken", "cause"),
    [
        (ctypes, "PyDLL", lambda path: object(), "does not export"),
        (coco_c.NativeProblem, "__call__", lambda self, x: np.zeros(2), "disagree with cocoex"),
    ],
)
def test_without_a_sound_c_api_timing_says_so(owner, name, broken, cause, cli, monkeypatch):
    monkeypatch.setattr(coco_c, "_api", coco_c._api.__wrapped__)
    monkeypatch.setattr(coco_c, "_check", coco_c._check.__wrapped__)
    monkeypatch.setattr(owner, name, broken)
    shown = cli("timing random-search --functions 1 --dimensions 2 --budget 50")
    assert "goes through Python" in shown and cause in shown and "C ratio" not in shown
    assert Path("timing/timing.csv").read_text().endswith(",\n")


def test_each_of_our_solvers_has_a_job_among_the_first():
    def job(kind, isolation_key=""):
        return 0, type("Stub", (), {"kind": kind, "isolation_key": isolation_key})

    todo = [job("a"), job("a"), job("b"), job("a"), job("c"), job("mine", "mine.py")]
    assert _each_kind_first(todo) == [todo[k] for k in (0, 2, 4, 1, 3, 5)]
