"""What a solar farm delivers under a clear sky."""

import numpy as np

from cfetools.model.arrays import HOURS_PER_YEAR
from cfetools.simulation.sites import SolarSite

_STEPS_PER_HOUR = 4  # so that the hours of sunrise and sunset count in part
_BEAM_IN_SPACE = 1.353  # kW/m², where panels are rated at 1
_DIFFUSE_SHARE = 0.12  # light from the rest of the sky, over the beam
_SYSTEM_EFFICIENCY = 0.92


def clear_sky(site: SolarSite) -> np.ndarray:
    """Output over capacity in each hour of a cloudless year; exactly 0 at night."""
    hours = (np.arange(HOURS_PER_YEAR * _STEPS_PER_HOUR) + 0.5) / _STEPS_PER_HOUR
    declination = np.radians(-23.44) * np.cos(2 * np.pi * (hours / 24 + 10) / 365)
    hour_angle = 2 * np.pi * (hours - site.solar_noon) / 24
    latitude = np.radians(site.latitude)

    # The direction of the sun, as its parts along three axes.
    equator = np.cos(declination) * np.cos(hour_angle)
    west = np.cos(declination) * np.sin(hour_angle)
    up = np.sin(latitude) * np.sin(declination) + np.cos(latitude) * equator

    air_mass = 1 / np.maximum(up, 0.02)
    beam = np.where(up > 0, _BEAM_IN_SPACE * 0.7 ** (air_mass**0.678), 0)  # Meinel's formula
    facing = np.hypot(up, west) if site.tracking else np.maximum(equator, 0)
    output = site.dc_ac_ratio * _SYSTEM_EFFICIENCY * beam * (facing + _DIFFUSE_SHARE)
    return np.minimum(output, 1).reshape(HOURS_PER_YEAR, _STEPS_PER_HOUR).mean(axis=1)
