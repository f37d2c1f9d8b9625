"""bqplot charts: results in, figure out. Each is built once and redrawn by its ``show``."""

from cfetools.charts.allocation import AllocationChart
from cfetools.charts.diversification import DiversificationChart
from cfetools.charts.fairness import FairCostChart
from cfetools.charts.payments import PaymentChart
from cfetools.charts.portfolio import PortfolioChart
from cfetools.charts.score_map import ScoreMapChart
from cfetools.charts.scores import ScoreChart
from cfetools.charts.storage import StorageChart
from cfetools.charts.supply import SupplyChart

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
