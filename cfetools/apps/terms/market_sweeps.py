"""What safety costs, and how the answer moves with the level of prices."""

import ipywidgets as widgets
import pandas as pd

from cfetools.analysis.sweeps.market import cost_risk, price_levels
from cfetools.apps.terms.market import MarketPanel
from cfetools.apps.widgets.page import card
from cfetools.apps.widgets.table import Column, Table
from cfetools.charts.sweeps.risk import CostRiskChart, PriceLevelChart
from cfetools.model.scenarios import Scenarios
from cfetools.model.target import percent

_NONE_FOUND = "No portfolio was found. The table says why."


class CostRiskPanel(MarketPanel):
    """Expected cost against tail cost, from the safest portfolio found to the cheapest.

    Its `result` is the table of `analysis.cost_risk`.

    Parameters
    ----------
    scenarios
        Scenarios with a market.
    target
        Where the controls start. By default, a score of 90% in 95% of the scenarios.
    load, battery
        As for `optimize`.
    """

    _solve = staticmethod(cost_risk)

    def _views(self) -> list[widgets.Widget]:
        costs = {"tail_cost_per_mwh": "Tail cost", "cost_per_mwh": "Expected cost"}
        self.chart = CostRiskChart()
        self.table = Table("cost and risk.csv", _columns(self._scenarios, costs))
        tail = percent(self.controls.value.tail)
        caption = f"The tail cost is the mean of the costliest {tail} of years."
        caption += f" Costs are in {self._sign} per MWh of load, solved to a gap of 0.1%."
        return [card(self.chart, self.table, title="What safety costs", caption=caption)]

    def _show(self, table: pd.DataFrame) -> None:
        found, rate = table.dropna(subset="cost_per_mwh"), self._rate
        if found.empty:
            self.answer.show(_NONE_FOUND)
        else:
            tails, costs = (found[key].to_numpy() for key in ("tail_cost_per_mwh", "cost_per_mwh"))
            self.answer.show(
                f"The tail cost can fall from {rate(tails[-1])} to {rate(tails[0])} per MWh, for "
                f"{rate(max(costs[0] - costs[-1], 0))} more in the average year."
                if tails[-1] - tails[0] >= 0.01
                else f"The cheapest portfolio is also the safest found, at a tail cost of "
                f"{rate(tails[-1])} per MWh."
            )
        self.chart.show(table)
        self.table.show(table.rename(index=rate).rename_axis("cap"))
        self.notes.show(table.attrs["notes"])


class PriceLevelPanel(MarketPanel):
    """The cheapest portfolio at half to one and a half times the scenarios' prices.

    Its `result` is the table of `analysis.price_levels`.

    Parameters
    ----------
    scenarios
        Scenarios with a market.
    target
        Where the controls start. By default, a score of 90% in 95% of the scenarios.
    load, battery
        As for `optimize`.
    """

    _solve = staticmethod(price_levels)

    def _views(self) -> list[widgets.Widget]:
        costs = {
            "market_cost_per_mwh": "Market alone",
            "held_cost_per_mwh": "Held",
            "cost_per_mwh": "Cheapest",
        }
        self.chart = PriceLevelChart()
        self.table = Table("price levels.csv", _columns(self._scenarios, costs))
        caption = (
            f"Costs are in {self._sign} per MWh of load. An offer that earns more than it costs "
            "is bought to speculate, whatever the load: watch the energy bought."
        )
        return [card(self.chart, self.table, title="If prices move", caption=caption)]

    def _show(self, table: pd.DataFrame) -> None:
        held, alone = (
            " to ".join(map(self._rate, table[key].iloc[[0, -1]]))
            for key in ("held_cost_per_mwh", "market_cost_per_mwh")
        )
        self.answer.show(
            f"As the load's cost on the market alone goes from {alone} per MWh, the portfolio "
            f"that is cheapest today goes from {held}."
        )
        self.chart.show(table)
        self.table.show(table.rename(index=self._rate).rename_axis("mean price"))
        self.notes.show(table.attrs["notes"])


def _columns(scenarios: Scenarios, costs: dict[str, str]) -> dict[str, Column]:
    return {
        **{key: (heading, "{:z,.2f}") for key, heading in costs.items()},
        "energy_ratio": ("Energy bought", "{:.0%}"),
        **{f"share: {name}": (name, "{:.1%}") for name in scenarios.asset_names},
        "battery_mw": ("Battery, MW", "{:,.1f}"),
        "status": ("Status", "{}"),
    }
