"""Inputs that are small on disk and huge in memory are refused."""

import json
import zipfile

import pytest

from postprocess.data import limits
from postprocess.errors import DataError
from postprocess.report import analyse


@pytest.fixture(params=["folder", "gztar", "zip"])
def refusal(request, packed):
    def refusal(folder):
        with pytest.raises(DataError, match=r"is refused: .*, which is the limit") as raised:
            analyse([folder if request.param == "folder" else packed(folder, request.param)])
        return str(raised.value)

    return refusal


@pytest.mark.parametrize("end", ["\n", "\r"])
def test_the_lines_of_all_indexes_count_together(tmp_path, write_data, refusal, end):
    data = write_data(tmp_path / "in")
    for name in "ab":
        (data / f"{name}.info").write_bytes(end.encode() * 600_000)
    assert "more than 1,000,000 lines" in refusal(data)


@pytest.mark.parametrize(("size", "cause"), [(32, "it is larger"), (4, "a line in it is longer")])
def test_a_large_index(tmp_path, write_data, refusal, size, cause):
    data = write_data(tmp_path / "in")
    (data / "a.info").write_bytes(bytes(size * limits.MIB + 1))
    assert f"a.info is refused: {cause} than {size} MiB" in refusal(data)


@pytest.mark.parametrize(("filler", "cause"), [(b"\n", "20,000,000 lines"), (b" ", "a run in it")])
def test_a_long_log(tmp_path, write_data, refusal, filler, cause):
    data = write_data(tmp_path / "in")
    with next(data.glob("*/*.dat")).open("ab") as file:
        file.write(filler * 2 * 10**7)
    assert cause in refusal(data)


def test_arrays_that_inflate(tmp_path, write_traces, refusal):
    data = write_traces(tmp_path / "in", "a", {"p": {"runs": [[[1, 2]]]}})
    with zipfile.ZipFile(data / "traces/p0_d02.npz", "a", zipfile.ZIP_DEFLATED, True, 1) as arrays:
        arrays.writestr("more.npy", bytes(65 * limits.MIB))
    assert "would inflate by more than 64 MiB" in refusal(data)


@pytest.mark.parametrize(
    ("results", "note"),
    [
        ('{"functions": "1-999999999", "dimensions": "2", "instances": "1"}', "more than 10,000"),
        ("[" * 100_000, "nested too deeply"),
        (
            json.dumps(
                dict.fromkeys(("functions", "dimensions", "instances"), "1-9999") | {"repeats": 1e9}
            ),
            "is missing 999,700,029,",
        ),
    ],
    ids=["range", "nesting", "grid"],
)
def test_a_manifest_that_asks_too_much(tmp_path, write_data, results, note):
    start = '{"version": 1, "kind": "coco", "label": "a", "results": '
    (write_data(tmp_path) / "manifest.json").write_text(start + results + "}")
    overview = analyse([tmp_path])
    assert note in " ".join(overview.notes + overview.warnings)
