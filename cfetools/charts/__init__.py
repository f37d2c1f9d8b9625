"""bqplot charts: results in, figure out. Each is built once and redrawn by its ``show``."""

from cfetools.charts.hourly.battery import StorageChart
from cfetools.charts.hourly.score_map import ScoreMapChart
from cfetools.charts.hourly.supply import SupplyChart
from cfetools.charts.results.allocation import AllocationChart
from cfetools.charts.results.payments import PaymentChart
from cfetools.charts.results.portfolio import PortfolioChart
from cfetools.charts.results.scores import ScoreChart
from cfetools.charts.sweeps.diversification import DiversificationChart
from cfetools.charts.sweeps.fairness import FairCostChart

__all__ = [
    "AllocationChart",
    "DiversificationChart",
    "FairCostChart",
    "PaymentChart",
    "PortfolioChart",
    "ScoreChart",
    "ScoreMapChart",
    "StorageChart",
    "SupplyChart",
]
