"""The problems outside COCO on which AP-MO-CMA-ES meets its peers.

A box is moved wherever its centre would be optimal. Every third problem is set aside: no design
decision may rest on it.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pymoo.problems import get_problem
from pymoo.problems.multi.clutch import Clutch

from solvers import problems

Array = NDArray[np.float64]
# With many objectives, a sample of the front misses its corners.
NADIRS = {"dtlz1": 0.5, "dtlz2": 1.0, "dtlz3": 1.0, "multi-sphere": 2.0}


@dataclass
class Case:
    evaluate: Callable[[Array], tuple[Array, Array]]  # rows of x -> rows of f and of g
    lower: Array
    upper: Array
    objectives: int
    constraints: int = 0
    integers: int = 0  # how many of the last variables are whole numbers
    # The true front's ideal and nadir point. Without them, the peers' joint front sets the scale.
    scale: tuple[Any, Any] | None = None
    integrality: NDArray[np.bool_] = field(init=False)

    def __post_init__(self) -> None:
        self.integrality = np.arange(len(self.lower)) >= len(self.lower) - self.integers


def ours(name: str, n: int, box: tuple[float, float] | None = None, **options: int) -> Case:
    problem = problems.get(name, n, **options)
    lower, upper = np.full((n, 2), box).T if box else problem.start
    case = Case(lambda x: (problem(x), x[:, :0]), lower, upper, problem.objectives)
    if name in NADIRS:
        case.scale = np.zeros(case.objectives), np.full(case.objectives, NADIRS[name])
    elif name != "kursawe":
        front = problem(problem.pareto_set(5000))
        case.scale = front.min(axis=0), front.max(axis=0)
    return case


def pymoo(name: str, nadir: Any = None, **options: Any) -> Case:
    problem = Clutch() if name == "clutch" else get_problem(name, **options)
    n, m, k = problem.n_var, problem.n_obj, problem.n_ieq_constr

    def evaluate(x: Array) -> tuple[Array, Array]:
        out = {"G": x[:, :0]}
        problem._evaluate(x.astype(int) if name == "clutch" else x, out)
        f, g = (np.column_stack(v) if isinstance(v, list) else v for v in (out["F"], out["G"]))
        return f, g.reshape(len(x), -1)

    if name == "clutch":
        k = 8  # it declares 19 constraints, and returns 8
    if name.startswith("wfg"):
        nadir = 2.0 * np.arange(1, m + 1)
    scale = None if nadir is None else (np.zeros(m), np.full(m, nadir))
    box = problem.xl.astype(float), problem.xu.astype(float)
    return Case(evaluate, *box, m, k, n if name == "clutch" else 0, scale)


def off_centre(case: Case, lower: float = 0.23, upper: float = 1.2) -> Case:
    """Move the box of the variables that measure the distance to the front."""
    moved = np.arange(len(case.lower)) >= case.objectives - 1
    return replace(
        case, lower=np.where(moved, lower, case.lower), upper=np.where(moved, upper, case.upper)
    )


def on_grid(case: Case, integers: int, steps: int) -> Case:
    """Let the last variables count equal steps through their range."""
    whole = replace(case, integers=integers).integrality
    origin = np.where(whole, case.lower, 0.0)
    unit = np.where(whole, (case.upper - case.lower) / steps, 1.0)
    return replace(
        case,
        evaluate=lambda x: case.evaluate(origin + unit * x),
        lower=np.where(whole, 0.0, case.lower),
        upper=np.where(whole, steps, case.upper),
        integers=integers,
    )


BOX = (-3.7, 6.3)
CASES: dict[str, Callable[[], Case]] = {
    "zdt1": lambda: ours("zdt1", 30),
    "zdt3": lambda: ours("zdt3", 6),
    "zdt2": lambda: ours("zdt2", 30),
    # In BOX, our first steps would span whole ripples, and so see a smooth function.
    "zdt4": lambda: off_centre(ours("zdt4", 10), -3.7, 6.6),
    "elli2": lambda: ours("elli2", 10, BOX),
    "zdt6": lambda: ours("zdt6", 10),
    "kursawe": lambda: ours("kursawe", 4, BOX),
    "wfg2-2": lambda: pymoo("wfg2", n_var=10, n_obj=2),
    "cigtab1": lambda: ours("cigtab1", 8, BOX),
    "dtlz1-3": lambda: off_centre(ours("dtlz1", 7)),
    "dtlz2-3": lambda: off_centre(ours("dtlz2", 8)),
    "dtlz3-3": lambda: off_centre(ours("dtlz3", 6)),
    "dtlz7-3": lambda: ours("dtlz7", 22),
    "wfg4-3": lambda: pymoo("wfg4", n_var=12, n_obj=3),
    "wfg5-3": lambda: pymoo("wfg5", n_var=12, n_obj=3),
    "wfg1-3": lambda: pymoo("wfg1", n_var=10, n_obj=3),
    "spheres-3": lambda: ours("multi-sphere", 50, BOX, objectives=3),
    "gelli-4": lambda: ours("gelli", 20, BOX, objectives=4, d=4),
    "wfg9-4": lambda: pymoo("wfg9", n_var=12, n_obj=4),
    "dtlz2-8": lambda: off_centre(ours("dtlz2", 17, objectives=8)),
    "wfg7-6": lambda: pymoo("wfg7", n_var=16, n_obj=6),
    "welded-beam": lambda: pymoo("welded_beam"),
    "carside": lambda: pymoo("carside"),
    "osy": lambda: pymoo("osy"),
    "mw3": lambda: pymoo("mw3", n_var=10),
    "c2dtlz2-5": lambda: off_centre(pymoo("c2dtlz2", 1.0, n_var=10, n_obj=5)),
    "mw14-3": lambda: pymoo("mw14", n_var=10),
    "mw2": lambda: pymoo("mw2", 1.0, n_var=8),
    "c3dtlz4-3": lambda: off_centre(pymoo("c3dtlz4", 2.0, n_var=7, n_obj=3)),
    "ctp1": lambda: pymoo("ctp1", n_var=5),
    "clutch": lambda: pymoo("clutch"),
    "dtlz2-3-int": lambda: on_grid(off_centre(ours("dtlz2", 12)), 8, 18),
    "carside-int": lambda: on_grid(pymoo("carside"), 4, 8),
    "zdt1-int": lambda: on_grid(ours("zdt1", 15), 15, 40),
    "wfg6-5": lambda: pymoo("wfg6", n_var=14, n_obj=5),
    "wfg4-2-int": lambda: on_grid(pymoo("wfg4", n_var=10, n_obj=2), 5, 20),
}
SET_ASIDE = tuple(CASES)[2::3]
# For the Gaussian process, which takes a second an evaluation, and more with many constraints.
SMALL = ("zdt3", "kursawe", "cigtab1", "dtlz2-3", "welded-beam", "osy", "mw2", "ctp1")
