import errno
import json
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from solvers import Choice, Integer, Optimizer, Problem, Real, SettingError, load, minimize

BOX = ([-2] * 3, [3] * 3)
UP = {"solver": "up-mo-cma-es", "seed": 1}
VARIABLES = {"t": Real(20, 90), "n": Integer(1, 9), "salt": Choice(["NaCl", "KCl", None])}
LAB = {"variables": VARIABLES, "constraints": 1, "maximize": [True, False], "seed": 1}


def spheres(x, m=2):
    return [float(np.sum((x - k) ** 2)) for k in range(m)]


def experiment(d):
    if d["salt"] is None and d["n"] == 2:
        return None
    return [d["t"] * d["n"] ** 0.5, d["t"] + d["n"] ** 2], [d["n"] - 7.5]


def rounds(lab, f, count, k=1):
    for _ in range(count):
        designs = lab.ask(k)
        lab.tell(designs, [f(design) for design in designs])
    return lab.result


def texts(designs):
    return [str(d if isinstance(d, dict) else d.tolist()) for d in designs]


@pytest.fixture
def file(tmp_path):
    return tmp_path / "lab.jsonl"


@pytest.mark.filterwarnings("ignore:.*failed")
@pytest.mark.parametrize("solver", [None, "up-mo-cma-es", "nsga-ii,mu=10"])
@pytest.mark.parametrize(
    ("f", "arguments"),
    [
        (spheres, {"bounds": BOX}),
        (spheres, {"bounds": BOX, "x0": [1, 1, 0], "known": ([[0, 0, 1]], [[1, 2]])}),
        (spheres, {"bounds": BOX, "constraints": lambda x: x[0] - x[1] + 0.5}),
        (experiment, LAB),
    ],
    ids=["plain", "x0 and known", "cheap constraints", "named"],
)
def test_one_design_at_a_time_gives_what_minimize_gives(f, arguments, solver):
    arguments = arguments | {"solver": solver, "seed": 2, "budget": 150}
    ours = rounds(Optimizer(**arguments), f, 150)
    theirs = minimize(f, on_error="skip", history=True, **arguments)
    assert texts(ours.history.x) == texts(theirs.history.x) and texts(ours.x) == texts(theirs.x)
    assert np.array_equal(np.c_[ours.f, ours.g], np.c_[theirs.f, theirs.g])
    assert (ours.failures, ours.stop) == (theirs.failures, "budget")


def test_it_takes_a_problem_and_never_calls_its_function():
    lab = Optimizer(Problem(pytest.fail, BOX, maximize=True), **UP)
    result = rounds(lab, lambda x: np.negative(spheres(x)), 300)
    assert np.array_equal(
        result.x[::-1],
        minimize(
            spheres,
            BOX,
            budget=None,
            time_limit=99,
            callback=lambda now: now.evaluations == 300,
            **UP,
        ).x,
    )


@pytest.mark.parametrize("m", [2, 3])
@pytest.mark.parametrize("solver", [None, "sms-emoa,mu=5"])
def test_many_designs_can_be_pending_before_the_number_of_objectives_is_known(m, solver, file):
    arguments = {"bounds": BOX, "solver": solver, "seed": 1, "x0": [[1, 1, 1]], "checkpoint": file}
    with Optimizer(**arguments) as lab:
        designs = lab.ask(8)
        lab.tell(designs[6:2:-1], [None, *(spheres(x, m) for x in designs[5:2:-1])])
    with Optimizer(**arguments) as lab:
        assert texts(lab.pending) == texts([*designs[:3], designs[7]])
        lab.tell(lab.pending, [spheres(x, m) for x in lab.pending])
        result = rounds(lab, lambda x: spheres(x, m), 10, k=4)
    assert len(set(texts(result.history.x))) == 48 and result.f.shape[1] == m
    assert file.read_text().count('"seed"') == 1


@pytest.mark.parametrize("solver", [None, "nsga-ii,mu=10"])
def test_closing_after_every_step_changes_nothing(file, solver):
    def week(open_lab):
        rng = np.random.default_rng(1)
        for day in range(12):
            open_lab().ask(5)
            waiting = (lab := open_lab()).pending
            done = [waiting[i] for i in rng.permutation(len(waiting))[:4]]
            done = [d | {"t": round(d["t"], 1)} if day % 2 else d for d in done]
            done += [{"t": 20.0 + day, "n": 9, "salt": "KCl"}] * (day == 5)
            lab.tell(done, map(experiment, done))
        return texts(open_lab().result.history.x), open_lab().pending

    def reopen():
        if opened:
            opened.pop().close()
        opened.append(Optimizer(**LAB, solver=solver, checkpoint=file))
        return opened[0]

    undisturbed, opened = Optimizer(**LAB, solver=solver), []
    assert week(reopen) == week(lambda: undisturbed)
    assert file.read_text().count('"seed"') == 1
    assert texts(load(file).history.x) == texts(undisturbed.result.history.x)


@pytest.mark.fixed_seeds
def test_pending_designs_survive_a_kill(file):
    program = f"""
import os, solvers
lab = solvers.Optimizer(bounds={BOX}, solver="up-mo-cma-es", checkpoint={str(file)!r})
designs = lab.ask(5)
lab.tell(designs[1], [1, 2])
print([x.tolist() for x in lab.pending], flush=True)
os._exit(9)
"""
    shown = subprocess.run([sys.executable, "-c", program], capture_output=True).stdout
    with Optimizer(bounds=BOX, solver="up-mo-cma-es", checkpoint=file) as lab:
        assert [x.tolist() for x in lab.pending] == json.loads(shown) and len(lab.pending) == 4
        assert lab.result.f.tolist() == [[1, 2]]


@pytest.mark.parametrize("change", [{"seed": 2}, {"solver": "sms-emoa"}, {"x0": [1, 1, 1]}])
def test_pending_designs_survive_a_solver_that_cannot_replay_the_file(file, change):
    with Optimizer(bounds=BOX, checkpoint=file, **UP) as lab:
        rounds(lab, spheres, 3, k=4)
        waiting = lab.ask(3)
    for left in (3, 2, 1):
        with Optimizer(bounds=BOX, checkpoint=file, **UP | change) as lab:
            assert texts(lab.pending) == texts(waiting[:left])
            lab.tell(waiting[left - 1], spheres(waiting[left - 1]))
            rounds(lab, spheres, 2)
    assert len(set(texts(load(file).history.x))) == 21 and file.read_text().count('"seed"') == 2


def test_a_file_cut_anywhere_keeps_what_was_asked_or_told_before(file):
    with Optimizer(bounds=BOX, checkpoint=file, **UP) as lab:
        asked = texts(rounds(lab, spheres, 4, k=3).history.x)
    data = file.read_bytes()
    for size in np.random.default_rng(1).integers(len(data), size=25):
        file.write_bytes(data[:size])
        with Optimizer(bounds=BOX, checkpoint=file, **UP) as lab:
            kept = texts([*lab.result.history.x, *lab.pending])
        whole_lines = data[:size].rpartition(b"\n")[0]
        assert kept == asked[: 3 * whole_lines.count(b'"asked"')]


def test_minimize_and_an_optimizer_go_on_from_each_others_file(file):
    def version():
        return json.loads(file.read_text().splitlines()[0])["version"]

    minimize(spheres, BOX, budget=10, checkpoint=file, **UP)
    assert version() == 1
    with Optimizer(bounds=BOX, checkpoint=file, **UP) as lab:
        waiting = lab.ask(3)
    result = minimize(spheres, BOX, budget=20, checkpoint=file, history=True, **UP)
    assert version() == 2 and texts(result.history.x[10:13]) == texts(waiting)


def test_rounded_designs_settle_pending_ones_and_others_count_as_extra():
    lab = Optimizer(**LAB, solver="nsga-ii,mu=4")
    first, second, *rest = lab.ask(9)
    other_salt = first | {"salt": "KCl" if first["salt"] != "KCl" else "NaCl"}
    told = [other_salt, second | {"t": round(second["t"])}]
    lab.tell(told, map(experiment, told))
    assert len(lab.pending) == 3 and second not in lab.pending and lab.ask() == []
    assert lab.result.history.x == told
    lab.tell(lab.pending, map(experiment, lab.pending))
    assert len(rest) == 2 and len(lab.ask(9)) >= 1


def test_a_budget_or_a_small_space_ends_the_asking():
    lab = Optimizer(bounds=BOX, budget=5, **UP)
    assert [len(lab.ask(3)) for _ in range(3)] == [3, 2, 0] and lab.result.stop is None
    lab = Optimizer(variables={"n": Integer(1, 4)}, **UP)
    result = rounds(lab, lambda d: [d["n"], -d["n"]], 3, k=3)
    assert (result.stop, result.evaluations, len(result.x)) == ("exhausted", 4, 4)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda d, a: (d, a[:2]), "one answer for each of 3 designs"),
        (lambda d, a: (d, [*a[:2], [1, 2]]), r"answers\[2\].*objective values"),
        (lambda d, a: (d, [*a[:2], ([1, 2, 3], [0])]), r"answers\[2\].*2 objective values"),
        (lambda d, a: (d, [*a[:2], "broke"]), r"answers\[2\]"),
        (lambda d, a: ([*d[:2], d[2] | {"t": 200}], a), "t = 200.0 is no number within"),
        (lambda d, a: ([*d[:2], {"t": 30}], a), "lacks the variable 'n'"),
        (lambda d, a: ([*d[:2], d[1]], a), "told twice"),
    ],
)
def test_a_wrong_tell_is_refused_whole(file, spoil, message):
    with Optimizer(**LAB, solver="nsga-ii", checkpoint=file) as lab:
        designs, answers, before = lab.ask(3), [([1, 2], [0])] * 3, file.read_bytes()
        with pytest.raises(SettingError, match=message):
            lab.tell(*spoil(designs, answers))
        assert lab.pending == designs and file.read_bytes() == before
        lab.tell(designs, answers)
        with pytest.raises(SettingError, match="told twice"):
            lab.tell(designs[0], answers[0])
        assert lab.result.evaluations == 3


def test_wrong_uses_are_refused_by_name(file):
    with pytest.raises(SettingError, match="takes a Problem"):
        Optimizer(spheres, BOX)
    lab = Optimizer(bounds=BOX, checkpoint=file, **UP)
    with pytest.raises(SettingError, match="k must be a whole number"):
        lab.ask(-1)
    with pytest.raises(SettingError, match="handles two objectives"):
        lab.tell(lab.ask(), [[1, 2, 3]])
    with pytest.raises(SettingError, match="until it is closed"):
        Optimizer(bounds=BOX, checkpoint=file, **UP)
    with pytest.raises(TypeError, match="checkpoint="):
        pickle.dumps(lab)
    lab.close()
    with pytest.raises(SettingError, match="is closed"):
        lab.ask()
    assert len(lab.pending) == 1 and lab.result.evaluations == 0


def test_a_dropped_optimizer_releases_its_file(file):
    waiting = Optimizer(bounds=BOX, checkpoint=file, **UP).ask(2)
    assert texts(Optimizer(bounds=BOX, checkpoint=file, **UP).pending) == texts(waiting)


def test_a_failed_write_closes_it_and_leaves_the_design_pending(file, monkeypatch):
    def full(*arguments):
        raise OSError(errno.ENOSPC, "No space left")

    lab = Optimizer(bounds=BOX, checkpoint=file, **UP)
    designs = lab.ask(2)
    with monkeypatch.context() as patch, pytest.raises(OSError):
        patch.setattr("solvers.driver.checkpoint.Checkpoint.append", full)
        lab.tell(designs[0], [1, 2])
    with pytest.raises(SettingError, match="interrupted"):
        lab.tell(designs[1], [1, 2])
    assert texts(Optimizer(bounds=BOX, checkpoint=file, **UP).pending) == texts(designs)


def test_a_result_stays_as_it_was_and_resumes_from_its_own_moment():
    lab = Optimizer(bounds=BOX, **UP)
    rounds(lab, spheres, 5, k=4)
    waiting, early = lab.ask(2), lab.result

    def go_on(lab):
        lab.tell(waiting, map(spheres, waiting))
        return texts(rounds(lab, spheres, 5, k=4).history.x)

    whole = go_on(lab)
    assert early.evaluations == len(early.history) == 20
    for earlier in (early, pickle.loads(pickle.dumps(early))):
        assert go_on(Optimizer(resume=earlier)) == whole


def test_threads_share_it(file):
    with Optimizer(bounds=BOX, checkpoint=file, **UP) as lab, ThreadPoolExecutor(4) as threads:
        list(threads.map(lambda _: rounds(lab, spheres, 50), range(4)))
    assert load(file).evaluations == 200
    assert Optimizer(bounds=BOX, checkpoint=file, **UP).pending == []
