"""bqplot charts: results in, figure out. Each is built once and redrawn by its ``show``."""

from cfetools.charts.allocation import (
    AllocationChart,
    AllocationComparisonChart,
    PremiumChart,
    PremiumComparisonChart,
)
from cfetools.charts.chart import Chart
from cfetools.charts.colors import asset_colors
from cfetools.charts.curves import CostCurveChart
from cfetools.charts.diversification import DiversificationChart
from cfetools.charts.mix import MixChart
from cfetools.charts.portfolio import PortfolioChart
from cfetools.charts.samples import SampleChart
from cfetools.charts.score_map import ScoreMapChart
from cfetools.charts.scores import ScoreChart
from cfetools.charts.solvers import ProofChart, SolverTimeChart
from cfetools.charts.supply import SupplyChart

__all__ = [
    "AllocationChart",
    "AllocationComparisonChart",
    "Chart",
    "CostCurveChart",
    "DiversificationChart",
    "MixChart",
    "PortfolioChart",
    "PremiumChart",
    "PremiumComparisonChart",
    "ProofChart",
    "SampleChart",
    "ScoreChart",
    "ScoreMapChart",
    "SolverTimeChart",
    "SupplyChart",
    "asset_colors",
]
