"""The values by which algorithms rank points that have no usable objectives.

They are the same in every objective, so any comparison by dominance puts feasible points first,
then infeasible ones by their violation, and failures last. Differences and areas stay finite.
"""

INFEASIBLE = 1e100
"""From here on, a value stands for a violation of the constraints."""
BAD = 1e150
"""The point failed, or gave NaN or inf."""
