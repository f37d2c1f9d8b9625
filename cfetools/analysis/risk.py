"""How far the score falls short of 100% in a bad year."""

import pandas as pd

from cfetools.model import checks
from cfetools.model.errors import DataError
from cfetools.model.results.portfolio import Portfolio
from cfetools.model.target import promised_score

RISKS = ["expected_shortfall", "value_at_risk", "mean_shortfall", "paper_good_tail"]


def shortfall_risk(portfolio: Portfolio, level: float = 0.95) -> pd.Series:
    """Measures of the shortfall, which is 1 − score, as fractions.

    Returns
    -------
    pandas.Series
        ``mean_shortfall``; ``value_at_risk``, which the shortfall stays within in a share
        `level` of the scenarios; ``expected_shortfall``, its mean in the worst 1 − `level` of
        them; and ``paper_good_tail``, the figure of the paper's VaR formula as printed, which
        the shortfall is at least as large as in a share `level` of the scenarios.
    """
    if not isinstance(portfolio, Portfolio):
        raise DataError("shortfall_risk takes one Portfolio, such as allocation.portfolios[load].")
    level = checks.fraction(level, "The risk level", positive=True)
    shortfalls = 1 - portfolio.scores
    at_risk = 1 - promised_score(portfolio.scores, level)
    beyond = (shortfalls - at_risk).clip(min=0).mean() / (1 - level) if level < 1 else 0.0
    measures = {
        "mean_shortfall": shortfalls.mean(),
        "value_at_risk": at_risk,
        "expected_shortfall": at_risk + beyond,
        "paper_good_tail": promised_score(shortfalls, level),
    }
    return pd.Series(measures, name=portfolio.load)
