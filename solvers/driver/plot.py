"""A picture of a front."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import is_color_like

from solvers.compiled.struct import Matrix
from solvers.problem.names import Names

_POINT_SIZE, _LINE_WIDTH = 10, 0.6


class _FrontLines(LineCollection):
    """Parallel coordinates. They keep their values, so that all on one axes can share a scale."""

    front: Matrix


def plot_front(front: Matrix, signs: Matrix, names: Names, ax: Any, style: dict[str, Any]) -> Axes:
    m = max(front.shape[1], len(names.objectives), 2)
    front = front.reshape(-1, m)
    labels = [name.replace("$", r"\$") for name in names.objectives]
    labels = labels or [f"$f_{{{k + 1}}}$" for k in range(m)]
    if ax is None:
        ax = plt.figure(layout="constrained").add_subplot(projection="3d" if m == 3 else None)
    if m == (3 if ax.name == "3d" else 2):
        ax.scatter(*front.T, **{"s": _POINT_SIZE} | style)
        ax.set(**dict(zip(("xlabel", "ylabel", "zlabel"), labels, strict=False)))
        return ax
    lines = _FrontLines([], **_line_style(style))
    lines.front = front * signs if front.size else front
    ax.add_collection(lines, autolim=False)
    _share_scale(
        [c for c in ax.collections if isinstance(c, _FrontLines) and c.front.shape[1] == m]
    )
    ax.set(xlim=(0, m - 1), ylim=(-0.02, 1.02))
    ax.set_xticks(range(m), labels)
    ax.set_yticks([0, 1], ["best", "worst"])
    return ax


def _line_style(style: dict[str, Any]) -> dict[str, Any]:
    """The options of a scatter plot work here too: larger points become wider lines."""
    style = {name: value for name, value in style.items() if name != "marker"}
    if "c" in style:
        colour = style.pop("c")
        is_mapped = np.ndim(colour) == 1 and not is_color_like(colour) and np.isreal(colour[0])
        style["array" if is_mapped else "color"] = colour
    width = _LINE_WIDTH * np.asarray(style.pop("s", _POINT_SIZE)) / _POINT_SIZE
    has_width = style.keys() & {"lw", "linewidth", "linewidths"}
    return {"alpha": 0.5} | ({} if has_width else {"linewidth": width}) | style


def _share_scale(collections: list[_FrontLines]) -> None:
    every = np.vstack([lines.front for lines in collections])
    best, worst = every.min(axis=0, initial=np.inf), every.max(axis=0, initial=-np.inf)
    for lines in collections:
        shares = (lines.front - best) / np.where(worst > best, worst - best, 1)
        lines.set_segments([np.column_stack([range(len(row)), row]) for row in shares])
