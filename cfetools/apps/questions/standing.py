"""Where a load stands with what is signed, and what is left to buy."""

from typing import Any

import ipywidgets as widgets
import pandas as pd

from cfetools.apps.questions.case import View
from cfetools.apps.widgets.page import card, grid
from cfetools.apps.widgets.table import Table
from cfetools.charts import ScoreChart
from cfetools.model.results.headlines import Headline
from cfetools.model.results.portfolio import Portfolio
from cfetools.studies.solve import portfolios_of, score_study
from cfetools.style.colors import asset_colors

_COLUMNS = {
    "signed": ("Signed", "{:.1%}"),
    "new": ("To buy", "{:z.1%}"),
    "signed_mw": ("Signed, MW", "{:,.1f}"),
    "new_mw": ("To buy, MW", "{:z,.1f}"),
}
_NO_MARKET = (
    "The study has no market prices, so neither cost counts the power that you buy for the "
    "unmatched load. New contracts replace some of that power, so what they add here is not the "
    "change in your whole bill."
)


class StandingView(View):
    """The score and the cost of the signed contracts alone. Its `result` is their `Portfolio`."""

    def _cards(self) -> list[widgets.Widget]:
        self.table, self.scores = Table("signed and new.csv", _COLUMNS), ScoreChart()
        return [
            self._lead(),
            grid(
                card(self.table, title="Signed, and still to buy"),
                card(self.scores, title="How the signed contracts score"),
            ),
        ]

    def _work(self, progress: Any) -> Portfolio:
        return next(
            p for p in portfolios_of(score_study(self.case.study)) if p.load == self.case.load
        )

    def _show(self, now: Portfolio) -> None:
        best, rate = self.case.portfolio, self._rate
        signed = now.weights.any() or now.battery_mw
        lead = "With what is signed" if signed else "Nothing is signed yet. As it stands"
        aim = self.case.target.describe(self.currency)
        outcome = "misses" if now.status == "missed" else "meets"
        against = f"The target is {aim}." if self.case.target.guarantee is None else ""
        against = against or f"That {outcome} the target, {aim}."
        priced = now.market_cost_per_mwh is not None
        net = ", net" if priced else ", contracts only"
        self.answer.show(
            f"{lead}, {now.load} scores {now.scores.mean():.1%} on average. {against}",
            [
                Headline(
                    "Score today", f"{now.scores.mean():.1%}", f"worst {now.scores.min():.1%}"
                ),
                Headline("Cost today", rate(now.cost_per_mwh), f"per MWh of load{net}"),
                Headline("Score as recommended", f"{best.scores.mean():.1%}", "on average"),
                Headline(
                    "The recommendation adds" if priced else "New contracts cost",
                    rate(best.cost_per_mwh - now.cost_per_mwh),
                    f"per MWh; {self._sum(best.annual_cost - now.annual_cost)} a year",
                ),
            ],
        )
        old, new = now.to_frame(), best.to_frame()
        table = pd.DataFrame(
            {
                "signed": old["share"],
                "new": new["share"] - old["share"],
                "signed_mw": old["capacity_mw"],
                "new_mw": new["capacity_mw"] - old["capacity_mw"],
            }
        )[(old["share"] > 0) | (new["share"] > 0)]
        if best.battery:
            row = {"signed_mw": now.battery_mw, "new_mw": best.battery_mw - now.battery_mw}
            table = pd.concat([table, pd.DataFrame(row, [best.battery.name])])
        self.table.show(table.rename_axis("contract"), asset_colors(best.assets))
        self.scores.show(now)
        notes = [note for note in now.notes if note not in best.notes] if signed else []
        if (table["new"] < -1e-6).any():
            notes.append("A share below zero is signed, and the result gives it to another load.")
        notes = notes if signed else ["Enter what is signed under “Under contract”."]
        self.notes.show(notes if priced else [_NO_MARKET, *notes])
