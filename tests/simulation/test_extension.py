import numpy as np
import pandas as pd
import pytest
from scipy.stats import spearmanr

import cfetools as cfe
from cfetools.model.arrays import month_of_hour
from cfetools.simulation import LoadShape, SolarSite, WindSite, simulate
from cfetools.simulation.extension import typical_year

pytestmark = pytest.mark.filterwarnings("error::cfetools.DataWarning")
SITES = [SolarSite("Sun", 30, 100), WindSite("Hill", 45, 100), WindSite("Dale", 45, 100)]
SUN, HILL, DALE = simulate(SITES, LoadShape("Plant", 30), n=12).generation
JANUARY = month_of_hour(8760) == 0


def typical(years, seed=0):
    return typical_year(years, np.random.default_rng(seed))


@pytest.mark.parametrize(("kind", "real"), [("solar", SUN), ("wind", HILL), ("hydro", DALE)])
def test_it_keeps_the_sellers_energy_peak_and_values(kind, real):
    profile = 0.8 * typical(real)
    years = cfe.extend_profile(profile, np.cbrt(real), kind)
    assert years.shape == real.shape
    assert years[:, JANUARY].mean() == pytest.approx(profile[JANUARY].mean())
    assert years.mean() == pytest.approx(profile.mean())
    assert 0 <= years.min() <= years.max() <= profile.max()
    levels = np.linspace(0.05, 0.95, 10)
    assert np.quantile(years, levels) == pytest.approx(np.quantile(profile, levels), abs=2)
    assert np.corrcoef(years.ravel(), real.ravel())[0, 1] > 0.97


def test_the_timing_is_the_records_and_nights_stay_dark():
    wind = cfe.extend_profile(typical(HILL), DALE)
    assert spearmanr(wind[:, JANUARY].ravel(), DALE[:, JANUARY].ravel())[0] > 0.9999
    sun = cfe.extend_profile(typical(SUN), SUN + 0.01, "solar")
    assert not sun.reshape(-1, 24)[:, [0, 1, 2, 22, 23]].any()


def test_two_sites_share_their_weather_again():
    def daily(one, other):
        return np.corrcoef(*(x.reshape(-1, 24).mean(axis=1) for x in (one, other)))[0, 1]

    profiles = typical(HILL, 1), typical(DALE, 2)
    extended = map(cfe.extend_profile, profiles, (HILL, DALE))
    assert daily(*profiles) < daily(HILL, DALE) - 0.15
    assert daily(*extended) == pytest.approx(daily(HILL, DALE), abs=0.03)


def test_series_meet_on_one_clock_and_keep_a_leap_day():
    local = pd.date_range("2023", periods=8760, freq="h", tz="Etc/GMT+6")
    index = pd.date_range("2019-01-01 06:00", periods=3 * 8760, freq="h", tz="UTC")
    years = cfe.extend_profile(pd.Series(SUN[5], local), pd.Series(SUN[:3].ravel(), index), "solar")
    assert years.index.equals(index)
    assert years["2020-02-29 18:00"] > 0 == years["2020-02-29 06:00"]


@pytest.mark.parametrize(
    ("profile", "record", "kind", "words"),
    [
        (SUN[0], np.roll(SUN, 6, axis=1), "solar", "6 hours late"),
        (SUN[0], HILL, "solar", "record is not dark"),
        (HILL[0], SUN, "wind", "record is dark"),
        (SUN[0], np.roll(SUN, 182 * 24, axis=1), "solar", "seasons are opposite"),
        (np.resize(HILL[0, :24], 8760), HILL, "hydro", "average day"),
    ],
)
def test_a_misfit_draws_a_warning(profile, record, kind, words):
    with pytest.warns(cfe.DataWarning, match=words):
        cfe.extend_profile(profile, record, kind)


@pytest.mark.parametrize(
    ("record", "words"),
    [(HILL[:, :100], "8760 hours"), (HILL * np.nan, "no value"), (0 * HILL, "ranks nothing")],
)
def test_a_bad_record_is_refused(record, words):
    with pytest.raises(cfe.DataError, match=words):
        cfe.extend_profile(HILL[0], record)
