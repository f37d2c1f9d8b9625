"""The solvers side by side: their costs against the proven bound, and their times."""

from typing import Self

import bqplot as bq
import numpy as np
import pandas as pd

from cfetools.analysis.comparisons.method_comparison import SOLVER_NAMES
from cfetools.charts.chart import Chart, Tip, add_tooltip, fixed_scale, set_range, x_axis
from cfetools.charts.rows import Row, RowChart
from cfetools.common.money import money
from cfetools.style.colors import INK, MET, MISSED
from cfetools.style.ticks import round_ticks

_RULED_OUT = "var(--cfe-line)"
_TOP, _BOTTOM = -0.5, len(SOLVER_NAMES) - 0.5  # the rows lie at 0, 1 and 2


class ProofChart(Chart):
    """Each solver's cost, beside the costs at which the target is proven out of reach."""

    def __init__(self) -> None:
        self._tips: list[Tip] = []
        self._cost = fixed_scale()
        row = fixed_scale(_TOP, _BOTTOM)
        row.reverse = True
        scales = {"x": self._cost, "y": row}
        self._zone = bq.Lines(
            scales=scales, fill="inside", fill_colors=[_RULED_OUT], stroke_width=0, close_path=True
        )
        self.bound_line = bq.Lines(scales=scales, colors=[INK], stroke_width=1.5)
        self.dots = bq.Scatter(scales=scales, default_size=150, stroke="var(--cfe-paper)")
        self._names, self._figures = (
            bq.Label(
                scales=scales,
                align=align,
                x_offset=offset,
                colors=[INK],
                default_size=13,
                font_weight="normal",
                apply_clip=False,
            )
            for align, offset in (("start", -72), ("start", 14))
        )
        self._axis = x_axis(self._cost, "Cost, $ per MWh of load", tick_values=[])
        add_tooltip(self.dots, lambda dot: self._tips[min(dot["index"], len(self._tips) - 1)])
        marks = [self._zone, self.bound_line, self.dots, self._names, self._figures]
        super().__init__(marks, [self._axis], height=220, left=76)

    def show(self, table: pd.DataFrame) -> Self:
        """Draw a table from `analysis.compare_solvers`."""
        self.set_currency(table.attrs.get("currency", self.currency))
        table = table.dropna(subset="cost_per_mwh")
        costs, places = table["cost_per_mwh"].to_numpy(), np.arange(len(table), dtype=float)
        bound = float(table["lower_bound"].max())
        least, most = float(np.nanmin([*costs, bound])), float(np.nanmax([*costs, bound]))
        spread = max(most - least, 2e-4 * abs(most)) or 1.0
        low, high = least - 0.3 * spread, least + 1.45 * spread  # with room for the figures
        ticks = round_ticks(low, high, 6)
        digits = max(2, int(np.ceil(-np.log10(ticks[1] - ticks[0]) - 1e-6)))
        self._tips = [_tip(method, row, self.currency) for method, row in table.iterrows()]

        self._axis.tick_format = f",.{digits}f"  # first, or moved ticks keep the old one
        set_range(self._cost, low, high)
        self._axis.tick_values = ticks[(ticks >= 0) | (least < 0)]
        with self._zone.hold_sync():
            self._zone.x, self._zone.y = [low, bound, bound, low], [_TOP, _TOP, _BOTTOM, _BOTTOM]
        with self.bound_line.hold_sync():
            self.bound_line.x, self.bound_line.y = [bound, bound], [_TOP, _BOTTOM]
        with self.dots.hold_sync():
            self.dots.x, self.dots.y = costs, places
            self.dots.colors = [MISSED if each == "missed" else MET for each in table["status"]]
        names = [SOLVER_NAMES[method] for method in table.index]
        figures = [self._rate(cost, 3) for cost in costs]
        for label, at, text in ((self._names, low, names), (self._figures, costs, figures)):
            with label.hold_sync():
                label.x, label.y, label.text = np.zeros(len(table)) + at, places, text
        self.set_legend(
            {
                "Meets the target": MET,
                "Misses it": MISSED,
                "Proven too cheap to meet it": _RULED_OUT,
            }
        )
        return self


class SolverTimeChart(RowChart):
    """One bar per solver: the seconds that it took."""

    def __init__(self) -> None:
        super().__init__("Time, seconds")
        self.set_legend({})  # keeps the rows level with those of a chart beside it

    def show(self, table: pd.DataFrame) -> Self:
        """Draw a table from `analysis.compare_solvers`."""
        self.set_currency(table.attrs.get("currency", self.currency))
        rows = [
            Row(
                SOLVER_NAMES[method],
                seconds(row["seconds"]),
                [row["seconds"]],
                [_tip(method, row, self.currency)],
            )
            for method, row in table.dropna(subset="seconds").iterrows()
        ]
        self.draw(rows, [MET], (0, 1.04 * table["seconds"].max()), "~f")
        return self


def seconds(value: float) -> str:
    """A time with about two digits, such as "0.062 s"."""
    return f"{value:,.{3 if value < 0.1 else 2 if value < 1 else 1}f} s"


def _tip(method: str, row: pd.Series, currency: str) -> Tip:
    values = {
        "Cost": f"{money(row['cost_per_mwh'], currency, 3)} per MWh",
        "Target": "missed" if row["status"] == "missed" else "met",
        "Score reached": f"{row['guaranteed_score']:.3%}",
        "Time": seconds(row["seconds"]),
    }
    if pd.notna(row["lower_bound"]):
        values["Lower bound"] = f"{money(row['lower_bound'], currency, 3)} per MWh"
    return SOLVER_NAMES[method], values
