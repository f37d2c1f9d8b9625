from dataclasses import replace

import numpy as np
import pytest

import cfetools as cfe
from tests import reference

OFFER_TERMS = {
    "min_take": [0.3, 0.5, 0.6],
    "share_step": [0.1, 0.25, 0.2],
    "group": ["x", "x", "y"],
    "fixed_cost": [1e5, 5e5, 2e6],
}


def random_case(seed, loads=("L",)):
    rng = np.random.default_rng([seed, 9])
    scenarios = reference.small_scenarios(seed, loads, most=6)
    for key, values in OFFER_TERMS.items():
        for name in scenarios.asset_names if rng.random() < 0.4 else ():
            if rng.random() < 0.75:
                try:
                    scenarios = scenarios.with_asset(name, **{key: rng.choice(values).item()})
                except cfe.DataError:
                    continue
    if rng.random() < 0.3:
        scenarios = reference.small_market(scenarios, seed)
    terms = {
        "max_contracts": 2,
        "shortfall_price": 80.0,
        "max_energy_ratio": 1.5,
        "metric": "energy",
    }
    terms |= {"max_tail_cost": 70.0} if len(loads) == 1 else {}
    target = replace(
        reference.small_target(seed), **{k: v for k, v in terms.items() if rng.random() < 0.3}
    )
    battery = reference.small_battery(seed) if target.metric == "energy" and seed % 2 else None
    return scenarios, replace(target, score=min(target.score, 0.75)), battery


def check(solve, exact, scenarios):
    if exact is None:
        with pytest.raises(cfe.InfeasibleError):
            solve()
        return
    found = solve()
    assert found.status == "optimal"
    assert found.annual_cost / 8760 == pytest.approx(exact, rel=1.1e-4, abs=0.08)
    totals = np.reshape(found.weights.to_numpy(), (len(scenarios.assets), -1)).sum(axis=1)
    for asset, total in zip(scenarios.assets, totals, strict=True):
        assert total == 0 or total >= asset.min_take - 1e-8
        lots = total / (asset.share_step or total or 1)
        assert lots == pytest.approx(round(lots), abs=1e-7)


@pytest.mark.parametrize("seed", range(150))
def test_one_load_agrees_with_the_milp(seed):
    scenarios, target, battery = random_case(seed)
    exact = reference.exact_hourly_cost(scenarios, {"L": target}, {"L": battery})
    check(lambda: cfe.optimize(scenarios, target, battery=battery), exact, scenarios)


@pytest.mark.parametrize("seed", range(40))
def test_the_terms_hold_for_the_total_of_two_loads(seed):
    scenarios, target, _ = random_case(seed, ("A", "B"))
    targets = {"A": target, "B": cfe.Target(0.4, 0.8)}
    exact = reference.exact_hourly_cost(scenarios, targets)
    check(lambda: cfe.allocate(scenarios, targets), exact, scenarios)


@pytest.mark.parametrize("seed", range(25))
def test_the_best_score_agrees_with_the_milp(seed):
    scenarios, target, _ = random_case(seed)
    target = replace(target, score=0.0, shortfall_price=0.0)
    exact = reference.exact_best_score(scenarios, {"L": target})
    terms = {key: value for key, value in vars(target).items() if key != "score"}
    if exact is None:
        with pytest.raises(cfe.InfeasibleError):
            cfe.maximize_score(scenarios, **terms)
    else:
        best = cfe.maximize_score(scenarios, **terms)
        assert best.guaranteed_score == pytest.approx(exact, abs=1.1e-4)


def seasons(seed, hours=24 * 62):
    """Output that swings by the day and the month, into March."""
    rng = np.random.default_rng(seed)
    output = rng.gamma(2, 5, (3, 4, hours)) * rng.uniform(0.2, 2, (3, 4, 4)).repeat(hours // 4, 2)
    assets = [cfe.Asset(f"A{i}", 30 + 10 * i) for i in range(3)]
    scenarios = cfe.Scenarios(assets, output, {"L": rng.uniform(5, 15, (4, hours))})
    return scenarios.with_grid(rng.uniform(0, 0.5, hours)) if seed % 2 else scenarios


@pytest.mark.parametrize("metric", ["hourly", "energy"])
@pytest.mark.parametrize(
    ("period", "floor"),
    [("day", None), ("day", 0.8), ("month", 0.85), ("year", None), ("hour", 0.7)],
)
def test_periods_and_floors_agree_with_the_milp(period, floor, metric):
    scenarios = seasons(len(period + metric), 768 if period == "hour" else 1488)
    scenarios = scenarios.take([0, 1]) if period == "hour" else scenarios
    target = cfe.Target(0.7, 0.75, metric, period=period, monthly_floor=floor)
    exact = reference.exact_hourly_cost(scenarios, {"L": target})
    check(lambda: cfe.optimize(scenarios, target), exact, scenarios)


@pytest.mark.parametrize("period", ["hour", "day", "month"])
def test_drawn_years_are_netted_and_floored_as_whole_ones(period):
    drawn = cfe.future_years(cfe.cases.single_load(n=2), 20)
    whole = cfe.Scenarios(drawn.assets, drawn.generation, dict(drawn.loads))
    target = cfe.Target(0.8, 0.9, period=period, monthly_floor=0.75)
    ours, plain = (cfe.evaluate(s, [0.3] * 5, target).by_scenario() for s in (drawn, whole))
    assert ours.to_numpy(float) == pytest.approx(plain.to_numpy(float))


def test_a_floor_with_a_battery_and_as_the_best_score():
    scenarios, battery = seasons(0), cfe.Battery("B", 5, 4, 0.9, 20_000)
    target = cfe.Target(0.7, 1.0, "energy", monthly_floor=0.75)
    found = cfe.optimize(scenarios, target, battery=battery)
    load = scenarios.loads["L"]
    unmet = reference.plain_unmet(scenarios, found.weights, load, battery, found.battery_mw)
    months = 1 - np.add.reduceat(unmet, [0, 744, 1416], 1) / np.add.reduceat(
        load, [0, 744, 1416], 1
    )
    assert months.min() == pytest.approx(0.75, abs=1e-4)
    assert found.status == "feasible"
    budget = cfe.optimize(scenarios, replace(target, score=0.93)).cost_per_mwh
    best = cfe.maximize_score(
        scenarios, 1.0, budget_per_mwh=budget, metric="energy", monthly_floor=0.75
    )
    assert best.guaranteed_score == pytest.approx(0.93, abs=2e-4)


def test_contradictions_are_named():
    with pytest.raises(cfe.DataError, match=r"min_take 0\.8.*max_share 0\.5"):
        cfe.Asset("A", 30, max_share=0.5, min_take=0.8)
    assets = [cfe.Asset(name, 30, min_share=0.1) for name in "AB"]
    signed = cfe.Scenarios(assets, [[10.0], [10.0]], {"L": [15.0]})
    grouped = signed.with_asset("A", group="g").with_asset("B", group="g")
    free = signed.with_asset("B", min_share=0)
    for scenarios, terms, words in [
        (signed, {"max_contracts": 1}, "max_contracts"),
        (grouped, {}, "A and B.*group"),
        (free, {"max_contracts": 1}, "Within max_contracts.*66.66"),
        (free.select(["A"]), {"monthly_floor": 0.9}, "monthly_floor"),
    ]:
        with pytest.raises(cfe.InfeasibleError, match=words):
            cfe.optimize(scenarios, cfe.Target(0.9, **terms))


@pytest.mark.parametrize(
    ("offers", "terms", "cost"),
    [
        ({"min_take": 0.5}, {}, 77.344),
        ({"share_step": 0.25}, {}, 78.086),
        ({}, {"max_contracts": 4}, 79.065),
        ({"fixed_cost": 500_000}, {}, 80.421),
        ({"group": "kind"}, {}, 81.515),
        ({}, {"monthly_floor": 0.85}, 86.106),
        ({}, {"metric": "energy", "period": "day"}, 31.458),
        ({}, {"metric": "energy", "period": "month"}, 29.116),
        ({}, {"metric": "energy", "period": "year"}, 27.749),
    ],
)
def test_texas(texas_history, offers, terms, cost):
    scenarios = texas_history
    for asset in scenarios.assets:
        own = {"group": asset.kind} if "group" in offers else offers
        scenarios = scenarios.with_asset(asset.name, **own)
    found = cfe.optimize(scenarios, cfe.Target(0.9, 0.9, **terms))
    assert (found.cost_per_mwh, found.status) == (pytest.approx(cost, rel=2e-4), "optimal")
