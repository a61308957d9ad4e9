"""Other systems, other encodings and extreme values."""

import ast
import json
import os
import sys
from pathlib import Path

import pytest

import coco_runner.reproduce
import postprocess
from postprocess.cocopp_pages import worker
from postprocess.data.datasets import read_source
from postprocess.report import analyse

HEADER = "solver,dimension,evaluations,seconds_per_evaluation,floor_seconds_per_evaluation\n"


@pytest.mark.parametrize(
    ("name", "code_page"), [("Жук", "cp1251"), ("łódź", "cp1250"), ("日本", "cp932")]
)
def test_a_timing_table_in_a_code_page(tmp_path, write_data, released, name, code_page):
    folder = released("timing")
    (folder / "timing.csv").write_text(f"{HEADER}{name},2,9,2e-6,1e-6\n", code_page)
    other = write_data(tmp_path / "a")
    (note,) = analyse([other], timing=folder).notes
    assert "timing.csv is not in UTF-8" in note and "save the file as UTF-8" in note

    by_label = analyse([write_data(tmp_path / "b", name)], timing=folder)
    setting = json.loads((folder / "timing.json").read_bytes())
    (folder / "timing.json").write_text(json.dumps(setting | {"solvers": {name: {}}}))
    for overview in (by_label, analyse([other], timing=folder)):
        assert (list(overview.timing.times), overview.notes) == ([name], [])


def test_a_name_in_a_code_page_gets_a_note(tmp_path, write_data, cli):
    (index,) = write_data(tmp_path / "a", "Жук").glob("*.info")
    index.write_bytes(index.read_text("utf-8").encode("cp1251", errors="replace"))
    (note,) = analyse([tmp_path / "a"]).notes
    assert "hyp.info is not in UTF-8" in note
    assert "not in UTF-8" in cli("pack", tmp_path / "a", "--output", tmp_path).stdout


@pytest.mark.parametrize("system", ["darwin", "win32"])
def test_cocopps_worker_forks_on_linux_alone(tmp_path, monkeypatch, system):
    monkeypatch.setattr(sys, "platform", system)
    painters, drawn_by = worker._FigureProcesses(4, ["svg"]), []
    for k in range(3):
        painters.paint(tmp_path / f"figure_{k}", lambda: drawn_by.append(os.getpid()))
    painters.wait(until=0)
    assert drawn_by == [os.getpid()] * 3


@pytest.mark.parametrize("package", [postprocess, coco_runner.reproduce])
def test_no_text_is_read_or_written_in_the_locales_encoding(package):
    def is_careless(call):
        if any(keyword.arg == "encoding" for keyword in call.keywords):
            return False
        owner, _, name = ast.unparse(call.func).rpartition(".")
        if name == "open" and owner not in ("tarfile", "archive"):
            return not any(ast.unparse(argument).endswith("b'") for argument in call.args)
        return len(call.args) < {"read_text": 1, "write_text": 2}.get(name, 0)

    assert not [
        f"{file.name}:{node.lineno}"
        for file in Path(package.__file__).parent.rglob("*.py")
        for node in ast.walk(ast.parse(file.read_bytes()))
        if isinstance(node, ast.Call) and is_careless(node)
    ]


@pytest.mark.slow
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_runs_that_start_at_cocos_largest_number(tmp_path, write_data, cli):
    def rows(function, dimension, instance, budget):
        largest = sys.float_info.max
        return (
            [(1, largest), (20, 0.09), (200, 0.09)]
            if instance > 1
            else [(1, largest), (200, largest)]
        )

    data = write_data(tmp_path / "a", functions=[1], rows=rows)
    write_data(data, functions=[56], rows=rows, reference=1.0)
    assert "1\t1.797693134862316e+308" in min(data.rglob("*.dat")).read_text()
    result = cli("report", data, "--output", tmp_path / "out", "--jobs", 1)
    assert (result.exit_code, "Warning" in result.output, "damaged" in result.output) == (0, 0, 0)
    ecdf, direct = (c.dimensions[0].values[0] for c in analyse([data]).comparisons)
    assert ecdf[:, [0, -1]].tolist() == [[0, 0], [0, 11 / 58]]
    assert direct[:, -1] == pytest.approx([0, 0.71, 0, 0.91])
    assert (tmp_path / "out/cocopp/pages/index.html").exists()


def test_revisions_and_further_files_are_among_a_solvers_facts(released):
    folder = released("finished")

    def facts(label, **entries):
        file = folder / label / "manifest.json"
        file.write_text(json.dumps(json.loads(file.read_bytes()) | entries))
        return dict(read_source(file.parent).datasets[0].manifest.facts)

    assert facts("nsga-ii_mu=4")["Revision"] == "1"
    shown = facts("nsga-ii_mu=4", revision=3, replaced=[{"revision": None, "jobs": ["a"]}])
    assert (shown["Revision"], shown["Earlier code"]) == ("3", "revision 1 ran 1 problem")
    replaced = [{"depends": {"bin": "ab"}, "jobs": []}, {"source": "ef", "jobs": ["a", "b"]}]
    shown = facts("mine", depends={"bin": "cd"}, replaced=replaced)
    assert (shown["Depends on"], "Revision" in shown) == ("bin (cd)", False)
    assert shown["Earlier code"] == "a version with bin (ab) ran 0 problems; ef ran 2 problems"
