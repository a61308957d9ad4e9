"""The k points of a front that together dominate the most hypervolume."""

import heapq
import sys
from collections.abc import Callable
from functools import cache
from statistics import NormalDist
from typing import Any

import moocore
import numpy as np
from numpy.typing import NDArray

from solvers.pareto.archive import Array, Indices

_GUESSES = 5
_RAYS = 2048


def best_subset(front: Array, k: int, reference: Array, by_rays: bool = False) -> Indices:
    """Return the rising indices of k mutually non-dominated rows, or of all if there are fewer.

    The choice is optimal for two objectives. For more it is greedy, which reaches at least
    1 − 1/e of the optimum. Rows beyond the reference point come last, the nearest first.
    `by_rays` estimates the greedy gains, which would take minutes from about six objectives on.
    """
    columns = np.ascontiguousarray(front.T)  # numpy is slow along a short last axis
    inside: Any = (columns < reference[:, None]).all(axis=0)
    (candidates,) = inside.nonzero()
    if len(candidates) <= k:
        (beyond,) = (~inside).nonzero()
        excess = np.maximum(front[beyond] - reference, 0).sum(axis=1)
        return np.sort(np.append(candidates, beyond[np.argsort(excess)[: k - len(candidates)]]))
    # Each point is the far corner of a box at the origin, inside the unit cube.
    sides = reference[:, None] / 2 - columns.take(candidates, axis=1) / 2
    sides /= sides.max(axis=1, keepdims=True)
    if len(sides) > 2:
        return np.sort(candidates[_greedy(sides.T.copy(), k, by_rays)])
    order = (-sides[0]).argsort(kind="stable")
    return np.sort(candidates[order[_exact(sides[0][order], sides[1][order], k)]])


def _exact(widths: Array, heights: Array, k: int) -> Indices:
    """The best k boxes, for falling widths and rising heights.

    The best area is concave in k, because the area that one box adds to another is Monge. So
    the best k boxes are also the best of any number once each box has the right price.
    """

    def area(boxes: Indices) -> float:
        rises = heights[boxes]
        rises[1:] -= rises[:-1].copy()
        return float(widths[boxes] @ rises)

    fewer, more = np.arange(0), np.arange(len(widths))
    best_at, guesses, price = _pricer(widths, heights), _GUESSES, 1 / (2 * k) ** 2
    while len(found := best_at(price)) != k:
        if len(fewer) < len(found) < len(more):
            fewer, more = (found, more) if len(found) < k else (fewer, found)
        elif guesses < 0:  # at this price, all numbers between the two are equally good
            return _splice(fewer, more, k)
        if (guesses := guesses - 1) >= 0:
            price *= (max(len(found), 1) / k) ** 2  # as on a smooth front
        else:
            price = (area(more) - area(fewer)) / (len(more) - len(fewer))
    return found


def _splice(fewer: Indices, more: Indices, k: int) -> Indices:
    """The start of one optimum and the end of another, joined where a step of it spans one."""
    extra = k - len(fewer)
    i = next((i for i, box in enumerate(fewer) if more[i + extra] <= box), len(fewer))
    return np.append(more[: i + extra], fewer[i:])


def _pricer(widths: Array, heights: Array) -> Callable[[float], Indices]:
    # Box 0 is an empty one, with which every choice begins.
    n = len(widths) + 1
    tables: list[Any] = [*np.zeros((3, n)), *np.zeros((2, n), np.int64)]
    tables[0][0], tables[0][1:], tables[1][1:] = 1.0, widths, heights
    # The same arithmetic either way. A process without compiled solvers need not start numba.
    if "solvers.compiled.jit" in sys.modules:
        choose = _compiled_choose()
    else:
        choose, tables = _choose, [table.tolist() for table in tables]

    def best_at(price: float) -> Indices:
        count = choose(price, *tables)
        return np.asarray(tables[-1][:count], np.int64)[::-1] - 1

    return best_at


@cache
def _compiled_choose() -> Callable[..., int]:
    from solvers.compiled.jit import compiled

    return compiled(_choose)


def _choose(price: float, widths: Any, heights: Any, gain: Any, before: Any, boxes: Any) -> int:
    """Write the boxes with the most area less price into `boxes`, last first; return how many.

    gain[i] is the most that is had when box i is the last. Following box p, that is
    gain[p] + widths[i]·(heights[i] − heights[p]) − price: a line in widths[i]. So the best p is on
    an upper envelope, which `boxes` holds meanwhile, and the pass takes linear time.
    """
    boxes[0] = head = tail = last = 0
    for i in range(1, len(widths)):
        p = boxes[head]
        while head < tail:
            q = boxes[head + 1]
            if gain[q] - gain[p] < widths[i] * (heights[q] - heights[p]):
                break
            head, p = head + 1, q
        gain[i], before[i] = gain[p] + widths[i] * (heights[i] - heights[p]) - price, p
        if gain[i] > gain[last]:
            last = i
        while head < tail:  # drop the lines that the new one hides
            p, q = boxes[tail - 1], boxes[tail]
            rise_q, rise_i = heights[q] - heights[p], heights[i] - heights[p]
            if (gain[q] - gain[p]) * rise_i > (gain[i] - gain[p]) * rise_q:
                break
            tail -= 1
        tail += 1
        boxes[tail] = i
    count = 0
    while last > 0:
        boxes[count], last = last, before[last]
        count += 1
    return count


def _greedy(boxes: Array, k: int, by_rays: bool) -> list[int]:
    """Add the best box k times. Gains only shrink, so an outdated one is an upper bound."""
    chosen: list[int] = []
    parts = _ray_volumes(boxes) if by_rays else boxes.prod(axis=1, keepdims=True)
    covered, origin = np.zeros_like(parts[0]), np.zeros(boxes.shape[1])
    losses = [(-volume, index, 0) for index, volume in enumerate(parts.sum(axis=1).tolist())]
    heapq.heapify(losses)
    while len(chosen) < k:
        _, index, known_at = heapq.heappop(losses)
        if known_at == len(chosen):
            chosen.append(index)
            covered = np.maximum(covered, parts[index])
            continue
        if by_rays:
            loss = np.minimum(covered - parts[index], 0).sum()
        else:
            overlap = moocore.hypervolume(-np.minimum(boxes[chosen], boxes[index]), origin)
            loss = overlap - parts[index, 0]
        heapq.heappush(losses, (float(loss), index, len(chosen)))
    return chosen


def _ray_volumes(boxes: Array) -> NDArray[np.float32]:
    """Return reachᵐ by box and ray from the corner, whose mean is proportional to the volume."""
    sides, slopes = boxes.astype(np.float32), _inverse_rays(boxes.shape[1])
    reach = np.outer(sides[:, 0], slopes[0])
    for side, slope in zip(sides.T[1:], slopes[1:], strict=True):
        np.minimum(reach, np.outer(side, slope), out=reach)
    reach /= reach.max()
    volume = reach.copy()
    for _ in slopes[1:]:
        volume *= reach
    return volume


@cache
def _inverse_rays(objectives: int) -> NDArray[np.float32]:
    """1 / each coordinate of evenly spread directions, from a Kronecker sequence."""
    golden = 2.0
    for _ in range(30):
        golden = (1 + golden) ** (1 / (objectives + 1))
    cube = (0.5 + np.outer(golden ** -np.arange(1.0, objectives + 1), np.arange(_RAYS))) % 1
    rays = np.vectorize(NormalDist().inv_cdf)(0.5 + cube.clip(1e-6, 1 - 1e-6) / 2)
    return (np.linalg.norm(rays, axis=0) / rays).astype(np.float32)
