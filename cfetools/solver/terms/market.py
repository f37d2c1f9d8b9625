"""The contracts' cost and, with a market, what they earn and what the load pays."""

from dataclasses import replace

import numpy as np

from cfetools.common.money import money
from cfetools.model.arrays import HOURS_PER_YEAR
from cfetools.model.plausible import WARNING
from cfetools.model.scenarios import picks_of, with_group
from cfetools.model.views import part
from cfetools.solver.engine.oracle import ShortfallOracle, at_point
from cfetools.solver.engine.problem import Problem, Requirement, placed
from cfetools.solver.scores.score_oracle import ScoreOracle
from cfetools.solver.terms.purchase import Costs, Measures, Piece, Purchase


class Contracts(Piece):
    """The contract price on all that the shares deliver."""

    def add(self, purchase: Purchase, problem: Problem) -> Problem:
        prices = [asset.price for asset in purchase.scenarios.assets]
        return _plus(problem, purchase.energy * prices)

    def costs(self, purchase: Purchase) -> Costs:
        slopes = purchase.output * [asset.price for asset in purchase.scenarios.assets]
        return lambda choice: (slopes @ choice[: slopes.shape[1]], slopes)


class Market(Piece):
    """The linear part. A variable that is fixed at one carries the load's own bill.

    Surplus is supply less load plus what is unmatched, so the discount is counted here on the first
    two, and by `Imbalance` on the last.
    """

    def applies(self, purchase: Purchase) -> bool:
        return purchase.market is not None

    def add(self, purchase: Purchase, problem: Problem) -> Problem:
        assert purchase.market
        (bill, slopes), load = _linear(purchase), purchase.mean_load_mw
        priced = _plus(problem, slopes.mean(axis=0) / load)
        priced = replace(priced, scale=purchase.market.scale / load)
        return priced.with_variable(bill.mean() / load, 1.0, 1.0, 1.0)

    def variables(self, purchase: Purchase, choice: np.ndarray, scores: np.ndarray) -> list[float]:
        return [1.0]

    def costs(self, purchase: Purchase) -> Costs:
        bill, slopes = _linear(purchase)
        return lambda choice: (bill + slopes @ choice[: slopes.shape[1]], slopes)

    def measures(self, purchase: Purchase, choice: np.ndarray, scores: np.ndarray) -> Measures:
        market, load = purchase.market, purchase.load_by_scenario
        assert market
        alone = market.bill + market.buy_premium * load
        return {"market_cost_per_mwh": alone / np.where(load > 0, load, np.inf)}

    def notes(self, purchase: Purchase, choice: np.ndarray) -> list[str]:
        scenarios, mw = purchase.scenarios, purchase.scenarios.mean_generation_mw
        net = [asset.price for asset in scenarios.assets] * mw + _linear(purchase)[1].mean(axis=0)
        (gaining,) = ((net < 0) & (choice[: len(mw)] > purchase.lower)).nonzero()
        if not len(gaining) or purchase.target.max_energy_ratio is not None:
            return []
        names = [scenarios.asset_names[index] for index in gaining]
        most = money(-(net[gaining] / mw[gaining]).min(), scenarios.currency, 2)
        return [
            f"{WARNING}{', '.join(names[:3])}{' and more' * (len(names) > 3)}: the offer costs "
            f"less than it earns at these prices, by up to {most}/MWh, so the cheapest portfolio "
            "takes it to speculate, whatever the load. Set mean_price to the level that you "
            "expect, or limit the energy with max_energy_ratio."
        ]


class Imbalance(Piece):
    """One variable: the expected unmatched energy, as a share of the load."""

    refused_as = "buy_premium or sell_discount"

    def applies(self, purchase: Purchase) -> bool:
        return _spread(purchase) > 0

    def add(self, purchase: Purchase, problem: Problem) -> Problem:
        columns = np.append(np.arange(len(purchase.everything)), len(problem.cost))
        priced = problem.with_variable(_spread(purchase), 0, 2, 1.0)
        return priced.requiring(Requirement(_unmatched(purchase), columns, 0.0))

    def variables(self, purchase: Purchase, choice: np.ndarray, scores: np.ndarray) -> list[float]:
        return [-at_point(_unmatched(purchase), np.append(choice, 0.0))[0][0]]

    def costs(self, purchase: Purchase) -> Costs:
        matched, prices = _matched(purchase), _spread(purchase) * purchase.load_by_scenario

        def imbalance(choice: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            scores, slopes = at_point(matched, choice)
            return prices * (1 - scores), -prices[:, None] * slopes

        return imbalance

    def measures(self, purchase: Purchase, choice: np.ndarray, scores: np.ndarray) -> Measures:
        assert purchase.market
        surplus = purchase.output @ choice[: len(purchase.upper)] - purchase.load_by_scenario
        hourly = self.costs(purchase)(choice)[0] + purchase.market.sell_discount * surplus
        return {"imbalance_cost": hourly * HOURS_PER_YEAR}


def _plus(problem: Problem, cost: np.ndarray) -> Problem:
    return replace(problem, cost=problem.cost + placed(cost, slice(len(cost)), len(problem.cost)))


def _linear(purchase: Purchase) -> tuple[np.ndarray, np.ndarray]:
    market = purchase.market
    assert market
    bill = market.bill - market.sell_discount * purchase.load_by_scenario
    return bill, market.sell_discount * purchase.output - market.revenue


def _spread(purchase: Purchase) -> float:
    return purchase.market.buy_premium + purchase.market.sell_discount if purchase.market else 0.0


def _matched(purchase: Purchase) -> ScoreOracle:
    """The energy that the contracts match hour by hour, whatever the target's metric."""
    return ScoreOracle(purchase.scenarios.with_grid(), purchase.load, "energy", purchase.battery)


def _unmatched(purchase: Purchase) -> ShortfallOracle:
    scenarios, picks = purchase.scenarios, picks_of(purchase.scenarios)
    if picks is None or purchase.battery:
        weights = purchase.load_by_scenario / purchase.mean_load_mw
        return ShortfallOracle(_matched(purchase), 1.0, weights)
    # The mean needs each stored week once, weighted by how often it is picked.
    unused = {"grid_share": 1 - picks.hourly_usage(scenarios.n_hours)}
    weeks = with_group(part(scenarios, slice(None), sources=True), "grid", unused)
    weights = weeks.loads[purchase.load].mean(axis=1, dtype=float) * picks.sources
    oracle = ScoreOracle(weeks, purchase.load, "energy")
    return ShortfallOracle(oracle, 1.0, weights / purchase.mean_load_mw)
