"""What a buyer adds as its load grows."""

from functools import partial

import pandas as pd

from cfetools.analysis.sweeps.marginal import marginal_portfolio
from cfetools.apps.widgets.controls import TargetControls
from cfetools.apps.widgets.page import Answer, Notes, Page, card
from cfetools.apps.widgets.runner import Runner
from cfetools.apps.widgets.table import Table
from cfetools.cases.paper import HEADLINE_TARGET
from cfetools.charts.results.mix import MixChart
from cfetools.common.progress import ProgressOption
from cfetools.model.results.headlines import Headline
from cfetools.model.scenarios import Scenarios, load_name
from cfetools.model.target import Target
from cfetools.solver.single.evaluate import evaluate
from cfetools.style.colors import asset_colors

_COLUMNS = {
    "share": ("Share now", "{:.1%}"),
    "derivative": ("Points added by 1% more load", "{:z.2f}"),
    "by_energy": ("Part of the added energy", "{:z.1%}"),
    "by_share": ("Part of the added shares", "{:z.1%}"),
    "paper": ("The paper's", "{:.1%}"),
}


class MarginalPanel(Page):
    """The marginal portfolio beside the present one.

    Parameters
    ----------
    scenarios, target, load
        As for `PortfolioPanel`.
    paper
        Published mixes, as `cases.paper.marginal_portfolios` gives. One is shown when the target
        is the paper's.
    """

    def __init__(
        self,
        scenarios: Scenarios,
        target: Target | None = None,
        *,
        load: str | None = None,
        paper: pd.DataFrame | None = None,
    ) -> None:
        self._scenarios, self._load, self._paper = scenarios, load_name(scenarios, load), paper
        self.controls = TargetControls(target or Target(0.9, 0.95), metric=True)
        self.answer, self.notes = Answer(), Notes()
        self.mix = MixChart(scenarios.assets, "Part of the energy bought", height=150, left=110)
        self.table = Table("marginal portfolio.csv", _COLUMNS)
        self.runner = Runner(self._show)
        super().__init__(
            card(self.answer, self.notes),
            card(self.controls, self.runner),
            card(
                self.mix,
                self.table,
                title="The marginal portfolio",
                caption="The mix for a little more load, beside the mix for the present load.",
            ),
            currency=scenarios.currency,
        )
        self.add_class("cfe-one-result")
        self._when_shown(
            lambda: self.runner.follow(
                [self.controls], lambda: partial(self._solve, self.controls.value)
            )
        )

    @property
    def marginal(self) -> pd.DataFrame | None:
        """The table shown once the current work is done; None if there has been none."""
        result = self._result(self.runner)
        return result and result[0]

    def _solve(self, target: Target, progress: ProgressOption) -> tuple[pd.DataFrame, float]:
        table = marginal_portfolio(self._scenarios, target, load=self._load, progress=progress)
        published = target == Target(target.score, HEADLINE_TARGET.guarantee)
        if self._paper is not None and published and target.score in self._paper:
            table["paper"] = self._paper[target.score]
        present = evaluate(self._scenarios, table["share"], target, load=self._load)
        return table, present.cost_per_mwh

    def _show(self, result: tuple[pd.DataFrame, float]) -> None:
        table, present = result
        added, mix = table.attrs["cost_per_mwh"], table["by_energy"]
        figures = [
            Headline("New load", self._rate(added), "per MWh"),
            Headline("Present load", self._rate(present), "per MWh"),
        ]
        if mix.max() > 0:
            figures.append(Headline(mix.idxmax(), f"{mix.max():.0%}", "of the added energy"))
        self.answer.show(
            f"A little more load costs {self._rate(added)} per MWh, against "
            f"{self._rate(present)} for the present load.",
            figures,
        )
        notes = list(table.attrs["notes"])
        if table.attrs["smoothed"]:
            notes.append("The mix is smoothed over the scenarios that lie nearest to the target.")
        if not table.attrs["stable"]:
            notes.append("The mix depends on how much load is added, so read it as a rough guide.")
        self.notes.show(notes)
        energy = table["share"] * self._scenarios.mean_generation_mw
        self.mix.show(pd.DataFrame({"Present load": energy / energy.sum(), "New load": mix}).T)
        self.table.show(table, asset_colors(self._scenarios.assets))
