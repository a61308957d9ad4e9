import hashlib
import os
import shutil
import sys
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from importlib.util import find_spec
from pathlib import Path

import pytest

from postprocess.archive.entries import DEFINITION, parse_definition
from postprocess.archive.mirror import CocoArchive
from postprocess.data.datasets import read_source
from postprocess.errors import DataError
from postprocess.report import analyse

PATHS = ["2016/HMO-CMA-ES_L_bbob-biobj.tgz", "2019/COMO-10_d.tgz", "2019/COMO-100_d.tgz"]
PATHS += [f"2019/MO-CMA-ES-{mu}-autoref_D.tgz" for mu in (10, 100)] + ["2019/COMO-1e3_d.tgz"]


class Handler(SimpleHTTPRequestHandler):
    def log_message(self, *args):
        pass

    def do_GET(self):
        self.server.requests.append(self.path)
        if self.server.fault == "missing" and self.path.endswith(".tgz"):
            self.send_error(404)
        else:
            super().do_GET()

    def copyfile(self, source, output):
        fault = self.server.fault if self.path.endswith(".tgz") else None
        content = source.read()
        if fault == "trickling":
            while not self.server.done.wait(0.02):
                output.write(b"x")
        elif fault == "altered":
            output.write(content[::-1])
        else:
            output.write(content[:100] if fault else content)
        if fault == "stalled":
            self.server.done.wait()


@pytest.fixture
def serve(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    servers = []

    def start(folder):
        server = ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=folder))
        server.fault, server.requests, server.done = None, [], threading.Event()
        server.handle_error = lambda *args: None
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        servers.append(server)
        return server

    yield start
    for server in servers:
        server.done.set()
        server.shutdown()
        server.server_close()


@pytest.fixture
def mirror(tmp_path, write_data, packed):
    content = packed(write_data(tmp_path / "entry", speed=2), "gztar").read_bytes()
    folder = tmp_path / "mirror"
    for path in PATHS:
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).write_bytes(content)
    rows = [(path, hashlib.sha256(content).hexdigest(), len(content) // 1000) for path in PATHS]
    (folder / DEFINITION).write_text(repr(rows))
    return folder


@pytest.mark.parametrize(
    ("query", "name"),
    [
        ("hmo-cma-es", "HMO-CMA-ES"),
        ("como-10", "COMO-10"),
        ("HMO", "HMO-CMA-ES"),
        (PATHS[2], "COMO-100"),
    ],
)
def test_names(mirror, query, name):
    assert CocoArchive.from_environment().get(query)[1] == name


@pytest.mark.parametrize(
    ("query", "name"),
    [
        ("MO-CMA-ES-10", "MO-CMA-ES-10-autoref"),
        ("mo-cma-es-100", "MO-CMA-ES-100-autoref"),
        ("MO-CMA-ES 10", "MO-CMA-ES-10-autoref"),
        ("COMO-1000", "COMO-1e3"),
    ],
)
def test_names_as_the_archives_page_spells_them(mirror, query, name):
    assert CocoArchive.from_environment().get(query)[1] == name


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("MO-CMA-ES", "ambiguous"),
        ("como", "ambiguous.*COMO-10, COMO-100"),
        ("HMO-CMAES", "Did you mean HMO-CMA-ES"),
    ],
)
def test_unclear_names(mirror, query, message):
    with pytest.raises(DataError, match=message):
        CocoArchive.from_environment().get(query)


def test_an_entry_is_fetched_once_and_again_if_its_copy_rots(mirror, serve, tmp_path):
    server = serve(mirror)
    archive = CocoArchive(server.url, tmp_path / "cache")
    file, _ = archive.get("hmo")
    archive.get("hmo")
    assert server.requests == [f"/{DEFINITION}", f"/{PATHS[0]}"]
    file.write_bytes(b"rot")
    assert archive.get("hmo")[0].read_bytes() == (mirror / PATHS[0]).read_bytes()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("truncated", "cut short"),
        ("stalled", "timed out"),
        ("trickling", "not done within"),
        ("missing", "404"),
        ("altered", "SHA-256"),
    ],
)
def test_a_bad_reply_is_named_and_not_cached(mirror, serve, tmp_path, fault, cause):
    server = serve(mirror)
    archive = CocoArchive(server.url, tmp_path / "cache")
    archive.entries()
    server.fault = fault
    archive.stall_seconds = 0.5 if fault == "stalled" else 20
    archive.total_seconds = 0.3 if fault == "trickling" else 20
    with pytest.raises(DataError, match=cause) as caught:
        archive.get("hmo")
    assert f"{server.url}/{PATHS[0]}" in str(caught.value)
    assert [file.name for file in archive.cache.rglob("*")] == [DEFINITION]


def test_offline_the_advice_can_be_followed(mirror, tmp_path):
    archive = CocoArchive(str(tmp_path / "unplugged"), tmp_path / "cache")
    for path in (DEFINITION, PATHS[0]):
        with pytest.raises(DataError, match="Fetch that file") as caught:
            archive.get("hmo")
        assert f"save it as {archive.cache / path}" in str(caught.value)
        (archive.cache / path).parent.mkdir(parents=True)
        (archive.cache / path).write_bytes((mirror / path).read_bytes())
    assert archive.get("hmo")[1] == "HMO-CMA-ES"


@pytest.mark.parametrize("text", ["<html>Log in</html>", "[('../x.tgz', 'ab', 1)]", "[1]", "[]"])
def test_a_bad_definition_is_refused(text):
    with pytest.raises(ValueError, match="entries"):
        parse_definition(text.encode())


def test_against_takes_names_and_paths(mirror, tmp_path, write_data):
    ours = write_data(tmp_path / "ours", "hmo-cma-es")
    overview = analyse([ours], ["HMO-CMA-ES", str(tmp_path / "entry")])
    assert overview.comparisons[0].names == ["hmo-cma-es", "HMO-CMA-ES (archive)", "solver"]
    with pytest.raises(DataError, match="no such folder"):
        analyse([ours], [str(tmp_path / "typo")])


@pytest.mark.parametrize("path", [DEFINITION, PATHS[0]])
def test_the_cache_loses_no_file_that_was_saved_there(mirror, tmp_path, path):
    archive = CocoArchive.from_environment()
    (archive.cache / path).parent.mkdir(parents=True)
    (archive.cache / path).write_text("mine")
    assert read_source(archive.get("hmo")[0]).datasets
    assert [file.read_text() for file in archive.cache.rglob("*.unverified")] == ["mine"]
    (archive.cache / path).unlink()
    (tmp_path / "notes").write_text("mine")
    (archive.cache / path).symlink_to(tmp_path / "notes")
    assert read_source(archive.get("hmo")[0]).datasets
    assert (archive.cache / path).is_symlink()
    assert (tmp_path / "notes").read_text() == "mine"


@pytest.mark.slow
@pytest.mark.parametrize("served", [False, True])
def test_the_archive_needs_no_cache(mirror, serve, tmp_path, cli, monkeypatch, served):
    (tmp_path / "cache").write_text("in the way")
    if served:
        monkeypatch.setenv("COCO_RUNNER_ARCHIVE", serve(mirror).url)
    assert "HMO-CMA-ES" in cli("archive").stdout
    result = cli("report", tmp_path / "entry", "--against=hmo", "--quick", "--output", tmp_path)
    assert result.exit_code == 0
    assert "1. HMO-CMA-ES" in result.stdout
    assert "not kept for next time" in result.stderr


@pytest.mark.slow
def test_a_read_only_install_and_home(mirror, tmp_path, write_data, as_user, read_only):
    cocopp = Path(find_spec("cocopp").origin).parent
    unused = shutil.ignore_patterns("bestalg", "best2009*", ".extracted*")
    shutil.copytree(cocopp, tmp_path / "install" / "cocopp", ignore=unused)
    (tmp_path / "home").mkdir()
    home, out = read_only(tmp_path / "home"), tmp_path / "out"
    data = write_data(tmp_path / "ours", functions=[1])
    result = as_user(
        *("report", data, "--against", "hmo", "--output", out, "--jobs", 1),
        PYTHONPATH=os.pathsep.join([str(read_only(tmp_path / "install")), *sys.path]),
        HOME=home,
        XDG_CACHE_HOME=home / "cache",
        XDG_CONFIG_HOME=home / "config",
    )
    assert (result.returncode, "Warning: " in result.stderr) == (0, False), result.stderr
    assert "not kept for next time" in result.stderr
    assert str(tmp_path / "install") in (out / "cocopp/cocopp.log").read_text("utf-8")
    assert "HMO-CMA-ES" in (out / "cocopp/pages/pptables.html").read_text("utf-8")
    assert all(path.stat().st_mode & 0o200 for path in out.rglob("*"))


def test_the_command_lists_entries(mirror, cli):
    CocoArchive.from_environment().get("como-10")
    lines = cli("archive", "como").stdout.splitlines()
    assert [(line.split()[0], "cached" in line) for line in lines[:2]] == [
        ("COMO-10", True),
        ("COMO-100", False),
    ]
    assert cli("archive", "nothing").exit_code == 2


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "runs", "faults", "served"),
    [
        ("mat-direct", 2750, 0, False),
        ("MO-DIRECT-ND", 2750, 0, True),
        ("RandomSearch-100", 3300, 0, False),
        ("TPB", 4125, 1, True),  # it holds a stray 40-D run
    ],
)
def test_real_entries(shared, serve, tmp_path, name, runs, faults, served):
    folder = shared / "coco-archive"
    archive = CocoArchive(serve(folder).url if served else str(folder), tmp_path / "cache")
    source = read_source(archive.get(name)[0])
    (dataset,) = source.datasets
    assert (len(dataset.runs), len(source.faults), dataset.missing()) == (runs, faults, "")
