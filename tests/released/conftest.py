"""Each folder here holds what one release wrote and documented. Never write those files anew."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

FOLDERS = {"0.1.0": "348f367", "0.2.0": "fd779ca"}  # the releases' commits
SMALL = "--functions 1 --instances 1 --budget 20"

collect_ignore = list(FOLDERS.values())


@pytest.fixture(autouse=True)
def release(request, tmp_path, monkeypatch):
    """A module that names a `RELEASE` works in a copy of its folder."""
    if version := getattr(request.module, "RELEASE", None):
        shutil.copytree(Path(__file__).with_name(FOLDERS[version]), tmp_path / "release")
        monkeypatch.chdir(tmp_path / "release")


@pytest.fixture
def blocks():
    """The code blocks of a page of the release's manual. `manual/` holds nothing else."""

    def blocks(page, language):
        text = Path("manual", page).read_text(encoding="utf-8")
        return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)

    return blocks


@pytest.fixture
def commands(blocks):
    """A page's calls of coco-runner, less those that download or need a cluster."""

    def commands(page):
        lines = re.findall(r"^coco-runner (.*)", "".join(blocks(page, "sh")), re.MULTILINE)
        words = [shlex.split(line, comments=True) for line in lines]
        return [" ".join(w) for w in words if not {"--against", "--scheduler", "archive"} & set(w)]

    return commands


@pytest.fixture
def run_small(cli):
    def run_small(command):
        if command.startswith(("run", "timing")):
            command += f" {SMALL}" + " --dimensions 2" * ("--dimensions" not in command)
        return cli(command + " --quick" * command.startswith("report"))

    return run_small


@pytest.fixture
def assert_as_finished():
    """Text and numbers agree, but for the last bits, which may differ between machines."""

    def words(file):
        return re.sub(r"coco_version = '.*?'", "", file.read_text()).split()

    def assert_as_finished(folder, labels, count):
        for label in labels:
            done = Path("finished", label)
            files = [*done.glob("*.info"), *done.glob("*/*dat")]
            assert len(files) == count
            for file in files:
                texts = (words(one) for one in (Path(folder, *file.parts[1:]), file))
                for word, expected in zip(*texts, strict=True):
                    assert word == expected or float(word) == pytest.approx(float(expected), 1e-9)

    return assert_as_finished
