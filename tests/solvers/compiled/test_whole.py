"""The quick way of compiling. These tests fail when numba changes what it leans on."""

import gc

import numba
import numpy as np
import pytest

from solvers.compiled import guard
from solvers.compiled.internals import whole
from solvers.core.stepping import enter
from solvers.registry import NAMES, solver_class


def uncached(function):
    return whole.WholeProgramDispatcher(function, targetoptions={"error_model": "numpy"})


def indexing(cube, flags, i, j, out):
    row, plane = cube[i, j], cube[i]
    cube[j, i, -1] = row[j] + plane[-1, i] + cube[np.uint64(1), 0, 2]
    flags[i] = not flags[j]
    for k in range(i, j):
        for m in range(k):
            cube[0, 0, 0] += k * m + 1
    for k in range(j, i, -2):
        cube[0, 1, k] += 1
    out[0], out[1], out[2] = plane.size, len(plane), plane.strides[0] + row[1:].size
    out[-1] += min(row[0], row[1]) + max(row[1], row[0]) ** 2 + max(i, j) / min(i, 2.5) + i // 2


quick = uncached(indexing)


def powers(x):
    return x**1, x**2, x**3, x**6, x**8, x**0, x**-2, x**2.5


def test_constant_powers_round_as_numba_s_do():
    ours, numbas = uncached(powers), numba.njit(powers)
    for x in np.random.default_rng(1).lognormal(size=50):
        assert ours(x) == numbas(x)
    assert "powers" not in guard.setbacks


@pytest.mark.parametrize("gap", [None, 0, 1])
@pytest.mark.parametrize(("i", "j"), [(1, 2), (-1, 0), (-3, -2)])
def test_indices_and_extremes_mean_what_they_do_in_python(i, j, gap):
    cube = np.random.default_rng(1).normal(size=(3, 4, 5))
    if gap is not None:
        cube[i, j, gap] = np.nan
    ours, pythons = ((cube.copy(), np.eye(4, dtype=bool)[0], i, j, np.ones(4)) for _ in range(2))
    quick(*ours)
    indexing(*pythons)
    np.testing.assert_equal(ours, pythons)
    assert "indexing" not in guard.setbacks


@pytest.mark.parametrize("name", NAMES)
def test_every_solver_is_compiled_in_the_quick_way(name):
    solver_class(name)(start=([0, 0], [1, 1])).run(np.square, 1)
    assert enter.overloads
    assert all(code.library.name.endswith(whole.MARK) for code in enter.overloads.values())


def test_a_callee_is_translated_once_and_gets_no_machine_code_of_its_own():
    callee = uncached(lambda x, k: x * k)
    caller = uncached(lambda x: callee(x, 2) + callee(x, 3))
    with numba.core.event.install_recorder("numba:run_pass") as recorder:
        assert caller(1.5) == 7.5
    translations = [e for _, e in recorder.buffer if e.is_start and "lowering" in e.data["name"]]
    assert len(translations) == 2 and not callee.signatures
    assert gc.isenabled()


def allocating(x):
    return np.zeros(3)[0] + (x + 1)[0] + x[np.array([1])][0]


def viewing(x):
    return x[1:]


@pytest.mark.parametrize("function", [allocating, viewing])
def test_code_that_needs_reference_counts_is_compiled_plainly(function):
    np.testing.assert_equal(uncached(function)(np.arange(3.0)), function(np.arange(3.0)))
    assert guard.setbacks.pop(function.__name__).startswith("Allocates")


def test_a_change_in_numba_costs_only_time(monkeypatch):
    monkeypatch.setattr(guard, "setbacks", {})
    monkeypatch.setattr(whole._CalleeLibrary, "_optimize_functions", None)
    callee = uncached(lambda x: x + 1)
    assert uncached(lambda x: 2 * callee(x))(1) == 4
    assert guard.setbacks and callee.signatures


def test_an_error_in_the_code_is_reported_as_numba_does(monkeypatch):
    monkeypatch.setattr(guard, "setbacks", {})
    with pytest.raises(numba.TypingError, match="nothing"):
        uncached(lambda x: x.nothing)(1)
