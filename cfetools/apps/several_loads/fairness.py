"""Fair sharing: the least total cost at which no protected load pays too much."""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import NamedTuple

import pandas as pd

from cfetools.analysis.comparisons.fairness import fairness_frontier
from cfetools.apps.widgets.allocation_view import AllocationView
from cfetools.apps.widgets.controls import PercentSlider, field, fields
from cfetools.apps.widgets.load_controls import LoadChoice, checked_targets
from cfetools.apps.widgets.page import Notes, Page, card, grid
from cfetools.apps.widgets.runner import Runner, StopLatch
from cfetools.apps.widgets.table import Table
from cfetools.charts.sweeps.fairness import FairCostChart, FairPremiumChart
from cfetools.common import checks
from cfetools.common.errors import DataError, InfeasibleError
from cfetools.common.money import short_money
from cfetools.common.progress import Progress
from cfetools.model.battery import Battery
from cfetools.model.results.allocation import Allocation
from cfetools.model.results.portfolio import Portfolio
from cfetools.model.scenarios import Scenarios
from cfetools.model.target import Target, percent
from cfetools.solver.multi.allocate import allocate, sharing_gap
from cfetools.solver.single.optimize import optimize

_COLUMNS = {
    "status": ("Status", "{}"),
    "annual_cost": ("Total, $ a year", "{:,.0f}"),
    "above_joint": ("Above joint", "{:+z.2%}"),
    "gap": ("Gap", "{:.2%}"),
}
_MOST_LOADS_NAMED = 2


class _Outcome(NamedTuple):
    protected: tuple[str, ...]
    margin: float
    fair: Allocation | InfeasibleError
    frontier: pd.DataFrame
    first_in_line: Mapping[str, Portfolio]


class FairnessPanel(Page):
    """Who is protected and by what margin; the allocation, and the trade-off as the margin moves.

    Parameters
    ----------
    scenarios, targets, batteries, gap
        As for `AllocationPanel`.
    protected
        The loads that are protected to begin with. By default all are.
    margin
        Where the slider starts: the most that a protected load may pay above its cost if it had
        first pick of the assets, as a fraction of that cost.
    """

    def __init__(
        self,
        scenarios: Scenarios,
        targets: Mapping[str, Target] | None = None,
        *,
        protected: Iterable[str] | None = None,
        margin: float = 0.05,
        batteries: Mapping[str, Battery] | None = None,
        gap: float | None = None,
    ) -> None:
        self._targets = checked_targets(scenarios, targets, batteries)
        loads = list(self._targets)
        self._scenarios, self._batteries = scenarios, dict(batteries or {})
        self._gap = sharing_gap(gap, loads)
        self._first_in_line: dict[str, Portfolio] = {}
        self._frontiers: dict[tuple[str, ...], pd.DataFrame] = {}

        self.protected = LoadChoice(loads, protected)
        self.margin = PercentSlider(checks.fraction(margin, "margin"), high=0.1, step=0.001)
        self.notes, self.runner = Notes(), Runner(self._show)
        controls = fields(
            field("Protected loads", self.protected),
            field("Margin", self.margin, "The most each may pay above its first-pick cost"),
        )
        self.view = AllocationView(loads, scenarios.asset_names, "fair.csv", self.notes)
        self.total, self.premiums = FairCostChart(), FairPremiumChart(loads)
        self.table = Table("margins.csv", _COLUMNS)
        answer, *details = self.view.cards
        super().__init__(
            answer,
            card(controls, self.runner),
            grid(
                card(
                    self.total,
                    title="What fairness costs",
                    caption="The dashed line is your margin. Click a dot to move it.",
                ),
                card(
                    self.premiums,
                    title="Who bears it",
                    caption="Protected loads that pay the whole margin overlap.",
                ),
            ),
            *details,
            card(self.table, title="The trade-off in figures"),
            currency=scenarios.currency,
        )
        self.add_class("cfe-one-result")
        for chart in (self.total, self.premiums):
            chart.on_margin_click(lambda at: setattr(self.margin, "fraction", at))
        self._when_shown(
            lambda: self.runner.follow(
                [self.protected, self.margin],
                lambda: partial(self._solve, self.protected.value, self.margin.fraction),
            )
        )

    @property
    def allocation(self) -> Allocation | None:
        """The allocation on show once the work is done; None if the margins cannot all hold."""
        outcome = self._result(self.runner)
        return outcome.fair if outcome and isinstance(outcome.fair, Allocation) else None

    def _solve(
        self, protected: tuple[str, ...], margin: float, progress: Callable[[Progress], bool]
    ) -> _Outcome:
        if not protected:
            raise DataError("No load is protected. Tick at least one.")
        scenarios, targets, batteries = self._scenarios, self._targets, self._batteries
        gap, report = self._gap, StopLatch(progress)
        frontier = self._frontiers.get(protected)
        if frontier is None:
            frontier = fairness_frontier(
                scenarios,
                targets,
                protected=protected,
                batteries=batteries,
                gap=gap,
                progress=report,
            )
        first = self._first_in_line or {
            load: optimize(
                scenarios, target, load=load, battery=batteries.get(load), gap=gap, progress=report
            )
            for load, target in targets.items()
        }
        if not report.stopped:
            self._frontiers[protected], self._first_in_line = frontier, first
        margins = dict.fromkeys(protected, margin)
        fair: Allocation | InfeasibleError
        try:
            fair = allocate(
                scenarios, targets, batteries=batteries, margins=margins, gap=gap, progress=report
            )
        except InfeasibleError as error:
            fair = error
        return _Outcome(protected, margin, fair, frontier, first)

    def _show(self, outcome: _Outcome) -> None:
        fair, frontier, first = outcome.fair, outcome.frontier, outcome.first_in_line
        aims = "; ".join(
            f"{load}, {target.describe(self.currency)}" for load, target in self._targets.items()
        )
        caveats = dict.fromkeys(note for each in first.values() for note in each.notes)
        count = f"Solved on {self._scenarios.n_scenarios:,} scenarios."
        notes = [f"Targets: {aims}.", " ".join([count, *caveats])]
        if isinstance(fair, InfeasibleError):
            self.view.show_failure(str(fair))
            self.notes.show(notes)
        else:
            self.view.show(_sentence(outcome, fair), fair, first)
            self.notes.show([*notes, _proof(fair)])
        self.total.show(frontier, outcome.margin)
        self.premiums.show(frontier, {n: p.cost_per_mwh for n, p in first.items()}, outcome.margin)
        self.table.show(frontier.rename(percent))
        widest = min(1.0, frontier.attrs["free_margin"])
        self.margin.max = max(self.margin.max, math.ceil(100 * widest))


def _sentence(outcome: _Outcome, fair: Allocation) -> str:
    names, margin = outcome.protected, percent(outcome.margin)
    who = f"{len(names)} loads" if len(names) > _MOST_LOADS_NAMED else " and ".join(names)
    if outcome.margin >= outcome.frontier.attrs["free_margin"] - 1e-9:
        return f"A margin of {margin} for {who} costs nothing: the joint allocation keeps to it."
    joint = outcome.frontier["annual_cost"].min()  # the frontier ends where the margin is free
    extra = max(0.0, fair.annual_cost - joint)
    part = f", or {extra / joint:.2%}," if joint > 0 else ""
    return (
        f"Keeping {who} within {margin} of the cost with first pick adds "
        f"{short_money(extra, fair.currency)} a year{part} to the cost of buying jointly."
    )


def _proof(fair: Allocation) -> str:
    if fair.gap is None:
        return "This is the cheapest way found, with no proof that it is the least."
    unfinished = "" if fair.status == "optimal" else " The proof is unfinished."
    return f"No way to keep to these margins is more than {fair.gap:.2%} cheaper.{unfinished}"
