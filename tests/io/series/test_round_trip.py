"""Write a known series in a format drawn at random, and read it back."""

import csv
import io
import random
from datetime import UTC, date, datetime, timedelta, timezone
from zoneinfo import ZoneInfo

import numpy as np
import openpyxl
import pandas as pd
import pytest

import cfetools as cfe

SPANS = [  # a zone, its standard offset in hours, and a day shortly before something happens
    ("America/Chicago", -6, date(2021, 3, 12)),
    ("America/Chicago", -6, date(2021, 11, 5)),
    ("America/Chicago", -6, date(2020, 2, 27)),
    ("Europe/Berlin", 1, date(2023, 3, 24)),
    ("Europe/Berlin", 1, date(2023, 10, 27)),
    ("Europe/London", 0, date(2022, 3, 25)),
    ("Europe/London", 0, date(2022, 10, 28)),
    ("Australia/Sydney", 10, date(2022, 4, 1)),
    ("Australia/Sydney", 10, date(2022, 9, 30)),
    ("Asia/Tokyo", 9, date(2019, 12, 30)),
]
DATES = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d %b %Y", "%Y/%m/%d", "%B %d, %Y"]
PER_MW = {"W": 1e6, "kW": 1e3, "MW": 1, "Wh": 1e6, "kWh": 1e3, "MWh": 1}
LAYOUTS = ["start", "end", "24:00", "offset", "utc", "date+clock", "period", "parts", "across"]


def time_cells(draw, layout, starts, zone, step):
    """The names of the time columns, and their cells for each interval."""
    day, length = draw.choice(DATES), timedelta(minutes=step)
    clock = draw.choice(["%H:%M", "%H:%M:%S", "%I:%M %p"])
    local = [start.astimezone(zone) for start in starts]
    if layout == "start":
        return ["Time"], [[t.strftime(f"{day} {clock}")] for t in local]
    if layout == "end":
        ends = [(start + length).astimezone(zone) for start in starts]
        return ["Interval End"], [[t.strftime(f"{day} {clock}")] for t in ends]
    if layout == "24:00":
        ends = [divmod(t.hour * 60 + t.minute + step, 60) for t in local]
        return ["Time"], [
            [f"{t:{day}} {h:02}:{m:02}"] for t, (h, m) in zip(local, ends, strict=True)
        ]
    if layout == "offset":
        return ["timestamp"], [[t.isoformat(draw.choice("T "))] for t in local]
    if layout == "utc":
        return ["Time (UTC)"], [[t.strftime(f"{day} {clock}")] for t in starts]
    if layout == "date+clock":
        return ["Date", "Time"], [[t.strftime(day), t.strftime(clock)] for t in local]
    periods = [
        (start - datetime(t.year, t.month, t.day, tzinfo=zone).astimezone(UTC)) // length + 1
        for start, t in zip(starts, local, strict=True)
    ]
    pairs = list(zip(local, periods, strict=True))
    if layout == "parts":
        return ["Year", "Month", "Day", "Period"], [[t.year, t.month, t.day, p] for t, p in pairs]
    return ["Date", "Hour" if step == 60 else "Period"], [[t.strftime(day), p] for t, p in pairs]


def as_text(draw, rows):
    separator = draw.choice(",;\t|")
    decimal, thousands = draw.choice([(".", ""), (".", ","), (",", ""), (",", "."), (",", "\xa0")])
    marks = str.maketrans({".": decimal, ",": thousands})
    out = io.StringIO()
    quoting = draw.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    end = draw.choice(["\n", "\r\n", "\r"])
    csv.writer(out, delimiter=separator, quoting=quoting, lineterminator=end).writerows(
        [f"{c:,.7f}".translate(marks) if isinstance(c, float) else c for c in row] for row in rows
    )
    return out.getvalue().encode(draw.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))


def as_workbook(draw, rows):
    book, out = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Notes on this export"])
    sheet = book.create_sheet("Data", draw.choice([0, 1]))
    for row in rows:
        sheet.append(row)
    book.save(out)
    return out.getvalue()


@pytest.mark.parametrize("seed", range(200))
def test_any_format_reads_back(seed):
    draw = random.Random(seed)
    name, standard, first_day = draw.choice(SPANS)
    layout, step = draw.choice(LAYOUTS), draw.choice([60, 60, 60, 30, 15, 5])
    zone = ZoneInfo(name)
    first, last = (
        datetime.combine(first_day + timedelta(days), datetime.min.time(), zone).astimezone(UTC)
        for days in (0, 5)
    )
    starts = list(pd.date_range(first, last, freq=f"{step}min", inclusive="left").to_pydatetime())
    megawatts = np.random.default_rng(seed).uniform(0, 3, len(starts))
    unit = draw.choice(list(PER_MW))
    values = (megawatts * PER_MW[unit] * (step / 60 if unit.endswith("h") else 1)).tolist()

    header, rows = time_cells(draw, layout, starts, zone, step)
    column, given = draw.choice([f"Café ({unit})", f"café_load_{unit.lower()}", "Café"]), None
    if layout == "across":
        days = {}
        for (day, _), value in zip(rows, values, strict=True):
            days.setdefault(day, []).append(value)
        width = max(map(len, days.values()))
        header, column, given = ["Date", *range(1, width + 1)], None, unit
        rows = [[day, *row, *[""] * (width - len(row))] for day, row in days.items()]
    else:
        given = unit if column == "Café" else None
        header += [draw.choice([column, f" {column.upper()} "]), "Site"]
        rows = [[*row, value, "North, 1"] for row, value in zip(rows, values, strict=True)]
    if layout in ("offset", "utc", "period", "parts", "across") and draw.random() < 0.4:
        draw.shuffle(rows)
    elif draw.random() < 0.3:
        rows.reverse()

    form = draw.choice(["text"] * 6 + ["xlsx", "parquet"])
    if form == "parquet":
        table = pd.DataFrame(rows, columns=map(str, header)).replace("", None).infer_objects()
        data = table.to_parquet()
    else:
        above = draw.choice(
            [[], [["Meter export"], []], [["Account", 1234], ["From", "2020-01-01"]]]
        )
        below = draw.choice([[], [["Total", *[""] * (len(header) - 3), 123.0, ""]], [[], ["End"]]])
        rows.insert(draw.randrange(len(rows)), [""] * len(header))
        margin = draw.choice([[], [""]])
        rows = [margin + row for row in (*above, header, *rows, *below)]
        data = (as_text if form == "text" else as_workbook)(draw, rows)

    series = cfe.read_series("file", column, name, given, files={"file": data})
    assert series.index[0] == first
    assert series.index.tz == timezone(timedelta(hours=standard))
    expected = megawatts.reshape(-1, 60 // step).mean(axis=1)
    np.testing.assert_allclose(series.to_numpy(), expected, atol=1e-6)


@pytest.mark.filterwarnings("ignore::cfetools.DataWarning")
@pytest.mark.parametrize("seed", range(4))
def test_a_damaged_file_is_read_or_refused_but_never_crashes(seed):
    draw, refused = random.Random(seed), 0
    starts = list(pd.date_range("2021-03-13 06:00Z", periods=71, freq="h").to_pydatetime())
    for _ in range(100):
        header, rows = time_cells(draw, draw.choice(LAYOUTS), starts, ZoneInfo("US/Central"), 60)
        rows = [[*header, "kW"], *([*row, draw.uniform(0, 9)] for row in rows)]
        data = bytearray((as_workbook if draw.random() < 0.1 else as_text)(draw, rows))
        for _ in range(draw.choice([1, 3, 20])):
            at = draw.randrange(len(data))
            data[at : at + draw.choice([0, 1, 30])] = draw.choice(
                [b"", b'"', b"\n", b",", b";", b"99999999999999999999", b"-", b"\xff", b":", b"\0"]
            )
        try:
            series = cfe.read_series("f", files={"f": data}, timezone="US/Central", gaps="zero")
            assert (series >= 0).all()
        except cfe.DataError:
            refused += 1
    assert 0 < refused < 100
