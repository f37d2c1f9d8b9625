"""One column of a file as hourly megawatts, with all that was assumed on the way."""

import re
from dataclasses import dataclass, replace
from datetime import timedelta, timezone

import numpy as np
import pandas as pd

from cfetools.common.errors import DataError
from cfetools.io import units
from cfetools.io.series import registers, to_hours
from cfetools.io.series.data_file import Document
from cfetools.io.series.unit_finding import find_unit
from cfetools.io.settings import ReadSettings, find_zone
from cfetools.io.sources import located
from cfetools.io.tables import date_text
from cfetools.io.tables.cell_kinds import counted, listed, words
from cfetools.io.tables.number_columns import read_numbers
from cfetools.io.tables.table import Column
from cfetools.io.times import zones
from cfetools.io.times.intervals import Timeline, find_timeline

#: The notes on a column whose unit is stated nowhere.
ASSUMED_MW = "No unit is stated, so the values are read as MW. If they are not, set unit."
MAYBE_SHARES = (
    "No unit is stated and all values lie between 0 and 1. If they are capacity factors, a study "
    'needs capacity_mw; if they are MW, set unit = "MW".'
)
#: Ends the error for a time that comes twice. `combined.py` replaces it with advice that works.
REPEAT_HINT = (
    "If the clocks went back then, set timezone to the file's own. If the table holds several "
    "series, pick one with where. Otherwise delete one of the rows."
)


@dataclass(frozen=True, eq=False)
class Reading:
    """How one column was read.

    Attributes
    ----------
    column
        Its name in the file.
    series
        MW, or a share of capacity, by the start of each hour in standard time; NaN in gaps.
        The index has no zone if none is known.
    unit
        The unit of the file's values; None if it is stated nowhere, and MW is assumed.
    step_minutes, stamps, clock
        The length of the file's intervals, whether its times mark their "start" or "end", and
        its zone in words.
    dated
        False for a typical year, whose year in the index is only a placeholder.
    gaps
        The runs of hours without readings.
    notes, warnings
        What was assumed or left out, and what looks wrong.
    """

    column: str
    series: pd.Series
    unit: str | None
    step_minutes: int
    stamps: str
    clock: str
    dated: bool
    gaps: tuple[to_hours.Gap, ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


def read_column(
    document: Document, settings: ReadSettings, offset: int | None = None, *, signed: bool = False
) -> Reading:
    """Read the column that `settings` names, and leave its gaps unfilled.

    The hours are those of a clock `offset` minutes ahead of UTC: by default the standard time of
    `settings.timezone`, or else of the file. `signed` is for prices and weather: negative values
    stay as they are, and nothing is expected of the column that holds only for power.
    """
    table, layout = document.table, document.layout
    columns = layout.across or (_pick(document, settings.column),)
    name = columns[0].name
    if layout.across:
        name = _name_across(settings)
    parsed = [read_numbers(table, column, settings) for column in columns]
    values = np.column_stack([numbers for numbers, _ in parsed]).ravel()
    rows = np.repeat(table.rows, len(columns))
    with located(f"Column {name!r}"):
        if np.isnan(values).all():
            raise DataError("It holds no readings. Pick another column, or export the file again.")
        unit, unit_warnings = find_unit(table, columns[0], parsed[0][1], settings)
        time = find_timeline(table, layout, values, rows, settings)
        blank = int(np.isnan(values).sum())
        values, rows = values[time.kept], rows[time.kept]
        notes, warnings = (
            [*table.notes, *time.notes],
            [*table.warnings, *time.warnings, *unit_warnings],
        )
        if not signed:
            values, said = to_hours.fix_negatives(values, rows, settings.negative)
            notes += said
        if time.offset is None:
            offset = None
        elif offset is None:
            offset = time.offset
            if settings.timezone:
                year = int(date_text.year_of(time.starts.max()))
                offset = zones.standard_offset(find_zone(settings.timezone), year)
        used, starts, said, doubts = to_hours.on_step(
            time.starts + (offset or 0), values, rows, time.step, REPEAT_HINT
        )
        notes, warnings = notes + said, warnings + doubts
        values, rows, energy = values[used], rows[used], bool(unit and units.is_energy(unit))
        if not signed:
            ending = time.side == "end" or layout.stamps.side == "counted"
            use = _interval_use(name, time, used, starts, values, rows, energy, ending)
            values = use.values
            notes += use.notes
            warnings += [*use.warnings, *to_hours.spike_warnings(values, rows)]
        per_hour = 60 // time.lengths[used] if energy else 1
        first, means, said, doubts = to_hours.to_hours(starts, values * per_hour, time.step)
        notes, warnings = notes + said, warnings + doubts
        means *= units.UNITS[unit or "MW"]
        if unit in units.SHARES and np.nanmax(means) > 1.5:
            raise DataError(
                f"It reaches {np.nanmax(means):g} times the capacity, so it cannot be in "
                f"{unit!r}. Set unit."
            )
    clock = None if offset is None else timezone(timedelta(minutes=offset))
    index = pd.date_range(
        date_text.shown(first), periods=len(means), freq="h", tz=clock, name="time"
    )
    series, leap_notes = _without_absent_leap_days(pd.Series(means, index, name=name))
    gaps = to_hours.find_gaps(series)
    if leap_notes and layout.description in ("hours of the year", "rows in order"):
        warnings.append(
            "The rows have no dates and come in years of 8,760 hours, so they are taken to skip "
            "29 February. If they include it, all from then on are a day late: add dates, or set "
            "first_year to a year that is not a leap year."
        )
    else:
        notes += leap_notes
    if blank and not layout.across and (outside := _blank_ends(layout.stamps.wall, parsed[0][0])):
        warnings.append(
            f"Left out: {counted(outside, 'row')} without a reading at the start or end."
        )
    if unit is None:
        notes.append(MAYBE_SHARES if 0 < np.nanmax(means) <= 1.05 else ASSUMED_MW)
    if not time.dated:
        notes.append(f"There is no year, so {series.index[len(series) // 2].year} stands in.")
    # In UTC the sun may well shine at midnight.
    solar = not signed and re.search(r"\b(?:solar|pv)\b", words(name))
    if solar and (settings.timezone or offset != 0):
        warnings += to_hours.night_sun_warnings(series)
    side = "end" if layout.stamps.side == "counted" and layout.stamps.numbered else time.side
    return Reading(
        name, series, unit, time.step, side, time.clock, time.dated, gaps, tuple(notes),
        tuple(warnings),
    )  # fmt: skip


def _interval_use(
    name: str, time: Timeline, used: np.ndarray, starts: np.ndarray, values: np.ndarray,
    rows: np.ndarray, energy: bool, ending: bool,
) -> registers.Use:  # fmt: skip
    """`registers.interval_use` on whole readings, though a long one comes in several parts."""
    head = np.diff(time.kept[used], prepend=-1) != 0
    use = registers.interval_use(
        name, starts[head], values[head], time.lengths[used][head], rows[head],
        energy=energy, ending=ending,
    )  # fmt: skip
    return replace(use, values=use.values[np.cumsum(head) - 1])


def _pick(document: Document, wanted: str | None) -> Column:
    table, offered = document.table, document.value_columns
    if wanted is not None:
        try:
            column = table.column(wanted)
        except DataError as error:
            advice = [note for note in table.notes if "set encoding" in note]
            raise DataError(" ".join([str(error), *advice])) from None
        if any(column.name == timed.name for timed in document.layout.columns):
            raise DataError(f"Column {column.name!r} holds the time. Pick a column of readings.")
        return column
    offered = offered or [c for c in table.columns if units.is_other_quantity(c.name)]
    if not offered:
        raise DataError(f"No column holds readings; there are {listed(table.names)}.")
    if len(offered) > 1:
        names = listed([column.name for column in offered])
        raise DataError(f"Several columns hold numbers: {names}. Pick one with column.")
    return offered[0]


def _name_across(settings: ReadSettings) -> str:
    if settings.column not in (None, "all hours"):
        raise DataError(
            "The table has one row a day, so all its hour columns form one series. Remove column; "
            "to pick among its rows, set where."
        )
    return "all hours"


def _blank_ends(wall: np.ndarray, values: np.ndarray) -> int:
    """How many rows lie before the first reading or after the last."""
    read = wall[~np.isnan(values)]
    return int(((wall < read.min()) | (wall > read.max())).sum())


def _without_absent_leap_days(series: pd.Series) -> tuple[pd.Series, list[str]]:
    """Many files leave 29 February out on purpose, so that is not a gap."""
    if not series.hasnans:
        return series, []
    empty = series[to_hours.is_leap_day(series.index)].isna()
    absent = empty.index[empty.groupby(empty.index.year).transform("sum") == 24]
    return series.drop(absent), ["The file leaves out 29 February."] * bool(len(absent))
