"""Single rules of reading, each on a file small enough to check by eye."""

import io
import zipfile
from datetime import datetime, time

import numpy as np
import openpyxl
import pandas as pd
import pytest

import cfetools as cfe
from cfetools.common import size_limits


def read(data, *args, **settings):
    data = data.encode() if isinstance(data, str) else data
    return cfe.read_series("meter.csv", *args, files={"meter.csv": data}, **settings)


def hourly(values, header="Time,MW", start="2021-01-13", step="h", form="%Y-%m-%d %H:%M"):
    separator = ";" if ";" in header else ","
    times = pd.date_range(start, periods=len(values), freq=step).strftime(form)
    return "\n".join([header, *(f"{t}{separator}{v}" for t, v in zip(times, values, strict=True))])


def workbook(**sheets):
    book, out = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(out)
    return out.getvalue()


def notes(series):
    return " ".join(series.attrs["notes"])


@pytest.mark.parametrize(
    ("text", "asks", "setting", "expected"),
    [
        (hourly(["1.234", "2.345"], "Time;MW"), "decimal", {"decimal": ","}, [1234, 2345]),
        (hourly(['"1,234"', '"2,345"']), "decimal", {"decimal": ","}, [1.234, 2.345]),
        (
            hourly([1, 2], start="2021-02-01", form="%d/%m/%Y %H:%M"),
            "date_order",
            {"date_order": "dmy"},
            [1, 2],
        ),
        ("Date,Hour,MW\n2021-01-13,5,1\n2021-01-13,6,2", "stamps", {"stamps": "end"}, [1, 2]),
        (
            "Date,Period,MW\n2021-01-13,1,1\n2021-01-13,2,3",
            "step_minutes",
            {"step_minutes": 30},
            [2],
        ),
        (hourly(["1,2", "3,4"], "Time,A,B"), "column", {"column": "b"}, [2, 4]),
        (hourly([5, -4, 3]), "negative", {"negative": "zero"}, [5, 0, 3]),
        (hourly([-5, -4]), "flip", {"negative": "flip"}, [5, 4]),
        (hourly([5, -999, 3]), "missing", {"missing": -999, "gaps": "interpolate"}, [5, 4, 3]),
        (
            hourly([5, "off", 3]),
            "Row 3 of 'MW' holds 'off'",
            {"missing": "off", "gaps": "zero"},
            [5, 0, 3],
        ),
        (hourly([5, "#N/A", 3]), "1 hour from 2021-01-13 01:00", {"gaps": "keep"}, [5, np.nan, 3]),
        (hourly([1, 2], "Time,Load (kVA)"), "unit", {"unit": "kW"}, [0.001, 0.002]),
        ("Values in kW or MWh\n" + hourly([1, 2], "Time,Load"), "unit", {"unit": "MW"}, [1, 2]),
        (
            hourly(["A,1", "A,2"], "Time,Meter,MW") + hourly(["B,3", "B,4"], ""),
            "where",
            {"where": {"meter": "b"}},
            [3, 4],
        ),
        (hourly([1, 2], "Time,Zone_W"), "watts", {"unit": "MW"}, [1, 2]),
        ("N,MW\n1,7\n2,8", "time", {"time": "N"}, [7, 8]),
    ],
)
def test_a_doubt_names_the_setting_that_settles_it(text, asks, setting, expected):
    with pytest.raises(cfe.DataError, match=rf"^meter\.csv: .*{asks}"):
        read(text)
    np.testing.assert_allclose(read(text, **setting), expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("Time,MW\n", "No rows"),
        (hourly([1, 2, 3], step="D"), "no column gives the hour"),
        (hourly([1, 2, 3], step="2h"), "120 minutes apart"),
        (hourly([1, "inf", 3]), "Row 3"),
        (hourly(["about 1", 2, 3]), "Row 2"),
        (hourly([1, "2,5", 3]), "Row 3 has more cells"),
        (hourly([1, '"2', 3]), "quote"),
        (hourly(range(9)).replace("01-13 04", "02-30 04"), "Row 6 .* not a date"),
        (hourly(range(9)).replace("2021-01-13 04:00", ""), "Row 6"),
        (hourly(range(9)).replace("04:00", "04:20"), "Row 6 is not on the 60-minute step"),
        (hourly(range(9)).replace("04:00", "03:00"), "Rows 5 and 6 give different readings"),
        (hourly(range(9)).replace("04:00", "04:00Z"), "no offset"),
        (b"\xd0\xcf\x11\xe0", "Save it as xlsx"),
        (b"PK\x03\x04 cut short", "cannot be opened"),
        (b"PAR1 cut short", "Parquet"),
    ],
)
def test_refusals_name_the_place(text, message):
    with pytest.raises(cfe.DataError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("settings", "suggestion"),
    [
        ({"column": "Lod"}, "Load"),
        ({"timezone": "America/Chicgo"}, "America/Chicago"),
        ({"timezone": "Berlin"}, "Europe/Berlin"),
        ({"unit": "kWhr"}, "kWh"),
        ({"date_ordr": "dmy"}, "date_order"),
    ],
)
def test_a_slip_gets_a_suggestion(settings, suggestion):
    with pytest.raises(cfe.DataError, match=f"Did you mean '{suggestion}'"):
        read(hourly([1, 2], "Time,Load"), **settings)


@pytest.mark.parametrize(
    ("above", "header", "megawatts"),
    [
        ("", "Time,Load [kW]", 0.002),
        ("", "Time,load_kwh", 0.004),
        ("", "Time,GenMWh", 4),
        ("", "Time,Solar 100MW (kW)", 0.002),
        ("", "Time,Usage in kilowatt hours", 0.004),
        ("", "Time,MWh/h", 2),
        ("", "Time,Load (K W)", 0.002),
        ("", "Time,Output (%)", 0.02),
        ("", "Time,Load\n,kWh", 0.004),
        ("Unit: kWh\n", "Time,Load", 0.004),
        ("System size (kW),100\n", "Time,Load", 2),
    ],
)
def test_power_is_averaged_and_energy_summed(above, header, megawatts):
    assert read(above + hourly([1, 3], header, step="30min")).tolist() == pytest.approx([megawatts])


def test_a_unit_in_a_column_or_in_the_cells():
    assert read(hourly(["1,kWh", "3,kWh"], "Time,Value,UOM", step="30min")).tolist() == [0.004]
    assert read(hourly(["1 kW", "3 kW"], "Time,Value", step="30min")).tolist() == [0.002]


@pytest.mark.parametrize(
    "form",
    [
        "%Y%m%d%H",
        "%Y%m%d%H%M",
        "%Y%m%d:%H%M",
        "%Y-%m-%dT%H",
        "%d%b%Y:%H:%M:%S",
        '"%a, %d %b %Y %H:%M"',
        "%m/%d/%y %I %p",
        "%Y年%m月%d日 %H:%M",
        "%d.%m.%Y %H:%M - %d.%m.%Y %H:59",
    ],
)
def test_spellings_of_time(form):
    series = read(hourly(range(48), form=form))
    assert series.index.equals(pd.date_range("2021-01-13", periods=48, freq="h"))
    assert series.tolist() == list(range(48))


@pytest.mark.parametrize("hour", ["{end}00", "HE{end:02}", "{start:02} - {end:02}", "{start}:00"])
def test_spellings_of_the_hour(hour):
    hours = [hour.format(start=start, end=start + 1) for start in range(24)]
    rows = [f"20210113,{hour},{value}" for value, hour in enumerate(hours)]
    series = read("\n".join(["Report", "Date,Hour,MW", *rows]))
    assert series.index.hour.tolist() == series.tolist() == list(range(24))


@pytest.mark.parametrize("name", ["Hour {end}", "HE{end}", "h{start:02}", "{end}:00", "{start}:00"])
def test_one_row_a_day(name):
    names = ",".join(name.format(start=start, end=start + 1) for start in range(24))
    series = read(f"Date,{names},Total\n2021-01-13,{','.join(map(str, range(24)))},276")
    assert series.index.hour.tolist() == series.tolist() == list(range(24))


def test_serial_numbers_and_unix_time():
    assert str(read("Time,MW\n44209.5,1\n44209.541667,2").index[1]) == "2021-01-13 13:00:00"
    unix = read("timestamp,MW\n1610539200,1\n1610542800,2")
    assert str(unix.index[1]) == "2021-01-13 13:00:00+00:00"


@pytest.mark.parametrize("autumn", [[1, 2, 25, *range(3, 25)], range(1, 26)])
def test_spring_shows_what_hour_25_means(autumn):
    spring = [1, 2, *range(4, 25)] if autumn[2] == 25 else range(1, 24)
    days = {"2021-03-14": spring, "2021-11-07": autumn}
    rows = [f"{day},{hour}" for day in pd.date_range("2021-03-14", "2021-11-07").strftime("%F")
            for hour in days.get(day, range(1, 25))]  # fmt: skip
    text = "\n".join(["Date,HE,MW", *(f"{row},{value}" for value, row in enumerate(rows))])
    for timezone in ("America/Los_Angeles", None):
        assert read(text, timezone=timezone).tolist() == list(range(len(rows)))


def test_standard_time_is_told_from_local_time():
    text = hourly(range(1, 73), start="2021-03-13")
    series = read(text, timezone="America/Chicago")
    assert series.tolist() == list(range(1, 73))
    assert "standard time" in notes(series)
    with pytest.raises(cfe.DataError, match=r"Row 28 .* clocks skipped"):
        read(text, timezone="America/Chicago", daylight_saving=True)


def test_summer_times_follow_the_setting():
    text = hourly([1, 2], start="2021-07-13 12:00")
    assert read(text, timezone="Europe/Berlin").index[0].hour == 11
    assert read(text, timezone="Europe/Berlin", daylight_saving=False).index[0].hour == 12


def test_a_zone_in_the_file_wins():
    series = read(hourly([1, 2], "Time (UTC),MW"), timezone="America/Chicago")
    assert str(series.index[0]) == "2021-01-12 18:00:00-06:00"


def test_a_column_of_zones():
    rows = ["01:00,EST,2", "01:00,EDT,1", "02:00,EST,3"]
    series = read("\n2021-11-07 ".join(["Time,Time Zone,MW", *rows]))
    assert (str(series.index[0]), series.tolist()) == ("2021-11-07 00:00:00-05:00", [1, 2, 3])


def test_a_day_from_one_to_midnight_ends_its_hours():
    text = hourly(range(48), start="2021-01-13 01:00")
    with pytest.warns(cfe.DataWarning, match="end of its interval"):
        assert read(text).index[0].hour == 0
    assert read(text, stamps="start").index[0].hour == 1


def test_a_part_hour_is_a_gap_not_a_low_hour():
    series = read(hourly([1, 1, 1, "", 1, 1], "Time,MWh", step="30min"), gaps="keep")
    np.testing.assert_array_equal(series, [2, np.nan, 2])


def test_a_long_gap_is_filled_from_the_days_around_it():
    day = [0] * 8 + [5] * 8 + [0] * 8
    series = read(hourly(day + [""] * 24 + [3 * v for v in day]), gaps="interpolate")
    assert series.iloc[24:48].tolist() == [2 * v for v in day]
    assert "24 hours from 2021-01-14 00:00" in notes(series)


def test_own_use_at_night_counts_as_zero():
    series = read(hourly([-0.2, 50, 80]))
    assert series.tolist() == [0, 50, 80]
    assert "1 negative reading" in notes(series)


def test_sun_at_midnight_warns():
    with pytest.warns(cfe.DataWarning, match="time zone may be wrong"):
        read(hourly([5] * 4 + [0] * 16 + [5] * 4, "Time,Solar MW"))


def test_a_running_total_warns():
    with pytest.warns(cfe.DataWarning, match="running total"):
        read(hourly(np.cumsum(np.arange(200) % 24)))


def test_a_typical_year_pieced_from_several():
    times = pd.date_range("2001", periods=8760, freq="h")
    rows = (f"{2005 + t.month % 7}{t:%m%d:%H%M},{i}" for i, t in enumerate(times))
    assert read("\n".join(["time,MW", *rows])).tolist() == list(range(8760))


def test_sheets():
    def rows(name):
        return [["Date", "Time", name], *([datetime(2021, 1, 13), time(h), 1.234] for h in (0, 1))]

    data = workbook(Notes=[["Read me"]], East=rows("A"), West=rows("B"))
    with pytest.raises(cfe.DataError, match="'East', 'West'"):
        read(data)
    assert read(data, sheet="west").name == read(data, "B").name == "B"
    assert read(data, "A", decimal=",").tolist() == [1.234, 1.234]


def test_a_path_on_disk(tmp_path):
    (tmp_path / "meter.csv").write_text(hourly([1, 2]))
    assert cfe.read_series(tmp_path / "meter.csv").tolist() == [1, 2]
    with pytest.raises(cfe.DataError, match=r"Did you mean 'meter\.csv'"):
        cfe.read_series(tmp_path / "metre.csv")
    with pytest.raises(cfe.DataError, match="folder"):
        cfe.read_series(tmp_path)


def test_a_large_file_is_refused_unread(tmp_path):
    with (tmp_path / "large.csv").open("wb") as file:
        file.truncate(size_limits.FILE_BYTES + 1)
    with pytest.raises(cfe.DataError, match="limit of 250 MB"):
        cfe.read_series(tmp_path / "large.csv")


def test_limits_on_workbooks(monkeypatch):
    book, out = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = book.active["ZZ100000"] = 1
    book.save(out)
    with pytest.raises(cfe.DataError, match="70,200,000 cells"):
        read(out.getvalue())
    with zipfile.ZipFile(out, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("padding", bytes(2_000_000))
    monkeypatch.setattr(size_limits, "UNPACKED_BYTES", 1_000_000)
    with pytest.raises(cfe.DataError, match="Unpacked"):
        read(out.getvalue())


def test_inspection_tells_how_a_file_is_read():
    cells = ["1,5;7;x", "2,5;7;y", ";7;z", "1,5;7;z", "1,5;7;z", "0,5;n.v.;z"]
    text = "Export\n" + hourly(cells, "Time (UTC);<b>A</b> (kWh);B;Tag", step="30min")
    found = cfe.inspect_file("f.csv", files={"f.csv": text.encode()})
    reading = found.readings["<b>A</b> (kWh)"]
    assert (found.header_row, found.time_columns) == (2, ("Time (UTC)",))
    assert (reading.unit, reading.step_minutes, reading.clock) == ("kWh", 30, "UTC")
    assert [(gap.start.hour, gap.hours) for gap in reading.gaps] == [(1, 1)]
    assert "Row 8" in found.problems["B"]
    assert "semicolons" in found.report().text()
    assert "<b>" not in found.report().html()
