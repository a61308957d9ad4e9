"""Simulated binary crossover (SBX) and polynomial mutation, in their forms that respect bounds.

Mutation scales with the start region, not with the bounds. The two agree where only bounds are
given, and the operators then need no box on an unbounded problem. Permutations and subsets get
their own moves, from `moves.py`.
"""

from dataclasses import dataclass

import numpy as np

from solvers.compiled.jit import compiled, inlined
from solvers.compiled.random import Random, uniform
from solvers.compiled.struct import NONE, Struct, Vector
from solvers.compiled.vectors import copy
from solvers.core.space import Space, clip, snap_block
from solvers.operators.moves import cross_block, mutate_block
from solvers.operators.shared_settings import ContributionSettings
from solvers.settings import setting


@dataclass(frozen=True)
class VariationSettings(ContributionSettings):
    p_crossover: float = setting(0.9, "chance that a pair is crossed", at_least=0, at_most=1)
    eta_crossover: float = setting(20.0, "distribution index of the crossover", at_least=0)
    p_mutation: float | None = setting(
        None, "chance that a variable mutates; auto is 1/n", at_least=0, at_most=1
    )
    eta_mutation: float = setting(20.0, "distribution index of the mutation", at_least=0)


class Variation(Struct):
    space: Space
    p_x: float
    eta_c: float
    p_m: float
    eta_m: float
    parent: Vector  # scratch space

    def __init__(self, space: Space, settings: VariationSettings) -> None:
        self.space, self.parent = space, np.zeros(space.dimension)
        self.p_x, self.eta_c = settings.p_crossover, settings.eta_crossover
        self.p_m = 1 / space.dimension if settings.p_mutation is None else settings.p_mutation
        self.eta_m = settings.eta_mutation


@inlined
def _spread(room: float, u: float, e: float) -> float:
    """Draw a child's distance from the parents' middle. Both it and the room count half gaps."""
    alpha = 2 - (1 + room) ** -e if room < 1e17 else 2.0
    return (u * alpha if u * alpha <= 1 else 1 / (2 - u * alpha)) ** (1 / e)


@compiled
def cross(variation: Variation, rng: Random, a: Vector, b: Vector) -> None:
    """Turn copies of two parents into their children."""
    if uniform(rng) >= variation.p_x:
        return
    space, e = variation.space, variation.eta_c + 1
    for i in range(a.size):
        low, high = min(a[i], b[i]), max(a[i], b[i])
        if uniform(rng) < 0.5 and high - low > 1e-14 and space.block[i] == NONE:
            middle, half, u = (low + high) / 2, (high - low) / 2, uniform(rng)
            first = middle - half * _spread((low - space.lower[i]) / half, u, e)
            second = middle + half * _spread((space.upper[i] - high) / half, u, e)
            a[i], b[i] = (first, second) if uniform(rng) < 0.5 else (second, first)
    for block in range(space.blocks.size):
        snap_block(space, block, a)
        snap_block(space, block, b)
        copy(variation.parent, a)
        cross_block(space, rng, block, a, b)
        cross_block(space, rng, block, b, variation.parent)
    clip(space, a)
    clip(space, b)


@compiled
def mutate(variation: Variation, rng: Random, x: Vector) -> None:
    space, e = variation.space, variation.eta_m + 1
    for i in range(x.size):
        if uniform(rng) >= variation.p_m:
            continue
        if space.block[i] != NONE:
            snap_block(space, space.block[i], x)
            mutate_block(space, rng, space.block[i], x)
        else:
            downwards, u = uniform(rng) < 0.5, uniform(rng)
            room = x[i] - space.lower[i] if downwards else space.upper[i] - x[i]
            delta = 1 - (u + (1 - u) * max(1 - room, 0.0) ** e) ** (1 / e)
            x[i] += -delta if downwards else delta
    clip(space, x)
