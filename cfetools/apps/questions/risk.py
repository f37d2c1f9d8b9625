"""What a bad year costs, and whether the guarantee holds."""

from dataclasses import replace
from typing import Any

import ipywidgets as widgets
import pandas as pd

from cfetools.analysis.guarantee.check import check_guarantee
from cfetools.apps.questions.case import View
from cfetools.apps.widgets.page import card, grid
from cfetools.apps.widgets.table import Table
from cfetools.charts import ScoreChart
from cfetools.charts.results.costs import CostSpreadChart
from cfetools.exports.content.record import Record
from cfetools.model.results.headlines import Headline
from cfetools.model.target import percent

_YEARS = {
    "cost_per_mwh": ("Cost, $/MWh", "{:z,.2f}"),
    "market_cost_per_mwh": ("The market alone, $/MWh", "{:z,.2f}"),
    "score": ("Score", "{:.1%}"),
    "shortfall_payment": ("Paid for shortfall, $ a year", "{:,.0f}"),
}
_COSTLIEST = 5
_NO_MARKET = (
    "The study has no market prices, so these costs leave out the power that is bought when you "
    "are short and sold when you are long. Contracts are paid on their output, so a year of much "
    "wind and sun is a costly one here."
)


class BadYearView(View):
    """The spread of the result's cost. Its `result` is the scenarios, the costliest first."""

    def _cards(self) -> list[widgets.Widget]:
        self.table, self.scores = Table("costliest years.csv", _YEARS), ScoreChart()
        charts = [card(self.scores, title="What each year scores")]
        self.spread = None
        if self.case.portfolio.market_cost_per_mwh is not None:
            self.spread = CostSpreadChart()
            charts.insert(0, card(self.spread, title="What each year costs"))
        return [self._lead(), grid(*charts), card(self.table, title="The costliest years")]

    def _work(self, progress: Any) -> pd.DataFrame:
        return self.case.portfolio.by_scenario().sort_values("cost_per_mwh", ascending=False)

    def _show(self, years: pd.DataFrame) -> None:
        p, rate, tail = self.case.portfolio, self._rate, percent(self.case.target.tail)
        figures = [
            Headline(f"Costliest {tail} of years", rate(p.tail_cost_per_mwh), "per MWh of load"),
            Headline("Expected cost", rate(p.cost_per_mwh), "per MWh of load"),
            Headline("Costliest year", rate(years["cost_per_mwh"].max()), f"of {len(years):,}"),
        ]
        if self.spread:
            alone = rate(p.tail_of("market_cost_per_mwh"))
            figures.append(Headline("The market alone", alone, f"in its costliest {tail}"))
            self.spread.show(p)
        self.answer.show(
            f"The costliest {tail} of years cost {rate(p.tail_cost_per_mwh)} per MWh on average, "
            f"against an expected {rate(p.cost_per_mwh)}."
            if len(years) > 1
            else "The study has only one year, so it cannot say what a bad year costs.",
            figures if len(years) > 1 else [],
        )
        self.scores.show(p)
        self.table.show(years.head(_COSTLIEST))
        real = self.case.study.history.n_scenarios
        basis = f"This rests on {real} year{'s' * (real > 1)} of data. "
        basis += "A year unlike any in your files can cost more."
        self.notes.show([basis] if self.spread else [basis, _NO_MARKET])


class GuaranteeView(View):
    """The verdict and its evidence, with the backtest if the solve left it out.

    Its `result` is the `Record` with that check.
    """

    def _cards(self) -> list[widgets.Widget]:
        self.answer.show(f"Before the backtest: {self.case.record.verdict.sentence}")
        return [self._lead()]

    def _work(self, progress: Any) -> Record:
        record = self.case.record
        loads = record.check.to_dict()["loads"].values() if record.check else ()
        if any(each.get("backtest") for each in loads):
            return record
        check = check_guarantee(self.case.study, record.result, progress=progress)
        return replace(record, check=check)

    def _show(self, record: Record) -> None:
        self.answer.show(record.verdict.sentence)
        self.notes.show(record.evidence)
