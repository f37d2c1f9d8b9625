"""Bad parameters get a message that names the site and the cause."""

import pytest

from cfetools import Asset, DataError
from cfetools.simulation import HydroSite, LoadShape, SolarSite, Weather, WindSite, simulate

WIND = WindSite("Ridge", 50, 100)
LOAD = LoadShape("Plant", 100)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: SolarSite(" ", 30, 100), "A solar site needs a name"),
        (lambda: SolarSite("A", -1, 100), "'A': price must be 0 or more"),
        (lambda: SolarSite("A", 30, 0), "capacity_mw must be above 0"),
        (lambda: SolarSite("A", 30, 100, latitude=-100), "latitude must be .* -90 to 90"),
        (lambda: SolarSite("A", 30, 100, tracking="no"), "tracking must be true or false"),
        (lambda: WindSite("A", 50, 100, capacity_factor=35), "For 35%, write 0.35"),
        (lambda: WindSite("A", 50, 100, peak_hour=25), "peak_hour must be .* 0 to 24"),
        (lambda: WindSite("A", 50, 100, memory_hours=float("nan")), "memory_hours"),
        (lambda: HydroSite("A", 50, 100, peak_day="May"), "peak_day must be a number"),
        (lambda: LoadShape("A", 0), "Load 'A': mean_mw must be above 0"),
        (lambda: LoadShape("A", 10, variability=3), "For 3%, write 0.03"),
        (lambda: LoadShape("A", 10, variability=11), "For 11%, write 0.11"),
        (lambda: Weather(wind_load=-2), "wind_load must be .* -1 to 1"),
        (lambda: Weather(yearly_spread=2), "yearly_spread must be a fraction"),
        (lambda: Weather(solar_wind=0.9, solar_load=0.9, wind_load=-0.9), "cannot all hold"),
        (lambda: simulate([], LOAD), "no sites"),
        (lambda: simulate(WIND, []), "no loads"),
        (lambda: simulate([Asset("A", 1)], LOAD), "Each site must be a SolarSite"),
        (lambda: simulate(WIND, "Plant"), "must be a LoadShape, not 'Plant'"),
        (lambda: simulate([WIND, WIND], LOAD), "2 sites are named 'Ridge'"),
        (lambda: simulate(WIND, [LOAD, LOAD]), "2 loads are named 'Plant'"),
        (lambda: simulate(WIND, LOAD, n=0), "number of scenarios"),
        (lambda: simulate(WIND, LOAD, seed=-1), "seed"),
        (lambda: simulate(WIND, LOAD, weather={}), "must be a Weather"),
        (lambda: simulate(SolarSite("A", 30, 100, capacity_factor=0.6), LOAD), "a clear sky"),
        (lambda: simulate(HydroSite("A", 30, 100, capacity_factor=0.9), LOAD), "most is 0.8"),
    ],
)
def test_bad_input_is_refused(make, message):
    with pytest.raises(DataError, match=message):
        make()
