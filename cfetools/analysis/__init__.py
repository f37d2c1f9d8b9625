"""Questions about scenarios and portfolios, each answered with labelled pandas."""

from cfetools.analysis.comparisons.allocation_comparison import compare_allocations
from cfetools.analysis.comparisons.fairness import fairness_frontier
from cfetools.analysis.comparisons.method_comparison import compare_solvers
from cfetools.analysis.describe import asset_table, correlations, highest_score, sample_days
from cfetools.analysis.guarantee.check import GuaranteeCheck, check_guarantee
from cfetools.analysis.guarantee.holdout import HitRate, backtest, hit_rate
from cfetools.analysis.hourly import hourly_supply, score_map
from cfetools.analysis.risk import shortfall_risk
from cfetools.analysis.sweeps.cost_frontier import cost_frontier, cost_grid
from cfetools.analysis.sweeps.marginal import marginal_portfolio
from cfetools.analysis.sweeps.subsets import diversification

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
