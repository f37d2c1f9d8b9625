"""What fairness costs, as the margin moves."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, Self

import bqplot as bq
import numpy as np
import pandas as pd

from cfetools.charts.chart import Chart, Tip, add_tooltip, fit_axis, fixed_scale, x_axis, y_axis
from cfetools.charts.results.allocation import load_colors
from cfetools.model.target import percent
from cfetools.style.colors import ACCENT, INK, PAPER, TRACK

_LEAST_SPAN = 0.001  # a shorter axis would magnify the solver's gap


class _MarginChart(Chart):
    """Fractions against the margin. The margins that are too tight are shaded."""

    def __init__(self, label: str) -> None:
        self._points: list[tuple[float, Tip]] = []
        scales = {"x": fixed_scale(), "y": fixed_scale()}
        self._tight = bq.Lines(scales=scales, colors=[TRACK], fill="bottom", stroke_width=0)
        self._chosen = bq.Lines(scales=scales, colors=[INK], stroke_width=1, line_style="dashed")
        self.lines = bq.Lines(scales=scales, stroke_width=2.5)
        self.dots = bq.Scatter(scales=scales, default_size=60, stroke=PAPER, apply_clip=False)
        self._x = x_axis(scales["x"], "Margin over the cost with first pick")
        self._y = y_axis(scales["y"], label, label_offset="50px")
        add_tooltip(self.dots, lambda dot: self._point(dot)[1])
        marks = [self._tight, self._chosen, self.lines, self.dots]
        super().__init__(marks, [self._x, self._y], height=300, left=66)
        self.layout.flex, self.legend.layout.flex = "1 0 auto", "1 0 auto"  # level with a neighbour

    def on_margin_click(self, picked: Callable[[float], object]) -> None:
        """Call `picked` with the margin of the point on which the reader clicks."""
        self.dots.on_element_click(lambda _, event: picked(self._point(event["data"])[0]))
        self.add_class("cfe-clickable")

    def _point(self, dot: dict[str, Any]) -> tuple[float, Tip]:
        return self._points[min(dot["index"], len(self._points) - 1)]

    def _draw(
        self,
        frontier: pd.DataFrame,
        curves: pd.DataFrame,
        colors: Mapping[str, str],
        chosen: float | None,
    ) -> Self:
        dots = [(name, at, up) for name in curves for at, up in curves[name].dropna().items()]
        self.set_currency(frontier.attrs.get("currency", self.currency))
        totals = frontier["annual_cost"]
        labels = ("Margin", self._y.label, "Total cost, a year")
        values = ((percent(at), f"{up:+z.2%}", self._sum(totals[at])) for _, at, up in dots)
        self._points = [
            (at, (name, dict(zip(labels, each, strict=True))))
            for (name, at, _), each in zip(dots, values, strict=True)
        ]
        across, heights = np.array([dot[1:] for dot in dots]).reshape(-1, 2).T
        right = 1.04 * max(frontier.index[-1], chosen or 0.0, _LEAST_SPAN)
        top = 1.08 * heights.max(initial=_LEAST_SPAN)
        least = min(frontier.attrs.get("least_margin", 0.0), right)
        fit_axis(self._x, -0.02 * right, right, "%")
        fit_axis(self._y, min(heights.min(initial=0), 0) - 0.03 * top, top, "%")
        line = curves if len(curves) > 1 else curves.iloc[[0, 0]]  # bqplot needs two points
        for mark, x, y in (
            (self._tight, [-0.02 * right, least], [top, top]),
            (self._chosen, [chosen or 0.0] * 2, [-top, top]),
            (self.lines, line.index.to_numpy(float), line.to_numpy(float).T),
            (self.dots, across, heights),
        ):
            with mark.hold_sync():
                mark.x, mark.y = x, y
        self.lines.colors = [colors[name] for name in curves]
        self.dots.colors = [colors[name] for name, *_ in dots] or [ACCENT]
        self._tight.visible, self._chosen.visible = bool(least > 1e-5), chosen is not None
        self.set_legend(
            {"Too tight": TRACK} if self._tight.visible else {},
            {name: colors[name] for name in curves},
        )
        return self


class FairCostChart(_MarginChart):
    """What the margin adds to the total cost."""

    def __init__(self) -> None:
        super().__init__("Cost above joint")

    def show(self, frontier: pd.DataFrame, chosen: float | None = None) -> Self:
        """Draw a table from `analysis.fairness_frontier`, with a line at the `chosen` margin."""
        curve = frontier["above_joint"].to_frame("All loads")
        return self._draw(frontier, curve, {"All loads": ACCENT}, chosen)


class FairPremiumChart(_MarginChart):
    """What each of the `loads` pays above its cost with first pick, as the margin moves."""

    def __init__(self, loads: Iterable[str]) -> None:
        self._colors = load_colors(loads)
        super().__init__("Extra cost over first pick")

    def show(
        self,
        frontier: pd.DataFrame,
        first_in_line: Mapping[str, float],
        chosen: float | None = None,
    ) -> Self:
        """Draw as `FairCostChart` does. `first_in_line` is each load's cost alone, in $/MWh."""
        curves = {
            load: (frontier[f"cost_per_mwh: {load}"] - first_in_line[load])
            / (abs(first_in_line[load]) or np.nan)
            for load in self._colors
        }
        return self._draw(frontier, pd.DataFrame(curves), self._colors, chosen)
