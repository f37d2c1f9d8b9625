"""Whether a study's assets share real weather, and putting typical years on a record."""

from datetime import date
from typing import NamedTuple

import numpy as np

from cfetools.common.errors import DataError
from cfetools.io.series import years
from cfetools.io.sources import located
from cfetools.io.study.schema import Plan
from cfetools.io.study.usable import Say, Years, filled_rows
from cfetools.model.plausible import WARNING
from cfetools.simulation.extension import Hours, extended, is_averaged

_STEADY_KINDS = ("firm", "nuclear", "geothermal", "biomass", "biogas")
_ERROR = (
    "which can overstate the score by 3 points or more, so that a guarantee of 95% may come true "
    "in under 10% of years"
)


class Doubt(NamedTuple):
    """Why a study's weather supports no guarantee, and what to do. Both are parts of a sentence."""

    why: str
    fix: str


def on_real_weather(plan: Plan, found: list[Years], say: Say) -> list[Years]:
    """The series, with each profile that has a weather record extended over the record's years."""
    records = {series.entry: series for series in found if series.entry in plan.weather.values()}
    result = []
    for series in (each for each in found if each.entry not in records):
        entry = series.entry
        source = plan.weather.get(entry.name) if entry.asset else None
        # Real years of output say more than a fetched record can.
        needless = entry.name in plan.fetched and len(series.years) > 1 and not _typical(series)
        result.append(_extend(series, records[source], say) if source and not needless else series)
    return result


def _extend(profile: Years, record: Years, say: Say) -> Years:
    entry = profile.entry
    seller, weather = (Hours.of_years(filled_rows(s, s.years, say)) for s in (profile, record))
    assert entry.asset
    with located(record.entry.place):
        if not record.dated:
            raise DataError(
                "The record has no real years. Give one with dates, of 10 years or more."
            )
        output, doubts = extended(seller, weather, entry.asset.kind)
    for doubt in doubts:
        say(entry.name, WARNING + doubt)
    say(entry.name, f"The profile is put on the weather of {years.spans(record.years)}, by rank.")
    rows = dict(zip(record.years, output.reshape(len(record.years), -1), strict=True))
    return Years(entry, rows, True, extended=True, averaged=is_averaged(seller))


def weather_doubt(found: list[Years], labels: list[int], say: Say) -> Doubt | None:
    """Why the assets' years cannot be taken for the same real weather, if they cannot."""
    driven = [series for series in found if _follows_weather(series)]
    if flat := [s for s in driven if s.averaged or (_typical(s) and _only_averages(s))]:
        why = f"the output of {_names(flat)} is only an average day for each month, {_ERROR}"
        return Doubt(why, "ask the seller for all 8760 hours")
    fix = (
        "give each its latitude and longitude and run cfetools weather, or name a real record "
        "with weather"
    )
    if typical := [series for series in driven if _typical(series)]:
        return Doubt(f"the output of {_names(typical)} is only a typical year, {_ERROR}", fix)
    if apart := [series for series in driven if not set(labels) <= set(series.years)]:
        why = f"the output of {_names(apart)} is not from the same years as the rest, {_ERROR}"
        return Doubt(why, fix)
    for series in driven:
        if len(series.years) == 1 and series.entry.siting.typical is None and not series.extended:
            say(
                series.entry.name,
                f"The dates are taken for the real weather of {labels[0]}. If they are nominal, as "
                "on most sellers' P50 profiles, set typical = true; if not, typical = false.",
            )
    return None


def _follows_weather(series: Years) -> bool:
    asset, first = series.entry.asset, next(iter(series.years.values()))
    return bool(asset and asset.kind not in _STEADY_KINDS and np.nanmax(first) > np.nanmin(first))


def _typical(series: Years) -> bool:
    """As the study says; or else if it has no year, lies in the future or repeats one year."""
    if series.extended or series.entry.siting.typical is not None:
        return bool(series.entry.siting.typical) and not series.extended
    first, *others = series.years.values()
    repeated = others and all(np.array_equal(first, other, equal_nan=True) for other in others)
    return bool(not series.dated or repeated or max(series.years) > date.today().year)


def _only_averages(series: Years) -> bool:
    return is_averaged(Hours.of_years(np.nan_to_num(next(iter(series.years.values())))))


def _names(found: list[Years]) -> str:
    names = [series.entry.name for series in found]
    if len(names) > 3:
        names[2:] = [f"{len(names) - 2} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
