"""The series of a study, lined up year by year."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cfetools.io import units
from cfetools.io.series import to_hours, years
from cfetools.io.series.column import ASSUMED_MW, MAYBE_SHARES, Reading, read_column
from cfetools.io.series.data_file import DataFile
from cfetools.io.settings import find_zone
from cfetools.io.sources import located
from cfetools.io.study.schema import Entry, Plan
from cfetools.io.times import zones
from cfetools.model import size_limits
from cfetools.model.arrays import HOURS_PER_YEAR
from cfetools.model.errors import DataError
from cfetools.model.scenarios import Scenarios

# A few zones have moved their standard time. One fixed year keeps all series on one clock, and
# keeps a study's results from changing when a zone's rules do.
_RULES_YEAR = 2025
_WARNING = "Please check: "

Say = Callable[[str, str], None]  # records a note: takes its subject, then its text


@dataclass(frozen=True)
class _Series:
    """An entry's usable years, in MW. `dated` is False for a typical year."""

    entry: Entry
    years: dict[int, np.ndarray]
    dated: bool


def read_entries(plan: Plan, fetch: Callable[[str], bytes]) -> dict[Entry, Reading]:
    """Read every series that has a file, on one clock. Each file is parsed once."""
    entries = [
        entry for entry in (*plan.loads, *plan.assets, *plan.grid.values()) if entry.origin.file
    ]
    readings: dict[Entry, Reading] = {}
    offset = zones.standard_offset(find_zone(plan.timezone), _RULES_YEAR) if plan.timezone else None
    for name in dict.fromkeys(str(entry.origin.file) for entry in entries):
        file = None
        for entry in (entry for entry in entries if entry.origin.file == name):
            with located(entry.place), located(name):
                file = file or DataFile(fetch(name))
                settings = entry.settings
                document = file.document(settings)
                settings = replace(settings, timezone=settings.timezone or plan.timezone)
                readings[entry] = read_column(document, settings, offset)
            held = sum(reading.series.size for reading in readings.values())
            # The values, their times, and their copy in the scenarios.
            size_limits.check_scenarios(3 * 8 * held, "Use fewer series or years.")
    clocks = {str(reading.series.index.tz): entry for entry, reading in readings.items()}
    if len(clocks) > 1 and plan.timezone is None:
        first, second = (f"{e.origin.file} ({readings[e].clock})" for e in [*clocks.values()][:2])
        raise DataError(
            f"{first} and {second} may be in different time zones. Set timezone at the top of the "
            "study to the zone of the load, and for any file that is in another."
        )
    return {entry: readings[entry] for entry in entries}


def line_up(plan: Plan, readings: Mapping[Entry, Reading]) -> Scenarios:
    """One scenario for each whole calendar year that the series share."""
    said: dict[str, dict[str, None]] = {}

    def say(about: str, note: str) -> None:
        said.setdefault(note, {})[about] = None

    found = []
    for entry, reading in readings.items():
        with located(entry.place), located(str(entry.origin.file)):
            found.append(_usable(entry, reading, say))
    labels, notes = _choose_years(found, say)
    arrays = {}
    for series in found:
        entry, rows = series.entry, []
        with located(entry.place), located(str(entry.origin.file)):
            for year in labels if len(series.years) > 1 else series.years:
                values, filled = years.filled(year, series.years[year], entry.settings.gaps)
                rows.append(values)
                for note in filled:
                    say(entry.name, note)
            arrays[entry] = _scaled(entry, np.array(rows), say)
    if plan.timezone is None and any(r.series.index.tz is not None for r in readings.values()):
        clock = next(iter(readings.values())).series.index.tz
        notes.append(f"The study has no timezone, so its days and years are those of {clock}.")
    if any(pd.Timestamp(str(y)).is_leap_year for s in found for y in s.years if y in labels):
        notes.append("29 February is left out of every series.")

    warnings_first = sorted(said.items(), key=lambda each: not each[0].startswith(_WARNING))

    def array(entry: Entry) -> np.ndarray:
        constant = entry.origin.constant_mw
        return arrays[entry] if constant is None else np.full(HOURS_PER_YEAR, float(constant))

    return Scenarios(
        [entry.asset for entry in plan.assets if entry.asset],
        [array(entry) for entry in plan.assets],
        {entry.name: array(entry) for entry in plan.loads},
        grid_share=array(plan.grid["share"]) if "share" in plan.grid else None,
        emission_factor=array(plan.grid["emission_factor"])
        if "emission_factor" in plan.grid
        else None,
        labels=labels or ["typical year"],
        notes=[
            *plan.notes,
            *(f"{', '.join(about)}: {note}" for note, about in warnings_first),
            *notes,
        ],
    )


def _usable(entry: Entry, reading: Reading, say: Say) -> _Series:
    origin, file = entry.origin, str(entry.origin.file)
    series = reading.series * (entry.grid_unit or _capacity(entry, reading, say))
    # Grid series are read with a dummy unit of MW, so drop the warning that the file's differs.
    warnings = [w for w in reading.warnings if not (entry.grid_unit and "unit says" in w)]
    if entry.asset and entry.asset.kind == "solar":
        warnings += to_hours.night_sun_warnings(series)
    for warning in warnings:
        say(entry.name, _WARNING + warning)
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
        return _Series(entry, {year: values}, reading.dated)
    if origin.year in whole:
        return _Series(entry, {year: whole[year] for year in whole if year == origin.year}, True)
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
    return _Series(entry, whole, reading.dated)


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


def _choose_years(found: list[_Series], say: Say) -> tuple[list[int], list[str]]:
    several = [series for series in found if len(series.years) > 1]
    single = [series for series in found if len(series.years) == 1]
    notes = []
    if several:
        labels = sorted(set.intersection(*(set(series.years) for series in several)))
        if not labels:
            spans = {f"{s.entry.origin.file} has {years.spans(s.years)}": None for s in several}
            raise DataError(
                f"The series share no whole year: {'; '.join(spans)}. "
                "Set year for a series to use one of its years in every scenario."
            )
        if unused := {year for series in several for year in series.years} - set(labels):
            notes.append(f"Left out, since not every series has them: {years.spans(unused)}.")
    else:
        own = [year for series in single[::-1] if series.dated for year in series.years]
        labels = [max(own, key=own.count)] if own else []
    for series in single:
        if not series.dated and (labels or len(single) > 1):
            which = "A typical year"
        elif series.dated and list(series.years) != labels:
            which = f"The year {years.spans(series.years)}"
        else:
            continue
        say(
            series.entry.name,
            f"{which} serves in every scenario, so it does not follow the other series' weather.",
        )
    return labels, notes


def _scaled(entry: Entry, values: np.ndarray, say: Say) -> np.ndarray:
    if (mean := entry.origin.scale_to_mean_mw) is not None:
        if not values.any():
            raise DataError("It is zero in every hour, so it cannot be scaled to a mean.")
        values *= mean / values.mean()
    capacity = entry.asset.capacity_mw if entry.asset else None
    if capacity and not capacity / 100 < values.max() < 1.2 * capacity:
        say(
            entry.name,
            f"{_WARNING}Output peaks at {values.max():,.4g} MW, but capacity_mw is {capacity:g}. "
            'Check unit. To scale a profile from 0 to 1 up to capacity_mw, set unit = "cf".',
        )
    return values
