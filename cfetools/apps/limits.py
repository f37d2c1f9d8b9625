"""A cap on the energy bought, and the best score for a budget."""

from dataclasses import replace
from functools import partial
from typing import Literal

import ipywidgets as widgets

from cfetools.apps.comparison import Compared, ComparisonPanel, energy_mix, if_in_reach
from cfetools.apps.controls import TargetControls, cap_slider, field, fields, slider
from cfetools.apps.page import card, grid
from cfetools.charts.mix import MixChart
from cfetools.charts.portfolio import PortfolioChart
from cfetools.charts.scores import ScoreChart
from cfetools.model import checks
from cfetools.model.battery import Battery
from cfetools.model.errors import DataError
from cfetools.model.headlines import Headline, dollars, promised, proof_headline
from cfetools.model.portfolio import Portfolio
from cfetools.model.progress import ProgressOption
from cfetools.model.scenarios import Scenarios, load_name
from cfetools.model.target import Target, percent
from cfetools.solver.maximize import maximize_score
from cfetools.solver.optimize import optimize


class EnergyCapPanel(ComparisonPanel):
    """What a cap on the energy bought costs, and how it changes the mix.

    The arguments are those of `ShortfallPanel`. The default target is a score of 90% in 95% of
    scenarios, with at most 110% of the load bought.
    """

    def __init__(
        self,
        scenarios: Scenarios,
        target: Target | None = None,
        *,
        battery: Battery | None = None,
        load: str | None = None,
    ) -> None:
        target = target or Target(0.9, 0.95, max_energy_ratio=1.1)
        if target.max_energy_ratio is None:
            raise DataError("This panel needs a target with a max_energy_ratio, such as 1.1.")
        self._optimize = partial(
            optimize, scenarios, load=load_name(scenarios, load), battery=battery
        )
        self.controls = TargetControls(target, metric=True)
        self.mix = MixChart(scenarios.assets, "Energy bought, as a part of the load", height=150)
        super().__init__(
            "energy cap.csv", [self.controls], card(self.mix, title="How the mix moves")
        )
        self._follow([self.controls], lambda: partial(self._solve, self.controls.value))

    def _solve(self, target: Target, progress: ProgressOption) -> Compared:
        solve = partial(self._optimize, progress=progress)
        free = partial(solve, replace(target, max_energy_ratio=None))
        return {"With the cap": solve(target), "Without": if_in_reach(free)}

    def _draw(self, best: Portfolio, compared: Compared) -> list[str]:
        free = compared["Without"] or best
        assert best.target is not None
        cap = best.target.max_energy_ratio or 0.0
        lead, extra = f"A cap at {percent(cap)} of the load", best.annual_cost - free.annual_cost
        sentence = (
            f"{lead} moves the cost from ${free.cost_per_mwh:,.2f} to "
            f"${best.cost_per_mwh:,.2f} per MWh."
        )
        if free.energy_ratio <= cap:
            sentence, extra = f"{lead} does not bind: the mix buys less anyway.", 0.0
        bought = f"of the load; {free.energy_ratio:.0%} without the cap"
        self.answer.show(
            sentence,
            [
                Headline("The cap costs", dollars(extra), "a year"),
                Headline("Energy bought", f"{best.energy_ratio:.0%}", bought),
                proof_headline(best),
            ],
        )
        self.mix.show(energy_mix(compared))
        return []


class BudgetPanel(ComparisonPanel):
    """The best score that can be promised for a budget, under a cap on energy, or both.

    Parameters
    ----------
    scenarios, guarantee, budget_per_mwh, max_energy_ratio, metric, battery, load
        As for `maximize_score`. They set where the controls start, and None switches a limit off.
    """

    def __init__(
        self,
        scenarios: Scenarios,
        guarantee: float | Literal["mean"] = 0.95,
        *,
        budget_per_mwh: float | None = 60,
        max_energy_ratio: float | None = None,
        metric: str = "hourly",
        battery: Battery | None = None,
        load: str | None = None,
    ) -> None:
        self._maximize = partial(
            maximize_score, scenarios, load=load_name(scenarios, load), battery=battery
        )
        start = Target(0.9, guarantee, metric, max_energy_ratio=max_energy_ratio)
        budget = 60 if budget_per_mwh is None else checks.number(budget_per_mwh, "budget_per_mwh")
        self.controls = TargetControls(replace(start, max_energy_ratio=None), metric=True)
        self.controls.children = self.controls.children[1:]  # the score is the answer here
        self.budget = slider(budget, 0, max(150, 2 * budget), 1)
        self.cap = cap_slider(max_energy_ratio or 1.1)
        self.limits = widgets.Dropdown(
            options=[
                ("The budget", (True, False)),
                ("The cap on energy", (False, True)),
                ("Both", (True, True)),
                ("Neither", (False, False)),
            ],
            value=(budget_per_mwh is not None, max_energy_ratio is not None),
        )
        self.shares, self.scores = PortfolioChart(scenarios.assets), ScoreChart()
        limits = fields(
            field("Budget", self.budget, "$ per MWh of load"),
            field("Cap on energy", self.cap, "The most to buy, against the load"),
            field("Keep to", self.limits),
        )
        super().__init__(
            "budget.csv",
            [limits, self.controls.add_class("cfe-below")],
            grid(
                card(self.shares, title="What the budget buys"),
                card(self.scores, title="How it scores"),
            ),
        )
        self._follow([self.controls, self.budget, self.cap, self.limits], self._request)

    def _request(self) -> partial[Compared]:
        budgeted, capped = self.limits.value
        self.budget.disabled, self.cap.disabled = not budgeted, not capped
        budget, cap = self.budget.value if budgeted else None, self.cap.fraction if capped else None
        return partial(self._solve, replace(self.controls.value, max_energy_ratio=cap), budget)

    def _solve(self, terms: Target, budget: float | None, progress: ProgressOption) -> Compared:
        best = self._maximize(
            terms.guarantee or "mean",
            budget_per_mwh=budget,
            max_energy_ratio=terms.max_energy_ratio,
            metric=terms.metric,
            progress=progress,
        )
        limits = [] if budget is None else [f"for ${budget:,.10g} per MWh"]
        if terms.max_energy_ratio:
            limits.append(f"with at most {percent(terms.max_energy_ratio)} of the load bought")
        title = ", ".join(limits) or "with no limit"
        return {title[0].upper() + title[1:]: best}

    def _draw(self, best: Portfolio, compared: Compared) -> list[str]:
        assert best.target is not None
        score, sure = promised(best), best.target.guarantee
        how = f"in {percent(sure)} of scenarios" if isinstance(sure, float) else "on average"
        (limits,) = compared
        known = "that can be promised" if best.status == "optimal" else "found"
        self.answer.show(
            f"{limits}, the best {best.target.metric} score {known} {how} is {score}.",
            [
                Headline("Best score", score, how),
                Headline("It costs", f"${best.cost_per_mwh:,.2f}", "per MWh of load"),
                Headline("It buys", f"{best.energy_ratio:.0%}", "of the load's energy"),
                proof_headline(best),
            ],
        )
        self.shares.show(best)
        self.scores.show(best)
        return []
