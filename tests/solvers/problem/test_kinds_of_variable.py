import itertools
import math

import numpy as np
import pandas as pd
import pytest

from solvers import (
    Choice,
    Integer,
    Optimizer,
    Permutation,
    Problem,
    Real,
    SettingError,
    Subset,
    load,
    minimize,
)
from solvers.compiled.random import Random
from solvers.core.space import Space, decode, snap
from solvers.operators.moves import (
    INSERTION,
    INVERSION,
    SWAP,
    cross_nominal,
    mutate_nominal,
    reorder,
)
from solvers.problem.domain import Domain

EVERY = {
    "depth": Integer(2, 9, step=3, when={"kind": ["tree"], "grown": True}),
    "grown": Choice([False, True], when={"kind": ["tree", "bush"]}),
    "kind": Choice(["tree", "bush", "herb"]),
    "route": Permutation(["a", "b c", 3], when={"kind": "herb"}),
    "tools": Subset([1.5, None, "saw", (1, 2)], size=(1, 2)),
    "gap": Real(0.1, 0.45, step=0.1),
}
QUICK = {"variables": EVERY, "solver": "nsga-ii,mu=10", "seed": 1}


def every_design():
    tools = [list(t) for k in (1, 2) for t in itertools.combinations(EVERY["tools"].items, k)]
    branches = [{"kind": "herb", "route": list(r)} for r in itertools.permutations(["a", "b c", 3])]
    branches += [{"kind": "bush", "grown": grown} for grown in (False, True)]
    branches += [{"kind": "tree", "grown": False}]
    branches += [{"kind": "tree", "grown": True, "depth": depth} for depth in (2, 5, 8)]
    gaps = 0.1, 0.2, 0.3, 0.4
    return [b | {"tools": t, "gap": gap} for b in branches for t in tools for gap in gaps]


def texts(designs):
    return sorted(repr(sorted(design.items())) for design in designs)


def plant(d):
    size = d.get("depth", 0) + len(d["tools"]) + d["gap"] + d.get("route", [3]).index(3) / 7
    return [size, 9 / size + len(str(d["tools"])) / 100]


def test_the_designs_are_counted_and_listed_once_each():
    domain = Domain(variables=EVERY)
    listed = np.array([domain.nth(k) for k in range(domain.size)])
    assert texts(domain.designs(listed)) == texts(every_design())
    assert np.array_equal(domain.vectors("x", domain.designs(listed)), listed)
    assert Domain(variables={"p": Permutation(range(200)), "x": Real(0, 1)}).size == math.inf
    assert Domain(variables={"s": Subset(range(2000))}).size == 2**2000
    box = Domain(([-1, 0.5, 4], [1, 0.5, 5]), integrality=[1, 0, 1])
    assert sorted(box.nth(k).tolist() for k in range(6)) == [
        [a, 0.5, c] for a in (-1, 0, 1) for c in (4, 5)
    ]
    assert Domain(([0], [1e18]), ([0], [9]), [True]).size > 1e15


def test_compiled_decoding_is_the_nearest_design():
    domain, rng = Domain(variables={"fixed": Real(2, 2)} | EVERY), np.random.default_rng(1)
    space, decoded = Space(domain), np.empty(domain.dimension)
    for x in rng.uniform(domain.lower - 1, domain.upper + 1, (500, domain.dimension)):
        decode(space, point := space.encode(x), decoded)
        assert np.array_equal(decoded, domain.nearest(x))
        snap(space, point)
        decode(space, point, decoded)
        assert np.array_equal(decoded, domain.nearest(x))


@pytest.mark.parametrize(
    ("move", "after"), [(INVERSION, "aedcbf"), (INSERTION, "acdebf"), (SWAP, "aecdbf")]
)
def test_the_moves_of_an_order(move, after):
    domain = Domain(variables={"p": Permutation(list("fcabed"))})
    space, x = Space(domain), domain.vectors("x", {"p": list("abcdef")})[0]
    reorder(space, 0, move, 1, 4, point := space.encode(x))
    decode(space, point, x)
    assert domain.design(x)["p"] == list(after)


def test_moves_and_crossovers_need_no_repair_and_reach_every_design():
    variables = {"p": Permutation(range(3)), "s": Subset(range(4), (1, 2)), "c": Choice(range(3))}
    domain, rng, seen = Domain(variables=variables | {"bit": Integer(4, 5)}), Random(1), set()
    space = Space(domain)
    point, donor = space.encode(np.array([domain.nth(0), domain.nth(200)]))
    for turn in range(20_000):
        before = point.copy()
        mutate_nominal(space, rng, turn % 3, point)
        assert not np.array_equal(point, before)
        if turn % 5 == 0:
            cross_nominal(space, rng, donor, point)
        for one in (point, donor):
            snap(space, rounded := one.copy())
            assert np.array_equal(rounded, one)
        seen.add(point.tobytes())
    assert len(seen) == domain.size == 360


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Permutation("abc"), "Permutation needs a list of items"),
        (lambda: Subset([1, 2, 1]), "Subset has the item 1 twice"),
        (lambda: Subset([1, 2], size=3), "cannot choose 3 of 2"),
        (lambda: Subset([1, 2], size=(2, 1)), "size must be"),
        (lambda: Real(0, 1, step=0), "above 0"),
        (lambda: Real(1, 9, step=1, log=True), "no log scale"),
        (lambda: Integer(0, 9, step=1.5), "step must be a whole number"),
        (lambda: Real(0, 1, when="kind"), "when must be a dict"),
        (lambda: {"x": Real(0, 1, when={"knd": [1]}), "kind": Choice([1])}, "did you mean 'kind'"),
        (lambda: {"x": Real(0, 1, when={"n": [1]}), "n": Integer(0, 1)}, "must be a Choice"),
        (
            lambda: {"x": Real(0, 1, when={"c": [3]}), "c": Choice([1, 2])},
            "3 is none of its options",
        ),
        (lambda: {"a": Choice([1], when={"b": 1}), "b": Choice([1], when={"a": 1})}, "needs"),
    ],
)
def test_a_wrong_variable_is_refused(make, message):
    with pytest.raises(SettingError, match=message):
        Problem(plant, variables=make())


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"route": ["a", "a", 3]}, "each of its items once"),
        ({"tools": []}, "1 to 2 items, not 0"),
        ({"tools": ["axe"]}, "'axe' is none of its items"),
        ({"gap": 0.25}, "whole number of steps"),
        ({"kind": "bush"}, "lacks the variable 'grown'"),
    ],
)
def test_a_wrong_design_is_refused(change, message):
    with pytest.raises(SettingError, match=message):
        minimize(plant, budget=5, x0=every_design()[0] | change, **QUICK)


def test_equal_designs_count_once_however_they_are_written():
    design = {"kind": "bush", "grown": True, "tools": [None, "saw"], "gap": 0.3}
    twin = design | {"depth": 5, "tools": {"saw", None}, "gap": 0.1 + 0.2}
    found = minimize(plant, budget=2, x0=[design, twin], history=True, **QUICK).history.x
    assert found[0] == design != found[1]


def test_a_start_region_is_given_in_values_and_not_in_steps(tmp_path):
    variables = {"x": Real(10, math.inf, step=0.5), "n": Integer(-100, 100, step=20)}
    run = {"start": {"x": (20, 22), "n": (0, 40)}, "solver": "random-search", "history": True}
    minimize(lambda d: [d["x"], d["n"]], variables=variables, budget=9, **run).save(tmp_path / "r")
    designs = load(tmp_path / "r").history.x
    assert {d["x"] for d in designs} <= {20, 20.5, 21, 21.5, 22}
    assert {d["n"] for d in designs} <= {0, 20, 40}


def test_they_survive_files_and_tables(tmp_path):
    whole = minimize(plant, budget=90, history=True, **QUICK)
    minimize(plant, budget=40, checkpoint=tmp_path / "c", **QUICK)
    resumed = minimize(plant, budget=90, checkpoint=tmp_path / "c", history=True, **QUICK)
    assert resumed.history.x == whole.history.x == load(tmp_path / "c").history.x
    whole.save(tmp_path / "r")
    assert load(tmp_path / "r").x == whole.x
    assert all(b'"version": 2' in (tmp_path / name).read_bytes()[:70] for name in "cr")
    assert minimize(plant, budget=95, resume=load(tmp_path / "r")).evaluations == 95

    table = whole.history.table()
    assert table["depth"] == [d.get("depth") for d in whole.history.x]
    whole.history.to_csv(tmp_path / "t.csv")
    for known in (whole, tmp_path / "t.csv", pd.DataFrame(table), pd.read_csv(tmp_path / "t.csv")):
        rest = minimize(plant, budget=999, known=known, history=True, **QUICK)
        assert texts(rest.history.x + whole.history.x) == texts(every_design())


@pytest.mark.parametrize("cell", ["b a c", "b, a, c", "B;A;C", "[b, a, c]", "('b', 'a', 'c')"])
def test_a_list_in_a_table_may_be_typed_by_hand(cell):
    known = {"p": [cell], "f1": [0], "f2": [0]}
    lab = Optimizer(variables={"p": Permutation(["a", "b", "c"])}, known=known, solver="nsga-ii")
    assert lab.result.x == [{"p": ["b", "a", "c"]}]


@pytest.mark.parametrize(
    "change",
    [
        {"gap": Real(0.2, 0.55, step=0.1)},
        {"tools": Subset(EVERY["tools"].items, size=(1, 3))},
        {"route": Permutation(["a", 3, "b c"], when={"kind": "herb"})},
        {"route": Permutation(["a", "b c", 3], when={"kind": "bush"})},
    ],
)
def test_a_checkpoint_of_other_variables_is_refused(tmp_path, change):
    minimize(plant, budget=5, checkpoint=tmp_path / "c", **QUICK)
    with pytest.raises(SettingError, match="another problem"):
        minimize(
            plant, budget=9, checkpoint=tmp_path / "c", **QUICK | {"variables": EVERY | change}
        )
