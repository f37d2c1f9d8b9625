"""What the grid adds to the score, and the CO2 that is left."""

from dataclasses import replace
from functools import partial

import ipywidgets as widgets

from cfetools.apps.widgets.comparison import Compared, ComparisonPanel, if_in_reach
from cfetools.apps.widgets.controls import PercentSlider, TargetControls, field, fields, slider
from cfetools.apps.widgets.page import card, grid
from cfetools.charts.results.parts import CostPartsChart, ScorePartsChart
from cfetools.common.progress import ProgressOption
from cfetools.model.battery import Battery
from cfetools.model.results.headlines import Headline, proof_headline
from cfetools.model.results.portfolio import Portfolio
from cfetools.model.results.report import amount
from cfetools.model.scenarios import Scenarios, load_name, stored_rows
from cfetools.model.target import METRICS, Target
from cfetools.model.views import with_constant, without
from cfetools.solver.single.evaluate import evaluate
from cfetools.solver.single.optimize import optimize

_SHARE, _FACTOR = ("grid", "grid_share"), ("grid", "emission_factor")


class EmissionsPanel(ComparisonPanel):
    """The cheapest portfolio when the grid's carbon-free share counts, and the CO2 left.

    Parameters
    ----------
    scenarios
        A grid share or an emission factor that they have is used as it is. One that they lack gets
        a slider, and is the same in every hour.
    target
        Where the sliders start. By default, an energy score of 90% in 95% of scenarios.
    battery, load
        As for `ShortfallPanel`.
    """

    def __init__(
        self,
        scenarios: Scenarios,
        target: Target | None = None,
        *,
        battery: Battery | None = None,
        load: str | None = None,
    ) -> None:
        self._scenarios, self._load, self._battery = scenarios, load_name(scenarios, load), battery
        self.controls = TargetControls(target or Target(0.9, 0.95, "energy"), metric=True)
        self.share, self.factor = PercentSlider(0.3, step=0.01), slider(0.4, 0, 1, 0.01)
        self.parts, self.costs = ScorePartsChart(), CostPartsChart()
        own = widgets.HTML("As in the scenarios")
        share = self.share if _SHARE not in stored_rows(scenarios) else own
        factor = self.factor if _FACTOR not in stored_rows(scenarios) else own
        terms = fields(
            field("Carbon-free share of the grid", share, "Counts for the unmatched load"),
            field("Emission factor", factor, "Tonnes of CO₂ per MWh of the whole grid mix"),
        )
        super().__init__(
            "emissions.csv",
            [self.controls, terms.add_class("cfe-below")],
            grid(
                card(self.parts, title="Where the score comes from"),
                card(self.costs, title="What counting the grid saves"),
            ),
            currency=scenarios.currency,
        )
        self._follow(
            [self.controls, self.share, self.factor],
            lambda: partial(
                self._solve, self.controls.value, self.share.fraction, self.factor.value
            ),
        )

    def _solve(
        self, target: Target, share: float, factor: float, progress: ProgressOption
    ) -> Compared:
        counted = with_constant(with_constant(self._scenarios, _SHARE, share), _FACTOR, factor)
        solve = partial(optimize, load=self._load, battery=self._battery, progress=progress)
        best = solve(counted, target)
        # Only the runner's one thread writes this, and it draws straight afterwards.
        self._by_metric = {
            f"{metric.capitalize()} score": evaluate(counted, best, replace(target, metric=metric))
            for metric in METRICS
        }
        alone = partial(solve, without(counted, _SHARE), target)
        return {"Counting the grid": best, "Contracts alone": if_in_reach(alone)}

    def _draw(self, best: Portfolio, compared: Compared) -> list[str]:
        alone, means = compared["Contracts alone"], best.by_scenario().mean()
        tonnes = amount(means["emissions_tonnes"])
        sentence = f"Counting the grid, the target costs {self._rate(best.cost_per_mwh)} per MWh "
        sentence += f"and leaves {tonnes} tonnes of CO₂ a year. On contracts alone it "
        if alone:
            left = amount(alone.emissions_tonnes or 0)
            sentence += f"costs {self._rate(alone.cost_per_mwh)} and leaves {left}."
        else:
            sentence += "is out of reach."
        self.answer.show(
            sentence,
            [
                Headline("CO₂ left", f"{tonnes} t", "a year, on average"),
                Headline("Contracted part", f"{means['contracted_part']:.1%}", "of the load"),
                Headline("Grid part", f"{means['grid_part']:z.1%}", "of the load"),
                proof_headline(best),
            ],
        )
        self.parts.show(self._by_metric)
        self.costs.show(compared)
        return []
