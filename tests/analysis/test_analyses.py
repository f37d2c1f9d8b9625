import numpy as np
import pandas as pd
import pytest

import cfetools as cfe
from cfetools import analysis
from tests.reference import plain_promise, plain_scores

TARGET = cfe.Target(0.9, 0.9)


@pytest.fixture(scope="module")
def case():
    return cfe.cases.single_load(n=20)


@pytest.fixture(scope="module")
def portfolio(case):
    return cfe.optimize(case, TARGET)


def test_asset_table(case, portfolio):
    table = analysis.asset_table(case, portfolio)
    assert table["mean_mw"].tolist() == pytest.approx(
        [g.mean(dtype=float) for g in case.generation]
    )
    assert table.loc["Hydro", ["price", "share"]].tolist() == [102, portfolio.weights["Hydro"]]


def test_correlations_equal_numpy(case):
    flat = [series.ravel() for series in (*case.generation, case.loads["Load"])]
    assert analysis.correlations(case).to_numpy() == pytest.approx(np.corrcoef(flat))


def test_a_constant_series_has_no_correlation():
    scenarios = cfe.Scenarios([cfe.Asset("Firm", 1)], [[0.1] * 3], {"L": [1, 2, 4]})
    table = analysis.correlations(scenarios)
    assert np.isnan(table.loc["Firm", "L"])
    assert table.loc["L", "L"] == pytest.approx(1)


def test_sample_days(case):
    table = analysis.sample_days(case, (303, 304))
    assert table.shape == (48, 30)
    assert table["Load", "3"].tolist() == case.loads["Load"][3, 7248:7296].tolist()


def test_hourly_supply_balances_and_gives_the_score(case, portfolio):
    table = analysis.hourly_supply(case, portfolio, "7")
    hours = table["balance"]
    assert table["assets"].sum(axis=1).tolist() == pytest.approx(hours["supply"].tolist())
    balance = hours["supply"] + hours["shortfall"] - hours["surplus"]
    assert balance.tolist() == pytest.approx(case.loads["Load"][7].tolist())
    assert (hours["matched"] / hours["load"]).mean() == pytest.approx(portfolio.scores[7])
    assert analysis.hourly_supply(case, portfolio, 7, (2, 2)).equals(table.loc[24:47])


@pytest.mark.parametrize(
    ("scenario", "days", "message"),
    [(20, None, "from 0 to 19"), (0, (365, 366), "days 1 to 365"), (0, 5, "first and a last")],
)
def test_hourly_supply_names_a_bad_window(case, portfolio, scenario, days, message):
    with pytest.raises(cfe.DataError, match=message):
        analysis.hourly_supply(case, portfolio, scenario, days)


def test_score_map(case, portfolio):
    table = analysis.score_map(case, portfolio)
    hour = 24 * 99 + 21
    supply = portfolio.weights.to_numpy() @ [series[:, hour] for series in case.generation]
    covered = np.minimum(1, supply / case.loads["Load"][:, hour])
    assert table.loc[100, 21] == pytest.approx(covered.mean())
    assert table.mean(axis=None) == pytest.approx(portfolio.scores.mean())


def test_highest_score(case):
    scores = plain_scores(case, np.ones(5))
    for guarantee, best in analysis.highest_score(case).items():
        assert best == pytest.approx(plain_promise(scores, guarantee))


def test_shortfall_risk_by_hand():
    output = np.arange(1.0, 11)[:, None]  # scores of 0.1, 0.2, … 1
    portfolio = cfe.evaluate(cfe.Scenarios([cfe.Asset("A", 1)], [output], {"L": [10]}), [1])
    assert analysis.shortfall_risk(portfolio, 0.8).tolist() == pytest.approx([0.45, 0.7, 0.85, 0.2])
    assert analysis.shortfall_risk(portfolio, 1)["expected_shortfall"] == pytest.approx(0.9)


def test_marginal_portfolio_by_hand():
    # The night needs 10 MW: 4 from all the wind, 6 from the firm contract. The day needs 20: the
    # same 6, and 14 from the sun. With more load the wind cannot grow, so the firm contract takes
    # the whole night's growth, 10 of its 20 MW, and the sun the other 10 of its 50 MW.
    assets = [cfe.Asset("Sun", 10), cfe.Asset("Wind", 20), cfe.Asset("Firm", 100)]
    scenarios = cfe.Scenarios(assets, [[50, 0], [0, 4], [20, 20]], {"L": [20, 10]})
    table = cfe.marginal_portfolio(scenarios, cfe.Target(1.0))
    expected = {
        "share": [0.28, 1, 0.3],
        "derivative": [0.2, 0, 0.5],
        "by_share": [2 / 7, 0, 5 / 7],
        "by_energy": [1 / 3, 0, 2 / 3],
    }
    for column, values in expected.items():
        assert table[column].tolist() == pytest.approx(values, abs=1e-4)
    assert table.attrs["stable"]
    assert table.attrs["cost_per_mwh"] == pytest.approx((5 * 10 + 10 * 100) / 15, rel=1e-4)


def test_a_kink_within_the_step_is_called_unstable():
    scenarios = cfe.Scenarios([cfe.Asset("A", 1), cfe.Asset("B", 2)], [[101], [100]], {"L": [100]})
    assert not cfe.marginal_portfolio(scenarios, cfe.Target(1.0)).attrs["stable"]
    assert cfe.marginal_portfolio(scenarios, cfe.Target(1.0), step=0.001).attrs["stable"]


def test_a_smoothed_marginal_portfolio_is_near_that_of_a_mean_target():
    scenarios = cfe.cases.single_load(n=300)
    table = cfe.marginal_portfolio(scenarios, cfe.Target(0.9, 0.95))
    smooth = cfe.marginal_portfolio(scenarios, cfe.Target(0.904, "mean"))
    assert table.attrs["stable"]
    assert table["by_share"].tolist() == pytest.approx(smooth["by_share"].tolist(), abs=0.05)


def test_no_room_to_grow_is_out_of_reach():
    scenarios = cfe.Scenarios([cfe.Asset("A", 1)], [[100]], {"L": [100]})
    with pytest.raises(cfe.InfeasibleError, match="2% larger"):
        cfe.marginal_portfolio(scenarios, cfe.Target(1.0))


def test_the_comparison_holds_every_method_and_marks_those_that_fail():
    assets = [cfe.Asset("Cheap", 20), cfe.Asset("Dear", 90)]
    scenarios = cfe.Scenarios(assets, [[12.0], [4.0]], {"A": [10.0], "B": [10.0]})
    table = analysis.compare_allocations(scenarios, {"A": cfe.Target(1), "B": cfe.Target(0.5)})
    assert table["status"].to_dict() == {
        "sequential: A, then B": "feasible",
        "sequential: B, then A": "feasible",
        "split": "out of reach",
        "joint": "optimal",
    }
    assert table.loc["split", "unserved"] == "A"
    assert table["cost_per_mwh: A"].iloc[:2].tolist() == pytest.approx([20, 41], rel=1e-5)
    assert pd.isna(table.loc["split", "annual_cost"])
