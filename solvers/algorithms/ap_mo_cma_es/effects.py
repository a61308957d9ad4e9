"""A model for nominal variables, which gives no meaning to their numbers: a sum of effects.

A design has features φ, each 0 or 1: that a choice or bit has a certain value, or that an item is
chosen. For an order they are, by the move that is judged: that two items are neighbours, that one
precedes another, or that one stands at a certain place. Each value y is modelled by its change,

    y(child) − y(parent) = w·(φ(child) − φ(parent)).

A Kalman filter with a diagonal covariance learns w, and lets it drift as the context changes. A
move changes few features, so an update or a prediction costs no more than listing them.
"""

import math

import numpy as np

from solvers.compiled.jit import compiled, inlined
from solvers.compiled.random import Random, normal
from solvers.compiled.struct import NONE, Indices, Matrix, Struct, Vector
from solvers.core.space import Space, level
from solvers.operators.moves import INVERSION, SWAP

_MOST_FEATURES = 2**16 + 1  # beyond that, they share weights
_MOST_CHANGES = 2000
_MISFIT, _DRIFT = 0.1, 0.005  # variances, relative to a new weight's
_BOLDNESS = 0.7  # the share of the model's uncertainty that a draw from it has
_MEMORY = 0.03  # the rate at which the unit follows the errors


class Effects(Struct):
    space: Space
    first: Indices  # by coordinate, the first of its features
    weights: Matrix  # (features, values)
    variances: Matrix  # relative to a new feature's
    units: Vector  # by value: the variance that a relative one of 1 stands for
    updates: int
    # The features in which a child differs from its parent:
    changes: int
    changed: Indices
    signs: Vector
    orders: Indices  # scratch space: the items by rank, in the parent and then in the child
    ranks: Indices  # and the reverse

    def __init__(self, space: Space, outputs: int) -> None:
        n, levels = space.dimension, space.x_upper - space.x_lower + 1
        is_ordered = np.append(space.blocks["is_order"], 0)[space.block]
        counts = np.where(space.is_nominal, levels * (1 + 2 * is_ordered), 0).astype(int)
        self.space, self.first = space, counts.cumsum() - counts
        features = min(counts.sum(), _MOST_FEATURES)
        self.weights, self.variances = np.zeros((features, outputs)), np.ones((features, outputs))
        self.units = np.zeros(outputs)
        self.changed, self.signs = np.zeros(_MOST_CHANGES, np.int64), np.zeros(_MOST_CHANGES)
        self.orders, self.ranks = np.zeros((2, 2 * n), np.int64)


@inlined
def _note(effects: Effects, feature: int, sign: float) -> None:
    if effects.changes < _MOST_CHANGES:
        effects.changed[effects.changes] = feature % len(effects.weights)
        effects.signs[effects.changes] = sign
        effects.changes += 1


@compiled
def compare(effects: Effects, parent: Vector, child: Vector, move: int) -> None:
    """List the features that differ. `move` says which those of an order are."""
    space, effects.changes = effects.space, 0
    for i in space.nominal:
        if parent[i] == child[i]:
            continue
        if move == SWAP or space.block[i] == NONE or not space.blocks[space.block[i]].is_order:
            first = effects.first[i] - int(space.x_lower[i])
            _note(effects, first + level(space, i, child[i]), 1.0)
            _note(effects, first + level(space, i, parent[i]), -1.0)
    for b in range(0 if move == SWAP else space.blocks.size):
        if space.blocks[b].is_order:
            _compare_orders(effects, b, parent, child, move)


@inlined
def _compare_orders(effects: Effects, b: int, parent: Vector, child: Vector, move: int) -> None:
    space, first = effects.space, effects.space.blocks[b].first
    k, ranks, orders = space.blocks[b].end - first, effects.ranks, effects.orders
    for item in range(k):
        ranks[item] = level(space, first + item, parent[first + item])
        ranks[k + item] = level(space, first + item, child[first + item])
        orders[ranks[item]] = orders[k + ranks[k + item]] = item
    if move == INVERSION:
        for place in range(2 * k):  # an order is taken for a round trip
            own = k * (place >= k)
            a, c = orders[place], orders[own + (place + 1) % k]
            if abs(ranks[k - own + a] - ranks[k - own + c]) not in (1, k - 1):
                _note(
                    effects, effects.first[first + min(a, c)] + k + max(a, c), 1.0 if own else -1.0
                )
        return
    for a in range(k):
        for c in range(a + 1, k if ranks[a] != ranks[k + a] else 0):
            precedes = ranks[k + a] < ranks[k + c]
            if (ranks[a] < ranks[c]) != precedes:
                _note(effects, effects.first[first + a] + 2 * k + c, 1.0 if precedes else -1.0)


@compiled
def sample_change(effects: Effects, rng: Random, before: Vector, after: Vector) -> None:
    """Draw the child's values from the model, for the features that were listed last."""
    for j in range(before.size):
        change = variance = 0.0
        for c in range(effects.changes):
            change += effects.signs[c] * effects.weights[effects.changed[c], j]
            variance += effects.variances[effects.changed[c], j]
        spread = _BOLDNESS * math.sqrt(variance * effects.units[j])
        after[j] = before[j] + change + spread * normal(rng)


@compiled
def learn(effects: Effects, before: Vector, after: Vector) -> None:
    """Take the true values, for the features that were listed last."""
    weights, variances = effects.weights, effects.variances
    effects.updates += 1
    for j in range(before.size if effects.changes else 0):
        if max(abs(before[j]), abs(after[j])) >= 1e100:
            continue
        error, variance = after[j] - before[j], _MISFIT
        for c in range(effects.changes):
            error -= effects.signs[c] * weights[effects.changed[c], j]
            variance += variances[effects.changed[c], j]
        rate = max(1 / effects.updates, _MEMORY)
        effects.units[j] += rate * (error * error / variance - effects.units[j])
        for c in range(effects.changes):
            feature = effects.changed[c]
            gain = variances[feature, j] / variance
            weights[feature, j] += gain * effects.signs[c] * error
            variances[feature, j] = variances[feature, j] * (1 - gain) + _DRIFT
