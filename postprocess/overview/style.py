"""What the page and the printed figures share."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib as mpl

from postprocess.analysis.comparison import Comparison

# Okabe and Ito's colour-blind-safe hues, then darker ones; further solvers get dashes.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7b4fb5", "#8c6d31")
_DASHES: tuple[tuple[int, ...], ...] = ((), (4, 2), (1, 1), (5, 1, 1, 1))
REFERENCE_COLOUR = "#b9b2a3"
ASSETS = Path(__file__).with_name("assets")
_STYLE: Any = {
    "font.size": 8,
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
    "text.parse_math": False,  # a label may hold dollar signs
    "text.usetex": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "grid.color": "#e6e6e6",
    "legend.frameon": False,
}


@contextmanager
def paper_style() -> Iterator[None]:
    with mpl.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def stylesheet() -> str:
    return (ASSETS / "page.css").read_text(encoding="utf-8")


def colour(solver: int) -> str:
    return _COLOURS[solver % len(_COLOURS)]


def dashes(solver: int) -> tuple[int, ...]:
    return _DASHES[solver // len(_COLOURS) % len(_DASHES)]


def budget_text(comparison: Comparison, position: int) -> str:
    budget = comparison.budgets[position]
    return f"{budget:,.0f}" if budget >= 10 else f"{budget:.2g}"
