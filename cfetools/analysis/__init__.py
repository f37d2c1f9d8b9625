"""Questions about scenarios and portfolios, each answered with labelled pandas."""

from cfetools.analysis.describe import asset_table, correlations, highest_score, sample_days
from cfetools.analysis.fairness import fairness_frontier
from cfetools.analysis.grid import cost_frontier, cost_grid
from cfetools.analysis.guarantee import GuaranteeCheck, check_guarantee
from cfetools.analysis.holdout import HitRate, backtest, hit_rate
from cfetools.analysis.hourly import hourly_supply, score_map
from cfetools.analysis.marginal import marginal_portfolio
from cfetools.analysis.methods import compare_allocations
from cfetools.analysis.risk import shortfall_risk
from cfetools.analysis.solvers import compare_solvers
from cfetools.analysis.subsets import diversification

__all__ = [
    "GuaranteeCheck",
    "HitRate",
    "asset_table",
    "backtest",
    "check_guarantee",
    "compare_allocations",
    "compare_solvers",
    "correlations",
    "cost_frontier",
    "cost_grid",
    "diversification",
    "fairness_frontier",
    "highest_score",
    "hit_rate",
    "hourly_supply",
    "marginal_portfolio",
    "sample_days",
    "score_map",
    "shortfall_risk",
]
