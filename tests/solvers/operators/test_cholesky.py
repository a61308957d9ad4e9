import numpy as np
import pytest

from solvers.operators.cholesky import multiply, packed_size, rank_one_update, set_identity, unpack


def identity(n):
    factor = np.empty(packed_size(n))
    set_identity(factor, n)
    return factor


@pytest.mark.parametrize("n", [1, 2, 7, 20])
def test_updates_equal_a_fresh_factorisation(n):
    rng, factor, covariance, y = np.random.default_rng(n), identity(n), np.eye(n), np.empty(n)
    for v in rng.normal(size=(50, n)):
        rank_one_update(factor, 0.9, 0.3, v, np.empty(n))
        covariance = 0.9 * covariance + 0.3 * np.outer(v, v)
    assert np.allclose(unpack(factor), np.linalg.cholesky(covariance), rtol=0, atol=1e-12)
    multiply(factor, v, y)
    assert np.allclose(y, unpack(factor) @ v)


@pytest.mark.parametrize(("kept", "size"), [(0.0, 1.0), (1.0, 1e200), (1e-300, 1e100)])
def test_the_factor_stays_finite(kept, size):
    factor = identity(3)
    for _ in range(5):
        rank_one_update(factor, kept, 1.0, np.array([0.0, size, size]), np.empty(3))
    assert np.isfinite(factor).all()
