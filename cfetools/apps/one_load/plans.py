"""Four ways to plan, and how each fares on the scenarios."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from cfetools.apps.widgets.controls import TargetControls
from cfetools.apps.widgets.page import Answer, Notes, Page, card
from cfetools.apps.widgets.runner import Runner
from cfetools.apps.widgets.table import Table
from cfetools.charts.results.mix import MixChart
from cfetools.common.errors import InfeasibleError
from cfetools.common.progress import ProgressOption
from cfetools.common.terms import terms_of, terms_set
from cfetools.model.battery import Battery
from cfetools.model.market import settlement
from cfetools.model.results.headlines import Headline
from cfetools.model.results.portfolio import Portfolio
from cfetools.model.scenarios import Scenarios, load_name
from cfetools.model.target import Target, percent
from cfetools.solver.single.evaluate import evaluate
from cfetools.solver.single.maximize import maximize_score
from cfetools.solver.single.optimize import optimize

ANNUAL, AVERAGE_YEAR, ON_AVERAGE, GUARANTEED = PLANS = (
    "Annual matching",
    "8760 plan",
    "Mean score",
    "Guaranteed",
)
_ANNUAL_TERMS = ("max_energy_ratio", "max_contracts")
_HOURLY_TERMS = ("shortfall_price", "monthly_floor", "max_tail_cost")
_COLUMNS = {
    "cost_per_mwh": ("Cost, $/MWh", "{:,.2f}"),
    "energy_ratio": ("Energy bought", "{:.0%}"),
    "planned_score": ("Score as planned", "{:.1%}"),
    "mean_score": ("True mean score", "{:.1%}"),
    "worst_score": ("Worst score", "{:.1%}"),
    "scenarios_met": ("Scenarios met", "{:,.0f}"),
}
#: By name: each plan as its planner sees it, and as it fares on the scenarios.
Plans = dict[str, tuple[Portfolio, Portfolio]]


def make_plan(
    name: str,
    scenarios: Scenarios,
    target: Target,
    load: str,
    progress: ProgressOption = None,
    battery: Battery | None = None,
) -> Portfolio:
    """The cheapest portfolio by one of `PLANS`, on the data that such a planner looks at.

    `left_out` names the terms of `target` that such a planner cannot see.
    """
    if name == ANNUAL:
        # Annual matching is hourly matching in a year of one long hour.
        means, used = scenarios.mean_generation_mw, scenarios.mean_load_mw(load)
        year = Scenarios(scenarios.assets, means[:, np.newaxis], {load: [used]})
        if market := settlement(scenarios, load):
            earned = market.revenue.mean(axis=0) / np.where(means > 0, means, 1.0)
            sites = dict(zip(scenarios.asset_names, earned.tolist(), strict=True))
            year = year.with_market(float(market.bill.mean()) / used, sites)
        scenarios = year.with_currency(scenarios.currency)
        most = means @ [asset.max_share for asset in scenarios.assets] / used
        limits: dict[str, Any] = {key: getattr(target, key) for key in _ANNUAL_TERMS}
        target = Target(min(1.0, most * (1 - 1e-9)), "mean", **limits)
        try:
            return optimize(scenarios, target, load=load, progress=progress)
        except InfeasibleError:  # a cap or the lots allow less than a whole match
            return maximize_score(scenarios, "mean", load=load, progress=progress, **limits)
    if name == AVERAGE_YEAR:  # of one year, the mean and the certain score are the same
        scenarios = scenarios.expected()
        target = replace(target, guarantee="mean" if target.monthly_floor is None else 1.0)
    elif name == ON_AVERAGE:
        target = replace(target, guarantee="mean", monthly_floor=None)
    return optimize(scenarios, target, load=load, battery=battery, progress=progress)


def left_out(target: Target) -> list[str]:
    """A sentence for each plan that cannot aim for every term of `target`."""
    notes = []
    if unseen := [key for key in terms_set(target) if key in _HOURLY_TERMS]:
        labels = ", ".join(terms_of(target)[key].label.lower() for key in unseen)
        notes.append(f"{ANNUAL} sees only a year's totals, so it plans without these: {labels}.")
    if target.monthly_floor is not None:
        notes.append(f"{ON_AVERAGE} plans without the monthly floor, which needs a guarantee.")
    return notes


class PlansPanel(Page):
    """Annual matching, the "8760" plan, a mean score and a guarantee, scored on all scenarios.

    Parameters
    ----------
    scenarios, target, load
        As for `PortfolioPanel`.
    """

    def __init__(
        self, scenarios: Scenarios, target: Target | None = None, *, load: str | None = None
    ) -> None:
        load = load_name(scenarios, load)
        self.controls = TargetControls(target or Target(0.9, 0.95), metric=True)
        self.answer, self.notes = Answer(), Notes()
        self.mix = MixChart(scenarios.assets, "Energy bought, as a part of the load", height=220)
        self.table = Table("plans.csv", _COLUMNS)
        self.runner = Runner(self._show)
        super().__init__(
            card(self.answer, self.notes),
            card(self.controls, self.runner),
            card(
                self.mix,
                self.table,
                title="Four ways to plan",
                caption="Each is the cheapest by its own rule, then scored on all scenarios.",
            ),
            currency=scenarios.currency,
        )
        self.add_class("cfe-one-result")
        self._when_shown(
            lambda: self.runner.follow(
                [self.controls], lambda: partial(_compare, scenarios, self.controls.value, load)
            )
        )

    @property
    def plans(self) -> pd.DataFrame | None:
        """The table shown once the current work is done; None if there has been none."""
        plans = self._result(self.runner)
        return plans and _table(plans)

    def _show(self, plans: Plans) -> None:
        (planned, true), sure = plans[AVERAGE_YEAR], plans[GUARANTEED][1]
        count, mean = len(true.scores), true.scores.mean()
        assert sure.target is not None
        if count == 1:
            sentence = "There is one scenario, so the average year is the only year."
        else:
            sentence = (
                f"The 8760 plan promises {planned.scores.mean():.1%} and delivers {mean:.1%} on "
                f"average. It reaches {percent(sure.target.score)} in {true.scenarios_met:,} of "
                f"{count:,} scenarios."
            )
        self.answer.show(
            sentence,
            [
                Headline("8760 plan delivers", f"{mean:.1%}", "mean over the scenarios"),
                Headline("8760 plan costs", self._rate(true.cost_per_mwh), "per MWh of load"),
                Headline("The promise costs", self._rate(sure.cost_per_mwh), "per MWh of load"),
            ],
        )
        own = [
            f"{name}: {n}" for name, (_, p) in plans.items() for n in p.notes if n not in sure.notes
        ]
        self.notes.show([*left_out(sure.target), *own, *sure.notes])
        energy = {name: p.to_frame()["mean_mw"] / p.mean_load_mw for name, (_, p) in plans.items()}
        self.mix.show(pd.DataFrame(energy).T)
        self.table.show(_table(plans))


def _compare(scenarios: Scenarios, target: Target, load: str, progress: ProgressOption) -> Plans:
    plans = {}
    for name in reversed(PLANS):  # the hardest first, so that its error is the one shown
        try:
            planned = make_plan(name, scenarios, target, load, progress)
        except InfeasibleError:
            if name != ON_AVERAGE:  # a mean can be out of reach where a weak guarantee is not
                raise
        else:
            plans[name] = planned, evaluate(scenarios, planned.weights, target, load=load)
    return dict(reversed(plans.items()))


def _table(plans: Plans) -> pd.DataFrame:
    rows = {
        name: {**true.summary(), "planned_score": planned.guaranteed_score}
        | dict(true.weights.add_prefix("share: "))
        for name, (planned, true) in plans.items()
    }
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("plan")
    return table[list(_COLUMNS)].join(table.filter(regex="^share: "))
