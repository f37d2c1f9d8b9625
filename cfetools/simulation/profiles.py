"""How each site and load turns its driver, a standard normal series, into MW."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from cfetools.common.errors import DataError
from cfetools.model.arrays import HOURS_PER_YEAR
from cfetools.simulation.sites import HydroSite, LoadShape, Site, SolarSite, WindSite
from cfetools.simulation.sun import clear_sky

_HOURS = np.arange(HOURS_PER_YEAR) + 0.5


@dataclass(frozen=True)
class Profile:
    """The mean MW of each hour, and the map from a standard normal driver that has that mean."""

    mean_mw: np.ndarray
    to_mw: Callable[[np.ndarray], np.ndarray]


def profile(described: Site | LoadShape) -> Profile:
    """The profile of a site or a load, in float32."""
    if isinstance(described, LoadShape):
        return _lognormal(described.mean_mw * _cycles(described), described.variability)
    if isinstance(described, SolarSite):
        ceiling, shape = clear_sky(described), _seasons(described)
    else:
        ceiling, shape = np.ones(HOURS_PER_YEAR), _cycles(described)
    most = float(np.mean(ceiling * shape) / shape.max())
    if described.capacity_factor > most + 1e-12:
        limit = "a clear sky" if isinstance(described, SolarSite) else "its capacity"
        raise DataError(
            f"Site {described.name!r}: a capacity_factor of {described.capacity_factor:g} needs "
            f"more than {limit} allows. With these swings the most is "
            f"{np.floor(most * 1000) / 1000:g}. Lower the capacity_factor or the swings."
        )
    filled = shape / shape.max() * described.capacity_factor / most
    return _logistic(described.capacity_mw * ceiling, np.minimum(filled, 1), described.variability)


def _seasons(described: Site | LoadShape) -> np.ndarray:
    days_from_peak = _HOURS / 24 - (described.peak_day - 0.5)
    return 1 + described.seasonal_swing * np.cos(2 * np.pi * days_from_peak / 365)


def _cycles(described: WindSite | HydroSite | LoadShape) -> np.ndarray:
    daily = 1 + described.daily_swing * np.cos(2 * np.pi * (_HOURS - described.peak_hour) / 24)
    return daily * _seasons(described)


def _lognormal(mean_mw: np.ndarray, variability: float) -> Profile:
    median_mw = (mean_mw * np.exp(-(variability**2) / 2)).astype(np.float32)
    return Profile(
        mean_mw.astype(np.float32), lambda driver: median_mw * np.exp(variability * driver)
    )


def _logistic(ceiling_mw: np.ndarray, filled: np.ndarray, variability: float) -> Profile:
    """Output between zero and `ceiling_mw` that is on average `filled` of the way up."""
    # logistic(x) = (1 + tanh(x / 2)) / 2, which is quicker and cannot overflow.
    half_mw = _rounded_down(ceiling_mw / 2)
    half_centre = (_centre(filled, variability) / 2).astype(np.float32)
    return Profile(
        _rounded_down(ceiling_mw * filled),
        lambda driver: half_mw * (1 + np.tanh(half_centre + variability / 2 * driver)),
    )


def _centre(means: np.ndarray, variability: float) -> np.ndarray:
    """The log-odds around which a normal spread of `variability` gives each of `means`."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(64)
    centres = np.linspace(-25, 25, 2001)
    logistic = 1 / (1 + np.exp(-(centres[:, None] + variability * nodes)))
    return np.interp(means, np.average(logistic, axis=1, weights=weights), centres)


def _rounded_down(values: np.ndarray) -> np.ndarray:
    """`values` in float32. Rounding to the nearest could lift output above capacity."""
    nearest = values.astype(np.float32)
    return np.where(nearest > values, np.nextafter(nearest, np.float32(0)), nearest)
