"""The simulator's series: their form, their statistics and their seeding."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

from cfetools.simulation import HydroSite, LoadShape, SolarSite, Weather, WindSite, simulate

SOLAR = SolarSite("Sun", 30, 89.3, latitude=32)
WIND = WindSite("Ridge", 50, 144.3)
HYDRO = HydroSite("Dam", 100, 80)
LOAD = LoadShape("Plant", 100)
FLAT_WIND = replace(WIND, daily_swing=0, seasonal_swing=0)
FLAT_LOAD = replace(LOAD, daily_swing=0, seasonal_swing=0)


@pytest.fixture(scope="module")
def scenarios():
    return simulate([SOLAR, WIND, HYDRO], LOAD, n=200)


def output(site, **options):
    return simulate(site, replace(LOAD, variability=0), **options).generation[0]


def drivers(loads, **options):
    """The logarithm of a flat load is its driver, up to scale."""
    scenarios = simulate(HYDRO, loads, **options)
    return [np.log(series.astype(float)) for series in scenarios.loads.values()]


def by_hour(series):
    return series.reshape(-1, 24).mean(axis=0, dtype=float)


def by_day(series):
    return series.reshape(-1, 365, 24).mean(axis=(0, 2), dtype=float)


def correlation(first, second):
    return np.corrcoef(first.ravel(), second.ravel())[0, 1]


def test_random_series_are_contiguous_float32_years(scenarios):
    for series in (*scenarios.generation[:2], scenarios.loads["Plant"]):
        assert (series.shape, series.dtype) == ((200, 8760), np.float32)
        assert series.flags.c_contiguous


def test_a_fixed_hydro_is_stored_once(scenarios):
    hydro = scenarios.generation[2]
    assert (hydro.strides[0], hydro.dtype) == (0, np.float32)
    assert by_day(hydro).argmax() + 1 == HYDRO.peak_day


def test_the_count_holds_when_nothing_is_random():
    assert simulate(HYDRO, replace(LOAD, variability=0), n=7).n_scenarios == 7


def test_sites_become_assets(scenarios):
    assert [(a.name, a.price, a.kind, a.capacity_mw) for a in scenarios.assets] == [
        ("Sun", 30, "solar", 89.3),
        ("Ridge", 50, "wind", 144.3),
        ("Dam", 100, "hydro", 80),
    ]
    assert "simulated" in scenarios.notes[0]


@pytest.mark.parametrize(
    "site",
    [
        SOLAR,
        replace(SOLAR, tracking=False, capacity_factor=0.18, seasonal_swing=0.2),
        replace(SOLAR, latitude=78, capacity_factor=0.1),
        replace(SOLAR, variability=0),
        replace(WIND, variability=5, memory_hours=0),
        replace(WIND, capacity_factor=0.05, daily_swing=1, memory_hours=2),
        replace(FLAT_WIND, capacity_factor=1),
        replace(HYDRO, variability=1, memory_hours=24),
    ],
)
def test_output_has_its_mean_and_stays_within_capacity(site):
    mw = output(site, n=100, weather=Weather(yearly_spread=0))
    assert mw.mean(dtype=float) == pytest.approx(site.capacity_factor * site.capacity_mw, rel=0.01)
    assert 0 <= float(mw.min()) <= float(mw.max()) <= site.capacity_mw


def test_load_has_its_mean_its_cycles_and_its_noise(scenarios):
    load = scenarios.loads["Plant"]
    assert scenarios.mean_load_mw() == pytest.approx(100, rel=0.005)
    assert by_hour(load).argmax() in (14, 15)
    assert by_hour(load).max() == pytest.approx(110, rel=0.005)
    assert by_day(load)[190:220].mean() == pytest.approx(110, rel=0.01)
    assert np.log(load).std(axis=0).mean() == pytest.approx(LOAD.variability, rel=0.03)


def test_solar_is_dark_at_night_and_its_days_are_longer_in_summer(scenarios):
    lit = scenarios.generation[0].max(axis=0).reshape(365, 24) > 0
    assert not lit[:, :4].any()
    assert not lit[:, 20:].any()
    assert (lit[171].sum(), lit[354].sum()) == (14, 10)  # the solstices at 32° N


def test_the_southern_summer_is_in_january():
    days = by_day(output(replace(SOLAR, latitude=-32, variability=0), n=1))
    assert days[:30].mean() > 1.5 * days[160:190].mean()


def test_solar_noon_centres_the_day():
    hours = by_hour(output(replace(SOLAR, solar_noon=13.25, variability=0), n=1))
    assert np.average(np.arange(24) + 0.5, weights=hours) == pytest.approx(13.25, abs=0.02)


def test_wind_follows_its_daily_cycle():
    hours = by_hour(output(replace(WIND, daily_swing=0.4, peak_hour=3.5), n=50))
    assert hours.argmax() == 3
    assert hours.max() / hours.mean() == pytest.approx(1.4, abs=0.02)


@pytest.mark.parametrize("memory", [4, 24])
def test_weather_fades_over_its_memory(memory):
    load = replace(FLAT_LOAD, memory_hours=memory)
    (driver,) = drivers(load, n=100, weather=Weather(yearly_spread=0))
    once, twice = (correlation(driver[:, lag:], driver[:, :-lag]) for lag in (memory, 2 * memory))
    assert twice / once == pytest.approx(1 / np.e, abs=0.03)


def test_two_of_a_kind_correlate_by_the_product_of_their_couplings():
    pair = [replace(FLAT_LOAD, coupling=0.9), replace(FLAT_LOAD, name="Shop", coupling=0.5)]
    assert correlation(*drivers(pair, n=50)) == pytest.approx(0.45, abs=0.02)


@pytest.mark.parametrize("wind_load", [-1, -0.6, 0, 0.6])
def test_the_weather_couples_wind_and_load(wind_load):
    wind = replace(FLAT_WIND, coupling=1, variability=0.1)  # so small that it is linear
    weather = Weather(solar_wind=0, solar_load=0, wind_load=wind_load)
    scenarios = simulate(wind, replace(FLAT_LOAD, coupling=1), n=50, weather=weather)
    found = correlation(scenarios.generation[0], scenarios.loads["Plant"])
    assert found == pytest.approx(wind_load, abs=0.02)


def test_yearly_spread_parts_the_years_and_keeps_the_variance():
    load = replace(FLAT_LOAD, memory_hours=1)
    (driver,) = drivers(load, n=400, weather=Weather(yearly_spread=0.5))
    assert driver.std() == pytest.approx(load.variability, rel=0.03)
    assert driver.mean(axis=1).std() == pytest.approx(0.5 * load.variability, rel=0.1)


def test_without_a_yearly_spread_the_spells_cancel_or_add_up_by_chance():
    load = replace(FLAT_LOAD, memory_hours=20)
    (alike,) = drivers(load, n=20, weather=Weather(yearly_spread=0))
    (chance,) = drivers(load, n=400, weather=Weather(yearly_spread=None))
    assert alike.mean(axis=1).std() < 1e-6
    independent_spells = 8760 / (2 * (20 + 1))  # the memory and the hour's ramp, either way
    expected = load.variability / independent_spells**0.5
    assert chance.mean(axis=1).std() == pytest.approx(expected, rel=0.1)


@pytest.mark.parametrize("n", [1, 3, 13])
def test_a_scenario_does_not_depend_on_the_count(scenarios, n):
    fewer = simulate([SOLAR, WIND, HYDRO], LOAD, n=n)
    for short, long in zip(fewer.generation, scenarios.generation, strict=True):
        np.testing.assert_array_equal(short, long[:n])
    np.testing.assert_array_equal(fewer.loads["Plant"], scenarios.loads["Plant"][:n])


def test_a_site_does_not_depend_on_the_others(scenarios):
    np.testing.assert_array_equal(output(WIND, n=10), scenarios.generation[1][:10])


def test_seeds_and_scenarios_are_independent():
    first, second = (output(FLAT_WIND, n=40, seed=seed) for seed in (0, 1))
    assert abs(correlation(first, second)) < 0.03
    assert abs(correlation(first[1:], first[:-1])) < 0.03


def test_peak_memory_is_little_above_the_result():
    tracemalloc.start()
    scenarios = simulate([SOLAR, WIND], LOAD, n=500)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.15 * 3 * scenarios.generation[0].nbytes
