from dataclasses import replace
from itertools import permutations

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


def small_study(seed):
    loads = ("A", "B", "C")[: 2 + (seed % 3 == 0)]
    targets = {load: small_target(seed * 3 + index) for index, load in enumerate(loads)}
    return small_scenarios(seed, loads, most=6), targets


def tight_study(seed):
    """Two or three loads on assets so scarce that they barely go round."""
    rng = np.random.default_rng(seed)
    loads = {name: rng.uniform(0, 10, (5, 6)) ** 2 / 10 for name in "ABC"[: 2 + seed % 2]}
    assets = [cfe.Asset(f"A{i}", rng.uniform(10, 100)) for i in range(3)]
    output = rng.gamma(0.7, 1.7 * len(loads), (3, 5, 6))
    return cfe.Scenarios(assets, output, loads), dict.fromkeys(loads, cfe.Target(0.75, 0.6))


def attempt(scenarios, targets, method):
    try:
        return cfe.allocate(scenarios, targets, method)
    except cfe.InfeasibleError:
        return None


def check_served(scenarios, targets, allocation):
    for load, target in targets.items():
        scores = plain_scores(scenarios, allocation.portfolios[load].weights, load)
        assert plain_promise(scores, target.guarantee) >= target.score - 2e-12
    for asset, sold in zip(scenarios.assets, allocation.weights.sum(axis=1), strict=True):
        assert asset.min_share - 1e-9 <= sold <= asset.max_share + 1e-15
    assert (allocation.weights >= 0).all(axis=None)


def check_joint(scenarios, targets):
    exact, joint = exact_hourly_cost(scenarios, targets), attempt(scenarios, targets, "joint")
    assert (exact is None) == (joint is None)
    if joint is not None:
        check_served(scenarios, targets, joint)
        assert joint.status == "optimal"
        assert joint.gap <= 1e-4
        assert joint.annual_cost == pytest.approx(exact * 8760, rel=1.01e-4, abs=1e-2)
        assert joint.lower_bound <= exact * 8760 * (1 + 1e-6) + 1e-2
    return joint


@pytest.mark.parametrize("seed", range(90))
def test_joint_agrees_with_the_full_milp_and_beats_the_other_methods(seed):
    scenarios, targets = small_study(seed)
    joint = check_joint(scenarios, targets)
    for method in ("sequential", "split"):
        if other := attempt(scenarios, targets, method):
            check_served(scenarios, targets, other)
            assert joint.annual_cost <= other.annual_cost * (1 + 1e-12)


def test_joint_agrees_with_the_full_milp_where_no_order_is_feasible():
    only_joint = 0
    for seed in range(40):
        scenarios, targets = tight_study(seed)
        if check_joint(scenarios, targets):
            orders = map(dict, permutations(targets.items()))
            only_joint += not any(attempt(scenarios, order, "sequential") for order in orders)
    assert only_joint >= 3


def contested(firm_mw=20):
    """Two flat loads of 10 MW, a cheap plant of 12 MW, and a dear one."""
    assets = [cfe.Asset("Cheap", 20), cfe.Asset("Dear", 90)]
    return cfe.Scenarios(assets, [[12.0], [firm_mw]], {"A": [10.0], "B": [10.0]})


BOTH = {"A": cfe.Target(1.0), "B": cfe.Target(0.5)}


@pytest.mark.parametrize(
    ("method", "order", "costs"),
    [("sequential", "AB", (20, 31)), ("sequential", "BA", (41, 10)), ("split", "AB", (48, 10))],
)
def test_the_simple_methods_by_hand(method, order, costs):
    allocation = cfe.allocate(contested(), {load: BOTH[load] for load in order}, method)
    found = [allocation.portfolios[load].cost_per_mwh for load in "AB"]
    assert found == pytest.approx(costs, rel=1e-5)
    assert (allocation.gap, allocation.scarcity_prices) == (None, None)


def test_the_scarcity_price_is_what_the_next_best_asset_costs_more():
    joint = cfe.allocate(contested(), BOTH)
    assert joint.annual_cost == pytest.approx((12 * 20 + 3 * 90) * 8760, rel=1e-5)
    assert joint.scarcity_prices.to_dict() == pytest.approx({"Cheap": 70, "Dear": 0}, abs=1e-4)
    assert "Scarcity" in repr(joint)


def test_an_asset_that_one_load_takes_whole_has_its_scarcity_price():
    prices = cfe.allocate(contested().with_asset("Cheap", max_share=0.5), {"A": BOTH["A"]})
    assert prices.scarcity_prices["Cheap"] == pytest.approx(70)


def test_split_equals_first_in_line_where_its_limit_does_not_bind():
    scenarios = cfe.cases.two_loads(n=40)
    targets = {"Load 1": cfe.Target(0.7, 0.9), "Load 2": cfe.Target(0.5, 0.9)}
    first = cfe.allocate(scenarios, targets, "sequential").portfolios["Load 1"]
    split = cfe.allocate(scenarios, targets, "split").portfolios["Load 1"]
    assert first.weights.max() < 0.5
    assert split.cost_per_mwh == pytest.approx(first.cost_per_mwh, rel=1e-4)


def test_a_load_that_the_split_fails_is_named_with_the_method_that_works():
    with pytest.raises(cfe.InfeasibleError, match=r'A: .*1/2 of.*80% would work.*"joint"') as error:
        cfe.allocate(contested(firm_mw=4), BOTH, "split")
    assert (error.value.load, error.value.best_score) == ("A", pytest.approx(0.8))


def test_loads_that_no_method_serves_are_told_a_score_that_works():
    scenarios = contested(firm_mw=1)
    with pytest.raises(cfe.InfeasibleError, match=r"by any method.* for B would work") as error:
        cfe.allocate(scenarios, BOTH)
    assert error.value.best_score == pytest.approx(0.3, abs=1e-5)
    lowered = BOTH | {"B": replace(BOTH["B"], score=error.value.best_score)}
    check_served(scenarios, lowered, cfe.allocate(scenarios, lowered))


@pytest.mark.parametrize("method", ["joint", "sequential", "split"])
def test_no_time_still_serves_every_load(method):
    scenarios, targets = cfe.cases.two_loads(n=20), dict(cfe.cases.paper.TWO_LOAD_TARGETS)
    allocation = cfe.allocate(scenarios, targets, method, time_limit=0)
    check_served(scenarios, targets, allocation)
    assert allocation.status == "feasible"


@pytest.mark.parametrize(
    ("targets", "method", "message"),
    [({}, "joint", "targets must"), ({"a": BOTH["A"]}, "joint", "'A'"), (BOTH, "jiont", "'joint'")],
)
def test_bad_requests_are_named(targets, method, message):
    with pytest.raises(cfe.DataError, match=message):
        cfe.allocate(contested(), targets, method)


def test_advice_says_when_a_later_load_would_still_fall_short():
    scenarios = cfe.Scenarios([cfe.Asset("X", 10)], [[10.0]], {name: [6.0] for name in "ABC"})
    with pytest.raises(cfe.InfeasibleError, match=r"76\.66.* for it, but C would still fall short"):
        cfe.allocate(scenarios, dict.fromkeys("ABC", cfe.Target(0.9, 1)), "sequential")


def test_a_stopped_joint_search_still_prices_a_scarce_asset():
    targets = {"Load 1": cfe.Target(0.9, 0.9), "Load 2": cfe.Target(0.8, 0.9)}
    stopped = cfe.allocate(cfe.cases.two_loads(n=50), targets, time_limit=0)
    assert stopped.scarcity_prices["Hydro"] > 0
