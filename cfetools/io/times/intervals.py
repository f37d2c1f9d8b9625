"""From the times that a file shows to the instants at which its intervals start."""

from dataclasses import dataclass
from datetime import tzinfo

import numpy as np

from cfetools.common import size_limits
from cfetools.common.errors import DataError
from cfetools.io.settings import ReadSettings, find_zone
from cfetools.io.tables import date_text
from cfetools.io.tables.cell_kinds import counted
from cfetools.io.tables.date_text import DAY
from cfetools.io.tables.table import Table
from cfetools.io.times import zones
from cfetools.io.times.time_columns import Layout, side_in


@dataclass(frozen=True)
class Timeline:
    """When each reading starts.

    Attributes
    ----------
    starts
        Minutes since 1970: in UTC, or on the file's standard clock if `offset` is None.
    kept
        The position of each of these among the file's readings.
    offset
        Minutes by which the file's standard time is ahead of UTC, if its zone is known.
    clock
        The file's clock, in words.
    """

    starts: np.ndarray
    kept: np.ndarray
    step: int
    side: str
    offset: int | None
    clock: str
    dated: bool
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


def find_timeline(
    table: Table, layout: Layout, values: np.ndarray, rows: np.ndarray, settings: ReadSettings
) -> Timeline:
    """Find the time step, the zone, and whether times mark interval starts or ends ("side")."""
    stamps = layout.stamps
    notes = list(stamps.notes)
    wall, dated = stamps.wall, stamps.dated
    if np.ptp(wall) > size_limits.YEARS * 366 * DAY:
        raise DataError(
            f"The times run from {date_text.shown(wall.min())} (row {rows[wall.argmin()]}) to "
            f"{date_text.shown(wall.max())} (row {rows[wall.argmax()]}), past the limit of "
            f"{size_limits.YEARS} years. Look for a mistyped date."
        )
    step = _find_step(wall if stamps.offsets is None else wall - stamps.offsets)
    days = stamps.days
    if (typical := _typical_days(days, step)) is not None:
        days, dated = typical, False
        notes.append("The months come from different years, so this is read as a typical year.")
    side, warnings = _find_side(layout, step, settings)
    starts = days * DAY + stamps.minutes - step * (side == "end")
    if side == "end" and _midnight_closes_its_day(layout, step):
        starts = starts + DAY * (stamps.minutes == 0)
    year = int(date_text.year_of(starts.max()))

    def timeline(times: np.ndarray, kept: np.ndarray, offset: int | None, clock: str) -> Timeline:
        return Timeline(times, kept, step, side, offset, clock, dated, tuple(notes), warnings)

    everything = np.arange(len(starts))
    if stamps.offsets is not None:
        offset = int(stamps.offsets.min())
        clock = "offsets from UTC" if stamps.offsets.any() else "UTC"
        return timeline(starts - stamps.offsets, everything, offset, clock)

    zone, stated = _find_zone(table, layout, settings, notes)
    kept = _in_order(starts, stamps.marked)
    # A blank in a skipped hour, or a zero under hour 25, is a placeholder, not a reading.
    read = kept[~np.isnan(values[kept])]
    if (spare := (starts >= (days + 1) * DAY) & (values == 0) & stamps.numbered).any():
        read = read[~spare[read] | np.isin(days[read], _long_days(days, zone))]
    times = zones.LocalTimes(starts[read], days[read], step, side == "end", stamps.numbered)
    local = settings.daylight_saving if dated else False
    if stamps.side == "counted" and not stamps.numbered:  # hours of the year skip and repeat none
        local = False
    rules = zone
    if zone is None and local is not False:
        region = next(
            (r for r, z in zones.RULES.items() if zones.follows(times, find_zone(z))), None
        )
        if region:
            rules, local = find_zone(zones.RULES[region]), True
            notes.append(f"The clock changes as in {region}. The times are moved to standard time.")
        elif local:
            raise DataError("daylight_saving needs the zone of the file. Set timezone.")
    elif zone is not None and local is None:
        local = _keeps_daylight_saving(times, zone, stated, notes)
    if rules is None or not local:
        if (late := times.starts >= (times.days + 1) * DAY).any() and stamps.numbered:
            raise DataError(
                f"Row {rows[read[late.argmax()]]} has an hour past the end of its day, which is "
                "not a day on which the clocks go back. Check timezone and stamps."
            )
        if zone is None:
            return timeline(times.starts, read, None, "not stated")
        offset = zones.standard_offset(zone, year)
        return timeline(times.starts - offset, read, offset, f"{zone}{_standard(zone)}")

    instants, skipped, said = zones.to_utc(times, rules, settings.hour_25)
    notes += said
    if (bad := skipped & (values[read] != 0)).any():
        raise zones.skipped_time_error(rows[read[bad.argmax()]], times.starts[bad.argmax()], rules)
    if skipped.any():
        notes.append(f"Left out: {counted(int(skipped.sum()), 'zero')} in hours the clock skipped.")
    if (np.diff(times.starts) < -60).any() and len(np.unique(times.starts)) < len(read):
        notes.append("For the hour that repeats in autumn, the earlier row is the earlier hour.")
    instants, read, offset = instants[~skipped], read[~skipped], zones.standard_offset(rules, year)
    if zone is None:
        return timeline(instants + offset, read, None, "not stated, with daylight saving")
    return timeline(instants, read, offset, f"{zone}, local time")


def _standard(zone: tzinfo) -> str:
    return "" if zone.utcoffset(None) is not None else ", standard time"


def _long_days(days: np.ndarray, zone: tzinfo | None) -> list[int]:
    """The days that may have 25 hours."""
    tried = [zone] if zone else map(find_zone, zones.RULES.values())
    first, last = int(days.min()), int(days.max())
    return [c.low // DAY for z in tried for c in zones.changes(z, first, last) if not c.forward]


def _find_step(times: np.ndarray) -> int:
    steps = np.diff(np.sort(times))
    lengths, counts = np.unique(steps[steps > 0], return_counts=True)
    if not len(lengths):
        raise DataError("All rows have the same time. Name the time column with time.")
    step = int(lengths[counts.argmax()])
    if 60 % step:
        raise DataError(
            f"Most readings are {step:,} minutes apart. Hourly readings are needed, or finer ones "
            "that divide an hour, such as every 5, 15 or 30 minutes."
        )
    return step


def _typical_days(days: np.ndarray, step: int) -> np.ndarray | None:
    """The days of a year pieced together from the months of several, moved into one."""
    if len(days) * step != 365 * DAY or np.ptp(days) < 731:
        return None
    months = days.astype("M8[D]").astype("M8[M]")
    if len(np.unique(months)) != 12:
        return None
    plain = np.datetime64(f"{date_text.PLAIN_YEAR}-01") + months.astype(np.int64) % 12
    moved = plain.astype("M8[D]").astype(np.int64) + days - months.astype("M8[D]").astype(np.int64)
    return moved if len(np.unique(moved)) == 365 else None


def _find_side(layout: Layout, step: int, settings: ReadSettings) -> tuple[str, tuple[str, ...]]:
    """Whether times mark the start or the end, and a warning if that is only likely."""
    stamps = layout.stamps
    if stamps.side == "counted":  # hour 1 is the first of its day, whichever end it is named for
        return "start", ()
    names = [label for column in layout.columns[::-1] for label in (column.name, *column.labels)]
    closes = "end" if (stamps.minutes == DAY).any() and stamps.minutes.all() else None
    signs = (settings.stamps, stamps.side, closes, *map(side_in, names))
    if stated := next(filter(None, signs), None):
        return stated, ()
    wall = stamps.wall
    if (wall.min() % DAY == step and wall.max() % DAY == 0) or _midnight_closes_its_day(
        layout, step
    ):
        first = date_text.shown(wall.min() if wall.min() % DAY else step)[-5:]
        return "end", (
            f"The times run from {first} to midnight, so each is read as the end of its interval. "
            'Set stamps = "end" to confirm that, or "start".',
        )
    return "start", ()


def _midnight_closes_its_day(layout: Layout, step: int) -> bool:
    """Whether 00:00 follows 23:00 under the same date, where it stands for 24:00."""
    days, minutes = layout.stamps.days, layout.stamps.minutes
    midnight = np.flatnonzero(minutes == 0)
    if not len(midnight) or midnight[0] == 0:
        return False
    return bool(
        ((days[midnight - 1] == days[midnight]) & (minutes[midnight - 1] == DAY - step)).all()
    )


def _find_zone(
    table: Table, layout: Layout, settings: ReadSettings, notes: list[str]
) -> tuple[tzinfo | None, str | None]:
    given = find_zone(settings.timezone) if settings.timezone else None
    stated = next(filter(None, (zones.zone_in(c, table.above) for c in layout.columns[::-1])), None)
    if stated is None:
        return given, None
    zone = zones.stated_zone(stated, given)
    if given and str(given) != str(zone):
        notes.append(f"The file gives its times in {stated}, so they are converted from there.")
    return zone, stated


def _in_order(starts: np.ndarray, marked: np.ndarray | None) -> np.ndarray:
    """Positions such that the first of two equal local times comes first."""
    order = np.arange(len(starts))
    if 10 * (np.diff(starts) < 0).sum() > 9 * len(starts):  # newest first
        order = order[::-1]
    if marked is not None and marked.any():
        # A rare "DST" mark flags the repeated hour; a common one flags all of summer.
        later = marked if 50 * marked.sum() < len(marked) or marked.sum() <= 12 else ~marked
        order = order[np.lexsort((later[order], starts[order]))]
    return order


def _keeps_daylight_saving(
    times: zones.LocalTimes, zone: tzinfo, stated: str | None, notes: list[str]
) -> bool:
    if zone.utcoffset(None) is not None:
        return False
    local = zones.follows(times, zone)
    if local is False:
        notes.append(
            f"The times run straight through the clock changes of {zone}, so they are read as its "
            "standard time. If they are in UTC or another zone, set timezone for this file."
        )
    elif local is None:
        ends = np.array([times.starts.min(), times.starts.max()])
        standard = zones.standard_offset(zone, int(date_text.year_of(ends[1])))
        local = stated not in ("EST", "CST", "MST", "PST", "AEST")
        if (zones.offsets_at(ends - standard, zone) != standard).any():
            season = "summer" if local else "standard"
            notes.append(
                f"The times span no clock change, and are read as {season} "
                f"time in {zone}. If that is wrong, set daylight_saving."
            )
    return local
