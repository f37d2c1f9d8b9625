"""What each further point of score costs."""

import math
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import pandas as pd

from cfetools.analysis.describe import highest_score
from cfetools.analysis.sweeps.cost_frontier import cost_frontier
from cfetools.apps.one_load.portfolio import portfolio_sentence
from cfetools.apps.widgets.controls import TargetControls, plain_target
from cfetools.apps.widgets.page import Answer, Notes, Page, card, grid
from cfetools.apps.widgets.runner import Runner
from cfetools.apps.widgets.table import Table
from cfetools.charts.results.mix import MixChart
from cfetools.charts.sweeps.curves import CostCurveChart
from cfetools.common.progress import ProgressOption
from cfetools.model.results.headlines import Headline
from cfetools.model.results.portfolio import Portfolio
from cfetools.model.scenarios import Scenarios, load_name
from cfetools.model.target import Target, percent
from cfetools.solver.single.optimize import optimize

_SCORES = (0.5, 0.6, 0.7, 0.8, 0.85, 0.9, 0.95, 0.97, 0.99)
_POINT = 0.01
_COLUMNS = {
    "cost_per_mwh": ("Cost, $/MWh", "{:,.2f}"),
    "per_point": ("Rise per point, $/MWh", "{:z,.2f}"),
    "annual_cost": ("Cost, $ a year", "{:,.0f}"),
    "energy_ratio": ("Energy bought", "{:.0%}"),
    "status": ("Status", "{}"),
}


class _Position(NamedTuple):
    portfolio: Portfolio
    next_cost: float | None  # with one more point of score, if that is in reach
    highest: float
    frontier: pd.DataFrame  # by score


class FrontierPanel(Page):
    """The least cost of each score, what is bought along the way, and the price of the next point.

    Parameters
    ----------
    scenarios, target, load
        As for `PortfolioPanel`.
    """

    def __init__(
        self, scenarios: Scenarios, target: Target | None = None, *, load: str | None = None
    ) -> None:
        self._scenarios, self._load = scenarios, load_name(scenarios, load)
        self._frontiers: dict[Target, pd.DataFrame] = {}
        self.controls = TargetControls(plain_target(target), metric=True)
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

    def _solve(self, target: Target, progress: ProgressOption) -> _Position:
        scenarios, promise = self._scenarios, [target.guarantee or "mean"]
        solve = partial(optimize, scenarios, load=self._load, progress=progress)
        portfolio = solve(target)
        highest = highest_score(scenarios, promise, load=self._load, metric=target.metric).item()
        further = round(target.score + _POINT, 12)
        next_cost = (
            solve(replace(target, score=further)).cost_per_mwh if further <= highest else None
        )

        key = replace(target, score=0.0)  # moving the score alone leaves the frontier as it is
        frontier = self._frontiers.get(key)
        if frontier is None:
            frontier = cost_frontier(
                scenarios,
                _SCORES,
                promise,
                load=self._load,
                metric=target.metric,
                progress=progress,
            ).droplevel("guarantee")
            if frontier["status"].isin(["optimal", "out of reach"]).all():  # so not cut short
                self._frontiers[key] = frontier
        frontier = frontier.copy()
        frontier.loc[target.score] = pd.Series(
            {**portfolio.summary(), **portfolio.weights.add_prefix("share: ")}
        )
        numbers = dict.fromkeys(frontier.columns.drop("status"), float)
        return _Position(portfolio, next_cost, highest, frontier.astype(numbers).sort_index())

    def _show(self, position: _Position) -> None:
        p, next_cost, highest, frontier = position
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
                "with all that is on offer",
            ),
        ]
        self.answer.show(f"{portfolio_sentence(p)} {more}", figures)
        self.notes.show(p.notes)

        costs = frontier["cost_per_mwh"]
        sure = p.target.guarantee
        promise = f"in {percent(sure)} of scenarios" if isinstance(sure, float) else "on average"
        self.curve.show({f"Score reached {promise}": costs}, chosen=p.target.score)
        shares = frontier.loc[costs.notna(), [f"share: {asset.name}" for asset in p.assets]]
        energy = shares.set_axis(p.weights.index, axis=1) * self._scenarios.mean_generation_mw
        self.mix.show((energy / p.mean_load_mw).rename(lambda score: f"Score {percent(score)}"))
        per_point = _POINT * costs.diff() / frontier.index.to_series().diff()
        self.table.show(frontier.assign(per_point=per_point).rename(percent))
