from dataclasses import replace

import numpy as np
import pytest

import cfetools as cfe
from cfetools.io.study.load import build_study
from cfetools.model.scenarios import all_series, at_price_level, with_series
from tests import reference


def random_case(seed, loads=("L",)):
    rng = np.random.default_rng([seed, 7])
    scenarios = reference.small_market(reference.small_scenarios(seed, loads, most=6), seed)
    target = replace(reference.small_target(seed), metric=rng.choice(["hourly", "energy"]))
    if rng.random() < 0.25:
        target = replace(target, shortfall_price=80.0)
    if rng.random() < 0.25:
        target = replace(target, max_energy_ratio=1.5)
    with_battery = target.metric == "energy" and rng.random() < 0.4
    return scenarios, target, reference.small_battery(seed) if with_battery else None


def agrees(solve, exact, size):
    if exact is None:
        with pytest.raises(cfe.InfeasibleError):
            solve()
        return None
    found = solve()
    assert found.status == "optimal"
    assert found.annual_cost / 8760 == pytest.approx(exact, abs=2e-4 * max(size, abs(exact)))
    return found


@pytest.mark.parametrize("seed", range(70))
def test_one_load_agrees_with_the_milp(seed):
    scenarios, target, battery = random_case(seed)

    def check(aim):
        exact = reference.exact_hourly_cost(scenarios, {"L": aim}, {"L": battery})
        return agrees(lambda: cfe.optimize(scenarios, aim, battery=battery), exact, 500)

    if free := check(target):
        weights = scenarios.loads["L"].mean(axis=1, dtype=float)
        mean = np.average(free.by_scenario()["cost_per_mwh"], weights=weights)
        assert mean == pytest.approx(free.cost_per_mwh, abs=1e-7)
        assert free.lower_bound <= free.cost_per_mwh
        tail = cfe.evaluate(scenarios, free, replace(target, tail=0.4)).tail_cost_per_mwh
        if capped := check(replace(target, tail=0.4, max_tail_cost=tail - 1)):
            assert capped.tail_cost_per_mwh <= tail - 1 + 1e-7


@pytest.mark.parametrize("seed", range(16))
def test_two_loads_agree_with_the_milp(seed):
    scenarios, target, _ = random_case(seed, ("A", "B"))
    targets = {"A": target, "B": cfe.Target(0.5, 0.8)}
    exact = reference.exact_hourly_cost(scenarios, targets)
    agrees(lambda: cfe.allocate(scenarios, targets), exact, 1000)


def by_hand():
    assets = [cfe.Asset("Wind", 30, settlement_floor=0)]
    scenarios = cfe.Scenarios(assets, [[40.0, 10.0]], {"L": [10.0, 10.0]})
    return scenarios.with_market([20, 60], {"Wind": [-10, 50]}, buy_premium=4, sell_discount=2)


def test_the_cost_by_hand():
    portfolio = cfe.evaluate(by_hand().with_currency("EUR"), [0.5])
    # Contracts 750, less 250 earned, the load 800, 5 MWh short at 4 and 10 spare at 2.
    assert portfolio.cost_per_mwh == pytest.approx((750 - 250 + 800 + 20 + 20) / 20)
    assert portfolio.contract_cost == pytest.approx(375 * 8760)
    assert portfolio.market_cost_per_mwh == pytest.approx(44)
    assert portfolio.to_frame().loc["Wind", ["capture_price", "net_price"]].tolist() == [10, 20]
    assert "€67.00/MWh net" in str(portfolio)
    assert "$" not in str(portfolio)


def test_a_budget_is_net_and_a_floor_needs_a_market():
    best = cfe.maximize_score(by_hand(), 1.0, budget_per_mwh=67)
    assert best.guaranteed_score == pytest.approx(0.75, abs=1e-3)
    with pytest.raises(cfe.InfeasibleError, match="even the cheapest"):
        cfe.maximize_score(by_hand(), 1.0, budget_per_mwh=10)
    with pytest.raises(cfe.DataError, match="needs a market"):
        cfe.optimize(cfe.Scenarios(by_hand().assets, [[1.0]], {"L": [1.0]}), cfe.Target(0.5))


def test_buying_to_speculate_is_said():
    scenarios = cfe.Scenarios([cfe.Asset("Wind", 30)], [[40.0]], {"L": [10.0]}).with_market(50)
    portfolio = cfe.optimize(scenarios, cfe.Target(0.5))
    assert (portfolio.cost_per_mwh, portfolio.status) == (pytest.approx(-30), "optimal")
    assert all(key in portfolio.notes[0] for key in ("speculate", "mean_price", "max_energy_ratio"))


@pytest.fixture(scope="module")
def drawn():
    years = cfe.cases.single_load(n=3)
    price = 70 - 0.2 * sum(years.generation) + [[0], [25], [-10]]
    return cfe.future_years(years.with_market(price, None, 8, 5, mean_price=25), 120)


def test_drawn_years_keep_their_prices_and_are_saved(drawn, tmp_path):
    target, whole = cfe.Target(0.85, 0.9), with_series(drawn, all_series(drawn), drawn.labels)
    cfe.save_scenarios(drawn.with_currency("GBP"), tmp_path / "a.cfe")
    saved = cfe.optimize(cfe.load_scenarios(tmp_path / "a.cfe"), target)
    assert saved.cost_per_mwh == pytest.approx(cfe.optimize(whole, target).cost_per_mwh, rel=2e-4)
    assert saved.currency == "GBP"


def test_the_two_sweeps(drawn):
    target = cfe.Target(0.2, 0.9, tail=0.1)
    risk = cfe.analysis.cost_risk(at_price_level(drawn, 30), target)
    assert len(risk) > 2
    assert (risk["tail_cost_per_mwh"] <= risk.index + 1e-6).all()
    assert risk["cost_per_mwh"].iloc[0] > risk["cost_per_mwh"].iloc[-1]
    levels = cfe.analysis.price_levels(drawn, target, [20, 60])
    assert (levels["cost_per_mwh"] <= levels["held_cost_per_mwh"] + 0.1).all()
    assert levels["market_cost_per_mwh"].diff().iloc[1] == pytest.approx(40, rel=0.05)


@pytest.fixture(scope="module")
def texas(shared_data):
    return cfe.load_study(shared_data / "texas-market" / "study.toml")


@pytest.mark.parametrize(
    ("market", "terms", "cost"),
    [
        ({}, {}, 44.990),
        ({}, {"max_energy_ratio": 1.3}, 62.436),
        ({"floor": 0}, {}, 43.715),
        ({"spread": (10, 8)}, {}, 58.893),
        ({"spread": (10, 8)}, {"tail": 0.2, "max_tail_cost": 85}, 60.070),
        ({"spread": (10, 8)}, {"tail": 0.2, "max_tail_cost": 80}, 63.882),
    ],
)
def test_texas(texas, market, terms, cost):
    scenarios = texas.scenarios._with(_spread=market.get("spread", (0, 0)))
    for name in scenarios.asset_names:
        scenarios = scenarios.with_asset(name, settlement_floor=market.get("floor"))
    portfolio = cfe.optimize(scenarios, replace(texas.targets["Campus"], **terms))
    assert (portfolio.cost_per_mwh, portfolio.status) == (pytest.approx(cost, abs=0.02), "optimal")
    premium = market.get("spread", (0, 0))[0]
    assert portfolio.market_cost_per_mwh == pytest.approx(40.989 + premium, abs=0.002)


def test_years_without_prices_keep_the_capture_ratios(texas, shared_data):
    files = {f"{p.parent.name}/{p.name}": p.read_bytes() for p in shared_data.glob("texas*/*.csv")}
    settings = {key: value for key, value in texas.settings.items() if key != "asset"}
    prices = {"file": "texas-market/prices.csv"}
    settings["market"] = {"price": texas.settings["market"]["price"] | prices, "mean_price": 40}
    settings["load"] = [texas.settings["load"][0] | {"file": "texas/load.csv"}]
    settings["asset"] = [
        a | {"file": [f"{f}/{a['file']}" for f in ("texas", "texas-market")]}
        | {"market_price": a["market_price"] | prices}
        for a in texas.settings["asset"][:-1]
    ]  # fmt: skip
    long = build_study(settings, files).history
    real, kept = (
        cfe.evaluate(years, {}).to_frame()["capture_price"].iloc[:10] / 40
        for years in (texas.history, long)
    )
    assert long.n_scenarios == 20
    assert kept.to_numpy() == pytest.approx(real.to_numpy(), abs=0.015)
    settings["asset"] = [a | {"file": a["file"][0]} for a in settings["asset"]]
    assert any("share no year" in note for note in build_study(settings, files).history.notes)
