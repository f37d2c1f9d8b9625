"""Why an offer was left out or taken: its break-even price, and the answer without it."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import ipywidgets as widgets
import pandas as pd

from cfetools.analysis.questions.break_even import break_even
from cfetools.analysis.questions.ranges import share_ranges
from cfetools.apps.questions.case import View
from cfetools.apps.questions.runs import ComparisonView
from cfetools.apps.widgets.asset_controls import TermControls
from cfetools.apps.widgets.page import card
from cfetools.apps.widgets.runner import StopLatch
from cfetools.apps.widgets.table import Table
from cfetools.common.progress import Progress
from cfetools.model.scenarios import Scenarios
from cfetools.studies.runs import Run, make_run
from cfetools.studies.solve import solve_study
from cfetools.style.colors import asset_colors

_PRICES = {
    "share": ("Share taken", "{:.1%}"),
    "price": ("Price, $/MWh", "{:,.2f}"),
    "break_even": ("Break-even, $/MWh", "{:z,.2f}"),
    "certainty": ("How sure", "{}"),
    "meaning": ("What it means", "{}"),
}
_RANGES = {
    "least": ("Least", "{:z.1%}"),
    "share": ("In the cheapest", "{:z.1%}"),
    "most": ("Most", "{:z.1%}"),
    "status": ("How sure", "{}"),
}
_CERTAINTY = {"optimal": "Proven", "feasible": "Estimate"}
_NO_PRICE = {
    "signed": "Its signed part stays at any price. Any more of it is not priced here.",
    "needed": "The target is out of reach without it.",
    "cannot enter": "No price helps: it delivers nothing, or cannot be taken on these terms.",
    "not found": "The search did not settle on a price.",
    "not run": "Not worked out yet.",
}
_ESTIMATE = (
    "An estimate comes from the cheapest portfolios found, without a finished proof. It can be "
    "off by {} per MWh or more, so an offer that close to its break-even price is a near tie."
)


class _Priced(NamedTuple):
    share: float
    price: float
    break_even: float = math.nan
    status: str = "not run"
    taken: bool = False


class BreakEvenView(View):
    """Each offer's break-even price, those left out first. Its `result` is the table."""

    def _cards(self) -> list[widgets.Widget]:
        shares = self.case.portfolio.weights
        assets = sorted(self.case.scenarios.assets, key=lambda asset: shares[asset.name] > 0)
        self._found = {a.name: _Priced(shares[a.name], a.price) for a in assets}
        if self.case.alone:
            for name in (asset.name for asset in assets if asset.min_share):
                self._found[name] = self._found[name]._replace(status="signed")
        self.table = Table("break-even prices.csv", _PRICES)
        return [self._lead(self.table).add_class("cfe-reasons")]

    def _work(self, progress: Callable[[Progress], bool]) -> pd.DataFrame:
        case, latch, count = self.case, StopLatch(progress), len(self._found)
        for done, (name, known) in enumerate(list(self._found.items())):
            if known.status != "not run":  # it was finished before a cancel
                continue
            stage = Progress(f"Pricing offer {done + 1} of {count}", done / count)
            if latch(stage):
                break
            self._show(self._rows())
            found = break_even(
                case.scenarios,
                case.target,
                assets=[name],
                progress=partial(lambda stage, _: latch(stage), stage),
                **case.buyer,
            )
            if not latch.stopped:
                share, status, taken = (found.attrs[k][name] for k in ("share", "status", "taken"))
                if case.alone:  # the search may have found other shares that cost the same
                    share = known.share
                    taken = share >= found.attrs["threshold"][name] * (1 - 1e-8)
                self._found[name] = _Priced(share, known.price, found[name], status, taken)
        return self._rows()

    def _rows(self) -> pd.DataFrame:
        table = pd.DataFrame(list(self._found.values()), pd.Index(self._found, name="offer"))
        return table.assign(
            break_even=table["break_even"].replace(math.inf, math.nan),
            certainty=[_CERTAINTY.get(status, "") for status in table["status"]],
            meaning=[self._meaning(each) for each in self._found.values()],
        )

    def _meaning(self, offer: _Priced) -> str:
        if offer.status in _NO_PRICE:
            return _NO_PRICE[offer.status]
        room = offer.break_even - offer.price
        if offer.taken != (room > 0) or abs(room) < 0.005:
            return "A near tie: it makes almost no difference at its price."
        if offer.taken:
            return f"It stays in until its price rises by {self._rate(room)}."
        if offer.break_even < 0:
            return "It is not worth taking even for free."
        return f"It enters if its price falls by {self._rate(-room)}."

    def _show(self, table: pd.DataFrame) -> None:
        self.answer.show(
            "An offer is worth taking below its break-even price, while the other prices stay put."
        )
        self.table.show(table, asset_colors(self.case.scenarios.assets))
        notes = ["To take an offer is to take its smallest lot, or 1% of it if it has no lots."]
        estimated = (table["status"] == "feasible").any()
        self.notes.show(notes + [_ESTIMATE.format(self._rate(1, 0))] * int(estimated))


class WithoutView(View):
    """The whole study solved again with offers ticked off or repriced. Its `result` is a `Run`."""

    def _cards(self) -> list[widgets.Widget]:
        case = self.case
        self._solved = make_run("Your result", case.study, case.record.result)
        self.terms, self.comparison = TermControls(case.scenarios), ComparisonView()
        self._untouched = self.terms.value
        self.answer.show("Untick an offer or change its price, and the study is solved again.")
        return [self._lead(self.terms), card(self.comparison)]

    def _begin(self) -> None:
        self.runner.follow([self.terms], self._request)

    def _request(self) -> Callable[..., Run]:
        if self.terms.value == self._untouched:
            return lambda progress: self._solved
        return partial(self._solve, self.terms.scenarios())

    def _solve(self, scenarios: Scenarios, progress: Any) -> Run:
        study = replace(self.case.study, scenarios=scenarios)
        allocation = self.case.record.options.get("allocation", "joint")
        result = solve_study(study, allocation=allocation, progress=progress)
        return make_run("This trial", study, result)

    def _show(self, run: Run) -> None:
        self.children[-1].layout.display = "none" if run is self._solved else None
        self.comparison.show(self._solved, run)


class RangesView(View):
    """How far each share can move for 1% more. Its `result` is `analysis.share_ranges`."""

    def _cards(self) -> list[widgets.Widget]:
        self.table = Table("share ranges.csv", _RANGES)
        return [self._lead(self.table)]

    def _work(self, progress: Any) -> pd.DataFrame:
        case = self.case
        table = share_ranges(case.scenarios, case.target, progress=progress, **case.buyer)
        if case.alone and case.portfolio.cost_per_mwh <= table.attrs["ceiling_per_mwh"]:
            # The search may have started from other shares that cost the same.
            table["share"] = own = case.portfolio.weights
            table["least"], table["most"] = table["least"].clip(upper=own), table["most"].clip(own)
        return table

    def _show(self, table: pd.DataFrame) -> None:
        least, most = (self._rate(table.attrs[key]) for key in ("cost_per_mwh", "ceiling_per_mwh"))
        self.answer.show(
            f"For up to {most} per MWh, against {least} at the least, each share can lie in this "
            "range. A wide range means that other offers can stand in."
        )
        words = {"proven": "Proven", "found": "May be wider", "not run": "Not worked out"}
        colors = asset_colors(self.case.scenarios.assets)
        self.table.show(table.assign(status=table["status"].map(words)), colors)
        self.notes.show(["Each end belongs to another portfolio, so not all can be had at once."])
