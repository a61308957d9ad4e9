"""Step-size control by the smoothed success rate, as in the (1+1)-CMA-ES.

Equations are those of Voß, Hansen and Igel (2010).
"""

import math

from solvers.compiled.jit import inlined
from solvers.compiled.struct import Struct

# Far outside any useful range; within them, steps divided by σ can still be squared.
SIGMA_FLOOR = 1e-60
SIGMA_CEILING = 1e30


class SuccessRule(Struct):
    p_t: float  # target success rate
    c_p: float  # learning rate of the success rate
    d: float  # damping

    def __init__(self, n: int, p_t: float) -> None:
        self.p_t = p_t
        self.c_p = p_t / (2 + p_t)
        self.d = 1 + n / 2


@inlined
def adapt_step(rule: SuccessRule, sigma: float, p: float, success: bool) -> tuple[float, float]:
    """Return the new step size σ and success rate p̄."""
    p = (1 - rule.c_p) * p + rule.c_p * success  # equation (6)
    sigma *= math.exp((p - rule.p_t) / (rule.d * (1 - rule.p_t)))  # equation (7)
    return min(max(sigma, SIGMA_FLOOR), SIGMA_CEILING), p
