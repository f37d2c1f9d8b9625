"""What certainty costs."""

from collections.abc import Callable, Mapping
from functools import partial

import pandas as pd

from cfetools.analysis.sweeps.cost_frontier import cost_frontier
from cfetools.apps.widgets.controls import TargetControls, further_terms
from cfetools.apps.widgets.page import Answer, Notes, Page, card
from cfetools.apps.widgets.runner import Runner
from cfetools.apps.widgets.table import Table
from cfetools.charts.sweeps.curves import CostCurveChart
from cfetools.common.errors import DataError, InfeasibleError
from cfetools.common.progress import ProgressOption
from cfetools.model.results.headlines import Headline
from cfetools.model.scenarios import Scenarios
from cfetools.model.target import Target, percent, rounded_down

_GUARANTEES = (0.5, 0.7, 0.8, 0.9, 0.95, 0.99, 1.0)


class GuaranteePanel(Page):
    """What each guarantee adds to the cost of reaching a score in half of the scenarios.

    Parameters
    ----------
    scenarios
        The scenarios, or several sets by name to compare. In place of a set, a function may
        make it; that is then done in the background.
    target, load
        As for `PortfolioPanel`.
    """

    def __init__(
        self,
        scenarios: Scenarios | Mapping[str, Scenarios | Callable[[], Scenarios]],
        target: Target | None = None,
        *,
        load: str | None = None,
    ) -> None:
        self._sets = dict(scenarios) if isinstance(scenarios, Mapping) else {"Scenarios": scenarios}
        if not self._sets:
            raise DataError("There are no scenarios to compare. Give at least one set.")
        self._load = load
        self.controls = TargetControls(target or Target(0.9, 0.95), metric=True, promise=False)
        self.answer, self.notes = Answer(), Notes()
        self.curve = CostCurveChart("Guarantee", "Added cost, $ per MWh of load")
        self.table = Table("guarantees.csv")
        self.runner = Runner(self._show)
        super().__init__(
            card(self.answer, self.notes),
            card(self.controls, self.runner),
            card(
                self.curve,
                self.table,
                title="What a guarantee adds",
                caption="Over a 50% guarantee. The table has the whole cost per MWh of load.",
            ),
        )
        if ready := [each for each in self._sets.values() if isinstance(each, Scenarios)]:
            self.set_currency(ready[0].currency)
        self.add_class("cfe-one-result")
        self.curve.on_point_click(lambda at: setattr(self.controls.guarantee, "fraction", at))
        self._when_shown(
            lambda: self.runner.follow(
                [self.controls], lambda: partial(self._solve, self.controls.value)
            )
        )

    @property
    def costs(self) -> pd.DataFrame | None:
        """The costs on show in $/MWh, guarantees by sets; None if there have been none."""
        result = self._result(self.runner)
        return result and result[1]

    def _solve(self, target: Target, progress: ProgressOption) -> tuple[Target, pd.DataFrame]:
        guarantees = sorted({*_GUARANTEES, float(target.guarantee or 0)})
        tables, notes = {}, []
        for name, given in self._sets.items():
            scenarios = self._sets[name] = given() if callable(given) else given
            table = tables[name] = cost_frontier(
                scenarios,
                [target.score],
                guarantees,
                load=self._load,
                progress=progress,
                **further_terms(target),
            ).droplevel("score")
            notes += [
                f"{name}: {note}" if len(self._sets) > 1 else note for note in scenarios.notes
            ]
            if (unproven := table.loc[table["status"] == "feasible", "gap"]).size:
                notes.append(f"{name}: some costs are proven only to {unproven.max():.2%}.")
        costs = pd.DataFrame({name: table["cost_per_mwh"] for name, table in tables.items()})
        if costs.loc[target.guarantee].isna().all():
            bests = [table["best_score"].fillna(0) for table in tables.values()]
            best = max(each[target.guarantee] for each in bests)
            raise InfeasibleError(
                f"The target of {target.describe(self.currency)} is out of reach: "
                f"the most that can be promised is {rounded_down(best)}.",
                best,
            )
        currency, *others = dict.fromkeys(table.attrs["currency"] for table in tables.values())
        if others:
            raise DataError(
                f"The sets are in {currency} and {others[0]}, and nothing is converted. "
                "Compare sets in one currency."
            )
        costs.attrs = {"notes": notes, "currency": currency}
        return target, costs

    def _show(self, result: tuple[Target, pd.DataFrame]) -> None:
        target, costs = result
        self.set_currency(costs.attrs["currency"])
        sure, even = float(target.guarantee or 0), costs.loc[0.5]
        added = costs - even
        chosen = added.loc[sure].dropna()
        low, high = (self._rate(x) for x in (chosen.min(), chosen.max()))
        sums = low if low == high else f"between {low} and {high}"
        self.answer.show(
            f"Reaching {percent(target.score)} in {percent(sure)} of scenarios, rather than in "
            f"half, adds {sums} per MWh.",
            [
                Headline(str(name), "Out of reach")
                if pd.isna(rise)
                else Headline(
                    str(name), f"+{self._rate(rise)}", f"on top of {self._rate(even[name])} per MWh"
                )
                for name, rise in added.loc[sure].items()
            ],
        )
        self.notes.show(costs.attrs["notes"])
        self.curve.show(dict(added.items()), chosen=sure)
        table = costs.rename(percent).T.rename_axis("scenarios")
        self.table.show(table.astype(object).mask(table.isna(), "out of reach"))
