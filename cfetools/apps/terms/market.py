"""The net cost of a target, against buying the whole load on the market."""

from collections.abc import Callable
from functools import partial
from typing import Any

import ipywidgets as widgets

from cfetools.apps.widgets.controls import TargetControls
from cfetools.apps.widgets.page import Answer, Notes, Page, card, grid
from cfetools.apps.widgets.runner import Runner
from cfetools.apps.widgets.table import Table
from cfetools.charts.results.costs import CostSpreadChart
from cfetools.common.errors import DataError
from cfetools.common.money import symbol
from cfetools.model.arrays import HOURS_PER_YEAR
from cfetools.model.battery import Battery
from cfetools.model.market import has_market
from cfetools.model.results.headlines import Headline, proof_headline
from cfetools.model.results.portfolio import Portfolio
from cfetools.model.results.portfolio_text import PART_NAMES
from cfetools.model.scenarios import Scenarios, load_name
from cfetools.model.target import Target, percent
from cfetools.solver.single.optimize import optimize
from cfetools.style.colors import asset_colors


class MarketPanel(Page):
    """An answer, a target's controls and the views that a subclass builds and draws."""

    _solve: Callable[..., Any]
    _slow = True

    def __init__(
        self,
        scenarios: Scenarios,
        target: Target | None = None,
        *,
        load: str | None = None,
        battery: Battery | None = None,
    ) -> None:
        if not has_market(scenarios):
            raise DataError(
                "This panel needs market prices. Add them with scenarios.with_market, or with "
                "[market] in the study."
            )
        self._scenarios, self._sign = scenarios, symbol(scenarios.currency)
        solve = partial(self._solve, scenarios, load=load_name(scenarios, load), battery=battery)
        self.controls = TargetControls(target or Target(0.9, 0.95))
        self.answer, self.notes, self.runner = Answer(), Notes(), Runner(self._show)
        super().__init__(
            card(self.answer), card(self.controls, self.runner), *self._views(), self.notes
        )
        self.set_currency(scenarios.currency)
        self._when_shown(
            lambda: self.runner.follow([self.controls], lambda: partial(solve, self.controls.value))
        )
        if not self._slow:
            self._start()

    @property
    def result(self) -> Any:
        """What is shown, once the current work is done."""
        return self._result(self.runner)

    def _views(self) -> list[widgets.Widget]:
        raise NotImplementedError

    def _show(self, result: Any) -> None:
        raise NotImplementedError


class NetCostPanel(MarketPanel):
    """The net cost against doing nothing, each offer's part in it, and how it varies.

    Its `result` is the cheapest `Portfolio`.

    Parameters
    ----------
    scenarios
        Scenarios with a market.
    target
        Where the controls start. By default, a score of 90% in 95% of the scenarios.
    load, battery
        As for `optimize`.
    """

    _solve = staticmethod(optimize)
    _slow = False

    def _views(self) -> list[widgets.Widget]:
        sign, rate, whole = self._sign, "{:z,.2f}", "{:z,.0f}"
        offers = {
            "share": ("Share", "{:.1%}"),
            "price": (f"Price, {sign}/MWh", rate),
            "capture_price": (f"Capture price, {sign}/MWh", rate),
            "net_price": (f"Net price, {sign}/MWh", rate),
            "net_annual_cost": (f"Net, {sign} a year", whole),
            "per_mwh": (f"Adds, {sign}/MWh of load", rate),
        }
        parts = {"annual_cost": (f"{sign} a year", whole), "per_mwh": (f"{sign}/MWh of load", rate)}
        self.offers, self.parts = Table("offers.csv", offers), Table("cost parts.csv", parts)
        self.spread = CostSpreadChart()
        return [
            grid(
                card(self.spread, title="What each year costs", caption="Narrower is safer."),
                card(self.parts, title="Where the money goes", caption="Earnings are negative."),
            ),
            card(
                self.offers,
                title="What each offer really costs",
                caption="The net price is the contract's price less what its output earns.",
            ),
        ]

    def _show(self, best: Portfolio) -> None:
        assert best.target is not None
        assert best.market_cost_per_mwh is not None
        rate, extra = self._rate, best.cost_per_mwh - best.market_cost_per_mwh
        self.answer.show(
            f"The target costs {rate(abs(extra))} per MWh {'more' if extra >= 0 else 'less'} than "
            "buying the whole load on the market.",
            [
                Headline("Net cost", rate(best.cost_per_mwh), "per MWh of load"),
                Headline("The market alone", rate(best.market_cost_per_mwh), "with no contracts"),
                Headline(
                    f"Costliest {percent(best.target.tail)} of years",
                    rate(best.tail_cost_per_mwh),
                    f"{rate(best.tail_of('market_cost_per_mwh'))} on the market alone",
                ),
                proof_headline(best),
            ],
        )
        used = best.mean_load_mw * HOURS_PER_YEAR
        offers, parts = best.to_frame(), best.cost_parts.rename(PART_NAMES).to_frame()
        offers["per_mwh"] = offers["net_annual_cost"] / used
        parts["per_mwh"] = parts["annual_cost"] / used
        colors = asset_colors(self._scenarios.assets)
        self.offers.show(offers, colors, total=offers[["net_annual_cost", "per_mwh"]].sum())
        self.parts.show(parts.rename_axis("part"), total=parts.sum())
        self.spread.show(best)
        self.notes.show(best.notes)
