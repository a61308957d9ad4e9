import pickle

import moocore
import numpy as np
import pytest

from solvers import UPMOCMAES, problems
from solvers.compiled.random import Random
from solvers.compiled.struct import NONE
from solvers.operators.cholesky import set_identity, unpack
from solvers.operators.front_mutation import FrontMutation, Mutant, adapt, mutate
from solvers.operators.unbounded_population import UnboundedPopulation, offer, set_step

SPHERES = problems.get("bi-sphere", dimension=5)


def archive_of(solver):
    return solver._multistart.current.search.archive


def values_of(solver):
    front = archive_of(solver).front
    nodes = front.nodes[front.members()]
    return np.c_[nodes["f1"], nodes["f2"]]


def three_members():
    archive = UnboundedPopulation(2, 3.0, 4, 1)
    for x, f1 in (([-1.0, 0.0], 0.0), ([0.0, 0.0], 1.0), ([1.0, 2.0], 2.0)):
        slot = offer(archive, np.array(x), f1, 2 - f1, NONE)
        set_step(archive, slot, 0.5, 0.5)
        set_identity(archive.factors[slot], 2)
    c_cov = 2 / (2**2.1 + 3)
    u = np.array([[-2.0, 0.0], [2.0, 4.0]])
    recombined = (1 - c_cov / 2) * np.eye(2) + c_cov / 4 * u.T @ u
    return archive, FrontMutation(2, 0.2, 0.5, False), c_cov, recombined


def test_offspring_have_the_recombined_covariance():
    archive, mutation, _, recombined = three_members()
    rng, mutant, points = Random(1), Mutant(2), np.empty((40_000, 2))
    for point in points:
        mutate(mutation, archive, rng, 1, mutant, point)
    assert np.allclose(np.cov(points.T / 0.5), recombined, atol=0.05)


def test_a_success_updates_child_and_parent_as_in_the_paper():
    archive, mutation, c_cov, recombined = three_members()
    mutant, point = Mutant(2), np.empty(2)
    mutate(mutation, archive, Random(1), 1, mutant, point)
    child = adapt(mutation, archive, mutant, point, np.array([0.5, 1.5]))
    for slot, before in ((child, recombined), (1, np.eye(2))):
        factor = unpack(archive.factors[slot])
        expected = (1 - c_cov) * before + c_cov * np.outer(point, point) / 0.25
        assert np.allclose(factor @ factor.T, expected)
        assert tuple(archive.steps[slot]) == pytest.approx((0.5 * np.exp(0.1), 0.6))


def test_the_archive_is_every_non_dominated_point_of_all_explorers():
    seen = []
    solver = UPMOCMAES(start=SPHERES.start, seed=1, explorers=7, exploration=300)
    solver.run(lambda x: seen.append(SPHERES(x)) or seen[-1], 5000)
    assert np.array_equal(
        values_of(solver), np.unique(moocore.filter_dominated(np.array(seen)), axis=0)
    )


def test_it_converges_to_the_whole_front():
    solver = UPMOCMAES(start=SPHERES.start, seed=1)
    solver.run(SPHERES, 15_000)
    assert 0 < 1.21 - 1 / 6 - moocore.hypervolume(values_of(solver), ref=[1.1, 1.1]) < 1e-3


def test_factors_on_disk_change_nothing_and_survive_pickling():
    in_memory, on_disk = (
        UPMOCMAES(start=SPHERES.start, seed=1, memory_limit=limit) for limit in (100, 0.01)
    )
    on_disk.run(SPHERES, 6000)
    assert not archive_of(on_disk).factors.flags.owndata
    on_disk = pickle.loads(pickle.dumps(on_disk))
    on_disk.run(SPHERES, 9000)
    in_memory.run(SPHERES, 15_000)
    assert archive_of(in_memory).factors.flags.owndata
    assert not archive_of(on_disk).factors.flags.owndata
    assert np.array_equal(values_of(on_disk), values_of(in_memory))


@pytest.mark.parametrize(
    "f",
    [lambda x: [x @ x, x @ x], lambda x: [x[0], -x[0]], lambda x: [x[0], x[1]], lambda x: [1, 1]],
    ids=["one optimum", "always a success", "unbounded", "constant"],
)
def test_it_stays_finite_when_step_sizes_collapse_or_explode(f):
    solver = UPMOCMAES(start=([-1, -1], [1, 1]), seed=1, restarts=False)
    solver.run(f, 20_000)
    archive = archive_of(solver)
    for array in (solver.ask(), archive.x, archive.factors, archive.steps["sigma"]):
        assert np.isfinite(array).all()
