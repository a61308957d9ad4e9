import os

import pytest

pytestmark = pytest.mark.slow

AFTERWARDS = """
import numpy as np
from numba.core.event import install_recorder
from solvers import Choice, Real, minimize, problems, registry

def f(design):
    return [design["a"], design["b"] - design["a"]]

with install_recorder("numba:compile") as compiled:
    for name in registry.NAMES:
        minimize(problems.get("zdt1", 5), budget=3000, solver=name, x0=np.zeros(5)).best(5)
        variables = {"a": Real(1, 9, log=True), "b": Choice([1, 2])}
        minimize(f, variables=variables, budget=200, solver=name)
    minimize(problems.get("dtlz2", 8, objectives=5), budget=4000).best(5)
print(sorted({event.data["dispatcher"].__name__ for _, event in compiled.buffer}))
"""


def test_after_compile_nothing_is_left_to_compile(spawn):
    done = spawn("coco-runner compile")
    shown = done.communicate()[0]
    assert done.returncode == 0 and "random-search: ready" in shown, shown
    assert spawn("python -c", AFTERWARDS).communicate()[0].strip() == "[]"


def test_compile_refuses_what_it_cannot_do(cli, spawn):
    assert "did you mean" in cli("compile up-mo", status=2)
    refused = spawn("coco-runner compile", env=os.environ | {"NUMBA_DISABLE_JIT": "1"})
    assert "NUMBA_DISABLE_JIT" in refused.communicate()[0] and refused.returncode == 2
