"""Shares set by hand, and what they match."""

from functools import partial

import ipywidgets as widgets
import pandas as pd

from cfetools.apps.one_load.plans import ANNUAL, PLANS, make_plan
from cfetools.apps.one_load.portfolio import PORTFOLIO_COLUMNS, show_contracts
from cfetools.apps.widgets.asset_controls import ShareControls
from cfetools.apps.widgets.controls import TargetControls, plain_target
from cfetools.apps.widgets.hours_view import HoursView, Mapped, mapped
from cfetools.apps.widgets.page import Answer, Notes, Page, card
from cfetools.apps.widgets.runner import Runner
from cfetools.apps.widgets.table import Table
from cfetools.charts import ScoreChart
from cfetools.model.results.headlines import Headline
from cfetools.model.results.portfolio import Portfolio
from cfetools.model.scenarios import Scenarios, load_name
from cfetools.model.target import Target, percent
from cfetools.solver.single.evaluate import evaluate


class MatchingPanel(Page):
    """A slider for each share, with the supply, the score and the cost that follow.

    It starts from the cheapest annual match.

    Parameters
    ----------
    scenarios, target, load
        As for `PortfolioPanel`.
    """

    def __init__(
        self, scenarios: Scenarios, target: Target | None = None, *, load: str | None = None
    ) -> None:
        self._scenarios, self._load = scenarios, load_name(scenarios, load)
        self._shown: Portfolio | None = None
        self.controls = TargetControls(plain_target(target), metric=True)
        self.shares = ShareControls(scenarios.assets)
        self.shares.set(make_plan(ANNUAL, scenarios, self.controls.value, self._load).weights)
        self.buttons = {name: widgets.Button(description=name) for name in PLANS}
        for button in self.buttons.values():
            button.on_click(self._plan)
        self.answer, self.notes = Answer(), Notes()
        self.hours, self.scores = HoursView(scenarios), ScoreChart()
        self.table = Table("shares.csv", PORTFOLIO_COLUMNS)
        self.runner = Runner(self._show)
        lead = widgets.HTML('<div class="cfe-field-label">Set the shares, or start from</div>')
        buttons = widgets.HBox([lead, *self.buttons.values()]).add_class("cfe-buttons")
        super().__init__(
            card(self.answer, self.notes),
            card(buttons, self.shares, self.runner),
            self.hours.supply_card,
            self.hours.map_card,
            card(
                self.scores,
                self.controls,
                title="How it scores",
                caption="The spread over all scenarios, and the target that the plans aim for.",
            ),
            card(self.table, title="The contracts"),
            currency=scenarios.currency,
        )
        self.runner.follow(
            [self.shares, self.controls],
            lambda: partial(self._score, self.shares.value, self.controls.value),
        )

    @property
    def portfolio(self) -> Portfolio | None:
        """The portfolio shown once the current work is done; None if there has been none."""
        self.runner.wait()
        return self._shown

    def _score(self, shares: tuple[float, ...], target: Target, progress: object) -> Mapped:
        return mapped(self._scenarios, evaluate(self._scenarios, shares, target, load=self._load))

    def _plan(self, button: widgets.Button) -> None:
        plan = partial(make_plan, button.description, self._scenarios, self.controls.value)
        self.runner.submit(lambda progress: plan(self._load, progress).weights)

    def _show(self, result: Mapped | pd.Series) -> None:
        if isinstance(result, pd.Series):  # a plan's shares, which go by way of the sliders
            self.shares.set(result)
            self.runner.submit(partial(self._score, self.shares.value, self.controls.value))
            return
        p = self._shown = result.portfolio
        assert p.target is not None
        mean, met = p.scores.mean(), f"of {len(p.scores):,} reach {percent(p.target.score)}"
        self.answer.show(
            f"These shares buy {p.energy_ratio:.0%} of the load's energy, "
            f"and match {mean:.1%} of it hour by hour.",
            [
                Headline("Hourly matching", f"{mean:.1%}", f"mean {p.target.metric} score"),
                Headline("Annual matching", f"{p.energy_ratio:.0%}", "bought over used"),
                Headline(
                    "Cost",
                    self._rate(p.cost_per_mwh),
                    f"per MWh; {self._sum(p.annual_cost)} a year",
                ),
                Headline("Scenarios met", f"{p.scenarios_met:,}", met),
            ],
        )
        self.hours.show(result)
        self.scores.show(p)
        show_contracts(self.table, p)
        self.notes.show(p.notes)
