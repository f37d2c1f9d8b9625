"""A battery, sized together with the shares."""

import numpy as np

from cfetools.model.arrays import HOURS_PER_YEAR
from cfetools.solver.engine.problem import Problem
from cfetools.solver.terms.purchase import Costs, Piece, Purchase


class BatterySize(Piece):
    """The battery's MW, as the variable after the shares. The score's oracle runs it."""

    def add(self, purchase: Purchase, problem: Problem) -> Problem:
        if not (battery := purchase.battery):
            return problem
        price = battery.price_per_mw_year / (HOURS_PER_YEAR * purchase.mean_load_mw)
        usual = min(battery.max_mw or 1.0, purchase.mean_load_mw)
        return problem.with_variable(price, battery.min_mw, battery.max_mw, usual)

    def costs(self, purchase: Purchase) -> Costs | None:
        if not purchase.battery:
            return None
        slopes = np.zeros((1, len(purchase.everything)))
        slopes[0, -1] = purchase.battery.price_per_mw_year / HOURS_PER_YEAR
        return lambda choice: (slopes @ choice, slopes)
