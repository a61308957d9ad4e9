"""Each solver evaluates the same points as one program, compiled plainly, and not compiled."""

import ast
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import solvers
from solvers.registry import NAMES

PROGRAM = """
import json, sys
from solvers import LMMAES, OnePlusOneCMAES, minimize, problems
from solvers.core.stepping import enter

problem, points = problems.get("zdt1", 3), {}
kinds = {"integrality": [0, 0, 1], "constraints": lambda x: x[1] - 0.5, "pending": 3}
for name in sys.argv[1:]:
    for label, more in {"plain": {}, "mixed": kinds}.items():
        result = minimize(problem, budget=130, solver=name, seed=1, history=True, **more)
        compared = 5 if name == "ap-mo-cma-es" else None  # its models amplify the last bit
        points[f"{name} {label}"] = result.history.x[:compared].tolist()
for optimiser in (LMMAES, OnePlusOneCMAES):
    es = optimiser([1.0] * 3, 0.5, seed=1)
    es.run(lambda x: x @ x, 50)
    points[optimiser.__name__] = es.best_x.tolist()
spheres = lambda x: [x @ x, (x - 1) @ (x - 1)]
volume = minimize(spheres, ([-5] * 3, 5), budget=300, seed=1).hypervolume([3, 3])
json.dump([type(enter).__module__, volume, points], sys.stdout)
"""
WITHOUT_PRIVATE_PARTS = "import sys; sys.modules['solvers.compiled.internals'] = None"
# What numba's manual offers to extensions. Structs need no more.
DOCUMENTED = {
    "numba",
    "numba.core.cgutils",
    "numba.core.event",
    "numba.core.types",
    "numba.core.typing.templates.AttributeTemplate",
    "numba.extending",
    "numba.np.numpy_support.as_dtype",
}


def python(program, *arguments, **environment):
    command = [sys.executable, "-W", "error", "-c", program, *arguments]
    usual = {"NUMBA_DISABLE_JIT": "0"}
    done = subprocess.run(
        command, env=os.environ | usual | environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout), done.stderr


def assert_as_usual(volume, points):
    home, usual_volume, usual = python(PROGRAM, *NAMES)[0]
    assert home == "solvers.compiled.internals.whole" and points.keys() == usual.keys()
    for name in usual:
        np.testing.assert_allclose(points[name], usual[name], atol=1e-9, err_msg=name)
    assert min(volume, usual_volume) > 7.2  # of 7.5: the default solver's models work


@pytest.mark.slow
def test_without_the_compiler_every_solver_evaluates_the_same_points():
    assert_as_usual(*python(PROGRAM, *NAMES, NUMBA_DISABLE_JIT="1")[0][1:])


@pytest.mark.slow
def test_without_numbas_private_parts_every_solver_evaluates_the_same_points():
    level = os.environ.get("NUMBA_OPT", "0")  # LLVM's optimiser would double the minutes
    (home, *found), said = python(WITHOUT_PRIVATE_PARTS + PROGRAM, *NAMES, NUMBA_OPT=level)
    assert home == "numba.core.registry" and said.count("does not work with numba") == 2
    assert_as_usual(*found)


@pytest.mark.slow
def test_without_the_compiler_a_domain_error_is_inf_or_nan_as_with_it():
    program = """
import json, math
from solvers import minimize
from solvers.compiled.jit import compiled

@compiled
def awkward(x):
    return math.log1p(-x), math.sqrt(-x), math.exp(1e3 * x), 1 / math.log(x)

f = lambda x: [x @ x, max(0., x[0] - 1) ** 2 if x[0] < 3 else -1.]
spent = minimize(f, ([-5] * 3, [5] * 3), budget=200, seed=1).evaluations
print(json.dumps([spent, *awkward(1.0)]))
"""
    found = python(program, NUMBA_DISABLE_JIT="1")[0]
    np.testing.assert_equal(found, [200, -np.inf, np.nan, np.inf, np.inf])


def test_only_the_guarded_package_imports_numbas_private_parts():
    root, found = Path(solvers.__file__).parents[1], set()
    for file in [*root.glob("solvers/**/*.py"), *root.glob("coco_runner/**/*.py")]:
        for node in ast.walk(ast.parse(file.read_bytes())):
            if file.parent.name == "internals" or not isinstance(node, ast.Import | ast.ImportFrom):
                continue
            module = getattr(node, "module", None)
            names = {".".join(filter(None, [module, alias.name])) for alias in node.names}
            if module not in DOCUMENTED - {"numba"}:
                found |= {name for name in names if name.startswith("numba")}
            assert file.name == "jit.py" or not any(".internals" in name for name in names), file
    assert "numba" in found and found <= DOCUMENTED
