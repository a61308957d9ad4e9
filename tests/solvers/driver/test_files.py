import errno
import json
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from solvers import Choice, Integer, Problem, Real, SettingError, load, minimize

BOX = ([-2] * 3, [3] * 3)
RUN = {"seed": 1, "history": True, "solver": "up-mo-cma-es"}
STORED = Path(__file__).with_name("stored")
PROGRAM = """
import os, sys, threading
from concurrent.futures import ThreadPoolExecutor
from solvers import minimize

file, fate = sys.argv[1:]
lock, calls = threading.Lock(), []

def f(x):
    with lock:
        calls.append(x)
        if len(calls) == 1 and fate == "full":
            import resource
            resource.setrlimit(resource.RLIMIT_FSIZE, (9000, 9000))
        if len(calls) == 60 and fate == "kill":
            os.kill(os.getpid(), 9)
    return [x @ x, (x - 1) @ (x - 1)]

minimize(f, ([-2] * 3, [3] * 3), budget=200, seed=1, solver="up-mo-cma-es", checkpoint=file,
         workers=ThreadPoolExecutor(3))
"""


class Spheres:
    def __init__(self):
        self.points = []

    def __call__(self, x):
        self.points.append(x)
        return [x @ x, (x - 1) @ (x - 1)]


@pytest.fixture
def file(tmp_path):
    return tmp_path / "folder" / "run.jsonl"


def same(first, second):
    return all(np.array_equal(getattr(first, key), getattr(second, key)) for key in "xfg")


@pytest.mark.fixed_seeds
@pytest.mark.parametrize(
    "fate", ["kill", pytest.param("full", marks=pytest.mark.posix("limits the size of files"))]
)
def test_after_kill_or_a_full_disk_only_the_evaluations_under_way_are_lost(file, fate):
    done = subprocess.run([sys.executable, "-c", PROGRAM, file, fate], capture_output=True)
    kept, f = load(file).evaluations, Spheres()
    if fate == "kill":
        assert abs(done.returncode) == 9 and kept >= 60 - 3
    else:
        assert b"the same call goes on from there" in done.stderr
        assert file.stat().st_size == 9000 and kept > 30
    result = minimize(f, BOX, budget=200, checkpoint=file, pending=3, **RUN)
    assert len(f.points) == 200 - kept
    whole = minimize(f, BOX, budget=200, pending=3, **RUN)
    assert same(result.history, whole.history) and same(load(file).history, whole.history)


def test_a_file_cut_anywhere_goes_on_exactly(file):
    whole = minimize(Spheres(), BOX, budget=30, checkpoint=file, pending=2, **RUN)
    data = file.read_bytes()
    for size in [0, 5, *np.random.default_rng(1).integers(len(data), size=25), len(data)]:
        file.write_bytes(data[:size])
        again = minimize(Spheres(), BOX, budget=30, checkpoint=file, pending=2, **RUN)
        assert same(again.history, whole.history), size


def test_it_is_strict_json_and_needs_no_seed(file):
    def f(x):
        return [np.inf, np.nan] if x[0] > 2 else [x @ x, x[0]]

    minimize(f, start=BOX, budget=60, checkpoint=file, solver="nsga-ii,mu=20")
    minimize(f, start=BOX, budget=90, checkpoint=file, solver="nsga-ii,mu=20")
    header, leg, *lines = (
        json.loads(line, parse_constant=pytest.fail) for line in file.read_text().splitlines()
    )
    assert (header["format"], header["version"], len(lines)) == ("coco-runner checkpoint", 1, 90)
    whole = minimize(
        f, start=BOX, budget=90, **RUN | {"solver": "nsga-ii,mu=20", "seed": leg["seed"]}
    )
    np.testing.assert_array_equal(load(file).history.f, whole.history.f)


@pytest.mark.parametrize(
    "change", [{"solver": "sms-emoa"}, {"seed": 2}, {"settings": {"sigma": 1}}]
)
def test_a_changed_solver_goes_on_from_the_evaluations(file, change):
    first, f = minimize(Spheres(), BOX, budget=300, checkpoint=file, **RUN), Spheres()
    for budget in (330, 360):
        result = minimize(f, BOX, budget=budget, checkpoint=file, **RUN | change)
    assert len(f.points) == 60 and len(np.unique(result.history.x, axis=0)) == 360
    assert same(result.history[:300], first.history)
    assert np.median(result.history.f[300:].sum(axis=1)) < 5  # uniform points have 14
    assert file.read_text().count('"seed"') == 2


def test_files_of_the_first_version_open_and_go_on(file):
    saved, stored = load(STORED / "result-1.json"), load(STORED / "checkpoint-1.jsonl")
    assert saved.x == stored.x and np.array_equal(saved.f, stored.f)
    assert (stored.evaluations, stored.failures, saved.stop) == (20, saved.failures, "budget")
    assert {"n": 2, "metal": "tin", "rate": 0.01} in stored.history.x
    file.parent.mkdir()
    file.write_bytes((STORED / "checkpoint-1.jsonl").read_bytes())
    with pytest.warns(UserWarning, match="failed"):
        result = minimize(MIXED, budget=30, checkpoint=file, on_error="skip", history=True)
    assert result.history.x[:20] == stored.history.x and result.evaluations == 30


def mixed(d):
    return None if d["n"] == 4 else ([d["n"] * d["rate"], d["n"] + d["rate"]], [d["n"] - 4.5])


VARIABLES = {"n": Integer(1, 6), "metal": Choice(["tin", 7]), "rate": Real(1e-3, 1, log=True)}
MIXED = Problem(mixed, variables=VARIABLES, constraints=1, maximize=[True, False], name="gear")


@pytest.mark.parametrize(
    ("change", "difference"),
    [
        ({"bounds": ([-2] * 3, [4] * 3)}, "bounds"),
        ({"bounds": ([-2] * 4, [3] * 4)}, "bounds"),
        ({"integrality": [0, 1, 0]}, "integrality"),
        ({"maximize": True}, "maximize"),
        ({"constraints": 1}, "constraints"),
        ({"objectives": 3, "solver": "nsga-ii"}, "number of objectives"),
        ({"f": lambda x: x, "solver": None, "seed": 1}, "number of objectives"),
    ],
)
def test_a_checkpoint_of_another_problem_is_refused(file, change, difference):
    minimize(Spheres(), BOX, budget=9, checkpoint=file, seed=1)
    before = file.read_bytes()
    arguments = {"f": pytest.fail, "bounds": BOX, "budget": 20, "checkpoint": file} | change
    with pytest.raises(SettingError, match=f"another problem, which differs in its {difference}"):
        minimize(**arguments)
    assert file.read_bytes() == before


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda data: b"my notes", "is no checkpoint"),
        (lambda data: data.replace(b'"version": 1', b'"version": 3'), "upgrade"),
        (lambda data: data.replace(b'"ticket":3', b'"tick'), "line 6 of"),
    ],
)
def test_other_files_are_refused_and_left_alone(file, edit, message):
    minimize(Spheres(), BOX, budget=9, checkpoint=file, **RUN)
    file.write_bytes(data := edit(file.read_bytes()))
    with pytest.raises(SettingError, match=message):
        minimize(pytest.fail, BOX, budget=20, checkpoint=file, **RUN)
    assert file.read_bytes() == data


def test_two_runs_cannot_share_a_checkpoint_even_after_it_was_loaded(file):
    said = []

    def second_run(now):
        assert load(file).evaluations == 1
        with pytest.raises(SettingError, match="another run is writing"):
            minimize(pytest.fail, BOX, budget=9, checkpoint=file, **RUN)
        command = [sys.executable, "-c", PROGRAM, file, "live"]
        said.append(subprocess.run(command, capture_output=True).stderr)

    minimize(Spheres(), BOX, budget=1, checkpoint=file, callback=second_run, **RUN)
    assert b"another run is writing" in said[0]
    assert list(file.parent.iterdir()) == [file]


def test_a_checkpoint_works_where_no_lock_can_be_made_beside_it(file, monkeypatch):
    def refuse(lock):
        raise PermissionError(errno.EACCES, "Permission denied")

    monkeypatch.setattr("solvers.files.lock.FileLock.acquire", refuse)
    with pytest.warns(UserWarning, match="cannot make a lock"):
        minimize(Spheres(), BOX, budget=9, checkpoint=file, **RUN)
    assert load(file).evaluations == 9


def test_known_points_and_an_earlier_result_stay_in_the_checkpoint(file):
    known, f = ([[3, 3, 3]], [[-1, 99]]), Spheres()
    earlier = minimize(Spheres(), BOX, budget=50, known=known, **RUN)
    for budget in (70, 90):
        result = minimize(f, budget=budget, resume=earlier, checkpoint=file)
    assert (len(f.points), result.evaluations, len(result.history)) == (40, 90, 90)
    assert result.f[0].tolist() == [-1, 99] and same(load(file), result)
    assert same(minimize(pytest.fail, BOX, budget=90, checkpoint=file, **RUN), result)


@pytest.mark.filterwarnings("ignore:.*failed")
def test_a_saved_result_has_all_of_it_and_resumes(tmp_path):
    result = minimize(MIXED, budget=80, on_error="skip", **RUN)
    result.save(tmp_path / "result")
    loaded = load(tmp_path / "result")
    assert same(loaded, result) and loaded.history.x == result.history.x
    assert (loaded.stop, loaded.failures, loaded.feasible) == ("budget", result.failures, True)
    assert loaded.hypervolume([0, 9]) == result.hypervolume([0, 9]) > 0
    longer = minimize(mixed, budget=200, resume=loaded, on_error="skip", solver="nsga-ii", seed=1)
    assert len({str(d) for d in longer.history.x}) == 200
    assert longer.hypervolume([0, 9]) > loaded.hypervolume([0, 9])


def test_options_that_are_no_literals_load_as_text_and_resume_as_themselves(file):
    variables = {"h": Choice([np.sin, lambda x: x, lambda x: -x]), "x": Real(0, 1)}

    def f(d):
        return [d["h"](d["x"]), d["x"] ** 2]

    result = minimize(f, variables=variables, budget=20, checkpoint=file, **RUN)
    assert minimize(f, budget=25, resume=result).x[0]["h"] in variables["h"].options
    assert load(file).x[0]["h"].startswith("option 2: <function")
    resumed = minimize(f, variables=variables, budget=30, resume=load(file), solver="nsga-ii")
    assert resumed.x[0]["h"] is variables["h"].options[2]


def test_saving_spares_a_checkpoint(file):
    result = minimize(Spheres(), BOX, budget=9, checkpoint=file, **RUN)
    with pytest.raises(SettingError, match="is a checkpoint"):
        result.save(file)


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


@pytest.mark.parametrize("data", [b"", b"[1]", b'{"format": "other"}', None])
def test_load_refuses_other_files_and_runs_no_code(tmp_path, data):
    (tmp_path / "file").write_bytes(pickle.dumps(Trap(tmp_path / "ran")) if data is None else data)
    with pytest.raises(SettingError, match="neither a saved result"):
        load(tmp_path / "file")
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize("protocol", range(2, 6))
def test_a_pickled_result_of_the_first_release_opens_in_any_protocol(tmp_path, protocol):
    x, f = np.arange(6.0).reshape(3, 2), np.array([[2.0, 1], [1, 2], [3, 3]])
    old = type(sys.implementation)(_points=x, _values=np.asfortranarray(f), evaluations=7)
    (tmp_path / "old").write_bytes(pickle.dumps(old, protocol))
    result = load(tmp_path / "old")
    assert (result.x.tolist(), result.f.tolist()) == ([[2, 3], [0, 1]], [[1, 2], [2, 1]])
    resumed = minimize(Spheres(), ([0, 0], 5), budget=9, resume=result, **RUN)
    assert (resumed.evaluations, len(resumed.history)) == (9, 2)
