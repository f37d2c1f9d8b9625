"""A price on each MWh by which a scenario falls short of the score."""

import numpy as np

from cfetools.model.arrays import HOURS_PER_YEAR
from cfetools.model.target import SCORE_TOLERANCE
from cfetools.solver.engine.oracle import ShortfallOracle, at_point
from cfetools.solver.engine.problem import Problem, Requirement
from cfetools.solver.terms.purchase import Costs, Measures, Piece, Purchase


class ShortfallPrice(Piece):
    """One variable: the expected shortfall, as a share of the load."""

    refused_as = "shortfall_price"

    def applies(self, purchase: Purchase) -> bool:
        return purchase.target.shortfall_price > 0

    def add(self, purchase: Purchase, problem: Problem) -> Problem:
        price, weights = purchase.target.shortfall_price, purchase.load_by_scenario
        usual = min(1.0, ((problem.cost * problem.size).max() or price) / price)
        columns = np.append(np.arange(len(purchase.everything)), len(problem.cost))
        short = ShortfallOracle(
            purchase.oracle, purchase.target.score, weights / purchase.mean_load_mw
        )
        return problem.with_variable(price, 0, 2, usual).requiring(Requirement(short, columns, 0.0))

    def variables(self, purchase: Purchase, choice: np.ndarray, scores: np.ndarray) -> list[float]:
        short = (purchase.target.score - scores).clip(0) * purchase.load_by_scenario
        return [short.mean() / purchase.mean_load_mw]

    def costs(self, purchase: Purchase) -> Costs:
        prices, level = (
            purchase.target.shortfall_price * purchase.load_by_scenario,
            purchase.target.score,
        )

        def payments(choice: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            scores, slopes = at_point(purchase.oracle, choice)
            paying = prices * (scores < level)
            return paying * (level - scores), -paying[:, None] * slopes

        return payments

    def measures(self, purchase: Purchase, choice: np.ndarray, scores: np.ndarray) -> Measures:
        level, price = purchase.target.score, purchase.target.shortfall_price
        short = np.where(scores < level - SCORE_TOLERANCE, level - scores, 0.0)
        mwh = short * HOURS_PER_YEAR * purchase.load_by_scenario
        return {"shortfall_mwh": mwh, "shortfall_payment": mwh * price}
