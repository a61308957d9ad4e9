"""The rules of docs/architecture.md."""

import os
import re
from collections import defaultdict
from pathlib import Path

ROOT = Path(__file__).parents[1]


def test_imports_keep_to_the_layers_and_form_no_circle(spawn):
    linter = spawn(
        "lint-imports --no-cache", cwd=ROOT, env=os.environ | {"PYTHONUTF8": "1"}, encoding="utf-8"
    )
    report = linter.communicate()[0]
    assert linter.returncode == 0 and "3 kept" in report, report


def test_no_class_name_has_two_meanings():
    homes = defaultdict(list)
    for package in ("solvers", "coco_runner", "postprocess"):
        for file in (ROOT / package).rglob("*.py"):
            for name in re.findall(r"(?m)^class _?(\w+)", file.read_text("utf-8")):
                homes[name].append(file)
    # Each family of test problems calls its constants so, and stored hashes cover that name.
    assert {file.parent.name for file in homes.pop("Terms")} == {"problems"}
    assert {name: files for name, files in homes.items() if len(files) > 1} == {}
