"""Seeded scenarios of correlated solar, wind, hydro and load."""

from cfetools.simulation.simulator import simulate, simulate_prices
from cfetools.simulation.sites import HydroSite, LoadShape, SolarSite, WindSite
from cfetools.simulation.weather import Weather

__all__ = [
    "HydroSite",
    "LoadShape",
    "SolarSite",
    "Weather",
    "WindSite",
    "simulate",
    "simulate_prices",
]
