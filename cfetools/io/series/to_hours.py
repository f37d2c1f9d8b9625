"""Readings gathered into hours: their sign, their gaps and their plausibility."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cfetools.common.errors import DataError
from cfetools.io.tables import date_text
from cfetools.io.tables.cell_kinds import counted

_OWN_USE = 0.05  # a plant's own consumption (station load), as a share of its largest reading
_SHORT_GAP, _LONGEST_FILL = 3, 14 * 24  # hours


@dataclass(frozen=True)
class Gap:
    """A run of hours without a full set of readings."""

    start: pd.Timestamp
    hours: int


def fix_negatives(
    values: np.ndarray, rows: np.ndarray, negative: str | None
) -> tuple[np.ndarray, list[str]]:
    """Readings that are zero or more, and a note if any was changed."""
    if negative == "flip":
        values = -values
    below = values < 0
    if not below.any():
        return values + 0.0, []  # makes -0.0 plain zero
    lowest, highest = np.nanmin(values), np.nanmax(values)
    if negative != "zero" and -lowest > _OWN_USE * highest:
        raise DataError(
            f"Row {rows[np.nanargmin(values)]} holds {lowest:g}, too far below zero for a plant's "
            f'own use. Set negative = "zero" to count such readings as zero, negative = "flip" if '
            f"the whole column has the other sign, or missing = [{lowest:g}] if it marks a gap."
        )
    note = f"Counted as zero: {counted(int(below.sum()), 'negative reading')}, down to {lowest:g}."
    return np.where(below, 0.0, values), [note]


def to_hours(
    starts: np.ndarray, values: np.ndarray, rows: np.ndarray, step: int, hint: str
) -> tuple[int, np.ndarray, list[str]]:
    """The minute at which the first hour starts, the mean in each hour, and notes.

    An hour that lacks a reading is NaN. `hint` says what to do about repeated times.
    """
    notes = []
    order = np.argsort(starts, kind="stable")
    order = order[~np.isnan(values[order])]
    starts, values, rows = starts[order], values[order], rows[order]
    phases = starts % step
    phase = int(np.bincount(phases).argmax())
    if (off := phases != phase).any():
        raise DataError(
            f"Row {rows[off.argmax()]} is not on the {step}-minute step of most readings. "
            "Correct its time, or export the whole span with one step."
        )
    if phase:
        notes.append(
            f"The readings start {counted(phase, 'minute')} past the {step}-minute marks of the "
            "clock, and are moved back to them."
        )
    if len(again := np.flatnonzero(np.diff(starts) == 0)):
        clashes = again[values[again] != values[again + 1]]
        if len(clashes):
            first = clashes[0]
            raise DataError(
                f"Rows {rows[first]} and {rows[first + 1]} give different readings for "
                f"{date_text.shown(starts[first])}. {hint}"
            )
        notes.append(
            f"Left out: {counted(len(again), 'reading')} repeating an earlier time and value, "
            f"from row {rows[again[0] + 1]}."
        )
        starts, values = np.delete(starts, again), np.delete(values, again)
    hours = starts // 60 - starts[0] // 60
    counts = np.bincount(hours)
    means = np.where(counts == 60 // step, np.bincount(hours, values) / (60 // step), np.nan)
    whole = np.flatnonzero(~np.isnan(means))
    if not len(whole):
        raise DataError(f"No hour has all its {60 // step} readings. Export the data again.")
    if cut := int(counts[: whole[0]].sum() + counts[whole[-1] + 1 :].sum()):
        notes.append(f"Left out: {counted(cut, 'reading')} in part hours at the start or the end.")
    return int(starts[0] // 60 + whole[0]) * 60, means[whole[0] : whole[-1] + 1], notes


def find_gaps(series: pd.Series) -> tuple[Gap, ...]:
    """The runs of NaN in an hourly series."""
    return tuple(Gap(series.index[at], int(end - at)) for at, end in _runs(series.to_numpy()))


def describe_gaps(gaps: tuple[Gap, ...]) -> str:
    """How many hours are missing, and where."""
    longest = max(gaps, key=lambda gap: gap.hours)
    total = counted(sum(gap.hours for gap in gaps), "hour")
    if len(gaps) == 1:
        return f"{total} from {longest.start:%Y-%m-%d %H:%M}"
    return (
        f"{total} in {len(gaps):,} gaps, the first at {gaps[0].start:%Y-%m-%d %H:%M} and the "
        f"longest {counted(longest.hours, 'hour')} from {longest.start:%Y-%m-%d %H:%M}"
    )


def fill_gaps(series: pd.Series, how: str, keep: str) -> tuple[pd.Series, list[str]]:
    """Treat gaps as `how` asks, and add notes. `keep` describes the option "keep" in errors."""
    gaps = find_gaps(series)
    if not gaps:
        return series, []
    if how == "keep":
        return series, [f"Readings are missing for {describe_gaps(gaps)}."]
    if how == "refuse":
        raise DataError(
            f'Readings are missing for {describe_gaps(gaps)}. Set gaps = "interpolate" or "zero" '
            f'to fill them, or "keep" to {keep}.'
        )
    if how == "zero":
        return series.fillna(0.0), [f"Filled with zero: {describe_gaps(gaps)}."]
    if max(gap.hours for gap in gaps) > _LONGEST_FILL:
        raise DataError(
            f"Readings are missing for {describe_gaps(gaps)}. No more than {_LONGEST_FILL // 24} "
            f'days in a row are interpolated. Set gaps = "zero", or "keep" to {keep}.'
        )
    values = series.to_numpy()
    filled = _interpolated(values)
    # A straight line over a long gap would give solar output at night, so fill by hour of the day.
    daily = filled.copy()
    for hour in range(min(24, len(values))):
        if not np.isnan(values[hour::24]).all():
            daily[hour::24] = _interpolated(values[hour::24])
    for first, end in _runs(values):
        if end - first > _SHORT_GAP or first == 0 or end == len(values):
            filled[first:end] = daily[first:end]
    return pd.Series(filled, series.index, name=series.name), [
        f"Filled by interpolation: {describe_gaps(gaps)}."
    ]


def is_leap_day(index: pd.DatetimeIndex) -> np.ndarray:
    """A mask of the hours on 29 February."""
    return np.asarray((index.month == 2) & (index.day == 29))


def night_sun_warnings(series: pd.Series) -> list[str]:
    """A warning if solar output does not keep to the day, which points to a wrong zone."""
    by_hour = np.bincount(series.index.hour, np.nan_to_num(series.to_numpy()), 24)
    if len(series) < 24 or not by_hour.any():
        return []
    night = by_hour[[22, 23, 0, 1, 2]].sum() / by_hour.sum()
    noon = np.angle(by_hour @ np.exp(2j * np.pi * (np.arange(24) + 0.5) / 24)) * 12 / np.pi % 24
    if night < 0.02 and 9.5 < noon < 15:
        return []
    return [
        f"Solar output centres on {int(noon):02}:{int(noon % 1 * 60):02}, and {night:.0%} of it "
        "falls in the hours around midnight. The time zone may be wrong: check timezone."
    ]


def spike_warnings(values: np.ndarray, rows: np.ndarray) -> list[str]:
    """A warning if a reading dwarfs the rest, as a code such as 99999 does."""
    positive = values[values > 0]
    if len(positive) < 24 or positive.max() < 50 * np.quantile(positive, 0.95):
        return []
    return [
        f"Row {rows[np.nanargmax(values)]} holds {positive.max():g}, over 50 times the usual peak. "
        "If it marks a gap, list it under missing."
    ]


def running_total_warnings(series: pd.Series) -> list[str]:
    """A warning if a series of a week or more never falls, as a meter's running total does."""
    steps = np.diff(series.dropna().to_numpy())
    if len(steps) < 7 * 24 or (steps < 0).any() or len(np.unique(steps.round(9))) < 10:
        return []
    return ["The readings never fall, like a meter's running total. Export the use per interval."]


def _runs(values: np.ndarray) -> np.ndarray:
    return np.flatnonzero(np.diff(np.isnan(values), prepend=False, append=False)).reshape(-1, 2)


def _interpolated(values: np.ndarray) -> np.ndarray:
    known = np.flatnonzero(~np.isnan(values))
    return np.interp(np.arange(len(values)), known, values[known])
