"""What assets earn and loads pay at market prices."""

from dataclasses import dataclass

import numpy as np

from cfetools.model.scenarios import (
    MARKET_PRICE,
    Key,
    Scenarios,
    picks_of,
    scenario_means,
    stored_rows,
)


@dataclass(frozen=True, eq=False)
class Settlement:
    """One load's market. Arrays hold each scenario's mean for an hour, in money.

    Attributes
    ----------
    revenue
        What the whole of each asset earns at its site: (scenarios, assets).
    bill
        What the load costs at the market price.
    buy_premium, sell_discount
        Per MWh of unmatched load, and of surplus.
    scale
        The load's mean bill with every price counted as positive, for gaps around a cost of zero.
    """

    revenue: np.ndarray
    bill: np.ndarray
    buy_premium: float
    sell_discount: float
    scale: float


def settlement(scenarios: Scenarios, load: str) -> Settlement | None:
    """The load's settlement; None without a market."""
    stored = stored_rows(scenarios)
    if MARKET_PRICE not in stored:
        return None
    revenue = [
        _worth(scenarios, ("asset", a.name), price_key(scenarios, a.name), a.settlement_floor)
        for a in scenarios.assets
    ]
    bill, positive = (_worth(scenarios, ("load", load), MARKET_PRICE, f) for f in (None, 0.0))
    scale = float((2 * positive - bill).mean())
    return Settlement(np.transpose(revenue), bill, *scenarios._spread, scale)


def has_market(scenarios: object) -> bool:
    """Whether these are scenarios with market prices."""
    return isinstance(scenarios, Scenarios) and MARKET_PRICE in stored_rows(scenarios)


def price_key(scenarios: Scenarios, asset: str) -> Key:
    """The series at which an asset settles."""
    return ("site", asset) if ("site", asset) in stored_rows(scenarios) else MARKET_PRICE


def _worth(scenarios: Scenarios, power: Key, price: Key, floor: float | None) -> np.ndarray:
    if (known := scenarios._memo.get((power, price, floor))) is not None:
        return known
    mw, prices = (stored_rows(scenarios)[key] for key in (power, price))
    prices = prices if floor is None else np.maximum(prices, np.float64(floor))
    if picks_of(scenarios):
        worth = scenario_means(scenarios, np.multiply(mw, prices, dtype=np.float64))
    else:  # einsum needs no array of products
        sums = np.einsum("nt,nt->n", *np.broadcast_arrays(mw, prices), dtype=np.float64)
        worth = np.broadcast_to(sums / scenarios.n_hours, scenarios.n_scenarios)
    return scenarios._memo.setdefault((power, price, floor), worth)
