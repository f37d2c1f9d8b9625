"""The sites, loads and weather of the case studies."""

from cfetools.simulation import HydroSite, LoadShape, SolarSite, Weather, WindSite

ADAMSTOWN = SolarSite(
    "Adamstown Solar",
    30,
    250.0,
    capacity_factor=67.6 / 250,
    latitude=33.0,
    solar_noon=12.5,
    memory_hours=2.5,
)
ANSON = SolarSite(
    "Anson Solar",
    30,
    200.0,
    capacity_factor=61.6 / 200,
    latitude=32.8,
    solar_noon=12.7,
    memory_hours=2.5,
)
ANACACHO = WindSite(
    "Anacacho Wind",
    50,
    89.3,
    capacity_factor=25.9 / 89.3,
    daily_swing=0.55,
    variability=1.3,
    memory_hours=2.5,
    coupling=0.55,
)
BARROW_RANCH = WindSite(
    "Barrow Ranch Wind",
    60,
    144.3,
    capacity_factor=51.5 / 144.3,
    daily_swing=0.5,
    variability=1.3,
    memory_hours=2.5,
    coupling=0.55,
)
HYDRO = HydroSite("Hydro", 102, 123.7, capacity_factor=97.8 / 123.7)
LOAD = LoadShape(
    "Load", 115.7, daily_swing=0.04, seasonal_swing=0.0, variability=0.11, memory_hours=2.5
)
WEATHER = Weather(solar_wind=0, solar_load=0, wind_load=-0.3, yearly_spread=0)

TEN_SITES = (
    SolarSite(
        "Abilene Solar",
        30,
        200,
        capacity_factor=0.29,
        latitude=32.4,
        solar_noon=12.65,
        variability=1.9,
        coupling=0.8,
    ),
    SolarSite(
        "Pecos Solar",
        30,
        180,
        capacity_factor=0.31,
        latitude=31.4,
        solar_noon=12.9,
        variability=1.7,
        coupling=0.6,
    ),
    SolarSite(
        "Lubbock Solar",
        30,
        190,
        capacity_factor=0.30,
        latitude=33.6,
        solar_noon=12.8,
        variability=1.8,
        coupling=0.7,
    ),
    SolarSite(
        "Uvalde Solar",
        30,
        210,
        capacity_factor=0.27,
        latitude=29.2,
        solar_noon=12.65,
        variability=2.0,
        coupling=0.65,
    ),
    SolarSite(
        "Wharton Solar",
        30,
        220,
        capacity_factor=0.25,
        latitude=29.3,
        solar_noon=12.4,
        variability=2.1,
        coupling=0.55,
    ),
    WindSite(
        "Sweetwater Wind",
        50,
        180,
        capacity_factor=0.38,
        daily_swing=0.3,
        peak_hour=0,
        peak_day=95,
        coupling=0.8,
    ),
    WindSite(
        "Amarillo Wind",
        50,
        160,
        capacity_factor=0.44,
        daily_swing=0.2,
        peak_hour=1,
        peak_day=75,
        variability=1.9,
        coupling=0.65,
    ),
    WindSite(
        "McCamey Wind",
        50,
        190,
        capacity_factor=0.34,
        daily_swing=0.4,
        peak_hour=23,
        peak_day=135,
        variability=1.7,
        coupling=0.7,
    ),
    WindSite(
        "Del Rio Wind",
        50,
        170,
        capacity_factor=0.33,
        daily_swing=0.45,
        peak_hour=22.5,
        peak_day=165,
        variability=1.6,
        coupling=0.55,
    ),
    WindSite(
        "Kenedy Wind",
        50,
        200,
        capacity_factor=0.35,
        daily_swing=0.3,
        peak_hour=18,
        peak_day=115,
        variability=1.7,
        coupling=0.4,
    ),
)

SHARED_SITES = (
    SolarSite("Solar", 50, 500, capacity_factor=0.278, memory_hours=3),
    WindSite("Wind", 28, 600, capacity_factor=0.355, memory_hours=3),
    HydroSite("Hydro", 27, 460, capacity_factor=0.498, variability=1.0, memory_hours=24),
)
SHARING_LOADS = (
    LoadShape("Load 1", 100, daily_swing=0.05),
    LoadShape("Load 2", 200, daily_swing=0.2),
)
