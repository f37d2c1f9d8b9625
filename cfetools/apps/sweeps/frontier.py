"""What each further point of score costs."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import pandas as pd

from cfetools.analysis.describe import highest_score
from cfetools.analysis.sweeps.cost_frontier import cost_frontier
from cfetools.apps.one_load.portfolio import portfolio_sentence
from cfetools.apps.widgets.comparison import if_in_reach
from cfetools.apps.widgets.controls import TargetControls, further_terms
from cfetools.apps.widgets.page import Answer, Notes, Page, card, grid
from cfetools.apps.widgets.runner import Runner, StopLatch
from cfetools.apps.widgets.table import Table
from cfetools.charts.results.mix import MixChart
from cfetools.charts.sweeps.curves import CostCurveChart
from cfetools.common.progress import Progress
from cfetools.model.battery import Battery
from cfetools.model.results.headlines import Headline, battery_headline
from cfetools.model.results.portfolio import Portfolio
from cfetools.model.scenarios import Scenarios, load_name
from cfetools.model.target import Target, percent
from cfetools.solver.single.maximize import maximize_score
from cfetools.solver.single.optimize import optimize

_SCORES = (0.5, 0.6, 0.7, 0.8, 0.85, 0.9, 0.95, 0.97, 0.99)
_POINT = 0.01
_COLUMNS = {
    "cost_per_mwh": ("Cost, $/MWh", "{:,.2f}"),
    "per_point": ("Rise per point, $/MWh", "{:z,.2f}"),
    "annual_cost": ("Cost, $ a year", "{:,.0f}"),
    "energy_ratio": ("Energy bought", "{:.0%}"),
    "battery_mw": ("Battery, MW", "{:,.1f}"),
    "status": ("Status", "{}"),
}


class _Position(NamedTuple):
    portfolio: Portfolio
    next_cost: float | None  # with one more point of score, if that is in reach
    highest: tuple[float, str]  # the score, and what it rests on
    frontier: pd.DataFrame  # by score


class FrontierPanel(Page):
    """The least cost of each score, what is bought along the way, and the price of the next point.

    Parameters
    ----------
    scenarios, target, load
        As for `PortfolioPanel`.
    battery
        A battery to size together with the shares.
    """

    def __init__(
        self,
        scenarios: Scenarios,
        target: Target | None = None,
        *,
        load: str | None = None,
        battery: Battery | None = None,
    ) -> None:
        self._scenarios, self._load = scenarios, load_name(scenarios, load)
        self._battery = battery
        self._frontiers: dict[Target, tuple[tuple[float, str], pd.DataFrame]] = {}
        self.controls = TargetControls(target or Target(0.9, 0.95), metric=True)
        self.answer, self.notes = Answer(), Notes()
        self.curve = CostCurveChart()
        self.mix = MixChart(scenarios.assets, "Energy bought, as a part of the load", left=84)
        self.table = Table("frontier.csv", _COLUMNS)
        self.runner = Runner(self._show)
        super().__init__(
            card(self.answer, self.notes),
            card(self.controls, self.runner),
            grid(
                card(self.curve, title="The frontier", caption="Click a point to go to its score."),
                card(self.mix, title="What is bought", caption="The cheapest mix for each score."),
            ),
            card(self.table, title="Along the frontier"),
            currency=scenarios.currency,
        )
        self.add_class("cfe-one-result")
        self.curve.on_point_click(lambda score: setattr(self.controls.score, "fraction", score))
        self.runner.follow([self.controls], lambda: partial(self._solve, self.controls.value))

    @property
    def frontier(self) -> pd.DataFrame | None:
        """The rows of `analysis.cost_frontier` on show, by score; None if there have been none."""
        position = self._result(self.runner)
        return position and position.frontier

    def _solve(self, target: Target, progress: Callable[[Progress], bool]) -> _Position:
        scenarios, report = self._scenarios, StopLatch(progress)
        options: dict[str, Any] = {"load": self._load, "battery": self._battery, "progress": report}
        solve: Callable[[Target], Portfolio] = partial(optimize, scenarios, **options)
        portfolio = solve(target)
        further = round(target.score + _POINT, 12)
        above = None
        if further <= 1:
            above = if_in_reach(lambda: solve(replace(target, score=further)))
        next_cost = above.cost_per_mwh if above else None

        key = replace(target, score=0.0)  # moving the score alone leaves the frontier as it is
        if key in self._frontiers:
            highest, frontier = self._frontiers[key]
        else:
            promise: list[Any] = [target.guarantee]
            highest = self._highest(target, report)
            frontier = cost_frontier(
                scenarios, _SCORES, promise, **options, **further_terms(target)
            ).droplevel("guarantee")
            if not report.stopped:
                self._frontiers[key] = highest, frontier
        frontier = frontier.copy()
        frontier.loc[target.score] = pd.Series(
            {**portfolio.summary(), **portfolio.weights.add_prefix("share: ")}
        )
        numbers = dict.fromkeys(frontier.columns.drop("status"), float)
        return _Position(portfolio, next_cost, highest, frontier.astype(numbers).sort_index())

    def _highest(self, target: Target, progress: StopLatch) -> tuple[float, str]:
        scenarios, promise = self._scenarios, target.guarantee or "mean"
        terms = further_terms(target)
        terms.pop("shortfall_price", None)  # it changes the cost of a score, never its reach
        options = {"load": self._load, "battery": self._battery, **terms}
        if terms.keys() <= {"metric"} and not any(
            a.group or a.share_step for a in scenarios.assets
        ):
            return highest_score(
                scenarios, [promise], **options
            ).item(), "with all that is on offer"
        best = maximize_score(scenarios, promise, progress=progress, **options)
        known = "under these terms" if best.status == "optimal" else "found under these terms"
        return best.guaranteed_score or 0.0, known

    def _show(self, position: _Position) -> None:
        p, next_cost, (highest, basis), frontier = position
        assert p.target is not None
        figures = [Headline("Cost", self._rate(p.cost_per_mwh), "per MWh of load")]
        if next_cost is None:
            more = "One more point is out of reach."
        else:
            rise = max(0.0, next_cost - p.cost_per_mwh)
            more = f"One more point adds {self._rate(rise)}."
            detail = f"per MWh, to reach {percent(p.target.score + _POINT)}"
            figures.append(Headline("The next point", f"+{self._rate(rise)}", detail))
        figures += [
            Headline("Energy bought", f"{p.energy_ratio:.0%}", "of the load"),
            Headline(
                "Highest score",
                f"{math.floor(1e3 * highest + 1e-8) / 1e3:.1%}",
                basis,
            ),
            *([battery_headline(p)] if p.battery else []),
        ]
        self.answer.show(f"{portfolio_sentence(p)} {more}", figures)
        self.notes.show(p.notes)

        costs = frontier["cost_per_mwh"]
        sure = p.target.guarantee
        promise = f"in {percent(sure)} of scenarios" if isinstance(sure, float) else "on average"
        label = f"Score reached {promise}" if sure else "Score aimed for, with shortfall paid"
        self.curve.show({label: costs}, chosen=p.target.score)
        shares = frontier.loc[costs.notna(), [f"share: {asset.name}" for asset in p.assets]]
        energy = shares.set_axis(p.weights.index, axis=1) * self._scenarios.mean_generation_mw
        self.mix.show((energy / p.mean_load_mw).rename(lambda score: f"Score {percent(score)}"))
        per_point = _POINT * costs.diff() / frontier.index.to_series().diff()
        self.table.show(frontier.assign(per_point=per_point).rename(percent))
