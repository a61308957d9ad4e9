"""Named objectives and constraints, other outputs, tables, and `known` in the forms people have."""

import csv
import math
from pathlib import Path

import matplotlib
import numpy as np
import pytest

import coco_runner
from solvers import Choice, Integer, Optimizer, Problem, Real, SettingError, load, minimize

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

VARIABLES = {"width": Real(0.5, 2000), "teeth": Integer(8, 40), "metal": Choice(["steel", "Öl"])}
GOALS = {"objectives": ["mass", "life"], "constraints": ["sag"], "maximize": ["life"]}
RUN = {"variables": VARIABLES, "seed": 1, "solver": "nsga-ii,mu=10", **GOALS}


def gear(d):
    mass, life = d["width"] * d["teeth"], math.sqrt(d["width"]) * len(d["metal"])
    extra = {"case": Path(f"={d['width']}"), "modes": np.array([1, np.inf]), "note": "nan"}
    return {"life": life, "sag": 10 - d["teeth"], "mass": mass, **extra}


def assert_right(rows):
    for design, f, g, outputs in zip(rows.x, rows.f, rows.g, rows.outputs, strict=True):
        answer = gear(design)
        assert [*f, *g] == [answer[name] for name in ("mass", "life", "sag")]
        assert outputs == {"case": str(answer["case"]), "modes": [1, math.inf], "note": "nan"}
    assert len(rows.f)


def test_names_change_nothing_in_the_search():
    def numbers(d):
        return [gear(d)["mass"], gear(d)["life"]], gear(d)["sag"]

    unnamed = {"objectives": 2, "constraints": 1, "maximize": [False, True]}
    expected = minimize(numbers, budget=60, **RUN | unnamed).f
    assert np.array_equal(minimize(gear, budget=60, **RUN).f, expected)
    assert np.array_equal(minimize(numbers, budget=60, **RUN).f, expected)


def test_outputs_stay_in_result_history_and_files(tmp_path):
    minimize(gear, budget=30, checkpoint=tmp_path / "run", **RUN)
    result = minimize(gear, budget=60, checkpoint=tmp_path / "run", history=True, **RUN)
    result.save(tmp_path / "saved")
    resumed = minimize(gear, budget=70, resume=load(tmp_path / "saved"))
    for one in (result, load(tmp_path / "run"), load(tmp_path / "saved"), resumed):
        assert_right(one)
        assert_right(one.history)
        assert_right(one.best(2))
    with pytest.raises(SettingError, match="names of objectives"):
        swapped = {"objectives": ["life", "mass"], "maximize": [False, True]}
        minimize(gear, budget=70, checkpoint=tmp_path / "run", **RUN | swapped)


def test_without_a_history_only_the_outputs_of_the_front_are_kept(monkeypatch):
    monkeypatch.setattr("solvers.driver.recorder._SPARE_OUTPUTS", 0)
    kept = []
    result = minimize(gear, budget=1500, callback=lambda now: kept.append(now), **RUN)
    assert len(result._outputs) < 1500
    for one in (result, kept[20], kept[700]):
        assert_right(one)


@pytest.mark.parametrize("form", ["columns", "rows"])
def test_a_vectorized_function_and_an_optimizer(form):
    def many(designs):
        rows = list(map(gear, designs))
        return (
            rows if form == "rows" else {k: [r[k] for r in rows] for k in rows[0]} | {"note": "nan"}
        )

    assert_right(minimize(many, budget=30, vectorized=True, **RUN))
    lab = Optimizer(**RUN)
    designs = lab.ask(5)
    lab.tell(designs[0], gear(designs[0]))
    lab.tell(designs[1:], list(map(gear, designs[1:])))
    assert_right(lab.result.history)


@pytest.mark.slow
def test_the_runner_takes_a_named_problem(tmp_path):
    def f(x):
        return {"a": x[0], "b": x[0] - x[1], "limit": 0.2 - x[0], "other": "text"}

    problem = Problem(
        f, ([0, 0], [1, 1]), objectives=["a", "b"], constraints=["limit"], maximize="b"
    )
    assert not coco_runner.run(
        "random-search", suite=[problem], budget=20, output=tmp_path
    ).failures
    (run,) = coco_runner.read(tmp_path)
    assert np.array_equal(run.f[:, 1], run.x[:, 0] - run.x[:, 1]) and (run.x[:, 0] >= 0.2).all()


@pytest.mark.parametrize(
    ("arguments", "answer", "message"),
    [
        ({}, {"mass": 1, "Life": 1, "sag": 0}, "must return the key 'life'; did you mean"),
        ({}, {"mass": 1, "life": 1, "sag": True}, "not as True or False"),
        ({}, {"mass": [1, 2], "life": 1, "sag": 0}, "one number as 'mass'"),
        ({"maximize": ["lif"]}, None, "no objective 'lif'; did you mean"),
        ({"objectives": 2}, None, "give objectives= as a list of names"),
        ({"constraints": 1}, None, "give constraints= as a list of names"),
        ({"constraints": ["mass"]}, None, "a name of its own, not 'mass'"),
        (dict.fromkeys(GOALS), {"a": 1, "b": 2}, "give objectives= the names"),
    ],
)
def test_mistakes_are_named(arguments, answer, message):
    with pytest.raises(ValueError, match=message):
        minimize(lambda d: answer, budget=3, on_error="skip", **RUN | arguments)


def test_an_infeasible_design_needs_no_objectives():
    result = minimize(lambda d: {"sag": 1} if d["teeth"] < 20 else gear(d), budget=40, **RUN)
    assert min(design["teeth"] for design in result.x) >= 20


def test_names_label_the_plots():
    matplotlib.use("agg")
    ax = minimize(gear, budget=20, **RUN).plot()
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("mass", "life")


def test_the_table_and_its_file(tmp_path):
    pandas = pytest.importorskip("pandas")
    result = minimize(lambda d: d | gear(d) | {"teeth": "many"}, budget=40, **RUN)
    frame = pandas.DataFrame(result.table())
    assert list(frame) == [
        *VARIABLES,
        "mass",
        "life",
        "sag",
        "teeth (output)",
        "case",
        "modes",
        "note",
    ]
    assert frame[list(VARIABLES)].to_dict("records") == result.x
    assert np.array_equal(frame[["mass", "life"]], result.f)
    result.to_csv(tmp_path / "front.csv")
    with (tmp_path / "front.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [row["case"] for row in rows] == ["'" + case for case in frame["case"]]
    assert [float(row["sag"]) for row in rows] == result.g[:, 0].tolist()


def known_front(known, **arguments):
    result = Optimizer(known=known, **RUN | arguments).result
    return result.x, result.f.tolist()


def test_known_takes_what_a_run_leaves(tmp_path):
    pandas = pytest.importorskip("pandas")
    result = minimize(gear, budget=40, checkpoint=tmp_path / "run", history=True, **RUN)
    result.save(tmp_path / "saved")
    result.history.to_csv(tmp_path / "all.csv")
    frame = pandas.DataFrame(result.table())
    files = [tmp_path / "run", str(tmp_path / "saved"), tmp_path / "all.csv"]
    tables = [result.table(), frame, frame.set_index("width")[::-1], frame.astype(str)]
    for known in (result, result.history, *files, *tables):
        assert known_front(known) == (result.x, result.f.tolist())
    assert_right(Optimizer(known=result, **RUN).result)
    reordered = dict(reversed(VARIABLES.items())) | {"metal": Choice(["Öl", "brass", "steel"])}
    assert known_front(result, variables=reordered) == (result.x, result.f.tolist())
    with pytest.raises(SettingError, match="it varies 'teeth'"):
        known_front(
            result.history, variables={name: VARIABLES[name] for name in ("width", "metal")}
        )
    narrow = VARIABLES | {"width": Real(0.5, 900), "metal": Choice(["steel"])}
    with pytest.warns(UserWarning, match=r"left out \d+ designs outside the bounds"):
        designs, _ = known_front(result, variables=narrow)
    assert designs and all(d["width"] <= 900 and d["metal"] == "steel" for d in designs)


def test_known_without_names(tmp_path):
    box, run = ([0, 0], [1, 1]), {"budget": 20, "solver": "random-search"}
    result = minimize(lambda x: ([*x, -sum(x)], x[0] - 0.9), box, constraints=1, **run)
    result.to_csv(tmp_path / "front.csv")
    assert list(result.table()) == ["x[0]", "x[1]", "f1", "f2", "f3", "g1"]
    counted = dict(zip(("X1", "X2", "F1", "F2", "F3", "G1"), result.table().values(), strict=True))
    for known in (result, tmp_path / "front.csv", counted):
        assert np.array_equal(Optimizer(bounds=box, constraints=1, known=known).result.x, result.x)
        with pytest.raises(SettingError, match="variables"):
            Optimizer(bounds=([0], [1]), constraints=1, known=known)


class Metal:
    def __init__(self, density):
        self.density = density


def test_known_finds_options_of_any_kind_in_another_order(tmp_path):
    def options():
        return [Metal(1), Metal(2), None, (1, 2), 0.5, "0.25", True, math.sin]

    mine, theirs = options(), options()[::-1]
    lab = Optimizer(variables={"m": Choice(mine)}, objectives=2)
    lab.tell([{"m": option} for option in mine], [[k, -k] for k in range(8)])
    lab.result.to_csv(tmp_path / "front.csv")
    lab.result.save(tmp_path / "saved")
    for known in (lab.result, tmp_path / "front.csv", tmp_path / "saved"):
        found = Optimizer(variables={"m": Choice(theirs)}, known=known).result.x
        assert [design["m"] for design in found] == theirs[::-1]


CLEAN = "width,teeth,metal,mass,life,sag\n1.5,10,steel,15,6.25,0\n1200.5,12,Öl,14406,69.5,-2\n"
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")


@pytest.mark.parametrize(
    "content",
    [
        SEMICOLONS.encode("cp1252"),
        ("sep=;\n" + SEMICOLONS.replace("1200,5", "1.200,5").replace("14406", "14.406")).encode(),
        CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        CLEAN.upper().replace(",", " , ").replace("\n", "\r").encode("utf-8-sig"),
        ("Gear tests, March\n\n,,,\n" + CLEAN.replace("\n", ",\n,,,,,,\n") + "# end").encode(),
        CLEAN.replace("width", "Width (mm)").replace("1200.5", '"1,200.50"').encode(),
        (CLEAN.replace("-2", "\N{MINUS SIGN}2").replace("14406", "14 406") + CLEAN).encode(),
    ],
)
def test_a_csv_file_as_people_save_it(tmp_path, content):
    (tmp_path / "tests.csv").write_bytes(content)
    designs = [
        {"width": 1.5, "teeth": 10, "metal": "steel"},
        {"width": 1200.5, "teeth": 12, "metal": "Öl"},
    ]
    assert known_front(tmp_path / "tests.csv") == (designs, [[15, 6.25], [14406, 69.5]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("life", "age"), "no column 'life', only 'width'"),
        (CLEAN.replace("life", "Mass").replace("mass", "MASS"), "2 columns named 'mass'"),
        (CLEAN.replace("6.25", "6,25"), "line 2 has 7 cells, and the header 6"),
        (CLEAN.replace("6.25", '"6,25"'), "mixes decimal commas and points"),
        (CLEAN.replace("6.25", "long"), "line 2: cannot read 'long' as a value of life"),
        (CLEAN.replace(",10,", ",10.5,"), "line 2: teeth is '10.5', which is no whole number"),
        (
            "width;teeth;metal;mass;life;sag\n1.500;9;steel;1;1;0",
            "a decimal or a number of thousands",
        ),
        ("", "it is empty"),
        ("PK\3\4", "save the table as CSV"),
    ],
)
def test_a_csv_file_that_could_be_misread_is_refused(tmp_path, text, message):
    (tmp_path / "tests.csv").write_text(text, "utf-8")
    with pytest.raises(SettingError, match=rf"tests\.csv: .*{message}"):
        known_front(tmp_path / "tests.csv")


def test_a_row_without_values_is_left_out_with_a_note(tmp_path):
    (tmp_path / "tests.csv").write_text(CLEAN + "3,9,steel,,n/a,\n", "utf-8")
    with pytest.warns(UserWarning, match="1 design without objective values, such as line 4"):
        assert len(known_front(tmp_path / "tests.csv")[0]) == 2
