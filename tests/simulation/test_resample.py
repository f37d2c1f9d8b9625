import tracemalloc

import numpy as np
import pytest

import cfetools as cfe

ASSETS = [cfe.Asset("Solar", 30, "solar"), cfe.Asset("Wind", 50, "wind"), cfe.Asset("Firm", 90)]


def history(years, hours=8760, year_effect=0.04):
    """Daily weather, on top of a level that lasts the whole year."""
    rng, hour = np.random.default_rng(1), np.arange(hours)
    days = rng.gamma(4, 0.25, (2, years, hours // 24 + 1)).repeat(24, axis=2)[..., :hours]
    weather = days * (1 + year_effect * rng.standard_normal((2, years, 1)))
    solar = 80 * np.maximum(0, -np.cos(hour / 12 * np.pi) - 0.01) * weather[0]
    wind = 60 * weather[1] * (1.2 + np.cos(hour / 4380 * np.pi)) * rng.uniform(0.9, 1, hours)
    load = 50.0 + 20 * (hour // 24 % 7 < 5)
    return cfe.Scenarios(ASSETS, [solar, wind, np.full(hours, 10.1)], {"Plant": load})


def spread(scenarios, shares):
    return cfe.evaluate(scenarios, shares).scores.std(ddof=1)


def most_in_place(drawn, real):
    """For each new year, the most hours that it shares with any one real year."""
    return np.max([(drawn == year.astype(np.float32)).mean(axis=1) for year in real], axis=0)


@pytest.mark.parametrize("year_effect", [0, 0.04])
def test_the_spread_is_kept_whether_or_not_years_differ_as_wholes(year_effect):
    real = history(12, year_effect=year_effect)
    drawn = cfe.resample(real, 300)
    for shares in ([1, 0, 0], [0, 1, 0], [0.5, 0.4, 1], [0.1, 0.9, 0]):
        assert 0.85 < spread(drawn, shares) / spread(real, shares) < 1.25
    assert not any("promise" in note for note in drawn.notes)


@pytest.mark.parametrize("years", [1, 2, 3, 10])
def test_new_years_with_the_old_means_bounds_and_seasons(years):
    real = history(years)
    drawn = cfe.resample(real, 450)  # a multiple of the number of sources, so means are exact
    np.testing.assert_allclose(drawn.mean_generation_mw, real.mean_generation_mw, rtol=1e-6)
    for new, old in zip(drawn.generation[:2], real.generation, strict=False):
        assert new.dtype == np.float32
        assert 0 <= float(new.min()) <= float(new.max()) <= old.max()
    wind, old = drawn.generation[1], real.generation[1]
    assert most_in_place(wind, old).max() < 0.55
    assert len(np.unique(wind.sum(axis=1))) > 440
    quarters = [series.reshape(-1, 4, 2190).mean(axis=(0, 2)) for series in (wind, old)]
    np.testing.assert_allclose(*quarters, rtol=0.04)
    assert not drawn.generation[0][:, ::24].any()
    # The firm contract and the working week are the same in every year, so are stored once.
    assert drawn.generation[2].strides[0] == drawn.loads["Plant"].strides[0] == 0
    np.testing.assert_array_equal(drawn.loads["Plant"][0], real.loads["Plant"][0])
    assert ("spread is unknown" in drawn.notes[-1]) == (years == 1)
    assert any("rough idea" in note for note in drawn.notes) == (years in (2, 3))


@pytest.mark.parametrize(
    ("years", "hours"), [(1, 48), (1, 8760), (4, 1), (4, 30), (2, 100), (3, 4400), (3, 8784)]
)
def test_all_series_move_together_and_keep_their_time_of_day(years, hours):
    place = np.arange(1.0, 1 + years * hours).reshape(years, hours)  # tells where a value is from
    real = cfe.Scenarios(
        ASSETS[:1],
        [place],
        {"A": 2 * place},
        grid_share=place / 2**20,
        emission_factor=place / 2**16,
    )
    drawn = cfe.resample(real, 7)
    origin = drawn.generation[0]
    assert origin.shape == (7, hours)
    np.testing.assert_array_equal(drawn.loads["A"], 2 * origin)
    np.testing.assert_array_equal(drawn.grid_share, origin / 2**20)
    np.testing.assert_array_equal(drawn.emission_factor, origin / 2**16)
    moved = (origin - 1) % hours - np.arange(hours)
    assert np.abs(moved).max() <= 14 * 24
    assert not (moved % 24).any()


def test_a_spread_that_cannot_be_kept_is_owned_up_to():
    wind = np.outer([1.0, 3.0], np.ones(480))  # no mix of two levels has their sample sd
    drawn = cfe.resample(cfe.Scenarios(ASSETS[1:2], [wind], {"A": np.full(480, 99.0)}), 200)
    kept = drawn.generation[0].mean(axis=1).std() / wind.mean(axis=1).std(ddof=1)
    assert f"keep only {kept:.0%}" in drawn.notes[-1]


def test_the_seed_decides():
    first, again, other = (cfe.resample(history(4, 240), 5, s).generation[1] for s in (0, 0, 1))
    np.testing.assert_array_equal(first, again)
    assert (first != other).any()


def test_refusals_come_before_the_memory_is_taken():
    real = history(2)
    for n, seed in ((0, 0), (1.5, 0), (5, -1)):
        with pytest.raises(cfe.DataError, match="whole number"):
            cfe.resample(real, n, seed)
    with pytest.raises(cfe.DataError, match="too little"):
        cfe.resample(history(1, 24))
    tracemalloc.start()
    with pytest.raises(cfe.DataError, match="above the limit"):
        cfe.resample(real, 10_000_000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5e6


def test_texas_keeps_its_spread(shared_data):
    study = cfe.load_study(shared_data / "texas/study.toml")
    real, rng = study.history, np.random.default_rng(0)
    best = cfe.optimize(real, study.targets["Campus"]).weights
    kinds = np.array([asset.kind for asset in real.assets])
    portfolios = [best, 1.0 * (kinds == "solar"), 1.0 * (kinds == "wind"), *np.eye(11)[:10]]
    portfolios += [*rng.random((10, 11)), np.ones(11)]
    for seed in (0, 1):
        drawn = cfe.resample(real, 500, seed)
        for shares in portfolios:
            assert 0.85 < spread(drawn, shares) / spread(real, shares) < 1.25
        assert most_in_place(drawn.generation[6], real.generation[6]).max() < 0.5


def test_three_loads_from_one_year(shared_data):
    study = cfe.load_study(shared_data / "rts-gmlc/study.toml")
    assert (study.scenarios.n_scenarios, study.history.labels) == (500, ("2020",))
    drawn = cfe.allocate(study.scenarios, study.targets, gap=1e-2)
    assert drawn.status == "optimal"
    assert "spread is unknown" in repr(drawn).replace("\n      ", " ")
    costs = {"joint": 68_218_593, "sequential": 69_231_815, "split": 89_475_998}
    for method, cost in costs.items():
        real = cfe.allocate(study.history, study.targets, method)
        assert real.annual_cost == pytest.approx(cost, rel=2e-4)
