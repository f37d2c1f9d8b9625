"""Case study I beside the figures that the paper prints."""

from functools import partial

import pandas as pd

from cfetools.analysis.describe import asset_table, correlations, highest_score
from cfetools.apps.widgets.page import Page, card
from cfetools.apps.widgets.runner import Runner
from cfetools.apps.widgets.table import Table
from cfetools.cases import paper
from cfetools.common.money import symbol
from cfetools.common.progress import ProgressOption
from cfetools.model.scenarios import Scenarios, load_name
from cfetools.solver.single.optimize import optimize
from cfetools.style.colors import asset_colors

_FIGURES = {"ours": ("Ours", "{:z,.2f}"), "paper": ("The paper", "{:z,.2f}")}
_ASSETS = {
    "share": ("Share, ours", "{:.1%}"),
    "paper_share": ("Share, the paper", "{:.1%}"),
    "mean_mw": ("Mean MW, ours", "{:,.1f}"),
    "paper_mean_mw": ("Mean MW, the paper", "{:,.1f}"),
}


class PaperPanel(Page):
    """The cheapest portfolio at the paper's target, beside the paper's own for case study I.

    Assets are paired by name, so on other scenarios only the cost and the score compare.

    Parameters
    ----------
    scenarios, load
        As for `PortfolioPanel`.
    """

    def __init__(self, scenarios: Scenarios, *, load: str | None = None) -> None:
        work = partial(_compare, scenarios, load_name(scenarios, load))
        self._colors = asset_colors(scenarios.assets)
        self.figures = Table("figures beside the paper.csv", _FIGURES)
        self.assets = Table("assets beside the paper.csv", _ASSETS)
        self.runner = Runner(self._show)
        super().__init__(
            card(
                self.assets,
                self.figures,
                self.runner,
                title="Our figures and the paper's",
                caption=f"For {paper.HEADLINE_TARGET}, at the listed prices.",
            )
        )
        self._when_shown(lambda: self.runner.submit(work))

    def _show(self, tables: tuple[pd.DataFrame, pd.DataFrame]) -> None:
        self.figures.show(tables[0])
        self.assets.show(tables[1], self._colors)


def _compare(
    scenarios: Scenarios, load: str, progress: ProgressOption
) -> tuple[pd.DataFrame, pd.DataFrame]:
    portfolio = optimize(scenarios, paper.HEADLINE_TARGET, load=load, progress=progress)
    highest = highest_score(scenarios, ["mean"], load=load).item()
    mark = symbol(scenarios.currency)
    # The paper's cost is in dollars and has no market, so no other compares with it.
    alike = mark == "$" and portfolio.market_cost_per_mwh is None
    published = paper.HEADLINE_COST_PER_MWH if alike else None
    rows = {
        f"Cost, {mark} per MWh of load": (portfolio.cost_per_mwh, published),
        "Highest mean score, %": (100 * highest, 100 * paper.HIGHEST_MEAN_SCORE),
    }
    theirs = paper.correlations()
    if set(theirs.index[:-1]) <= set(scenarios.asset_names) and theirs.index[-1] == load:
        ours = correlations(scenarios)
        first, *others = theirs.index
        rows |= {
            f"Correlation of {first} with {name}": (ours.at[first, name], theirs.at[first, name])
            for name in others
        }
    figures = pd.DataFrame.from_dict(rows, orient="index", columns=list(_FIGURES))
    assets = asset_table(scenarios, portfolio).join(paper.asset_table().add_prefix("paper_"))
    return figures.rename_axis("figure"), assets[list(_ASSETS)]
