"""A solver's place among the published entries of COCO's archive."""

import csv

import pytest

from postprocess.data.published import published_heights
from postprocess.data.reference import REFERENCE_NAME
from postprocess.report import analyse

ALL = range(1, 56)


def steady(targets):
    """Rows of a run that has so many targets from its first evaluation on."""
    gap = 0.99 * 10 ** (-(targets - 1) / 10)
    return lambda function, dimension, instance, budget: [(1, gap), (budget * dimension, gap)]


@pytest.fixture(scope="module")
def data(tmp_path_factory, write_data):
    folder = tmp_path_factory.mktemp("full")
    shape = {"functions": ALL, "dimensions": [2, 5], "instances": [1]}
    write_data(folder / "a", "short", budget=500, rows=steady(21), **shape)
    write_data(folder / "b", "=long", budget=100_000, rows=steady(41), **shape)
    return folder


def test_the_shipped_heights():
    heights = published_heights()
    assert [len(heights[d]) for d in (2, 3, 5, 10, 20, 40)] == [17] * 5 + [4]
    assert heights[5]["HMO-CMA-ES"][2:9:2] == pytest.approx([0.138, 0.258, 0.382, 0.507], abs=1e-3)
    for entries in heights.values():
        assert REFERENCE_NAME not in {name.replace("-", " ") for name in entries}
        assert all(c[0] >= 0 and c == sorted(c) and c[-1] < 1 for c in entries.values())


def test_each_solver_is_placed_at_its_own_budget_among_those_that_ran_so_long(data, tmp_path, cli):
    *_, long, short = cli("report", data, "--quick", "--output", tmp_path).output.splitlines()
    for line, name, step, budget, height in (
        (short, "short", 5, "316", 21 / 58),
        (long, "=long", 10, "100,000", 41 / 58),
    ):
        two, five = ([c[step] for c in published_heights()[d].values() if c[step:]] for d in (2, 5))
        means = [(a + b) / 2 for a, b in zip(two, five, strict=True)]
        places = [1 + sum(rival > height for rival in rivals) for rivals in (means, two, five)]
        assert line == (
            f"{name} takes place {places[0]} of {len(means) + 1} at {budget} × D, with "
            f"{height:.3f} (place {places[1]} in 2-D, {places[2]} in 5-D)."
        )
    assert " of 18 " in short and " of 14 " in long and "place 1 of" not in long


def test_the_table_and_the_caveats(data, tmp_path, cli):
    shown = cli("report", data, "--quick", "--output", tmp_path, "--at", 100).output
    with (tmp_path / "leaderboard.csv").open(encoding="utf-8", newline="") as file:
        header, *rows = csv.reader(file)
    assert header == ["algorithm", "dimension", "evaluations_per_dimension", "fraction", "source"]
    assert len(rows) == 2 * 5 * 19 and shown.count("at 100 × D, with") == 2
    last = {name: (float(h), source) for name, *at, h, source in rows if at == ["5", "100"]}
    assert last["HMO-CMA-ES"] == (pytest.approx(0.258, abs=1e-3), "published")
    assert last["'=long"] == (pytest.approx(41 / 58), "measured")
    for text in (" ".join(shown.split()), (tmp_path / "index.html").read_text("utf-8")):
        assert all(
            w in text
            for w in ("graphics", "instances 1-10", "no tests", "is no entry", "--against")
        )


def test_a_part_of_the_suite_has_no_place(data, tmp_path, cli):
    cli("report", data, "--quick", "--output", tmp_path)
    (tmp_path / ".coco-runner-report.json").unlink()  # the file is then told by its content
    shown = cli("report", data, "--quick", "--output", tmp_path, "--functions", "1-54").output
    assert "takes place" not in shown and not (tmp_path / "leaderboard.csv").exists()


def test_few_entries_ran_in_40_dimensions(tmp_path, write_data):
    write_data(tmp_path, functions=ALL, dimensions=[20, 40], instances=[1])
    board = analyse([tmp_path]).leaderboard
    assert board.overall.dimension == 20
    assert [one.standing("solver", 4).among for one in board.boards] == [18, 5]
