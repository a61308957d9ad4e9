"""AP-MO-CMA-ES: the portfolio, its schedule and its arms."""

from .solver import APMOCMAES as APMOCMAES
