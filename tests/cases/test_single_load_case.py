"""Case I against the paper, on years that the fit never saw."""

import numpy as np
import pytest

import cfetools as cfe
from cfetools.cases import paper


@pytest.fixture(scope="module")
def scenarios():
    return cfe.cases.single_load(n=1000, seed=0)


@pytest.fixture(scope="module")
def headline(scenarios):
    return cfe.optimize(scenarios, paper.HEADLINE_TARGET)


def test_the_assets_are_the_papers(scenarios):
    table = paper.asset_table()
    assert scenarios.asset_names == list(table.index)
    assert [asset.price for asset in scenarios.assets] == list(table["price"])
    assert [asset.capacity_mw for asset in scenarios.assets] == list(table["capacity_mw"])
    np.testing.assert_allclose(scenarios.mean_generation_mw, table["mean_mw"], rtol=0.01)
    assert scenarios.mean_load_mw("Load") == pytest.approx(paper.MEAN_LOAD_MW, rel=0.01)


def test_the_published_shares_imply_the_mean_load():
    cost_per_hour = paper.asset_table()[["mean_mw", "price", "share"]].prod(axis=1).sum()
    implied = cost_per_hour / paper.HEADLINE_COST_PER_MWH
    assert implied == pytest.approx(paper.MEAN_LOAD_MW, abs=0.05)


def test_correlations_are_within_four_hundredths(scenarios):
    published = paper.correlations()
    series = dict(zip(scenarios.asset_names, scenarios.generation, strict=True), **scenarios.loads)
    found = np.corrcoef([series[name].ravel() for name in published], dtype=np.float32)
    np.testing.assert_allclose(found, published, atol=0.04, rtol=0)


def test_the_headline_cost_is_near_with_anacacho_taken_whole(headline):
    assert headline.cost_per_mwh == pytest.approx(paper.HEADLINE_COST_PER_MWH, rel=0.015)
    assert headline.weights["Anacacho Wind"] == pytest.approx(1)
    np.testing.assert_allclose(headline.weights, paper.asset_table()["share"], atol=0.06)


@pytest.mark.parametrize("guarantee", paper.cost_grid().index)
def test_every_cost_of_the_grid_is_within_three_percent(scenarios, guarantee):
    row = paper.cost_grid().loc[guarantee]
    targets = [cfe.Target(score, guarantee) for score in row.index]
    costs = [cfe.optimize(scenarios, target, gap=2e-3).cost_per_mwh for target in targets]
    np.testing.assert_allclose(costs, row, rtol=0.03)


def test_the_highest_mean_score_is_the_papers(scenarios):
    highest = cfe.evaluate(scenarios, np.ones(5)).scores.mean()
    assert highest == pytest.approx(paper.HIGHEST_MEAN_SCORE, abs=0.0005)


def test_the_profiles_look_real(scenarios):
    for asset, mw in zip(scenarios.assets, scenarios.generation, strict=True):
        assert float(mw.max()) <= asset.capacity_mw
        if asset.kind == "solar":
            assert not mw.reshape(-1, 24)[:, [21, 22, 23, 0, 1, 2, 3, 4]].any()
        if asset.kind == "wind":
            surprise = (mw - mw.mean(axis=0))[:50]
            assert np.corrcoef(surprise[:, 1:].ravel(), surprise[:, :-1].ravel())[0, 1] > 0.85
            assert np.corrcoef(surprise[:, 3:].ravel(), surprise[:, :-3].ravel())[0, 1] > 0.5


def test_the_headline_portfolio_covers_midday_and_falls_short_late_in_the_evening(
    scenarios, headline
):
    supply = sum(w * mw[:20] for w, mw in zip(headline.weights, scenarios.generation, strict=True))
    by_hour = np.minimum(supply / scenarios.loads["Load"][:20], 1).reshape(-1, 24).mean(axis=0)
    assert by_hour[9:15].min() > 0.93
    assert by_hour[19:22].max() < 0.9


def test_a_realistic_spread_keeps_the_means_and_makes_the_guarantee_dearer(scenarios, headline):
    realistic = cfe.cases.single_load(n=1000, seed=0, spread="realistic")
    portfolio = cfe.optimize(realistic, paper.HEADLINE_TARGET)
    np.testing.assert_allclose(
        realistic.mean_generation_mw, scenarios.mean_generation_mw, rtol=0.01
    )
    assert headline.scores.std() < 0.003
    assert portfolio.scores.std() == pytest.approx(0.009, abs=0.001)
    assert portfolio.cost_per_mwh > 1.03 * headline.cost_per_mwh


def test_an_unknown_spread_gets_a_suggestion():
    with pytest.raises(cfe.DataError, match="Did you mean 'realistic'"):
        cfe.cases.single_load(spread="realstic")
