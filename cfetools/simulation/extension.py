"""A seller's typical year, put on the timing of a real weather record."""

import warnings
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cfetools.common import checks
from cfetools.common.errors import DataError, DataWarning
from cfetools.model.arrays import HOURS_PER_YEAR, month_of_hour

KINDS = ("wind", "solar", "hydro")
_DARK = 0.01  # of the brightest hour of the mean day
_CLEAR_CYCLE = 0.1  # the least swing, over the mean, at which a cycle's timing means anything
_MOST_LAG_HOURS = {"solar": 1.4, "wind": 4.5}


class Hours(NamedTuple):
    """A flat series with the year, month (from 0) and hour of the day of each value."""

    values: np.ndarray
    year: np.ndarray
    month: np.ndarray
    hour: np.ndarray

    @classmethod
    def of_years(cls, years: np.ndarray) -> "Hours":
        """From rows of 8760 hours."""
        year, hour = np.divmod(np.arange(years.size), HOURS_PER_YEAR)
        return cls(years.ravel(), year, month_of_hour(HOURS_PER_YEAR)[hour], hour % 24)


def extend_profile(profile: Any, weather: Any, kind: str = "wind") -> Any:
    """Turn one typical year into many years that follow a real weather record.

    Sellers pick each month of a typical year from a different real one, so two sellers' profiles do
    not share their weather. This keeps the seller's values and gives them the record's timing, by
    rank: the windiest hour of a month in the record gets the highest output of that month.

    Parameters
    ----------
    profile
        One typical year in MW: 8760 values, or a Series by time.
    weather
        Several real years of anything that ranks the site's output, in any unit: wind speed,
        irradiance or a nearby plant's output. An array (years, 8760) on the same clock as the
        profile, or a Series by time.
    kind
        "wind" and "hydro" are ranked within each month, and "solar" within each month and hour.

    Returns
    -------
    numpy.ndarray or pandas.Series
        MW, in the shape or on the index of `weather`. Each month keeps the seller's mean, and no
        hour exceeds the profile's peak. A record that does not fit issues a `DataWarning`.

    Examples
    --------
    >>> import numpy as np
    >>> import cfetools as cfe
    >>> rng = np.random.default_rng(0)
    >>> profile, speeds = rng.uniform(0, 100, 8760), 8 * rng.weibull(2, (10, 8760))
    >>> years = cfe.extend_profile(profile, speeds, kind="wind")
    >>> years.shape, bool(np.isclose(years.mean(), profile.mean()))
    ((10, 8760), True)
    """
    checks.choice(kind, KINDS, "kind")
    zoned = [index for each in (profile, weather) if (index := _zoned_index(each)) is not None]
    # Both go on the standard time of the first, so that the same hour of the day is the same sun.
    offset = min(t.utcoffset() for t in zoned[0][:: 24 * 20]) if zoned else None
    seller, record = _hours(profile, "The profile", offset), _hours(weather, "The record", offset)
    output, doubts = extended(seller, record, kind)
    for doubt in doubts:
        warnings.warn(doubt, DataWarning, stacklevel=2)
    if isinstance(weather, pd.Series):
        return pd.Series(output, weather.index, name=getattr(profile, "name", None))
    return output.reshape(np.shape(weather))


def extended(profile: Hours, record: Hours, kind: str) -> tuple[np.ndarray, list[str]]:
    """The output in each hour of the record, and what looks wrong."""
    if profile.values.min() < 0:
        raise DataError("The profile has values below zero. Give output in MW, 0 or more.")
    if np.ptp(record.values) == 0:
        raise DataError("The record is the same in every hour, so it ranks nothing. Pick another.")
    # A plant at rest or at full power ties with many others. The hours around it break the tie.
    around = pd.Series(record.values).rolling(25, center=True, min_periods=1).mean().to_numpy()
    ranked = record.values + 1e-9 * around
    output = np.empty(len(ranked))
    for month in range(12):
        here, own = np.flatnonzero(record.month == month), profile.month == month
        usual = _usual_years(record.values[here], record.year[here])
        values, hours = profile.values[own], profile.hour[own]
        for hour in range(24) if kind == "solar" else [None]:
            cell = record.hour[here] == hour if kind == "solar" else np.full(len(here), True)
            seller = values[hours == hour] if kind == "solar" else values
            output[here[cell]] = _by_rank(ranked[here[cell]], usual[cell], np.sort(seller))
    return output, _misfits(profile, record, kind) + [_AVERAGED] * is_averaged(profile)


def typical_year(years: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A profile as sellers make it: each month from one of the three years nearest its mean."""
    months, profile = month_of_hour(HOURS_PER_YEAR), np.empty(HOURS_PER_YEAR)
    for month in range(12):
        means = years[:, months == month].mean(axis=1)
        nearest = np.argsort(np.abs(means - means.mean()), kind="stable")[:3]
        profile[months == month] = years[rng.choice(nearest), months == month]
    return profile


def is_averaged(profile: Hours) -> bool:
    """Whether all the days of each month are alike, as in a 12×24 table."""
    cells = pd.Series(profile.values).groupby(24 * profile.month + profile.hour)
    return bool((cells.max() == cells.min()).all() and np.ptp(profile.values) > 0)


_AVERAGED = (
    "The profile holds only each month's average day, so it has no calm or cloudy hours to "
    "place, and any score on it is too high. Ask the seller for all 8760 hours."
)


def _usual_years(values: np.ndarray, year: np.ndarray) -> np.ndarray:
    """Which hours of a month lie in the third of the years that are nearest its mean.

    A typical month is picked for being ordinary, so it stands for those years alone. Spread over
    all of them, it would leave the calmest and the windiest months too close to the mean.
    """
    years, place, hours = np.unique(year, return_inverse=True, return_counts=True)
    distance = np.abs(np.bincount(place, values) / hours - values.mean())
    distance[hours < hours.max() / 2] = np.inf  # the ragged end of a record
    return np.isin(place, np.argsort(distance, kind="stable")[: max(3, len(years) // 3)])


def _by_rank(record: np.ndarray, usual: np.ndarray, seller: np.ndarray) -> np.ndarray:
    """The seller's sorted values, at each hour's rank among the usual ones, with their mean."""
    levels, counts = np.unique(record[usual], return_counts=True)
    ranks = np.interp(record, levels, (np.cumsum(counts) - counts / 2) / counts.sum())
    output = np.interp(ranks, (np.arange(len(seller)) + 0.5) / len(seller), seller)
    low, high, wanted, mean = seller[0], seller[-1], seller.mean(), output.mean()
    if mean < wanted:  # towards the peak, but most in the middle, so that calm hours stay calm
        room = (output - low) * (high - output)
        if room.any() and (wanted - mean) / room.mean() <= 1 / (high - low):
            return np.minimum(output + room * (wanted - mean) / room.mean(), high)
        return high - (high - output) * (high - wanted) / (high - mean)
    return low + (output - low) * (wanted - low) / (mean - low) if mean > low else output


def _misfits(profile: Hours, record: Hours, kind: str) -> list[str]:
    """Signs that the record is of another kind, time zone or hemisphere than the profile."""
    days = [_means(each.hour, each.values) for each in (profile, record)]
    for name, day in zip(("profile", "record"), days, strict=True):
        dark = np.count_nonzero(np.abs(day) <= _DARK * day.max()) >= 4 and day.max() > 0
        if kind == "solar" and not dark:
            return [f"The {name} is not dark at night, but the kind is solar. Check both."]
        if kind == "wind" and dark:
            return [f"The {name} is dark at night, but the kind is wind. Check both."]
    lag = _lag(*days)
    if abs(24 * lag) > _MOST_LAG_HOURS.get(kind, 24):
        return [
            f"The record's day runs {abs(24 * lag):.0f} hours {'late' if lag > 0 else 'early'} "
            "for the profile. Check the time zone of each, and that the record is for this site."
        ]
    if abs(_lag(*(_means(each.month, each.values) for each in (profile, record)))) > 1 / 3:
        return ["The record's seasons are opposite to the profile's. Check the site's latitude."]
    return []


def _means(group: np.ndarray, values: np.ndarray) -> np.ndarray:
    return np.bincount(group, values) / np.bincount(group)


def _lag(first: np.ndarray, second: np.ndarray) -> float:
    """How far the second cycle runs behind the first, in cycles; 0 unless both are clear."""
    waves = [np.fft.rfft(cycle)[:2] for cycle in (first, second)]
    if any(2 * abs(wave) <= _CLEAR_CYCLE * abs(mean) for mean, wave in waves):
        return 0.0
    return float(np.angle(waves[0][1] / waves[1][1]) / (2 * np.pi))


def _zoned_index(series: Any) -> pd.DatetimeIndex | None:
    index = series.index if isinstance(series, pd.Series) else None
    return index if isinstance(index, pd.DatetimeIndex) and index.tz and len(index) else None


def _hours(series: Any, what: str, offset: Any) -> Hours:
    try:
        values = np.array(series, dtype=float)
    except (TypeError, ValueError) as error:
        raise DataError(f"{what} must be numbers: {error}") from None
    if not np.isfinite(values).all():
        place = int(np.flatnonzero(~np.isfinite(values))[0])
        raise DataError(f"{what} has no value at position {place}. Fill its gaps, or drop them.")
    if not (isinstance(series, pd.Series) and isinstance(series.index, pd.DatetimeIndex)):
        if values.ndim not in (1, 2) or values.shape[-1] != HOURS_PER_YEAR or not values.size:
            raise DataError(
                f"{what} has shape {values.shape}. Give rows of 8760 hours, or a Series by time."
            )
        return Hours.of_years(values)
    times = series.index.tz_convert(None) + offset if series.index.tz else series.index
    hours = Hours(values, *(np.asarray(x) for x in (times.year, times.month - 1, times.hour)))
    if len(np.unique(24 * hours.month + hours.hour)) < 12 * 24:
        raise DataError(
            f"{what} does not cover every hour of all twelve months. Give a whole year."
        )
    return hours
