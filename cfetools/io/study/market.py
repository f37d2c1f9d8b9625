"""A study's prices, laid beside its weather years."""

import numpy as np

from cfetools.common.errors import DataError
from cfetools.io.series import years
from cfetools.io.sources import located
from cfetools.io.study.schema import Entry, Plan
from cfetools.io.study.usable import Say, Years, filled_rows
from cfetools.model.plausible import WARNING
from cfetools.model.scenarios import Scenarios, stored_rows
from cfetools.simulation.like_days import like_days

_ABOUT = "Prices"


def price_years(prices: list[Years]) -> list[int]:
    """The real years that all the price files share. A file without years fits any."""
    dated = [series for series in prices if series.dated]
    shared = set.intersection(*(set(series.years) for series in dated)) if dated else set()
    if dated and not shared:
        spans = {f"{series.entry.origin} has {years.spans(series.years)}": None for series in dated}
        raise DataError(f"The prices share no whole year: {'; '.join(spans)}. Give the same years.")
    return sorted(shared)


def with_prices(
    history: Scenarios, plan: Plan, prices: list[Years], labels: list[int], say: Say
) -> Scenarios:
    """The history with its market. Every weather year, as `labels` lists them, is kept."""
    assert plan.market
    own = price_years(prices)
    shared = [year for year in own if year in labels]
    if len(shared) < len(own) and shared:
        say(
            _ABOUT,
            f"Left out, since the weather lacks them: {years.spans(set(own) - set(shared))}.",
        )
    used = shared or np.resize(own[::-1], history.n_scenarios)[::-1].tolist() * bool(own)
    rows: dict[Entry, np.ndarray] = {
        series.entry: filled_rows(series, used if series.dated else series.years, say)
        for series in prices
    }
    output = [stored_rows(history)["asset", name] for name in history.asset_names]
    follows = any(np.ptp(each) > 0 for each in output)
    if follows and prices and not (shared and all(series.dated for series in prices)):
        say(
            _ABOUT,
            f"{WARNING}They share no year with the weather, so they do not fall when wind and sun "
            "are plentiful. That overstates what such plants earn, by half or more where there "
            "are many. Give prices and output for at least one same year.",
        )
    if 0 < len(shared) < len(labels):
        sources = [plan.site_prices.get(name, plan.market.price) for name in history.asset_names]
        own_prices = [
            np.broadcast_to(rows[s] if isinstance(s, Entry) else s, (len(shared), 8760))
            for s in sources
        ]
        weather = [np.broadcast_to(each, (len(labels), 8760)) for each in output]
        days = like_days(np.array(weather), np.array(own_prices), np.isin(labels, shared))
        for series in (each for each in prices if each.dated):
            rows[series.entry] = rows[series.entry].reshape(-1, 24)[days].reshape(len(labels), -1)
        say(
            _ABOUT,
            f"They are real in {years.spans(shared)}. Each day of the other years takes those of "
            "a day with like weather in the same month.",
        )

    def values(source: Entry | float) -> np.ndarray | float:
        return rows[source] if isinstance(source, Entry) else source

    with located("[market]"):
        return history.with_market(
            values(plan.market.price),
            {name: values(source) for name, source in plan.site_prices.items()},
            plan.market.buy_premium,
            plan.market.sell_discount,
            mean_price=plan.market.mean_price,
        )
