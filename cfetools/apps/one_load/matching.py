"""Shares set by hand, and what they match."""

from contextlib import suppress
from functools import partial

import ipywidgets as widgets

from cfetools.apps.one_load.plans import ANNUAL, PLANS, left_out, make_plan
from cfetools.apps.one_load.portfolio import PORTFOLIO_COLUMNS, show_contracts
from cfetools.apps.widgets.asset_controls import ShareControls
from cfetools.apps.widgets.controls import TargetControls, field, fields, slider
from cfetools.apps.widgets.hours_view import HoursView, Mapped, mapped
from cfetools.apps.widgets.page import Answer, Notes, Page, card
from cfetools.apps.widgets.runner import Runner
from cfetools.apps.widgets.table import Table
from cfetools.charts import ScoreChart
from cfetools.common.errors import InfeasibleError
from cfetools.model.battery import Battery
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
    battery
        A battery whose size gets a slider too.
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
        self._shown: Portfolio | None = None
        self.controls = TargetControls(target or Target(0.9, 0.95), metric=True)
        self.shares = ShareControls(scenarios.assets)
        self._battery = battery
        low, high = (battery.min_mw, battery.max_mw) if battery else (0.0, 0.0)
        # A slider cannot have both ends at one value.
        self.battery_mw = slider(low, low, high if high > low else low + 1, (high - low) / 200 or 1)
        self.battery_mw.disabled = high == low
        sizes = [fields(field(battery.name, self.battery_mw, "MW"))] if battery else []
        # If what is signed already breaks a cap, the sliders start there and a note says so.
        with suppress(InfeasibleError):
            self._take(make_plan(ANNUAL, scenarios, self.controls.value, self._load))
        self.buttons = {name: widgets.Button(description=name) for name in PLANS}
        for button in self.buttons.values():
            button.on_click(self._plan)
        self.answer, self.notes = Answer(), Notes()
        self.hours, self.scores = HoursView(scenarios, storage=bool(battery)), ScoreChart()
        self.table = Table("shares.csv", PORTFOLIO_COLUMNS)
        self.runner = Runner(self._show)
        lead = widgets.HTML('<div class="cfe-field-label">Set the shares, or start from</div>')
        buttons = widgets.HBox([lead, *self.buttons.values()]).add_class("cfe-buttons")
        super().__init__(
            card(self.answer, self.notes),
            card(buttons, self.shares, *sizes, self.runner),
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
        self.runner.follow([self.shares, self.battery_mw, self.controls], self._request)

    @property
    def portfolio(self) -> Portfolio | None:
        """The portfolio shown once the current work is done; None if there has been none."""
        self.runner.wait()
        return self._shown

    def _request(self) -> partial[Mapped]:
        return partial(self._score, self.shares.value, self.battery_mw.value, self.controls.value)

    def _score(
        self, shares: tuple[float, ...], size: float, target: Target, progress: object
    ) -> Mapped:
        scored = evaluate(
            self._scenarios, shares, target, load=self._load, battery=self._battery, battery_mw=size
        )
        return mapped(self._scenarios, scored)

    def _plan(self, button: widgets.Button) -> None:
        plan = partial(make_plan, button.description, self._scenarios, self.controls.value)
        self.runner.submit(partial(plan, self._load, battery=self._battery))

    def _take(self, plan: Portfolio) -> None:
        target = self.controls.value
        capped = target.max_energy_ratio is not None or target.max_tail_cost is not None
        self.shares.set(plan.weights, exact=capped)
        self.battery_mw.value = plan.battery_mw

    def _show(self, result: Mapped | Portfolio) -> None:
        if isinstance(result, Portfolio):  # a plan, which goes by way of the sliders
            self._take(result)
            self.runner.submit(self._request())
            return
        p = self._shown = result.portfolio
        assert p.target is not None
        mean, met = p.scores.mean(), f"of {len(p.scores):,} reach {percent(p.target.score)}"
        period = p.target.period
        matching = "Daily" if period == "day" else f"{period.capitalize()}ly"
        self.answer.show(
            f"These shares buy {p.energy_ratio:.0%} of the load's energy, "
            f"and match {mean:.1%} of it {period} by {period}.",
            [
                Headline(f"{matching} matching", f"{mean:.1%}", f"mean {p.target.metric} score"),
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
        self.notes.show([*p.notes, *left_out(p.target)])
