"""Break-even prices against bisection on the price in the reference MILP."""

import math
from dataclasses import replace

import numpy as np
import pytest

import cfetools as cfe
from tests import reference
from tests.solver.single.test_contracts import random_case


def milp_takes(scenarios, target, battery, column, price):
    """Whether the cheapest portfolio takes the offer. The price may be negative."""
    asset = scenarios.assets[column]
    least, energy = asset.smallest_lot or 0.01, scenarios.mean_generation_mw[column]
    costs = []
    for low, high in ((least, 1), (0, 0)):
        program = reference.exact_program(scenarios, {"L": target}, {"L": battery})[0]
        share = len(scenarios.assets) + 1 + column  # after the signatures and their fixed cost
        program.cost[share] += (price - asset.price) * energy
        program.low[share], program.high[share] = low, high
        cost = program.minimum()
        costs.append(math.inf if cost is None else cost)
    return costs[0] < costs[1]


@pytest.mark.parametrize("seed", range(40))
def test_the_milp_takes_an_offer_just_below_its_price_and_not_just_above(seed):
    scenarios, target, battery = random_case(seed)
    target = replace(target, max_tail_cost=None)
    if reference.exact_hourly_cost(scenarios, {"L": target}, {"L": battery}) is None:
        with pytest.raises(cfe.InfeasibleError):
            cfe.break_even(scenarios, target, battery=battery)
        return
    prices = cfe.break_even(scenarios, target, battery=battery)
    for column, (name, price) in enumerate(prices.items()):
        case, status = (scenarios, target, battery, column), prices.attrs["status"][name]
        if math.isnan(price):
            assert status == "cannot enter"
            assert not scenarios.mean_generation_mw[column] or not milp_takes(*case, -1e5)
        elif math.isinf(price):
            assert status == ("signed" if scenarios.assets[column].min_share else "needed")
            assert milp_takes(*case, 1e6)
        else:  # the last step of a bisection
            step = 0.03 + 1e-3 * abs(price)
            assert status == "optimal"
            assert milp_takes(*case, price - step), name
            assert not milp_takes(*case, price + step), name


def test_texas(texas_history):
    names = ["West Solar", "North Wind"]
    prices = cfe.break_even(texas_history, cfe.Target(0.9, 0.9), assets=names)
    assert prices.to_dict() == pytest.approx({"West Solar": 29.27, "North Wind": 38.70}, abs=0.01)
    assert prices.attrs["taken"] == dict.fromkeys(names, False)
    assert prices.attrs["price"] == {"West Solar": 30, "North Wind": 50}


def two_offers():
    assets = [cfe.Asset("Hydro", 60), cfe.Asset("Firm", 100)]
    return cfe.Scenarios(assets, [[20, 0], [10, 10]], {"Plant": [10, 10]})


def test_a_cancel_leaves_no_half_found_price():
    prices = cfe.break_even(two_offers(), cfe.Target(0.5), progress=lambda _: True)
    assert np.isnan(prices).all()
    assert set(prices.attrs["status"].values()) == {"not run"}


def test_what_cannot_be_priced_is_refused():
    with pytest.raises(cfe.DataError, match="max_tail_cost"):
        cfe.break_even(two_offers(), cfe.Target(0.5, max_tail_cost=90))
    with pytest.raises(cfe.DataError, match="Wind"):
        cfe.break_even(two_offers(), cfe.Target(0.5), assets=["Wind"])
