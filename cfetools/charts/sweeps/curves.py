"""Cost against a score or a guarantee."""

from collections.abc import Callable, Mapping
from itertools import cycle
from typing import Any, Self

import bqplot as bq
import numpy as np
import pandas as pd

from cfetools.charts.chart import Chart, Tip, add_tooltip, fit_axis, fixed_scale, x_axis, y_axis
from cfetools.model.target import percent
from cfetools.style.colors import ACCENT, INK, MET, MISSED, MUTED, PAPER


class CostCurveChart(Chart):
    """Money per MWh against a fraction, such as the score: a line through solved points.

    Parameters
    ----------
    across, up
        The labels of the axes. `up` ends in its unit, after a comma.
    """

    def __init__(self, across: str = "CFE score", up: str = "Cost, $ per MWh of load") -> None:
        self._points: list[tuple[str, float, float]] = []
        scales = {"x": fixed_scale(), "y": fixed_scale()}
        self.lines = bq.Lines(scales=scales, stroke_width=2.5)
        self.dots = bq.Scatter(scales=scales, default_size=70, stroke=PAPER, apply_clip=False)
        self._ring = bq.Scatter(
            scales=scales, default_size=260, fill=False, colors=[INK], apply_clip=False
        )
        self._x, self._y = x_axis(scales["x"], across), y_axis(scales["y"], up)
        add_tooltip(self.dots, self._describe)
        super().__init__([self.lines, self._ring, self.dots], [self._x, self._y], height=340)

    def show(self, curves: Mapping[str, pd.Series], chosen: float | None = None) -> Self:
        """Draw costs by fraction, for each name. NaN is left out, and `chosen` gets a ring."""
        table = pd.DataFrame(dict(curves)).sort_index()
        colors = dict(zip(curves, cycle((ACCENT, MISSED, MET, MUTED))))
        self._points = [
            (name, at, cost) for name in curves for at, cost in table[name].dropna().items()
        ]
        across, costs = np.array([point[1:] for point in self._points]).reshape(-1, 2).T
        fit_axis(self._x, min(table.index[0], 0.95) - 0.01, 1.005, "%")
        fit_axis(self._y, costs.min(initial=0), 1.08 * costs.max(initial=0.01), "$", most=8)
        with self.lines.hold_sync():
            self.lines.x, self.lines.y = table.index.to_numpy(float), table.to_numpy(float).T
            self.lines.colors = list(colors.values())
        with self.dots.hold_sync():
            self.dots.x, self.dots.y = across, costs
            self.dots.colors = [colors[name] for name, *_ in self._points] or [ACCENT]
        with self._ring.hold_sync():
            self._ring.x, self._ring.y = across[across == chosen], costs[across == chosen]
        self.set_legend({}, colors)
        return self

    def on_point_click(self, picked: Callable[[float], object]) -> None:
        """Call `picked` with the fraction of the point on which the reader clicks."""
        self.dots.on_element_click(lambda _, event: picked(self._point(event["data"])[1]))
        self.add_class("cfe-clickable")

    def _point(self, dot: dict[str, Any]) -> tuple[str, float, float]:
        return self._points[min(dot["index"], len(self._points) - 1)]

    def _describe(self, dot: dict[str, Any]) -> Tip:
        name, at, cost = self._point(dot)
        what = self._y.label.partition(",")[0]
        return name, {self._x.label: percent(at), what: f"{self._rate(cost)} per MWh"}
