"""Figures as SVG, in the report's style."""

import io
import math
from typing import Any

import matplotlib as mpl
import matplotlib.figure
import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import EngFormatter

from postprocess.overview.style import REFERENCE_COLOUR, colour, paper_style

from .findings import Figure, Panel

# Log scales label their ticks with mathematics. The salt makes the same figure the same bytes.
_STYLE: Any = {
    "text.parse_math": True,
    "svg.hashsalt": "",
    "font.size": 9,
    "axes.titlesize": 9.5,
    "figure.constrained_layout.h_pad": 0.08,
}
_WIDTH = 12.0


def svg(figure: Figure) -> bytes:
    columns = min(figure.columns, len(figure.panels))
    rows = math.ceil(len(figure.panels) / columns)
    with paper_style(), mpl.rc_context(_STYLE):
        size = _WIDTH, rows * min(3.3, 0.8 * _WIDTH / columns + 0.2) + 0.3
        canvas = matplotlib.figure.Figure(size, layout="constrained")
        legend: dict[str, Any] = {}
        for place, panel in enumerate(figure.panels, start=1):
            axes = canvas.add_subplot(rows, columns, place)
            _draw(axes, panel)
            handles, labels = axes.get_legend_handles_labels()
            legend |= dict(zip(labels, handles, strict=True))
        if legend:
            above: Any = "outside upper center"  # missing from matplotlib's annotations
            canvas.legend(legend.values(), legend, loc=above, ncols=7)
        picture = io.BytesIO()
        canvas.savefig(picture, format="svg", metadata={"Date": None, "Creator": None})
    return picture.getvalue()


def _draw(axes: Axes, panel: Panel) -> None:
    axes.set(title=panel.title, xlabel=panel.x_label, ylabel=panel.y_label)
    for line in panel.lines:
        shade = REFERENCE_COLOUR if line.colour is None else colour(line.colour)
        y = np.asarray(line.y, float)
        if "y" in panel.log:
            y = np.where(y > 0, y, np.nan)
        axes.plot(line.x, y, line.style, color=shade, label=line.label, linewidth=1.3, markersize=3)
    if "x" in panel.log:
        axes.set_xscale("log")
    else:
        axes.locator_params(axis="x", nbins=5)
        if axes.dataLim.xmax >= 10_000:
            axes.xaxis.set_major_formatter(EngFormatter(sep=""))
    if "y" in panel.log and axes.dataLim.ymax > 0:
        axes.set_yscale("log")
    axes.set_ylim(*panel.y_limits)
