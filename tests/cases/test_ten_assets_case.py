"""The sites of the diversification study."""

from itertools import combinations, product

import numpy as np
import pytest

import cfetools as cfe
from cfetools.cases import paper


@pytest.fixture(scope="module")
def scenarios():
    return cfe.cases.ten_assets(n=200, seed=0)


def test_there_are_five_solar_five_wind_and_the_hydro(scenarios):
    terms = [(asset.kind, asset.price) for asset in scenarios.assets]
    assert terms == 5 * [("solar", 30)] + 5 * [("wind", 50)] + [("hydro", 102)]
    for asset, mw in zip(scenarios.assets, scenarios.generation, strict=True):
        assert float(mw.max()) <= asset.capacity_mw


def test_sites_of_a_kind_share_only_part_of_their_weather(scenarios):
    for sites in (scenarios.generation[:5], scenarios.generation[5:10]):
        surprises = [(mw - mw.mean(axis=0))[:30].ravel() for mw in sites]
        for first, second in combinations(surprises, 2):
            assert 0.1 < np.corrcoef(first, second)[0, 1] < 0.7


def test_more_sites_lower_the_cost_by_replacing_the_hydro(scenarios):
    """The paper's risk figure, the shortfall of the good years, falls too.

    The spread of the score does not: the hydro that is replaced is alike in every year.
    """
    solar, wind = scenarios.asset_names[:5], scenarios.asset_names[5:10]
    triples = zip(combinations(solar, 3), combinations(wind, 3), strict=True)
    costs, hydro, shortfalls = [], [], []
    for subsets in (product(solar, wind), [a + b for a, b in triples], [solar + wind]):
        portfolios = [
            cfe.optimize(scenarios.select([*names, "Hydro"]), paper.HEADLINE_TARGET, gap=1e-3)
            for names in subsets
        ]
        costs.append(np.mean([each.cost_per_mwh for each in portfolios]))
        hydro.append(np.mean([each.weights["Hydro"] for each in portfolios]))
        shortfalls.append(np.mean([1 - np.quantile(each.scores, 0.95) for each in portfolios]))
    assert costs[0] > costs[1] > costs[2]
    assert hydro[0] > hydro[1] > hydro[2]
    assert shortfalls[0] > shortfalls[1] > shortfalls[2]
