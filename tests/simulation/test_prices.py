import numpy as np
import pytest

import cfetools as cfe
from cfetools.model.scenarios import MARKET_PRICE, stored_rows
from cfetools.simulation import LoadShape, SolarSite, WindSite, simulate, simulate_prices
from cfetools.studies.example import example_files


@pytest.fixture(scope="module")
def weather():
    sites = [SolarSite("Sun", 30, 100), WindSite("Wind", 40, 100)]
    return simulate(sites, LoadShape("Plant", mean_mw=20), n=100)


def prices(scenarios, **options):
    return stored_rows(simulate_prices(scenarios, **options))[MARKET_PRICE]


def test_plants_earn_less_than_the_mean_and_years_differ(weather):
    price = prices(weather, mean_price=50, yearly_spread=0.3)
    assert price.mean(dtype=float) == pytest.approx(50)
    assert np.log(price.mean(axis=1)).std() == pytest.approx(0.3, rel=0.2)
    for output in weather.generation:
        assert np.average(price, weights=output) < 0.95 * 50


def test_prices_are_seeded_and_said_once_to_be_simulated(weather):
    assert np.array_equal(prices(weather), prices(weather))
    assert not np.array_equal(prices(weather), prices(weather, seed=1))
    notes = simulate_prices(simulate_prices(weather)).notes
    assert sum("prices are simulated" in note for note in notes) == 1


def test_a_price_without_weather_to_follow_is_refused():
    firm = cfe.Scenarios([cfe.Asset("Firm", 90)], [[5.0, 5.0]], {"Plant": [4.0, 6.0]})
    with pytest.raises(cfe.DataError, match="no weather to follow"):
        simulate_prices(firm)
    assert prices(firm, sensitivity=0) == pytest.approx(40)


@pytest.mark.parametrize("key", ["mean_price", "sensitivity", "yearly_spread", "seed"])
def test_a_negative_option_is_refused(weather, key):
    with pytest.raises(cfe.DataError, match=key):
        simulate_prices(weather, **{key: -1})


def test_no_offer_of_the_example_earns_more_than_it_costs():
    study = cfe.load_study("study.toml", files=example_files())
    assert (cfe.evaluate(study.scenarios, {}).to_frame()["net_price"] > 0).all()
