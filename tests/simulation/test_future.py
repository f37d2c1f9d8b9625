import numpy as np
import pytest

import cfetools as cfe
from cfetools.simulation import LoadShape, SolarSite, Weather, WindSite, future, simulate

SITES = [SolarSite("Sun", 30, 100), WindSite("Hill", 45, 100), WindSite("Coast", 50, 100)]


def climate(n, seed=0, loads=("Plant",)):
    demand = [LoadShape(name, 30) for name in loads]
    return simulate(SITES, demand, n=n, seed=seed, weather=Weather(yearly_spread=0.07))


def came_true(years, draw, trials=24):
    """The true chance of reaching the score that draws from a short history promise at 95%."""
    shares, truth = [0.4, 0.3, 0.3], climate(500, seed=1)
    real = cfe.evaluate(truth, shares).scores
    histories = (truth.take(np.arange(years) + years * k) for k in range(trials))
    promised = [np.quantile(cfe.evaluate(draw(h), shares).scores, 0.05) for h in histories]
    return np.mean([(real >= score).mean() for score in promised])


@pytest.mark.parametrize("years", [1, 3])
def test_the_guarantee_comes_true_only_with_the_widening(years):
    assert 0.92 <= came_true(years, lambda h: cfe.future_years(h, 200)) <= 0.995
    assert came_true(years, lambda h: cfe.resample(h, 200), trials=12) < 0.9


def test_every_week_is_a_real_one_for_all_series_at_once():
    history = climate(2, loads=("Plant", "Shop"))
    history = history.with_grid(share=history.generation[1] / 100)
    drawn = cfe.future_years(history, 60)

    def weeks(years):
        series = np.array([*years.generation, *years.loads.values(), years.grid_share])
        cut = series[:, :, :8736].reshape(len(series), -1, 168).swapaxes(0, 1)
        return {week.astype(np.float32).round(2).tobytes() for week in cut}

    assert weeks(drawn) <= weeks(history)
    assert drawn.mean_generation_mw == pytest.approx(history.mean_generation_mw, rel=1e-5)


def test_one_year_of_load_stays_in_place_beside_many_of_weather():
    years = climate(3)
    load = years.loads["Plant"][0]
    drawn = cfe.future_years(cfe.Scenarios(years.assets, years.generation, {"Plant": load}), 50)
    assert (drawn.loads["Plant"] == load).all()


def test_a_longer_history_needs_less_widening_and_the_seed_repeats():
    def spread(years, seed=0):
        return cfe.evaluate(cfe.future_years(climate(years), 300, seed), [0.4] * 3).scores.std()

    assert spread(1) > 1.2 * spread(20)
    assert spread(3) == spread(3) != spread(3, seed=1)


def test_the_two_ways_to_draw_exclude_each_other():
    with pytest.raises(cfe.DataError, match="not both"):
        future.Sampling(resample=10, future_years=10)


def test_a_backtest_draws_from_the_other_years_alone():
    history, target = climate(3), cfe.Target(0.7, 0.9)
    table = cfe.backtest(history, target, future_years=100, seed=2)
    alone = cfe.optimize(cfe.future_years(history.take([0, 2]), 100, 2), target)
    assert table["score"].iloc[1] == pytest.approx(cfe.evaluate(history, alone).scores[1])
