"""Case II against the paper, on years that the fit never saw.

The methods are spelled out with `optimize`, so that these figures rest on it alone.
"""

from functools import cache
from itertools import permutations

import pandas as pd
import pytest
from scipy.optimize import minimize_scalar

import cfetools as cfe
from cfetools.cases import paper

LOADS = tuple(paper.TWO_LOAD_TARGETS)


@pytest.fixture(scope="module")
def scenarios():
    return cfe.cases.two_loads(n=1000, seed=0)


def dollars(portfolios):
    return sum(each.annual_cost for each in portfolios.values())


@pytest.fixture(scope="module")
def methods(scenarios):
    def buy(load, limits):
        offer = scenarios
        for asset, limit in limits.items():
            offer = offer.with_asset(asset, max_share=limit)
        return cfe.optimize(offer, paper.TWO_LOAD_TARGETS[load], load=load)

    @cache
    def divide_hydro(share):
        parts = zip(LOADS, (share, 1 - share), strict=True)
        return {load: buy(load, {"Hydro": part}) for load, part in parts}

    found = {}
    for first, second in permutations(LOADS):
        chosen = buy(first, {})
        found[f"{first} first"] = {first: chosen, second: buy(second, 1 - chosen.weights)}
    half = pd.Series(0.5, index=scenarios.asset_names)
    found["split"] = {load: buy(load, half) for load in LOADS}
    best = minimize_scalar(
        lambda share: dollars(divide_hydro(share)), bounds=(0.2, 0.6), options={"xatol": 0.005}
    )
    found["joint"] = divide_hydro(best.x)
    return found


@pytest.mark.parametrize(("method", "load"), list(paper.two_load_table().index))
def test_every_cost_is_within_three_percent(methods, method, load):
    published = paper.two_load_table().loc[(method, load), "cost_per_mwh"]
    assert methods[method][load].cost_per_mwh == pytest.approx(published, rel=0.03)


def test_the_loads_compete_for_the_hydro(methods):
    wanted = sum(methods[f"{load} first"][load].weights for load in LOADS)
    assert list(wanted.index[wanted > 1]) == ["Hydro"]
    sold = sum(each.weights for each in methods["joint"].values())
    assert sold["Hydro"] == pytest.approx(1, abs=0.01)
    assert sold.max() <= 1 + 1e-9


def test_joint_is_cheapest_and_split_dearest(methods):
    ranked = sorted(methods, key=lambda method: dollars(methods[method]))
    assert (ranked[0], ranked[-1]) == ("joint", "split")


def test_output_stays_within_capacity_and_solar_is_dark_at_night(scenarios):
    for asset, mw in zip(scenarios.assets, scenarios.generation, strict=True):
        assert float(mw.max()) <= asset.capacity_mw
    assert not scenarios.generation[0].reshape(-1, 24)[:, [21, 22, 23, 0, 1, 2, 3, 4]].any()
