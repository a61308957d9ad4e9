"""The rules of docs/architecture.md."""

import os
import re
from collections import defaultdict
from importlib import import_module
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def test_imports_keep_to_the_layers_and_form_no_circle(spawn):
    pytest.importorskip("grimp", exc_type=ImportError)  # whose DLL does not load under Wine
    program = "from importlinter.cli import lint_imports_command as main; main(['--no-cache'])"
    environment = os.environ | {"PYTHONUTF8": "1"}
    linter = spawn("python -c", program, cwd=ROOT, env=environment, encoding="utf-8")
    report = linter.communicate()[0]
    assert linter.returncode == 0 and "3 kept" in report, report


def test_no_class_name_has_two_meanings():
    homes = defaultdict(list)
    for package in ("solvers", "coco_runner", "postprocess"):
        for file in Path(import_module(package).__file__).parent.rglob("*.py"):
            for name in re.findall(r"(?m)^class _?(\w+)", file.read_text("utf-8")):
                homes[name].append(file)
    # Each family of test problems calls its constants so, and stored hashes cover that name.
    assert {file.parent.name for file in homes.pop("Terms")} == {"problems"}
    assert {name: files for name, files in homes.items() if len(files) > 1} == {}
