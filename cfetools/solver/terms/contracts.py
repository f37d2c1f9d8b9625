"""The terms that make a portfolio one that can be signed: lots, groups, counts and fixed costs."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cfetools.model.arrays import HOURS_PER_YEAR
from cfetools.model.asset import Asset
from cfetools.solver.engine.problem import Lot, Problem, Tally
from cfetools.solver.engine.regions import fits
from cfetools.solver.terms.purchase import Measures, Piece, Purchase

OFFER_TERMS = ("min_take", "share_step", "group", "fixed_cost")


def terms_in(assets: Sequence[Asset], keys: Sequence[str] = OFFER_TERMS) -> list[str]:
    """Those of `keys` that any asset sets."""
    return [key for key in keys if any(getattr(asset, key) for asset in assets)]


def with_lots(
    problem: Problem, assets: Sequence[Asset], columns: np.ndarray, taken: np.ndarray
) -> Problem:
    """The problem with the assets' lots and groups on `columns`, beside what is `taken`."""
    lots = tuple(
        Lot(int(column), asset.min_take, asset.share_step or 0.0, float(held))
        for asset, column, held in zip(assets, columns, taken, strict=True)
        if asset.min_take or asset.share_step
    )
    tallies = []
    for group in dict.fromkeys(asset.group for asset in assets if asset.group):
        members = np.array([asset.group == group for asset in assets])
        free, held = columns[members & (taken == 0)], np.count_nonzero(taken[members])
        tallies.append(Tally(free, np.ones(len(free)), 1.0 - held))
    return replace(problem, lots=(*problem.lots, *lots), tallies=(*problem.tallies, *tallies))


def with_fixed_costs(problem: Problem, costs: np.ndarray, columns: np.ndarray) -> Problem:
    """The problem with one more variable, which pays the cost of each column that is above zero."""
    most = float(costs.sum()) or 1.0
    tally = Tally(columns[costs > 0], costs[costs > 0], 0.0, len(problem.cost))
    paying = problem.with_variable(1.0, 0.0, 2 * most, most)
    return replace(paying, tallies=(*paying.tallies, tally))


class Lots(Piece):
    """Each offer's smallest lot and step, and the groups."""

    refused_as, irregular = "min_take", True

    def applies(self, purchase: Purchase) -> bool:
        return bool(self.named(purchase)) and not purchase.pooled

    def named(self, purchase: Purchase) -> str:
        return " and ".join(terms_in(purchase.scenarios.assets, OFFER_TERMS[:3]))

    def add(self, purchase: Purchase, problem: Problem) -> Problem:
        columns = np.arange(len(purchase.upper))
        return with_lots(problem, purchase.scenarios.assets, columns, purchase.taken)

    def excess(self, purchase: Purchase, choice: np.ndarray) -> str | None:
        assets = purchase.scenarios.assets
        whole = self.add(purchase, Problem(choice, choice, choice, choice, ()))
        for lot in whole.lots:
            if not fits(replace(whole, lots=(lot,), tallies=()), choice):
                asset = assets[lot.column]
                terms = " and ".join(
                    f"{k} {getattr(asset, k):g}" for k in terms_in([asset], OFFER_TERMS[:2])
                )
                return f"takes {choice[lot.column]:.4g} of {asset.name}, against its {terms}."
        for tally in whole.tallies:
            if not fits(replace(whole, lots=(), tallies=(tally,)), choice):
                names = [assets[column].name for column in tally.columns if choice[column] > 0]
                return f"takes {' and '.join(names)}, though only one of a group may be taken."
        return None


class MostContracts(Piece):
    """One tally over the shares."""

    refused_as, irregular = "max_contracts", True

    def applies(self, purchase: Purchase) -> bool:
        return purchase.target.max_contracts is not None

    def add(self, purchase: Purchase, problem: Problem) -> Problem:
        count = len(purchase.upper)
        tally = Tally(np.arange(count), np.ones(count), purchase.target.max_contracts or 0)
        return replace(problem, tallies=(*problem.tallies, tally))

    def excess(self, purchase: Purchase, choice: np.ndarray) -> str | None:
        count = np.count_nonzero(choice[: len(purchase.upper)])
        if count <= (purchase.target.max_contracts or 0):
            return None
        return f"is {count} contracts. Raise max_contracts to that or more."


class FixedCosts(Piece):
    """One variable, straight after the choice: the fixed costs per MWh of load."""

    refused_as = "fixed_cost"

    def applies(self, purchase: Purchase) -> bool:
        return any(asset.fixed_cost for asset in purchase.scenarios.assets)

    def add(self, purchase: Purchase, problem: Problem) -> Problem:
        if purchase.pooled:
            return problem
        costs = _hourly(purchase) / purchase.mean_load_mw
        return with_fixed_costs(problem, costs, np.arange(len(costs)))

    def variables(self, purchase: Purchase, choice: np.ndarray, scores: np.ndarray) -> list[float]:
        return [fixed_cost(purchase, choice) / purchase.mean_load_mw] * (not purchase.pooled)

    def measures(self, purchase: Purchase, choice: np.ndarray, scores: np.ndarray) -> Measures:
        return {"fixed_cost": np.full(len(scores), fixed_cost(purchase, choice) * HOURS_PER_YEAR)}


def fixed_cost(purchase: Purchase, choice: np.ndarray) -> float:
    """The fixed costs that the load pays for an hour."""
    return float(_hourly(purchase) @ (choice[: len(purchase.upper)] > 0))


def _hourly(purchase: Purchase) -> np.ndarray:
    costs = [asset.fixed_cost for asset in purchase.scenarios.assets]
    return purchase.fixed_part * costs / HOURS_PER_YEAR
