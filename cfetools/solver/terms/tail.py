"""Each scenario's cost, and a cap on the mean of the costliest (CVaR)."""

from collections.abc import Sequence

import numpy as np

from cfetools.common.money import money
from cfetools.model.target import percent, tail_weights
from cfetools.solver.engine.problem import Problem, Requirement
from cfetools.solver.terms.contracts import FixedCosts, fixed_cost
from cfetools.solver.terms.purchase import Measures, Piece, Purchase


class ScenarioCosts:
    """Each scenario's cost per MWh of its load, as the sum of some terms' parts."""

    def __init__(self, purchase: Purchase, pieces: Sequence[Piece]) -> None:
        parts = (piece.costs(purchase) for piece in pieces if piece.applies(purchase))
        self._parts, load = list(filter(None, parts)), purchase.load_by_scenario
        self._per_mwh = 1 / np.where(load > 0, load, np.inf)
        self._purchase = purchase

    def __call__(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The costs and slopes at a choice, or at one followed by the fixed costs' variable."""
        purchase, count = self._purchase, len(self._purchase.everything)
        costs, slopes = np.zeros(len(self._per_mwh)), np.zeros((len(self._per_mwh), len(point)))
        for values, rates in (part(point[:count]) for part in self._parts):
            costs += values
            slopes[:, : rates.shape[1]] += rates
        slopes[:, count:] = purchase.mean_load_mw
        costs += (
            point[count] * purchase.mean_load_mw
            if len(point) > count
            else fixed_cost(purchase, point)
        )
        return costs * self._per_mwh, slopes * self._per_mwh[:, None]


class TailOracle:
    """One function: how far the tail cost lies below its cap, in units of `unit`."""

    count = 1

    def __init__(self, costs: ScenarioCosts, purchase: Purchase, unit: float) -> None:
        self._costs, self._target, self.unit = costs, purchase.target, unit
        self.effort = self.pass_effort = purchase.oracle.pass_effort

    def __call__(self, rows: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        values, slopes = np.empty(len(points)), np.empty(points.shape)
        for r, point in enumerate(points):
            costs, rates = self._costs(point)
            weights = tail_weights(costs, self._target.tail) / self.unit
            values[r] = (self._target.max_tail_cost or 0.0) / self.unit - weights @ costs
            slopes[r] = -weights @ rates
        return values, slopes


class TailCap(Piece):
    """One requirement, the last, on the costs of the other `pieces`."""

    refused_as = "max_tail_cost"
    irregular = True

    def __init__(self, pieces: Sequence[Piece]) -> None:
        self._pieces = pieces

    def applies(self, purchase: Purchase) -> bool:
        return purchase.target.max_tail_cost is not None

    def add(self, purchase: Purchase, problem: Problem) -> Problem:
        oracle = TailOracle(ScenarioCosts(purchase, self._pieces), purchase, _unit(purchase))
        columns = np.arange(
            len(purchase.everything) + (FixedCosts().applies(purchase) and not purchase.pooled)
        )
        return problem.requiring(Requirement(oracle, columns, 0.0))

    def excess(self, purchase: Purchase, choice: np.ndarray) -> str | None:
        costs, target = ScenarioCosts(purchase, self._pieces)(choice)[0], purchase.target
        tail = float(tail_weights(costs, target.tail) @ costs)
        if tail <= (target.max_tail_cost or 0.0) + 2e-12 * _unit(purchase):
            return None
        return (
            f"costs {money(tail, purchase.scenarios.currency, 2)}/MWh in the costliest "
            f"{percent(target.tail)} of scenarios. Raise max_tail_cost."
        )


class CostByScenario(Piece):
    """The column of each scenario's cost."""

    def __init__(self, pieces: Sequence[Piece]) -> None:
        self._pieces = pieces

    def measures(self, purchase: Purchase, choice: np.ndarray, scores: np.ndarray) -> Measures:
        return {"cost_per_mwh": ScenarioCosts(purchase, self._pieces)(choice)[0]}


def _unit(purchase: Purchase) -> float:
    """A cost so large that a tail's distance from the cap is, like a score, about one or less."""
    prices = [asset.price for asset in purchase.scenarios.assets]
    market = purchase.market.scale / purchase.mean_load_mw if purchase.market else 0.0
    return 10 * max(abs(purchase.target.max_tail_cost or 0.0), market, *prices, 1e-3)
