import moocore
import numpy as np
import pytest
from scipy import stats

from solvers.compiled.random import Random
from solvers.pareto.front import (
    NONE,
    Front,
    contribution,
    draw_interior,
    insert,
    is_covered,
    locate,
)


def front_of(values, alpha=3.0):
    front, slot = Front(4, alpha), NONE
    for f1, f2 in values:
        if front.size + 1 >= len(front.nodes):
            front.grow(2 * len(front.nodes))
        before = locate(front, f1, slot)
        if not is_covered(front, before, f2):
            slot = insert(front, f1, f2, before)
    return front


def values_of(front):
    nodes = front.nodes[front.members()]
    return np.c_[nodes["f1"], nodes["f2"]]


def height(front, slot):
    node = front.nodes[slot]
    return 0 if slot == NONE else 1 + max(height(front, node["left"]), height(front, node["right"]))


@pytest.mark.parametrize("seed", range(8))
def test_members_and_contributions_agree_with_moocore(seed):
    rng = np.random.default_rng(seed)
    t = rng.random(3000)
    values = np.c_[t, 1 - t] + rng.exponential(0.05, (3000, 2))
    if seed % 2:
        values = values.round(2)  # ties and duplicates
    front = front_of(values)
    expected = np.unique(values[moocore.is_nondominated(values)], axis=0)
    assert np.array_equal(values_of(front), expected)
    ours = [contribution(front, slot) for slot in front.members()[1:-1]]
    assert np.allclose(ours, moocore.hv_contributions(expected, ref=[9, 9])[1:-1])


@pytest.mark.parametrize("crowding", [1, 30])
def test_buckets_lead_to_the_same_members_as_a_search(crowding):
    rng = np.random.default_rng(crowding)
    t = rng.random(20_000) ** crowding
    values = np.c_[t, -(t ** (1 / crowding)) + rng.exponential(3e-4, len(t))]
    front = front_of(values)
    assert front.index.slots.size
    assert np.array_equal(values_of(front), np.unique(moocore.filter_dominated(values), axis=0))
    slots, keys = np.append(front.members(), NONE), values_of(front)[:, 0]
    asked = [-np.inf, -1.0, 2.0, np.inf, *t[:2000], *keys[::5]]
    expected = slots[np.searchsorted(keys, asked, "right") - 1]
    assert [locate(front, f1, NONE) for f1 in asked] == expected.tolist()


def test_sorted_input_leaves_the_tree_shallow():
    t = np.arange(4096.0)
    front = front_of(np.c_[t, -t])
    assert height(front, front.root) < 3 * 12


@pytest.mark.parametrize("scale", [1.0, 1e-70, 1e70])
def test_interior_members_are_drawn_by_contribution_at_any_scale(scale):
    t = np.cumsum(np.random.default_rng(1).uniform(1, 1.6, 80))
    front, rng = front_of(np.c_[t, -t] * scale), Random(1)
    drawn = np.bincount([draw_interior(front, rng) for _ in range(20_000)], minlength=80)
    weights = (np.diff(t)[1:] * np.diff(t)[:-1]) ** 3
    counts = drawn[front.members()]
    assert counts[0] == counts[-1] == 0
    assert stats.chisquare(counts[1:-1], 20_000 * weights / weights.sum()).pvalue > 1e-3


def test_members_are_drawn_uniformly_when_all_contributions_underflow():
    t = np.arange(6.0) * 1e-200
    front, rng = front_of(np.c_[t, -t]), Random(1)
    assert {draw_interior(front, rng) for _ in range(200)} == set(front.members()[1:-1])
