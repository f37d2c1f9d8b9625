import itertools
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import cfetools as cfe
from tests.reference import (
    exact_hourly_cost,
    plain_promise,
    plain_scores,
    small_scenarios,
    small_target,
)


def check_against_milp(scenarios, target):
    exact = exact_hourly_cost(scenarios, {"L": target})
    if exact is None:
        with pytest.raises(cfe.InfeasibleError) as raised:
            cfe.optimize(scenarios, target)
        whole = plain_scores(scenarios, [asset.max_share for asset in scenarios.assets])
        assert raised.value.best_score == pytest.approx(plain_promise(whole, target.guarantee))
        return
    exact /= scenarios.mean_load_mw()
    portfolio = cfe.optimize(scenarios, target)
    assert portfolio.status == "optimal"
    assert portfolio.gap <= 1e-4
    # HiGHS holds its rows to 1e-6, so its optimum can lie that little below the true one.
    assert portfolio.lower_bound <= exact * (1 + 1e-5) + 1e-9
    assert portfolio.cost_per_mwh == pytest.approx(exact, rel=1.1e-4, abs=1e-9)
    scores = plain_scores(scenarios, portfolio.weights)
    assert plain_promise(scores, target.guarantee) >= target.score - 1e-12
    np.testing.assert_allclose(portfolio.scores, scores, atol=1e-14)
    for asset, share in zip(scenarios.assets, portfolio.weights, strict=True):
        assert asset.min_share <= share <= asset.max_share


@pytest.mark.parametrize("seed", range(400))
def test_agrees_with_the_full_milp(seed):
    check_against_milp(small_scenarios(seed), small_target(seed))


@pytest.mark.parametrize("seed", range(12))
def test_agrees_with_the_full_milp_when_few_scenarios_are_watched(seed):
    rng = np.random.default_rng(seed)
    assets = [cfe.Asset(f"A{i}", price) for i, price in enumerate(rng.uniform(20, 60, 3))]
    scenarios = cfe.Scenarios(assets, rng.gamma(2, 9, (3, 40, 4)), {"L": rng.uniform(5, 9, 4)})
    check_against_milp(scenarios, cfe.Target(0.8, [0.9, 0.8][seed % 2]))


@pytest.mark.parametrize("seed", range(40))
def test_the_best_score_can_be_asked_for(seed):
    scenarios = small_scenarios(seed)
    whole = plain_scores(scenarios, [asset.max_share for asset in scenarios.assets])
    portfolio = cfe.optimize(scenarios, cfe.Target(plain_promise(whole, 0.7), 0.7))
    assert portfolio.status == "optimal"


def test_a_case_worked_by_hand():
    # Sun covers the first hour at $10, and 0.9 needs 80% of the second from wind at $50.
    assets = [cfe.Asset("Sun", 10), cfe.Asset("Wind", 50)]
    scenarios = cfe.Scenarios(assets, [[20, 0], [0, 40]], {"L": [10, 10]})
    portfolio = cfe.optimize(scenarios, cfe.Target(0.9, 1.0))
    assert portfolio.weights.to_dict() == pytest.approx({"Sun": 0.5, "Wind": 0.2}, rel=1e-6)
    assert portfolio.cost_per_mwh == pytest.approx(25)
    assert portfolio.annual_cost == pytest.approx(25 * 10 * 8760)


def test_55_percent_of_100_scenarios_is_55():
    output = np.arange(1.0, 101)[:, None]
    scenarios = cfe.Scenarios([cfe.Asset("A", 1)], [output], {"L": [1.0]})
    portfolio = cfe.optimize(scenarios, cfe.Target(1.0, 0.55))
    assert portfolio.scenarios_met == 55
    assert portfolio.weights["A"] == pytest.approx(1 / 46)


@pytest.mark.parametrize("factor", [1e-6, 1e6])
def test_the_answer_does_not_depend_on_units(factor):
    rng = np.random.default_rng(3)
    assets = [cfe.Asset(f"A{i}", 20 + 9 * i) for i in range(4)]
    output, load = rng.gamma(2, 30, (4, 20, 50)), rng.uniform(5, 9, 50)
    target = cfe.Target(0.9, 0.8)
    plain = cfe.optimize(cfe.Scenarios(assets, output, {"L": load}), target)
    output[1] *= max(factor, 1)
    scaled = cfe.optimize(cfe.Scenarios(assets, output, {"L": load * min(factor, 1)}), target)
    assert scaled.status == "optimal"
    assert scaled.cost_per_mwh == pytest.approx(plain.cost_per_mwh, rel=1e-4)


@pytest.fixture(scope="module")
def hard():
    rng = np.random.default_rng(0)
    assets = [cfe.Asset(f"A{i}", 40) for i in range(6)]
    return cfe.Scenarios(assets, rng.gamma(1, 9, (6, 60, 24)), {"L": np.full(24, 10.0)})


def test_a_stop_at_any_point_leaves_a_feasible_portfolio_and_a_true_bound(hard, monkeypatch):
    monkeypatch.setattr("cfetools.solver.monitor._SECONDS_BETWEEN_REPORTS", 0)
    target = cfe.Target(0.8, 0.9)
    best = cfe.optimize(hard, target)
    gaps = []
    for calls in (0, 10, 100, 300, 600):
        counter = itertools.count()
        cut = cfe.optimize(hard, target, progress=lambda _, c=counter, n=calls: next(c) >= n)
        assert plain_promise(plain_scores(hard, cut.weights), 0.9) >= 0.8
        assert cut.lower_bound <= best.cost_per_mwh
        assert (cut.status == "optimal") == (cut.gap <= 1e-4)
        gaps.append(cut.gap)
    assert gaps == sorted(gaps, reverse=True)
    assert gaps[0] > gaps[-1]


def test_no_time_still_gives_a_feasible_portfolio(hard):
    portfolio = cfe.optimize(hard, cfe.Target(0.8, 0.9), time_limit=0)
    assert portfolio.status == "feasible"
    assert portfolio.gap > 1e-4
    assert "proof not finished" in repr(portfolio)
    assert portfolio.cost_per_mwh < 0.8 * cfe.evaluate(hard, np.ones(len(hard.assets))).cost_per_mwh


def test_a_free_asset_is_taken_only_as_far_as_it_is_needed():
    free = cfe.cases.two_loads(n=20).select(["Hydro"]).with_asset("Hydro", price=0)
    portfolio = cfe.optimize(free, cfe.Target(0.6, 0.9), load="Load 1")
    assert portfolio.guaranteed_score == pytest.approx(0.6, abs=1e-3)


def test_the_same_input_gives_the_same_answer_from_any_thread():
    scenarios = cfe.cases.single_load(n=100)
    with ThreadPoolExecutor(3) as pool:
        results = list(pool.map(lambda _: cfe.optimize(scenarios, cfe.Target(0.9)), range(3)))
    assert len({tuple(result.weights) for result in results}) == 1


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"method": "slsq"}, "Did you mean 'slsqp'"),
        ({"gap": 0}, "gap must be"),
        ({"time_limit": -1}, "time_limit"),
        ({"load": "M"}, "Unknown load"),
        ({"progress": 3}, "progress must be"),
    ],
)
def test_bad_options_are_named(hard, options, words):
    with pytest.raises(cfe.DataError, match=words):
        cfe.optimize(hard, cfe.Target(0.8), **options)
