"""bqplot charts: results in, figure out. Each is built once and redrawn by its ``show``."""

from cfetools.charts.chart import Chart
from cfetools.charts.colors import asset_colors
from cfetools.charts.portfolio import PortfolioChart
from cfetools.charts.scores import ScoreChart

__all__ = [
    "Chart",
    "PortfolioChart",
    "ScoreChart",
    "asset_colors",
]
