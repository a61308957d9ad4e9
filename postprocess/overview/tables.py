"""The curves and the leaderboard as CSV."""

import csv
import io

from postprocess.analysis.comparison import ECDF, Comparison
from postprocess.analysis.leaderboard import Leaderboard
from postprocess.data.published import BUDGETS
from postprocess.labels import csv_cell

CSV_COLUMNS = ("algorithm", "dimension", "function", "evaluations_per_dimension")
ECDF_HEADER = ",".join((*CSV_COLUMNS, "fraction")) + "\n"
LEADERBOARD_HEADER = "algorithm,dimension,evaluations_per_dimension,fraction,source\n"


def curves_csv(comparison: Comparison) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow((*CSV_COLUMNS, "fraction" if comparison.measure is ECDF else "hypervolume"))
    budgets = [f"{budget:.12g}" for budget in comparison.budgets]
    whole = comparison.whole
    for name, curves in zip(comparison.names, whole.by_function, strict=True):
        for (dimension, function), curve in zip(whole.cases, curves.tolist(), strict=True):
            case = csv_cell(name), dimension, csv_cell(str(function))
            writer.writerows(
                (*case, budget, f"{value:.10g}")
                for budget, value in zip(budgets, curve, strict=True)
            )
    return text.getvalue()


def leaderboard_csv(leaderboard: Leaderboard) -> str:
    """Each half decade up to the largest budget at which a solver is placed, best first."""
    text = io.StringIO()
    text.write(LEADERBOARD_HEADER)
    writer = csv.writer(text, lineterminator="\n")
    for board in leaderboard.boards:
        for step, budget in enumerate(BUDGETS[: max(leaderboard.steps.values()) + 1]):
            rows = [
                (curve[step], csv_cell(name), source)
                for source, curves in (("measured", board.solvers), ("published", board.entries))
                for name, curve in curves.items()
                if step < len(curve)
            ]
            writer.writerows(
                (name, board.dimension, f"{budget:.12g}", f"{height:.10g}", source)
                for height, name, source in sorted(rows, key=lambda row: -row[0])
            )
    return text.getvalue()
