"""Assets far larger than the load cost what the same assets, cut down to size, do in the MILP."""

from dataclasses import replace

import pytest

import cfetools as cfe
from tests.reference import (
    exact_best_score,
    exact_hourly_cost,
    small_battery,
    small_market,
    small_scenarios,
)

TARGET = cfe.Target(0.6, 0.8, max_energy_ratio=3)


def enlarged(seed, times, term=None, loads=("L",)):
    """A study in which the cap, and not an asset's size, limits what is bought."""
    small = small_scenarios(seed, loads, most=6)
    least = 0.1 / times * (term == "lots")
    assets = [replace(a, min_share=0, max_share=1, min_take=least) for a in small.assets]
    if term == "free":
        assets[0] = replace(assets[0], price=0)
    large = cfe.Scenarios(assets, [g.astype(float) * times for g in small.generation], small.loads)
    return small_market(large, seed) if term == "market" else large


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("term", ["free", "lots", "market", "loads"])
def test_the_cost_is_proven(term, seed):
    targets = dict.fromkeys("LM" if term == "loads" else "L", TARGET)
    exact = exact_hourly_cost(enlarged(seed, 100, term, targets), targets)
    found = cfe.allocate(enlarged(seed, 1e6, term, targets), targets)
    assert found.status == "optimal"
    assert found.annual_cost / 8760 == pytest.approx(exact, rel=2e-4, abs=0.02)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("times", [1e6, 1e8])
def test_the_best_score_is_proven(times, seed):
    modest = enlarged(seed, 100)
    ceilings = {"L": 20 * modest.mean_load_mw()}
    exact = exact_best_score(modest, {"L": cfe.Target(0, 0.8)}, ceilings=ceilings)
    best = cfe.maximize_score(enlarged(seed, times), 0.8, budget_per_mwh=20)
    assert best.status == "optimal"
    assert best.guaranteed_score == pytest.approx(exact, rel=1.01e-4)


@pytest.mark.parametrize("seed", [1, 4])
def test_a_vast_free_battery_is_proven(seed):
    target = cfe.Target(0.6, 0.8, "energy")
    battery = replace(small_battery(seed), max_mw=1e8, price_per_mw_year=0)
    exact = exact_hourly_cost(
        enlarged(seed, 100), {"L": target}, {"L": replace(battery, max_mw=1e3)}
    )
    found = cfe.optimize(enlarged(seed, 1e6), target, battery=battery)
    assert found.status == "optimal"
    assert found.annual_cost / 8760 == pytest.approx(exact, rel=1.01e-4)
