"""Readings gathered into hours: their sign, their gaps and their plausibility."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cfetools.common.errors import DataError
from cfetools.io.tables import date_text
from cfetools.io.tables.cell_kinds import counted

_OWN_USE = 0.05  # a plant's own consumption (station load), as a share of its largest reading
_SHORT_GAP, _LONGEST_FILL = 3, 14 * 24  # hours
_TRIFLE, _MANY = 0.01, 0.1  # shares of the readings
_ZERO_HOURS, _STUCK_HOURS = 24, 48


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


def on_step(
    starts: np.ndarray, values: np.ndarray, rows: np.ndarray, step: int, hint: str
) -> tuple[np.ndarray, np.ndarray, list[str], list[str]]:
    """The positions of the readings to use, in order of time, their starts, notes and warnings.

    `hint` says what to do about repeated times.
    """
    notes: list[str] = []
    warnings: list[str] = []
    order = np.argsort(starts, kind="stable")
    order = order[~np.isnan(values[order])]
    if not len(order):
        raise DataError("It holds no readings. Pick another column, or export the file again.")
    phase = int(np.bincount(starts[order] % step).argmax())
    starts = starts[order] - phase
    if phase:
        notes.append(
            f"The readings start {counted(phase, 'minute')} past the {step}-minute marks of the "
            "clock, and are moved back to them."
        )
    if (off := starts % step != 0).any():
        nearest = (starts + step // 2) // step * step
        late = off & (np.abs(starts - nearest) <= max(1, step // 10))
        late &= ~np.isin(nearest, starts[~off])
        starts, extra = np.where(late, nearest, starts), off & ~late
        stray = extra & ~np.isin(starts // step * step, starts[~extra])
        if stray.any() or extra.sum() > max(1, _MANY * len(starts)):
            raise DataError(
                f"Row {rows[order[(stray if stray.any() else extra).argmax()]]} is not on the "
                f"{step}-minute step of most readings. Correct its time, or export the whole "
                "span with one step."
            )
        if late.any():
            notes.append(
                f"Moved to the nearest {step}-minute mark: {counted(int(late.sum()), 'reading')}, "
                f"from row {rows[order[late.argmax()]]}."
            )
        if extra.any():
            (warnings if extra.sum() > max(1, _TRIFLE * len(starts)) else notes).append(
                f"Left out: {counted(int(extra.sum()), 'extra reading')} off the {step}-minute "
                f"step, from row {rows[order[extra.argmax()]]}."
            )
        order, starts = order[~extra], starts[~extra]
    if len(again := np.flatnonzero(np.diff(starts) == 0)):
        values, rows = values[order], rows[order]
        if len(clashes := again[values[again] != values[again + 1]]):
            first = clashes[0]
            raise DataError(
                f"Rows {rows[first]} and {rows[first + 1]} give different readings for "
                f"{date_text.shown(starts[first] + phase)}. {hint}"
            )
        notes.append(
            f"Left out: {counted(len(again), 'reading')} repeating an earlier time and value, "
            f"from row {rows[again[0] + 1]}."
        )
        order, starts = np.delete(order, again + 1), np.delete(starts, again + 1)
    return order, starts, notes, warnings


def to_hours(
    starts: np.ndarray, values: np.ndarray, step: int
) -> tuple[int, np.ndarray, list[str], list[str]]:
    """The minute at which the first hour starts, the mean in each hour, notes and warnings.

    The starts are as `on_step` gives them. An hour that lacks a reading is NaN.
    """
    known = ~np.isnan(values)
    hours = starts[known] // 60 - starts[0] // 60
    counts = np.bincount(hours)
    means = np.where(counts == 60 // step, np.bincount(hours, values[known]) / (60 // step), np.nan)
    whole = np.flatnonzero(~np.isnan(means))
    if not len(whole):
        raise DataError(f"No hour has all its {60 // step} readings. Export the data again.")
    notes: list[str] = []
    warnings: list[str] = []
    if (ends := np.append(counts[: whole[0]], counts[whole[-1] + 1 :])).any():
        (warnings if np.count_nonzero(ends) > 2 else notes).append(
            f"Left out: {counted(int(ends.sum()), 'reading')} in part hours at the start or "
            "the end."
        )
    return int(starts[0] // 60 + whole[0]) * 60, means[whole[0] : whole[-1] + 1], notes, warnings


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
            f"Readings are missing for {describe_gaps(gaps)}. {_gap_advice(series, gaps, keep)}"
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


def _gap_advice(series: pd.Series, gaps: tuple[Gap, ...], keep: str) -> str:
    """Advice that suggests interpolation only where that would invent little."""
    same_hour = np.bincount([gap.start.hour for gap in gaps]).max()
    if same_hour >= max(3, len(series) / 24 / 3):
        return (
            "The gaps recur at the same time of day, so the rest may be in other rows or columns, "
            "such as a second tariff register: list all its parts in where, or add its columns up "
            "in the file. If nothing flowed in "
            f'those hours, set gaps = "zero"; or set "keep" to {keep}.'
        )
    hours = [gap.hours for gap in gaps]
    if sum(hours) > max(48, _MANY * len(series)) or max(hours) > _LONGEST_FILL:
        return (
            "That is too much to estimate, so export the data again. If nothing flowed in those "
            f'hours, set gaps = "zero"; or set "keep" to {keep}.'
        )
    return f'Set gaps = "interpolate" or "zero" to fill them, or "keep" to {keep}.'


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


def stuck_warnings(series: pd.Series) -> list[str]:
    """Warnings if an hourly load stays at zero, or at one other value, for days."""
    values = series.to_numpy()
    firsts = np.flatnonzero(np.diff(values, prepend=np.nan) != 0)
    hours, levels = np.diff(firsts, append=len(values)), values[firsts]
    stuck = (levels != 0) & (hours >= _STUCK_HOURS)
    if hours[stuck].sum() > 0.95 * len(values):  # a load that was drawn up in flat blocks
        stuck[:] = False
    warnings = []
    for runs, cause in (
        ((levels == 0) & (hours >= _ZERO_HOURS), "If the meter was out, set missing = [0]."),
        (stuck, "If the meter was stuck or the values are estimates, blank those cells."),
    ):
        if runs.any():
            at = int(np.argmax(hours * runs))
            total = f" ({hours[runs].sum():,} hours in {runs.sum():,} such runs)" * int(
                runs.sum() > 1
            )
            level = f"{levels[at]:g} MW" if levels[at] else "zero"
            warnings.append(
                f"The load stays at {level} for {counted(int(hours[at]), 'hour')} from "
                f"{series.index[firsts[at]]:%Y-%m-%d %H:%M}{total}. {cause}"
            )
    return warnings


def _runs(values: np.ndarray) -> np.ndarray:
    return np.flatnonzero(np.diff(np.isnan(values), prepend=False, append=False)).reshape(-1, 2)


def _interpolated(values: np.ndarray) -> np.ndarray:
    known = np.flatnonzero(~np.isnan(values))
    return np.interp(np.arange(len(values)), known, values[known])
