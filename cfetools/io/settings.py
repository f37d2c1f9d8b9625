"""The settings that say how to read a file where it is ambiguous."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, fields
from datetime import timedelta, timezone, tzinfo
from functools import cache
from numbers import Integral, Real
from typing import Any, Self
from zoneinfo import ZoneInfo, available_timezones

from cfetools.common import checks
from cfetools.common.errors import DataError
from cfetools.io.units import UNITS

#: The values that each keyword setting may take.
CHOICES = {
    "unit": tuple(UNITS),
    "decimal": (".", ","),
    "date_order": ("dmy", "mdy", "ymd"),
    "stamps": ("start", "end"),
    "hour_25": ("last", "repeated"),
    "negative": ("zero", "flip"),
    "gaps": ("refuse", "keep", "interpolate", "zero"),
}


@dataclass(frozen=True)
class ReadSettings:
    """Keyword arguments of `read_series`, and keys of a series in a study file.

    Whatever is left as None is taken from the file.

    Attributes
    ----------
    column
        The name of the column of values.
    timezone
        The zone of times that state none, such as "Europe/Berlin", "UTC" or "UTC-05:00".
    unit
        "W", "kW", "MW", "GW", "Wh", "kWh", "MWh", "GWh", "cf" (capacity factor) or "%".
    sheet
        The name of a workbook's sheet.
    encoding, separator, decimal
        Of a text file, such as "cp1251", ";" and ",".
    header_row
        The row that holds the names of the columns, counted from 1; 0 for none.
    where
        Read only the rows with these cells, as in ``{"Meter": "A"}``. The series of a list, as in
        ``{"Meter": ["A", "B"]}``, are added.
    time
        The name of the time column, or the names of a date and an hour column.
    date_order
        "dmy", "mdy" or "ymd".
    stamps
        Whether a time marks the "start" or the "end" of its interval.
    daylight_saving
        Whether the file's clock follows daylight saving.
    hour_25
        Whether hour 25 is the "last" of its day, or the "repeated" hour of the night.
    step_minutes
        The length of a numbered period.
    first_year
        The year in which a file without years begins.
    missing
        Numbers or words that stand for no reading, such as -999.
    negative
        "zero" counts all negative readings as zero; "flip" reverses the sign of every reading.
    gaps
        "refuse", "keep" (as NaN; a study leaves such years out), "interpolate" or "zero".
    """

    column: str | None = None
    timezone: str | None = None
    unit: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    header_row: int | None = None
    where: tuple[tuple[str, str], ...] = ()
    time: tuple[str, ...] = ()
    date_order: str | None = None
    stamps: str | None = None
    daylight_saving: bool | None = None
    hour_25: str | None = None
    step_minutes: int | None = None
    first_year: int | None = None
    missing: tuple[str, ...] = ()
    negative: str | None = None
    gaps: str = "refuse"

    def single_where(self) -> tuple[tuple[str, str], ...]:
        """`where`, for a reader that cannot add series up."""
        if len(dict(self.where)) < len(self.where):
            raise DataError("where takes no list here. Pick one series, or add them up first.")
        return self.where

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> Self:
        """Check settings as a user wrote them."""
        for key in given:
            checks.choice(key, SETTING_NAMES, "setting")
        return cls(**{k: _checked(k, value) for k, value in given.items() if value is not None})


SETTING_NAMES = tuple(field.name for field in fields(ReadSettings))


def find_zone(name: object) -> tzinfo:
    """The zone with an IANA name, in any letter case, or a fixed offset such as "UTC-6"."""
    text = checks.name(name, "timezone").strip()
    fixed = re.fullmatch(r"(?i)(?:utc|gmt|z)?\s*(?:([+-])(0?\d|1[0-4])(?::?([0-5]\d))?)?", text)
    if fixed:
        offset = timedelta(hours=int(fixed[2] or 0), minutes=int(fixed[3] or 0))
        return timezone(-offset if fixed[1] == "-" else offset)
    if re.fullmatch(r"[A-Z]\w+(/[A-Z][\w+-]+)+", text):
        try:
            return ZoneInfo(text)  # avoids listing every zone
        except (KeyError, ValueError, OSError):
            pass
    names, wanted = _zone_names(), text.casefold().replace(" ", "_")
    if wanted in names:
        return ZoneInfo(names[wanted])
    in_city = [zone for key, zone in names.items() if key.endswith(f"/{wanted}")]
    in_city.sort(key=lambda zone: not zone.startswith("US/"))  # as "Central" most often means
    near = checks.suggest(in_city[0] if in_city else text, names.values()).split("The choices")[0]
    raise DataError(
        f"Unknown timezone {text!r}. {near}"
        'Write a name such as "America/Chicago", or an offset such as "UTC-06:00".'
    )


@cache
def _zone_names() -> dict[str, str]:
    return {name.casefold(): name for name in sorted(available_timezones() - {"localtime"})}


def _checked(key: str, value: Any) -> Any:
    if key in CHOICES:
        folded = {choice.casefold(): choice for choice in CHOICES[key]}
        value = folded.get(str(value).strip().casefold(), value)
        return checks.choice(value, CHOICES[key], f"value of {key}:")
    match key:
        case "timezone":
            find_zone(value)
            return value
        case "daylight_saving":
            return checks.flag(value, key)
        case "header_row":
            return checks.whole_number(value, key, least=0)
        case "step_minutes":
            if 60 % checks.whole_number(value, key):
                raise DataError(f"step_minutes must divide an hour, as 15 does, not {value}.")
            return int(value)
        case "first_year":
            if checks.whole_number(value, key, least=1900) > 2200:
                raise DataError(f"first_year must be a year up to 2200, not {value}.")
            return int(value)
        case "separator":
            if not isinstance(value, str) or len(value) != 1 or value in '"\r\n':
                raise DataError(f'separator must be one character, such as ";", not {value!r}.')
            return value
        case "where":
            if not isinstance(value, Mapping):
                raise DataError('where must pair columns with cells, as in { Meter = "A" }.')
            lists = {n: c if isinstance(c, list | tuple) and c else [c] for n, c in value.items()}
            return tuple((_text(n, key), _text(c, key)) for n in lists for c in lists[n])
        case "time" | "missing":
            items = value if isinstance(value, list | tuple) else [value]
            return tuple(_text(item, key) for item in items)
    return _text(value, key)


def _text(value: object, key: str) -> str:
    if isinstance(value, Real) and not isinstance(value, bool):
        return str(value if isinstance(value, Integral) else float(value))
    return checks.name(value, key)
