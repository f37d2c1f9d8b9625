"""The base of the panels that compare a portfolio with alternatives."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial

import ipywidgets as widgets
import pandas as pd

from cfetools.apps.widgets.page import Answer, Notes, Page, card
from cfetools.apps.widgets.runner import Runner, Work
from cfetools.apps.widgets.table import Table
from cfetools.common.errors import InfeasibleError
from cfetools.model.results.portfolio import Portfolio

#: Portfolios by title. The first is the answer, and None is an alternative out of reach.
Compared = Mapping[str, Portfolio | None]

_COLUMNS = {
    "status": ("Status", "{}"),
    "cost_per_mwh": ("Cost, $/MWh", "{:,.2f}"),
    "energy_ratio": ("Energy bought", "{:.1%}"),
    "mean_hourly_score": ("Mean hourly score", "{:.2%}"),
    "mean_energy_score": ("Mean energy score", "{:.2%}"),
    "worst_score": ("Worst score", "{:.2%}"),
    "emissions_tonnes": ("CO₂, t a year", "{:,.0f}"),
}


class ComparisonPanel(Page):
    """An answer, its controls, some cards and a table of the portfolios compared.

    A subclass gives `_draw`, and starts the work with `_follow`.
    """

    def __init__(
        self,
        filename: str,
        controls: list[widgets.Widget],
        *cards: widgets.Widget,
        currency: str | None = None,
    ):
        self.answer, self.notes = Answer("Solving…"), Notes()
        self.table = Table(filename, _COLUMNS)
        self.runner = Runner(self._show)
        super().__init__(
            card(self.answer, self.notes),
            card(*controls, self.runner),
            *cards,
            card(self.table),
            currency=currency,
        )
        self.add_class("cfe-one-result")

    @property
    def portfolio(self) -> Portfolio | None:
        """The portfolio shown once the current work is done; None if there has been none."""
        compared = self._result(self.runner)
        return compared and next(iter(compared.values()))

    def _follow(self, controls: Iterable[widgets.Widget], request: Callable[[], Work]) -> None:
        self._when_shown(partial(self.runner.follow, controls, request))

    def _draw(self, best: Portfolio, compared: Compared) -> Iterable[str]:
        """Draw the answer and the charts, and return any notes beyond the portfolio's own."""
        raise NotImplementedError

    def _show(self, compared: Compared) -> None:
        best = next(iter(compared.values()))
        assert best is not None
        notes = self._draw(best, compared)
        solved = f"Solved on {len(best.scores):,} scenarios."
        self.notes.show([*notes, " ".join([solved, *best.notes])])
        rows = [
            {**p.summary(), **p.weights.add_prefix("share: ")} if p else {"status": "out of reach"}
            for p in compared.values()
        ]
        self.table.show(pd.DataFrame(rows, pd.Index(list(compared), name="portfolio")))


def if_in_reach(solve: Callable[[], Portfolio]) -> Portfolio | None:
    """The result of `solve`, or None if its target is out of reach."""
    try:
        return solve()
    except InfeasibleError:
        return None


def energy_mix(compared: Compared) -> pd.DataFrame:
    """The energy bought of each asset as a part of the load, one row per portfolio in reach."""
    rows = {title: p.to_frame()["mean_mw"] / p.mean_load_mw for title, p in compared.items() if p}
    return pd.DataFrame(rows).T
