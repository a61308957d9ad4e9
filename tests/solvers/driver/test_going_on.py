"""Going on after a change is right, or refused."""

import json
import pickle
import shutil
from collections import OrderedDict
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from solvers import Choice, Integer, Optimizer, Real, SettingError, load, minimize

pytestmark = pytest.mark.filterwarnings("error")

BOX = ([0, 0], [1, 1])
RUN = {"seed": 1, "history": True, "solver": "nsga-ii,mu=10"}


def f(x):
    return [x[0], 1 - x[0] + x[1]]


@pytest.fixture(params=["checkpoint", "resume", "pickled", "saved"])
def go_on(request, tmp_path):
    """Each call of `minimize` through it goes on from the one before."""
    results = []

    def go_on(f, **arguments):
        if request.param == "checkpoint":
            result = minimize(f, checkpoint=tmp_path / "run", **RUN | arguments)
            stored = load(tmp_path / "run")
            assert np.array_equal(stored.f, result.f) and np.array_equal(stored.g, result.g)
            assert (stored.evaluations, stored.failures) == (result.evaluations, result.failures)
        elif not results:
            result = minimize(f, **RUN | arguments)
        else:
            earlier = results[-1]
            earlier.save(tmp_path / "saved")
            if request.param != "resume":
                is_saved = request.param == "saved"
                earlier = (
                    load(tmp_path / "saved") if is_saved else pickle.loads(pickle.dumps(earlier))
                )
            arguments.pop("bounds", None)
            result = minimize(f, resume=earlier, history=True, **arguments)
        results.append(result)
        return result

    return go_on


def test_a_tightened_or_loosened_cheap_constraint(go_on):
    first = go_on(f, bounds=BOX, constraints=lambda x: x[0] - 0.9, budget=200)
    tight = go_on(f, bounds=BOX, constraints=lambda x: x[0] - 0.3, budget=220)
    assert tight.evaluations == len(tight.history) == 220 and len(tight.x) > 3
    assert np.array_equal(tight.history.g[:, 0], tight.history.x[:, 0] - 0.3)
    assert (tight.x[:, 0] <= 0.3).all() and (tight.history.x[200:, 0] <= 0.3).all()
    loose = go_on(f, bounds=BOX, constraints=lambda x: x[0] - 0.9, budget=220)
    assert loose.hypervolume([2, 2]) >= first.hypervolume([2, 2])


def test_a_corrected_checkpoint_goes_on_exactly(tmp_path):
    run = {"checkpoint": tmp_path / "a", **RUN}
    minimize(f, BOX, constraints=lambda x: x[0] - 0.9, budget=50, **run)
    shutil.copy(tmp_path / "a", tmp_path / "b")
    run["constraints"] = lambda x: x[0] - 0.3
    whole = minimize(f, BOX, budget=100, **run | {"checkpoint": tmp_path / "b"})
    minimize(f, BOX, budget=75, **run)
    assert np.array_equal(minimize(f, BOX, budget=100, **run).history.x, whole.history.x)
    lines = list(map(json.loads, (tmp_path / "a").read_text().splitlines()))
    assert lines[0]["version"] == 2 and sum("corrected" in line for line in lines) == 1


@pytest.mark.parametrize(
    "typo", [([0.5, 0], [0.5, -5]), ([0.05, 0], [0.5, 0.5])], ids=["value", "design"]
)
def test_a_corrected_known_row_replaces_the_old_one(go_on, typo):
    for budget, (x, values) in ((30, typo), (40, ([0.5, 0], [0.5, 0.5])), (50, (None, None))):
        known = x and ([x, [0.25, 0]], [values, [0.25, 0.75]])
        result = go_on(f, bounds=BOX, known=known, budget=budget)
    assert np.array_equal(result.f, list(map(f, result.x)))
    assert [0.5, 0] in result.x.tolist() and len(result.f) > 2


def test_failed_designs_can_be_tried_again(go_on):
    calls, variables = [], {"a": Integer(1, 6), "b": Integer(1, 5)}

    def licensed(design, until=10):
        calls.append(design)
        if len(calls) > until:
            raise OSError("no licence")
        return [design["a"], design["b"] - design["a"]]

    with pytest.warns(UserWarning, match="retry_failed=True"):
        first = go_on(licensed, variables=variables, budget=30, on_error="skip")
    assert first.failures == 20
    result = go_on(lambda d: licensed(d, 99), variables=variables, budget=30, retry_failed=True)
    assert (result.failures, result.evaluations, len(result.history)) == (0, 30, 30)
    assert sorted(map(str, calls[30:])) == sorted(map(str, calls[10:30]))
    assert len(result.f) == 6


class Material:
    def __init__(self, density):
        self.density = density


def weigh(design):
    return [design["metal"].density * design["size"], -design["size"]]


def with_options(*options):
    return {"metal": Choice(options), "size": Real(1, 2)}


def test_plain_objects_as_options_are_told_apart(go_on):
    go_on(weigh, variables=with_options(Material(7.8), Material(2.7)), budget=20)
    for densities in ((2.7, 7.8), (7.8, 4.5)):
        with pytest.raises(SettingError, match="differs in its variables"):
            go_on(weigh, variables=with_options(*map(Material, densities)), budget=30)
    result = go_on(weigh, variables=with_options(Material(7.8), Material(2.7)), budget=30)
    assert np.array_equal(result.f, list(map(weigh, result.x)))


@pytest.mark.parametrize("go_on", ["checkpoint", "resume", "saved"], indirect=True)
def test_what_f_writes_to_an_option_does_not_change_it(go_on):
    def busy(design):
        design["metal"].last_size = design["size"]
        return weigh(design)

    options = Material(7.8), Material(2.7)
    for budget, same in ((10, options), (20, options), (30, (Material(7.8), Material(2.7)))):
        assert go_on(busy, variables=with_options(*same), budget=budget).evaluations == budget


def rewrite_options(file, options):
    header, *lines = file.read_text().splitlines(keepends=True)
    content = json.loads(header)
    content["problem"]["variables"][0]["options"] = options
    file.write_text("".join([json.dumps(content), "\n", *lines]))


def test_a_file_of_the_release_that_could_not_tell_them_apart_opens_with_a_warning(tmp_path):
    run = {"checkpoint": tmp_path / "run", **RUN}
    options = Material(7.8), Material(2.7)
    minimize(weigh, variables=with_options(*options), budget=10, **run)
    rewrite_options(
        tmp_path / "run", [repr(f"option {k}: <{__name__}.Material object>") for k in (0, 1)]
    )
    with pytest.warns(UserWarning, match="cannot be told apart"):
        minimize(weigh, variables=with_options(*options), budget=20, **run)
    with pytest.raises(SettingError, match="variables"):
        minimize(weigh, variables=with_options(*options[::-1]), budget=30, **run)


def test_the_order_within_a_set_is_no_difference(tmp_path):
    run = {
        "variables": with_options(frozenset("ab"), ({"c", "d"}, 1)),
        "checkpoint": tmp_path / "run",
    }
    Optimizer(**run).close()
    for first, second in ("'a', 'b'", "'d', 'c'"), ("'b', 'a'", "'c', 'd'"):
        rewrite_options(
            tmp_path / "run", [repr(f"option 0: frozenset({{{first}}})"), f"({{{second}}}, 1)"]
        )
        Optimizer(**run).close()


def test_resuming_from_the_best_points_warns_also_after_saving(tmp_path):
    few = minimize(f, BOX, budget=50, **RUN).best(3)
    few.save(tmp_path / "few")
    for earlier in (few, load(tmp_path / "few")):
        with pytest.warns(UserWarning, match="only the 3 best points"):
            assert minimize(f, budget=60, resume=earlier).evaluations == 60


@pytest.mark.parametrize("protocol", [2, 5])
def test_results_of_the_first_release_open_inside_lists_and_dicts(tmp_path, protocol):
    x = np.eye(2)
    old = SimpleNamespace(_points=x, _values=x, evaluations=7)
    content = {"runs": [old, old], 3: OrderedDict(a=(old, np.arange(2))), "best": np.float64(0.5)}
    (tmp_path / "old").write_bytes(pickle.dumps(content | {"where": Path("here")}, protocol))
    with pytest.warns(UserWarning, match=r"None stands for these objects: .*Path"):
        found = load(tmp_path / "old")
    result, numbers = found[3]["a"]
    assert [one.evaluations for one in (*found["runs"], result)] == [7] * 3
    assert (numbers.tolist(), found["best"], found["where"]) == ([0, 1], 0.5, None)
