"""What a cap on the energy bought costs."""

from dataclasses import replace
from functools import partial

from cfetools.apps.widgets.comparison import Compared, ComparisonPanel, energy_mix, if_in_reach
from cfetools.apps.widgets.controls import TargetControls
from cfetools.apps.widgets.page import card
from cfetools.charts.results.mix import MixChart
from cfetools.common.errors import DataError
from cfetools.common.progress import ProgressOption
from cfetools.model.battery import Battery
from cfetools.model.results.headlines import Headline, proof_headline
from cfetools.model.results.portfolio import Portfolio
from cfetools.model.scenarios import Scenarios, load_name
from cfetools.model.target import Target, percent
from cfetools.solver.single.optimize import optimize


class EnergyCapPanel(ComparisonPanel):
    """What a cap on the energy bought costs, and how it changes the mix.

    Parameters
    ----------
    scenarios, battery, load
        As for `ShortfallPanel`.
    target
        Where the sliders start. It needs a `max_energy_ratio`. By default, a score of 90% in 95% of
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
            "energy cap.csv",
            [self.controls],
            card(self.mix, title="How the mix moves"),
            currency=scenarios.currency,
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
            f"{lead} moves the cost from {self._rate(free.cost_per_mwh)} to "
            f"{self._rate(best.cost_per_mwh)} per MWh."
        )
        if free.energy_ratio <= cap:
            sentence, extra = f"{lead} does not bind: the mix buys less anyway.", 0.0
        bought = f"of the load; {free.energy_ratio:.0%} without the cap"
        self.answer.show(
            sentence,
            [
                Headline("The cap costs", self._sum(extra), "a year"),
                Headline("Energy bought", f"{best.energy_ratio:.0%}", bought),
                proof_headline(best),
            ],
        )
        self.mix.show(energy_mix(compared))
        return []
