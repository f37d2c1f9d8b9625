"""The three solvers on one problem."""

from collections.abc import Mapping
from functools import partial

import ipywidgets as widgets
import pandas as pd

from cfetools.analysis.comparisons.method_comparison import (
    SOLVER_NAMES,
    Timed,
    every_solver,
    solver_table,
)
from cfetools.apps.widgets.controls import TargetControls, field, fields
from cfetools.apps.widgets.page import Answer, Notes, Page, card, grid
from cfetools.apps.widgets.runner import Runner
from cfetools.apps.widgets.table import Table
from cfetools.charts import PortfolioChart, ScoreChart
from cfetools.charts.sweeps.methods import ProofChart, SolverTimeChart, seconds
from cfetools.common.errors import DataError
from cfetools.common.money import money, short_money
from cfetools.model.arrays import HOURS_PER_YEAR
from cfetools.model.results.headlines import Headline
from cfetools.model.results.portfolio import Portfolio
from cfetools.model.scenarios import Scenarios, load_name
from cfetools.model.target import Target, percent

_GAPS = (1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6)
_COLUMNS = {
    "status": ("Status", "{}"),
    "cost_per_mwh": ("Cost, $/MWh", "{:,.3f}"),
    "above_certified": ("Against certified", "{:+z.3%}"),
    "guaranteed_score": ("Score reached", "{:.3%}"),
    "scenarios_met": ("Scenarios met", "{:,.0f}"),
    "lower_bound": ("Lower bound, $/MWh", "{:,.3f}"),
    "seconds": ("Time, s", "{:,.3f}"),
}


class SolversPanel(Page):
    """The Gaussian, SLSQP and certified solvers on one target: cost, time and what is proven.

    Parameters
    ----------
    scenarios
        The assets, their output and the load.
    target
        Where the sliders start. By default, a score of 90% in 95% of scenarios.
    load
        The load to serve, if there are several.
    """

    def __init__(
        self, scenarios: Scenarios, target: Target | None = None, *, load: str | None = None
    ) -> None:
        solve = partial(every_solver, scenarios, load=load_name(scenarios, load))
        if target and target.shortfall_price:
            raise DataError(
                "Only the certified solver has a price on shortfall, so there is nothing to "
                "compare. Give a target without shortfall_price, or use ShortfallPanel."
            )
        self.controls = TargetControls(target or Target(0.9, 0.95))
        self.gap = widgets.Dropdown(options=[(percent(gap), gap) for gap in _GAPS], value=1e-4)
        self.solver = widgets.ToggleButtons(options=[(v, k) for k, v in SOLVER_NAMES.items()])
        self.solver.add_class("cfe-switch")
        self.answer, self.notes, self.proof = Answer("Running the solvers…"), Notes(), Answer()
        self.costs, self.times = ProofChart(), SolverTimeChart()
        self.shares, self.scores = PortfolioChart(scenarios.assets), ScoreChart()
        self.figures = Table("solvers.csv", _COLUMNS)
        self._runs: Mapping[str, Timed] = {}
        self.runner = Runner(self._show)
        gap = field("Gap to prove", self.gap, "For the certified solver")
        super().__init__(
            card(self.answer, self.notes),
            card(fields(self.controls, gap).add_class("cfe-flat"), self.runner),
            grid(
                card(self.costs, title="Cost", caption="The axis is zoomed in on the differences."),
                card(self.times, title="Time", caption="One run each, on this machine, just now."),
            ),
            card(self.proof.add_class("cfe-quiet"), title="What the proof means"),
            card(self.figures, title="Side by side"),
            card(
                self.solver,
                grid(self.shares, self.scores),
                title="A closer look",
                caption="What each solver buys, and how that scores.",
            ),
            currency=scenarios.currency,
        )
        self.solver.observe(lambda _: self._look_closer(), "value")
        self.runner.follow(
            [self.controls, self.gap],
            lambda: partial(solve, self.controls.value, gap=self.gap.value),
        )

    @property
    def table(self) -> pd.DataFrame | None:
        """The comparison on show, as `analysis.compare_solvers` gives it, or None."""
        self.runner.wait()
        return solver_table(self._runs) if self._runs else None

    def _show(self, runs: Mapping[str, Timed]) -> None:
        self._runs, table, best = runs, solver_table(runs), runs["certified"].portfolio
        others = {name: runs[method].portfolio for method, name in SOLVER_NAMES.items()}
        del others["Certified"]
        proof = "with its proof unfinished"
        if best.status == "optimal":
            proof = f"proven within {_gap(best.gap or 0.0)} of the least"
        self.answer.show(
            f"The certified solver pays {self._rate(best.cost_per_mwh)} per MWh, {proof}. "
            + " ".join(
                f"{name} {_verdict(each, best)}." for name, each in reversed(others.items())
            ),
            [_headline(method, runs[method]) for method in reversed(SOLVER_NAMES)],
        )
        self.proof.show(*_proof(best))
        self.costs.show(table)
        self.times.show(table)
        self.figures.show(table.rename(index=SOLVER_NAMES).rename_axis("solver"))
        self.notes.show(best.notes)
        self._look_closer()

    def _look_closer(self) -> None:
        shown = None
        # A click and a new result may cross. Whichever ends last draws the newest of both.
        while self._runs and shown is not (newest := self._runs[self.solver.value].portfolio):
            self.shares.show(newest)
            self.scores.show(newest)
            shown = newest


def _verdict(other: Portfolio, certified: Portfolio) -> str:
    if other.status == "missed":
        return "misses the target"
    extra = other.annual_cost - certified.annual_cost
    if abs(extra) <= 5e-5 * abs(certified.annual_cost):  # the same to a hundredth of a percent
        return "matches it, without a proof"
    if extra < 0:
        return f"pays {short_money(-extra, other.currency)} a year less, which the gap allows"
    return f"pays {short_money(extra, other.currency)} a year more"


def _headline(method: str, run: Timed) -> Headline:
    p = run.portfolio
    known = "no proof" if p.gap is None else f"gap {_gap(p.gap)}"
    if p.status == "missed":
        known = "target missed"
    detail = f"per MWh · {seconds(run.seconds)} · {known}"
    return Headline(SOLVER_NAMES[method], money(p.cost_per_mwh, p.currency, 2), detail)


def _proof(p: Portfolio) -> tuple[str, list[Headline]]:
    bound, gap, aim = p.lower_bound, p.gap, p.target and p.target.describe(p.currency)
    if bound is None or gap is None:
        return f"These shares reach {aim}, but nothing is proven about their cost.", []
    left = short_money(
        max(0.0, p.annual_cost - bound * p.mean_load_mw * HOURS_PER_YEAR), p.currency
    )
    sentence = (
        f"On these {len(p.scores):,} scenarios, no shares that reach {aim} can cost less "
        f"than the lower bound. So no solver, however long it ran, could save more than {left} "
        f"of the {short_money(p.annual_cost, p.currency)} a year."
    )
    return sentence, [
        Headline("Lower bound", money(bound, p.currency, 3), "per MWh; nothing is cheaper"),
        Headline("Best found", money(p.cost_per_mwh, p.currency, 3), "per MWh; meets the target"),
        Headline("Gap", _gap(gap), f"at most {left} a year"),
    ]


def _gap(gap: float) -> str:
    return f"{gap:.2%}" if gap >= 1e-3 else f"{gap:.3%}" if gap >= 1e-5 else f"{gap:.5%}"
