import sys

import numba
import pytest

from solvers.driver.clock import Clock


@pytest.mark.parametrize(("terminal", "notices"), [(True, 1), (False, 0)])
def test_compiling_is_announced_once_and_only_to_a_person(terminal, notices, capsys, monkeypatch):
    def double(x):
        return 2 * x

    double.__module__ = "solvers.registry"
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    with Clock().listening():
        compiled = numba.njit(double)
        assert (compiled(1), compiled(0.25)) == (2, 0.5)
    assert capsys.readouterr().err.count("Compiling") == notices
