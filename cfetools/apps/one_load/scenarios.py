"""What the scenarios look like, before anything is solved."""

import ipywidgets as widgets
import pandas as pd

from cfetools.analysis.describe import correlations, sample_days
from cfetools.apps.widgets.controls import field, fields
from cfetools.apps.widgets.hours_view import DayControls
from cfetools.apps.widgets.page import Page, card
from cfetools.apps.widgets.runner import Runner
from cfetools.apps.widgets.table import Table
from cfetools.charts.chart import shortened
from cfetools.charts.hourly.samples import SampleChart
from cfetools.model.scenarios import Scenarios
from cfetools.style.colors import MUTED, asset_colors

_CHARTS = 6
_LINES = 5


class ScenariosPanel(Page):
    """Some days of each asset and load in a few scenarios, and the correlations among them.

    Parameters
    ----------
    scenarios
        The assets, their output and the loads.
    """

    def __init__(self, scenarios: Scenarios) -> None:
        self._scenarios, self._colors = scenarios, asset_colors(scenarios.assets)
        self._names = names = [*scenarios.asset_names, *scenarios.loads]
        self.days = DayControls(scenarios)
        self.charts = [SampleChart(scenarios.n_hours) for _ in names[:_CHARTS]]
        pages = [
            (" to ".join(shortened(n, 20) for n in (names[i], names[i : i + _CHARTS][-1])), i)
            for i in range(0, len(names), _CHARTS)
        ]
        self.series = widgets.Dropdown(options=pages)
        self.table = Table("correlations.csv", number="{:z.2f}")
        self.runner = Runner(self._show)
        count = min(_LINES, scenarios.n_scenarios)
        lines = f"One line for each of the first {count} of {scenarios.n_scenarios:,} scenarios."
        super().__init__(
            card(
                widgets.Box(self.charts).add_class("cfe-multiples"),
                fields(*self.days.fields, *([field("Series", self.series)] if pages[1:] else [])),
                title="Sample days",
                caption=lines if count > 1 else "There is one scenario.",
            ),
            card(
                self.table,
                self.runner,
                title="Correlations",
                caption="Hour by hour, over all scenarios. A series that never varies has none.",
            ),
        )
        for control in (self.days.first, self.days.count, self.series):
            control.observe(self._draw_days, "value")
        self._draw_days()
        self._when_shown(lambda: self.runner.submit(lambda progress: correlations(scenarios)))

    def _show(self, table: pd.DataFrame) -> None:
        loads = [f"{n} (load)" if n in self._colors else n for n in self._scenarios.loads]
        table.index = table.columns = [*self._colors, *loads]
        self.table.show(table, self._colors, shades=table)

    def _draw_days(self, _: object = None) -> None:
        table = sample_days(self._scenarios, self.days.days, _LINES)
        for place, chart in enumerate(self.charts, self.series.value):
            chart.layout.display = None if place < len(self._names) else "none"
            if place < len(self._names):
                # By place, since a load may have the name of an asset.
                width, name = table.shape[1] // len(self._names), self._names[place]
                color = self._colors[name] if place < len(self._colors) else MUTED
                chart.show(table.iloc[:, place * width : (place + 1) * width], name, color)
