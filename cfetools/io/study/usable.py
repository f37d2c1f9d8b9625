"""The whole years that one series of a study gives, in MW."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from cfetools.common.errors import DataError
from cfetools.io import units
from cfetools.io.series import to_hours, years
from cfetools.io.series.column import ASSUMED_MW, MAYBE_SHARES, Reading
from cfetools.io.sources import located
from cfetools.io.study.schema import Entry
from cfetools.model.arrays import HOURS_PER_YEAR
from cfetools.model.plausible import WARNING

Say = Callable[[str, str], None]  # records a note: takes its subject, then its text


@dataclass(frozen=True)
class Years:
    """An entry's usable years, in MW. `dated` is False for a typical year."""

    entry: Entry
    years: dict[int, np.ndarray]
    dated: bool
    #: Whether it was put on a weather record, and from only each month's average day.
    extended: bool = False
    averaged: bool = False


def usable_years(entry: Entry, reading: Reading, say: Say) -> Years:
    """The years of a reading that the entry asks for."""
    origin, file = entry.origin, str(entry.origin)
    series = reading.series * (entry.factor or _capacity(entry, reading, say))
    # Grid series are read with a dummy unit of MW, so drop the warning that the file's differs.
    warnings = [w for w in reading.warnings if not (entry.factor and "unit says" in w)]
    if entry.asset and entry.asset.kind == "solar":
        warnings += to_hours.night_sun_warnings(series)
    if entry.asset is None and entry.factor is None:
        warnings += to_hours.stuck_warnings(series)
    for warning in warnings:
        say(entry.name, WARNING + warning)
    for note in reading.notes:
        settled = note == MAYBE_SHARES or (note == ASSUMED_MW and origin.scale_to_mean_mw)
        if not settled and "stands in" not in note:
            say(entry.name if note.startswith("Counted") else file, note)
    whole, parts = years.whole_years(series, entry.settings.gaps)
    if not reading.dated and origin.year is not None:
        raise DataError("year is set, but the file has no years. Remove it, or set first_year.")
    # A typical year is cyclic, so hours that a change of zone pushes past its end wrap around.
    if origin.wrap_year or (not reading.dated and parts and len(series) >= HOURS_PER_YEAR):
        year, values = years.wrapped(series)
        if reading.dated and (parts or len(whole) > 1):
            last = series.index[-1]
            say(entry.name, f"The twelve months to {last:%Y-%m-%d %H:%M} are arranged as {year}.")
        return Years(entry, {year: values}, reading.dated)
    if origin.year in whole:
        return Years(entry, {year: whole[year] for year in whole if year == origin.year}, True)
    if origin.year is not None or not whole:
        wanted = "no whole calendar year" if origin.year is None else f"no whole {origin.year}"
        has = [years.spans(whole)] if whole else []
        fixes = ["Pick another year."] if whole else []
        if len(series) >= HOURS_PER_YEAR:
            fixes.append("To use its last twelve months as one year, set wrap_year = true.")
        if any(np.isnan(values).sum() <= 48 for values in parts.values()):
            fixes.append('To fill up to a day at each end, set gaps = "interpolate".')
        raise DataError(
            f"There is {wanted} in the study's standard time. The file covers "
            f"{', '.join(has + [years.sizes(parts)] * bool(parts))}. "
            f"{' '.join(fixes) or 'Export a whole year.'}"
        )
    if parts:
        say(file, f"Part years are left out: {years.sizes(parts)}.")
    return Years(entry, whole, reading.dated)


def filled_rows(series: Years, wanted: Iterable[int], say: Say) -> np.ndarray:
    """Some of the years as rows, with their gaps filled if the entry allows it."""
    entry, rows = series.entry, []
    with located(entry.place), located(str(entry.origin)):
        for year in wanted:
            row, notes = years.filled(year, series.years[year], entry.settings.gaps)
            rows.append(row)
            for note in notes:
                say(entry.name, note)
    return np.array(rows)


def _capacity(entry: Entry, reading: Reading, say: Say) -> float:
    """The megawatts in one unit of a reading: the capacity, if it holds capacity factors."""
    stated, likely = reading.unit in units.SHARES, MAYBE_SHARES in reading.notes
    if not (stated or likely) or entry.origin.scale_to_mean_mw:
        return 1.0
    if entry.asset is None:
        if stated:
            raise DataError("The values are shares, not MW. Set scale_to_mean_mw.")
        say(entry.name, "No unit is stated and no value is above 1. They are read as MW.")
        return 1.0
    capacity = entry.asset.capacity_mw
    if capacity is None:
        otherwise = "" if stated else ', or unit = "MW" if they are megawatts'
        raise DataError(
            f"The values of {reading.column!r} lie between 0 and 1, as capacity factors do. "
            f"Set capacity_mw{otherwise}."
        )
    if likely and capacity != 1 and reading.series.max() <= capacity <= 2:
        raise DataError(
            f"The values of {reading.column!r} may be capacity factors, or the MW of a plant of "
            f'{capacity:g} MW. Set unit = "cf" or "MW".'
        )
    if likely:
        say(entry.name, "No value is much above 1, so they are read as shares of capacity_mw.")
    return capacity
