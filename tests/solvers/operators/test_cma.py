import cma as pycma
import numpy as np
import pytest

from solvers.compiled.random import Random
from solvers.compiled.sorting import argsort
from solvers.operators.cholesky import unpack
from solvers.operators.cma import CMA, default_population, restart, sample, set_factor, update


def started(n, population=None):
    population = population or default_population(n)
    kernel = CMA(n, population + 3)
    restart(kernel, np.ones(n), 0.5, population)
    return kernel, np.zeros((population, n))


def covariance(kernel):
    factor, pending = unpack(kernel.factor), unpack(kernel.pending)
    return factor @ (pending + np.tril(pending, -1).T) @ factor.T


def test_constants_agree_with_pycma():
    ours, _ = started(10)
    theirs = pycma.CMAEvolutionStrategy(np.ones(10), 1, {"verbose": -9}).sp
    assert ours.weights[: ours.population] == pytest.approx(list(theirs.weights))
    assert (ours.c_1, ours.c_mu, ours.c_c) == pytest.approx((theirs.c1, theirs.cmu, theirs.cc))


@pytest.mark.parametrize(("n", "population"), [(1, None), (2, 3), (6, None), (5, 60), (70, None)])
def test_follows_the_tutorial_with_a_dense_matrix(n, population):
    (k, points), random = started(n, population), Random(1)
    mean, sigma, c, p_sigma, p_c = np.ones(n), 0.5, np.eye(n), np.zeros(n), np.zeros(n)
    w, chi = k.weights[: len(points)], np.sqrt(n) * (1 - 1 / (4 * n) + 1 / (21 * n**2))
    for t in range(1, 26):
        if (t - 1) % k.refresh_every == 0:
            whiten = np.linalg.inv(np.linalg.cholesky(c))
        sample(k, random, points)
        fitness = (points + 20).cumsum(axis=1) ** 2 @ np.arange(1.0, n + 1)
        update(k, fitness)
        y = (points[np.argsort(fitness)] - mean) / sigma
        step = np.maximum(w, 0) @ y
        mean = mean + sigma * step
        gain = np.sqrt(k.c_sigma * (2 - k.c_sigma) * k.mu_e)
        p_sigma = (1 - k.c_sigma) * p_sigma + gain * whiten @ step
        length = np.linalg.norm(p_sigma) / chi
        sigma *= np.exp(k.c_sigma / k.d_sigma * (length - 1))
        h = length / np.sqrt(1 - (1 - k.c_sigma) ** (2 * t)) < 1.4 + 2 / (n + 1)
        p_c = (1 - k.c_c) * p_c + h * np.sqrt(k.c_c * (2 - k.c_c) * k.mu_e) * step
        v = np.where(w < 0, n * w / ((y @ whiten.T) ** 2).sum(axis=1), w)
        kept = 1 - k.c_1 + (1 - h) * k.c_1 * k.c_c * (2 - k.c_c) - k.c_mu * w.sum()
        c = kept * c + k.c_1 * np.outer(p_c, p_c) + k.c_mu * (v * y.T) @ y
        assert k.sigma == pytest.approx(sigma)
        assert k.mean == pytest.approx(mean)
        np.testing.assert_allclose(covariance(k), c, rtol=1e-6, atol=1e-9)


def test_learns_a_condition_beyond_double_precision():
    (kernel, points), random = started(5), Random(1)
    for _ in range(1000):
        sample(kernel, random, points)
        update(kernel, points**2 @ np.logspace(0, 22, 5))
    assert np.abs(kernel.mean).max() < 1e-10


@pytest.mark.parametrize("slope", [0, 1], ids=["flat", "unbounded"])
def test_stays_finite(slope):
    (kernel, points), random = started(2), Random(1)
    for _ in range(5000):
        sample(kernel, random, points)
        update(kernel, slope * points[:, 0])
    assert np.isfinite(points).all()


def test_starts_from_a_given_factor():
    kernel, points = started(2, 5000)
    set_factor(kernel, np.array([2.0, 1.0, 3.0]))
    sample(kernel, Random(1), points)
    np.testing.assert_allclose(np.cov(points.T) / 0.5**2, [[4, 2], [2, 10]], rtol=0.1)


@pytest.mark.parametrize("count", [0, 1, 23, 24, 1000])
def test_argsort_is_stable(count):
    keys, order = np.random.default_rng(count).random(count).round(2), np.zeros(count, np.int64)
    argsort(keys, order)
    assert np.array_equal(order, np.argsort(keys, kind="stable"))
