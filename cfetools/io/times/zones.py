"""Time zones: the one that a file states, and local clocks that change twice a year."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, tzinfo
from functools import lru_cache

import numpy as np
import pandas as pd

from cfetools.common.errors import DataError
from cfetools.io.settings import find_zone
from cfetools.io.tables import date_text
from cfetools.io.tables.date_text import DAY
from cfetools.io.tables.table import Column

#: Clock changes to try on a file whose zone is not known.
RULES = {
    "North America": "America/New_York",
    "central Europe": "Europe/Berlin",
    "western Europe": "Europe/London",
    "eastern Europe": "Europe/Helsinki",
    "Australia": "Australia/Sydney",
    "New Zealand": "Pacific/Auckland",
}
# Headers use these loosely, for the local clock all year round.
_LOCAL = {
    "America/New_York": "est edt ept",
    "America/Chicago": "cst cdt cpt",
    "America/Denver": "mst mdt mpt",
    "America/Los_Angeles": "pst pdt ppt",
    "Europe/Berlin": "cet cest mez mesz",
    "Europe/Helsinki": "eet eest",
    "Australia/Sydney": "aest aedt",
}
_ZONE = (
    r"(?<![a-z])(?:(?:utc|gmt)(?: ?[+-]\d\d?(?::?\d\d)?)?"
    r"|(?:africa|america|asia|atlantic|australia|europe|pacific|us)/[a-z_/-]+"
    rf"|{'|'.join(' '.join(_LOCAL.values()).split())})(?![a-z])"
)


def zone_in(column: Column, above: Sequence[str]) -> str | None:
    """The zone that a time column's name, or a line above the table, states for it."""
    for label in (column.name, *column.labels):
        if found := re.search(_ZONE, re.sub(r"(?<=[a-z])(?=UTC|GMT)", " ", label), re.IGNORECASE):
            return found[0].upper() if "/" not in found[0] else found[0]
    own = rf"(?<!\w){re.escape(column.name)} in "
    general = r"(?:time ?zone|times? (?:are )?in|timestamps? (?:are )?in)\W+"
    for lead in (own, general):
        for line in above:
            if found := re.search(f"{lead}({_ZONE})", line, re.IGNORECASE):
                if lead is general and "local" in column.name.lower() and found[1] == "UTC":
                    continue
                return found[1].upper() if "/" not in found[1] else found[1]
    return None


def stated_zone(text: str, given: tzinfo | None) -> tzinfo:
    """The zone that a file means by `text`. In China, say, CST is not Chicago's."""
    for name, abbreviations in _LOCAL.items():
        if text.lower() in abbreviations.split():
            own = given and datetime(2020, 1, 15, tzinfo=given).tzname() == text
            return given if given and own else find_zone(name)
    return find_zone(text)


def standard_offset(zone: tzinfo, year: int) -> int:
    """Minutes by which a zone's standard time is ahead of UTC in a year."""
    return int(offsets_at(date_text.year_start(year) + DAY * np.array([15, 196]), zone).min())


def offsets_at(instants: np.ndarray, zone: tzinfo) -> np.ndarray:
    """Minutes by which a zone's clock is ahead of UTC at each instant."""
    utc = pd.DatetimeIndex(instants.astype("M8[m]").astype("M8[s]"), tz="UTC")
    local = utc.tz_convert(zone).tz_localize(None).to_numpy()
    return local.astype("M8[m]").astype(np.int64) - instants


@dataclass(frozen=True)
class Change:
    """A clock change: the local times from `low` up to `high` are skipped or repeated."""

    low: int
    high: int
    forward: bool


@lru_cache(maxsize=64)
def changes(zone: tzinfo, first_day: int, last_day: int) -> tuple[Change, ...]:
    """A zone's clock changes between two days."""
    days = np.arange(first_day - 1, last_day + 3) * DAY
    found = []
    for day in days[np.flatnonzero(np.diff(offsets_at(days, zone)))]:
        instants = day + np.arange(0, DAY + 1, 15)
        offsets = offsets_at(instants, zone)
        at = int(np.flatnonzero(np.diff(offsets))[0]) + 1
        before, after = int(instants[at] + offsets[at - 1]), int(instants[at] + offsets[at])
        found.append(Change(min(before, after), max(before, after), after > before))
    return tuple(found)


@dataclass(frozen=True)
class LocalTimes:
    """The starts of intervals on a local clock, in the order in which they are taken to occur.

    `days` is the day that each is filed under, which for hour 25 is not the day of its start.
    """

    starts: np.ndarray
    days: np.ndarray
    step: int
    ending: bool
    numbered: bool

    def changes(self, zone: tzinfo) -> list[tuple[Change, np.ndarray]]:
        """Each clock change, with the positions of the readings on and around its day."""
        order = np.argsort(self.days, kind="stable")
        ordered = self.days[order]
        found = []
        for change in changes(zone, int(ordered[0]), int(ordered[-1])):
            low, high = np.searchsorted(ordered, change.low // DAY + np.array([-1, 2]))
            if high > low:
                found.append((change, np.sort(order[low:high])))
        return found


def follows(times: LocalTimes, zone: tzinfo) -> bool | None:
    """Whether the readings show a zone's clock changes; None if they span none of them."""
    votes, steady = [], None
    for change, rows in times.changes(zone):
        starts, day = times.starts[rows], change.low // DAY
        if not starts.min() < change.low < change.high <= starts.max():
            continue
        low = change.low - times.step * times.ending
        near = starts[(starts >= low) & (starts < change.high)]
        today = starts[times.days[rows] == day] - day * DAY
        shift = (change.high - change.low) // times.step
        if change.forward:
            absent = (change.high - low) // times.step - len(np.unique(near))
            flanked = np.isin([low - times.step, change.high], starts).all()
            counted = times.numbered and _is_short(today, times.step)
            if flanked or counted or not absent:
                votes.append(bool(counted or absent >= shift))
        else:
            extra = len(starts) - len(np.unique(starts))
            repeated = len(near) > len(np.unique(near)) and extra <= shift
            if repeated or (today >= DAY).any():
                return True
            steady = False
    # Spring decides first, since many exports leave the repeated hour out.
    return sum(votes) * 2 > len(votes) if votes else steady


def _is_short(minutes: np.ndarray, step: int) -> bool:
    """Whether a day's readings are numbered 1 to 23 without a break."""
    return np.array_equal(np.unique(minutes), np.arange(0, DAY - 60, step))


def to_utc(
    times: LocalTimes, zone: tzinfo, hour_25: str | None
) -> tuple[np.ndarray, np.ndarray, list[str]]:
    """Instants in UTC, a mask of the times that the clock skipped, and notes."""
    starts, step = times.starts.copy(), times.step
    skipped, second = np.zeros((2, len(starts)), dtype=bool)
    nearby = times.changes(zone)
    springs, notes = set(), []
    for change, rows in (pair for pair in nearby if pair[0].forward):
        day, shift = change.low // DAY, change.high - change.low
        today = rows[times.days[rows] == day]
        if times.numbered and _is_short(starts[today] - day * DAY, step):
            starts[today[starts[today] >= change.low]] += shift
            springs.add("last")
        elif len(today):
            springs.add("repeated")
        if times.ending and change.low - step not in starts[rows]:  # 03:00 ends the hour at 01:00
            starts[rows[starts[rows] == change.high - step]] -= shift
        skipped[rows] = (starts[rows] >= change.low) & (starts[rows] < change.high)
    for change, rows in (pair for pair in nearby if not pair[0].forward):
        day, shift = change.low // DAY, change.high - change.low
        today = rows[times.days[rows] == day]
        extra = today[starts[today] >= (day + 1) * DAY]
        if len(extra):
            meaning = hour_25 or ("repeated" if springs == {"repeated"} else "last")
            if meaning == "last":
                late = today[starts[today] >= change.high]
                starts[late] -= shift
            else:
                late = extra
                starts[late] += change.low - (day + 1) * DAY
            second[late] = True
            if hour_25 is None:
                what = "last of its day" if meaning == "last" else "repeated hour of the night"
                notes = [f"Hour 25 is read as the {what}. If that is wrong, set hour_25."]
            continue
        if times.ending:  # the first 01:00 ends the hour at 00:00, the second that at 01:00
            starts[rows[starts[rows] == change.low - step][1:2]] += shift
        twice = rows[(starts[rows] >= change.low) & (starts[rows] < change.high)]
        second[twice] = True
        second[twice[np.unique(starts[twice], return_index=True)[1]]] = False
    instants = starts - offsets_at(starts - offsets_at(starts, zone), zone)
    for change, rows in nearby:  # only near a clock change is the offset ambiguous
        before, after = offsets_at(np.array([change.low - DAY, change.low + DAY]), zone)
        past = (starts[rows] >= change.high) | ((starts[rows] >= change.low) & second[rows])
        instants[rows] = starts[rows] - np.where(past, after, before)
    return instants, skipped, notes


def skipped_time_error(row: int, start: int, zone: tzinfo) -> DataError:
    """The error for a reading at a time that the clock skipped."""
    return DataError(
        f"Row {row} has a reading for {date_text.shown(start)}, a time that the clocks skipped in "
        f"{zone}. Check timezone, or set daylight_saving = false if the file keeps standard time."
    )
