"""How Sphinx builds the manual, for `make docs`."""

import dataclasses
import inspect
from typing import Any

from solvers.algorithms.base import Solver
from solvers.registry import NAMES
from solvers.settings import Settings

project = html_title = "coco-runner"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme = "furo"
html_static_path = html_css_files = ["site.css"]
html_show_copyright = html_copy_source = html_use_index = False

myst_heading_anchors = 3  # the anchors that a git host gives
default_role = "literal"  # `x` in a docstring is code, as in Markdown
autodoc_typehints = "none"  # they name internal types
autodoc_member_order = "bysource"
toc_object_entries_show_parents = "hide"

SHARED_SETTINGS = {field.name for field in dataclasses.fields(Settings)}


def describe_solver(app: Any, kind: str, name: str, solver: Any, _: Any, lines: list[str]) -> None:
    """Give a solver's class what `coco-runner solvers` prints. The first has what all share."""
    if kind != "class" or not issubclass(solver, Solver):
        return
    is_first = solver.name == NAMES[0]
    lines[:] = [f"`{solver.name}`: {solver.summary}", ""]
    if is_first:
        lines += [*inspect.cleandoc(Solver.__doc__ or "").splitlines(), ""]
    lines.append("Keyword Args:")
    for setting, default, meaning in solver.describe_settings():
        if is_first or setting not in SHARED_SETTINGS:
            lines.append(f"    {setting}: {meaning}. The default is `{default}`.")


def setup(app: Any) -> None:
    app.connect("autodoc-process-docstring", describe_solver, priority=100)  # before napoleon
