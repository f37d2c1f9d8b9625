"""A cost or a score, divided into its parts."""

from collections.abc import Mapping
from typing import Self

from cfetools.charts.chart import Tip
from cfetools.charts.rows import Row, RowChart
from cfetools.model.arrays import HOURS_PER_YEAR
from cfetools.model.results.headlines import dollars
from cfetools.model.results.portfolio import Portfolio
from cfetools.style.colors import BATTERY, GRID, MET, MISSED, TRACK


class CostPartsChart(RowChart):
    """One bar per portfolio: what goes to contracts, to the battery and to pay for shortfall."""

    def __init__(self) -> None:
        super().__init__("Cost, $ per MWh of load")

    def show(self, portfolios: Mapping[str, Portfolio | None]) -> Self:
        """Draw portfolios by title. None stands for one that is out of reach."""
        found = [p for p in portfolios.values() if p]
        parts = {"Contracts": ("contract_cost", MET)}
        if any(p.battery for p in found):
            parts["Battery"] = ("battery_cost", BATTERY)
        if any(p.target and p.target.shortfall_price for p in found):
            parts["Expected payment"] = ("expected_payment", MISSED)

        def row(title: str, p: Portfolio | None) -> Row:
            if p is None:
                return Row(title, "out of reach", [0.0] * len(parts), [(title, {})])
            sums = {name: getattr(p, key) for name, (key, _) in parts.items()}
            rates = [each / (p.mean_load_mw * HOURS_PER_YEAR) for each in sums.values()]
            tips: list[Tip] = [
                (name, {"A year": dollars(each), "Per MWh of load": f"${rate:,.2f}"})
                for (name, each), rate in zip(sums.items(), rates, strict=True)
            ]
            return Row(title, f"${p.cost_per_mwh:,.2f}", rates, tips)

        colors = {name: color for name, (_, color) in parts.items()}
        span = (0, max((p.cost_per_mwh for p in found), default=0) or 1)
        self.draw([row(*each) for each in portfolios.items()], [*colors.values()], span, "$,~g")
        self.set_legend(colors)
        return self


class ScorePartsChart(RowChart):
    """One bar per portfolio: the parts of its mean score that contracts and the grid provide."""

    def __init__(self) -> None:
        super().__init__("Mean CFE score")
        self.set_legend({"Contracted": MET, "Carbon-free grid": GRID, "Not carbon-free": TRACK})

    def show(self, portfolios: Mapping[str, Portfolio]) -> Self:
        """Draw portfolios by title."""

        def row(title: str, portfolio: Portfolio) -> Row:
            means = portfolio.by_scenario().mean()
            grid = means.get("grid_part", 0.0)
            own = means["score"] - grid
            tip = (title, {"Contracted": f"{own:.2%}", "Carbon-free grid": f"{grid:.2%}"})
            return Row(title, f"{own:.1%} + {grid:z.1%}", [own, grid], [tip], track=1.0)

        self.draw([row(*each) for each in portfolios.items()], [MET, GRID], (0, 1), ".0%")
        return self
