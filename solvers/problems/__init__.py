"""The test problems of the five papers.

problem = get("zdt1", dimension=30)
result = minimize(problem, bounds=problem.bounds, start=problem.start, budget=10_000)
"""

from solvers.problems.catalogue import NAMES, get
from solvers.problems.problem import Problem

__all__ = ["NAMES", "Problem", "get"]
