"""The series of a study, lined up year by year."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from cfetools.common import size_limits
from cfetools.common.errors import DataError
from cfetools.io.series import years
from cfetools.io.series.column import Reading
from cfetools.io.series.combined import read_rows
from cfetools.io.series.data_file import DataFile
from cfetools.io.series.prices import read_prices
from cfetools.io.settings import find_zone
from cfetools.io.sources import located
from cfetools.io.study.market import price_years, with_prices
from cfetools.io.study.schema import Entry, Plan
from cfetools.io.study.shared_weather import Doubt, on_real_weather, weather_doubt
from cfetools.io.study.usable import Say, Years, filled_rows, usable_years
from cfetools.io.times import zones
from cfetools.model.arrays import HOURS_PER_YEAR
from cfetools.model.plausible import WARNING, megawatts
from cfetools.model.scenarios import Scenarios

# A few zones have moved their standard time. One fixed year keeps all series on one clock, and
# keeps a study's results from changing when a zone's rules do.
_RULES_YEAR = 2025

#: From names and patterns to the contents of each file.
Fetch = Callable[[tuple[str, ...]], dict[str, bytes]]


def read_entries(plan: Plan, fetch: Fetch) -> dict[Entry, Reading]:
    """Read every series that has a file, on one clock. Each file is parsed once."""
    wanted = (*plan.loads, *plan.assets, *plan.grid.values(), *plan.weather.values())
    entries = [entry for entry in (*wanted, *plan.price_entries) if entry.origin.file]
    readings: dict[Entry, Reading] = {}
    offset = zones.standard_offset(find_zone(plan.timezone), _RULES_YEAR) if plan.timezone else None
    for names in dict.fromkeys(entry.origin.files for entry in entries):
        file = None
        for entry in (entry for entry in entries if entry.origin.files == names):
            with located(entry.place), located(str(entry.origin)):
                if file is None:
                    contents = fetch(names)
                    file = DataFile(contents if len(contents) > 1 else contents.popitem()[1])
                settings = replace(
                    entry.settings, timezone=entry.settings.timezone or plan.timezone
                )
                readings[entry] = (
                    read_prices(file, settings, entry.price_unit, plan.currency, offset)
                    if entry in plan.price_entries
                    else read_rows(file, settings, offset, entry.signed)
                )
            held = sum(reading.series.size for reading in readings.values())
            # The values, their times, and their copy in the scenarios.
            size_limits.check_scenarios(3 * 8 * held, "Use fewer series or years.")
    clocks = {str(reading.series.index.tz): entry for entry, reading in readings.items()}
    if len(clocks) > 1 and plan.timezone is None:
        first, second = (f"{e.origin} ({readings[e].clock})" for e in [*clocks.values()][:2])
        raise DataError(
            f"{first} and {second} may be in different time zones. Set timezone at the top of the "
            "study to the zone of the load, and for any file that is in another."
        )
    return {entry: readings[entry] for entry in entries}


def line_up(plan: Plan, readings: Mapping[Entry, Reading]) -> tuple[Scenarios, Doubt | None]:
    """One scenario for each whole year that the series share, and any doubt about their weather."""
    said: dict[str, dict[str, None]] = {}

    def say(about: str, note: str) -> None:
        said.setdefault(note, {})[about] = None

    found = []
    for entry, reading in readings.items():
        with located(entry.place), located(str(entry.origin)):
            found.append(usable_years(entry, reading, say))
    prices = [series for series in found if series.entry in plan.price_entries]
    found = on_real_weather(plan, [s for s in found if s.entry not in plan.price_entries], say)
    labels, notes = _choose_years(found, say)
    doubt = weather_doubt(found, labels, say)
    weather_years, labels = labels, labels or price_years(prices)
    arrays = {}
    for series in found:
        rows = filled_rows(series, labels if len(series.years) > 1 else series.years, say)
        with located(series.entry.place), located(str(series.entry.origin)):
            arrays[series.entry] = _scaled(series.entry, rows, say)
    if plan.timezone is None and any(r.series.index.tz is not None for r in readings.values()):
        clock = next(iter(readings.values())).series.index.tz
        notes.append(f"The study has no timezone, so its days and years are those of {clock}.")
    if any(pd.Timestamp(str(y)).is_leap_year for s in found for y in s.years if y in labels):
        notes.append("29 February is left out of every series.")

    def array(entry: Entry) -> np.ndarray:
        constant = entry.origin.constant_mw
        return arrays[entry] if constant is None else np.full(HOURS_PER_YEAR, float(constant))

    history = Scenarios(
        [entry.asset for entry in plan.assets if entry.asset],
        [array(entry) for entry in plan.assets],
        {entry.name: array(entry) for entry in plan.loads},
        grid_share=array(plan.grid["share"]) if "share" in plan.grid else None,
        emission_factor=array(plan.grid["emission_factor"])
        if "emission_factor" in plan.grid
        else None,
        labels=labels or ["typical year"],
    ).with_currency(plan.currency)
    if plan.market:
        history = with_prices(history, plan, prices, weather_years, say)
    warnings_first = sorted(said.items(), key=lambda each: not each[0].startswith(WARNING))
    return history.with_notes(
        *plan.notes,
        *([f"{WARNING}No guarantee is supported: {doubt.why}; {doubt.fix}."] if doubt else []),
        *(f"{', '.join(about)}: {note}" for note, about in warnings_first),
        *notes,
    ), doubt


def _choose_years(found: list[Years], say: Say) -> tuple[list[int], list[str]]:
    several = [series for series in found if len(series.years) > 1]
    single = [series for series in found if len(series.years) == 1]
    notes = []
    if several:
        labels = sorted(set.intersection(*(set(series.years) for series in several)))
        if not labels:
            spans = {f"{s.entry.origin} has {years.spans(s.years)}": None for s in several}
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
            f"{WARNING}Output peaks at {megawatts(values.max())}, but capacity_mw is {capacity:g}. "
            'Check unit. To scale a profile from 0 to 1 up to capacity_mw, set unit = "cf".',
        )
    return values
