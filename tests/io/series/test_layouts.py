"""File types and named layouts, each against values that the test works out for itself."""

import calendar
import gzip
import io
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import cfetools as cfe
from cfetools.common import size_limits
from cfetools.common.errors import DataError
from cfetools.io.series.data_file import DataFile
from cfetools.io.settings import ReadSettings

HERE = Path(__file__).parent
TIMES = pd.date_range("2025-01-13", periods=48, freq="h")
VALUES = [hour * 7 % 11 + 0.5 for hour in range(48)]
ROWS = [f"{time:%Y-%m-%d %H:%M},{value}" for time, value in zip(TIMES, VALUES, strict=True)]
HEADER = "Time,Load (MW)"


def read(content, **settings):
    data = content if isinstance(content, bytes) else "\n".join(content).encode()
    return cfe.read_series("file", files={"file": data}, **settings)


def zipped(members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, lines in members.items():
            archive.writestr(name, "\n".join(lines))
    return packed.getvalue()


def assert_two_days(series):
    assert series.tolist() == pytest.approx(VALUES)
    assert series.index[0] == TIMES[0]


def test_months_in_a_zip_are_one_table_and_their_overlap_counts_once():
    members = {"b.csv": [HEADER, *ROWS[:30]], "a.csv": [HEADER, *ROWS[24:]], "README.txt": ["Hi"]}
    series = read(zipped(members | {"__MACOSX/._a.csv": ["\0"]}))
    assert_two_days(series)
    assert any("6 rows" in note for note in series.attrs["notes"])


def test_a_row_that_one_file_repeats_is_kept():
    data = "\n".join([HEADER, ROWS[0], ROWS[1], ROWS[1], ROWS[2]]).encode()
    assert len(DataFile({"a": data, "b": data}).document(ReadSettings()).table.rows) == 4


@pytest.mark.parametrize(
    ("second", "message"),
    [
        (["Time,Load (kW)", *ROWS[24:]], "b.csv has the columns"),
        ([HEADER, *ROWS[24:30], "2025-01-14 06:00,oops"], r"Row 8 \(in b.csv\)"),
        ([HEADER, "2025-01-13 23:00,99", *ROWS[24:]], r"25 \(in a.csv\) and 2 \(in b.csv\)"),
        ([""], "b.csv: The file is empty"),
    ],
)
def test_errors_name_the_member(second, message):
    with pytest.raises(DataError, match=message):
        read(zipped({"a.csv": [HEADER, *ROWS[:24]], "b.csv": second}))


def test_packed_files_are_read_up_to_the_limit(monkeypatch):
    packed = gzip.compress("\n".join([HEADER, *ROWS]).encode())
    assert_two_days(read(packed))
    monkeypatch.setattr(size_limits, "FILE_BYTES", 900)
    for data in (packed, zipped({"a.csv": [HEADER, *ROWS]})):
        with pytest.raises(DataError, match="Unpacked"):
            read(data)


def ods(rows):
    spaces = " ".join(
        f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table")
    )
    content = (
        f"<office:document-content {spaces}><office:body><office:spreadsheet>"
        f'<table:table table:name="Load">{"".join(rows)}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    return zipped(
        {
            "mimetype": ["application/vnd.oasis.opendocument.spreadsheet"],
            "META-INF/manifest.xml": ["<manifest/>"],
            "content.xml": [content],
        }
    )


def ods_row(*cells):
    written = (f'<table:table-cell office:{kind}="{value}"/>' for kind, value in cells)
    return f"<table:table-row>{''.join(written)}</table:table-row>"


ODS_ROWS = [ods_row(("string-value", "Time"), ("string-value", "Load (MW)"))] + [
    ods_row(("date-value", time.isoformat()), ("value", value))
    for time, value in zip(TIMES, VALUES, strict=True)
]


def test_xls_and_ods():
    assert_two_days(cfe.read_series(HERE / "files" / "two_days.xls"))
    assert_two_days(read(ods(ODS_ROWS)))


def test_an_ods_that_repeats_a_cell_past_the_limit_is_refused():
    row = (
        '<table:table-row table:number-rows-repeated="1000000"><table:table-cell office:value="1" '
        'table:number-columns-repeated="16000"/></table:table-row>'
    )
    with pytest.raises(DataError, match="too large"):
        read(ods([row]))


@pytest.mark.parametrize(
    ("header", "gap", "mark"),
    [
        ("Time Load (MW)", " ", "."),
        ("Date Time MW", " ", "."),
        ("Date Time MW", " ", ","),
        ("Start time        Site load (MW)", "     ", "."),
        ("# Date      Time   MW\n------ ---- --", "  ", "."),
    ],
)
def test_columns_split_by_spaces(header, gap, mark):
    assert_two_days(read([header, *(row.replace(",", gap).replace(".", mark) for row in ROWS)]))


def test_a_cell_missing_among_spaces_is_refused():
    rows = [row.replace(",", " 1 ") for row in ROWS]
    rows[5] = ROWS[5].replace(",", " ")
    with pytest.raises(DataError, match="Row 7 has fewer cells"):
        read(["Date Time Wind Load", *rows], column="Wind")


def test_a_header_may_repeat_but_not_with_another_unit():
    first = ["Day 1 of 2", HEADER, *ROWS[:24], "", "Day 2 of 2"]
    assert_two_days(read([*first, HEADER, *ROWS[24:]]))
    with pytest.raises(DataError, match="Row 28"):
        read([*first, "Time,Load (kW)", *ROWS[24:]])


def test_the_lines_below_a_table_are_kept():
    data = "\n".join([HEADER, *ROWS, "", "Load: in W"]).encode()
    assert DataFile(data).document(ReadSettings()).table.below == ("Load: in W",)


@pytest.mark.parametrize("count", [1, 3, 20])
@pytest.mark.parametrize("cell", [None, "no data", "12 est."])
def test_leading_rows_of_a_workbook_never_vanish(cell, count):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Time", "Site", "Load (MW)"])
    for time, value in zip(TIMES, [cell] * count + VALUES[count:], strict=True):
        book.active.append([time, "North", value])
    book.save(saved)
    table = DataFile(saved.getvalue()).document(ReadSettings()).table
    assert (table.header_row, table.rows.tolist()) == (1, list(range(2, 50)))


def feed(channels):
    """Linked entries, with all the reading types last and in reverse."""

    def entry(own, body, related=""):
        links = f'<link rel="self" href="{own}"/><link rel="related" href="{related}"/>'
        return f"<entry>{links}<content>{body}</content></entry>"

    entries = [entry(f"Point/{m}", "<e:UsagePoint/>") for m in sorted({c[0] for c in channels})]
    types = []
    for index, (meter, flow, uom, power, seconds) in enumerate(channels):
        readings = "".join(
            f"<e:IntervalReading><e:timePeriod><e:duration>{seconds}</e:duration><e:start>"
            f"{1736726400 + start}</e:start></e:timePeriod><e:value>500</e:value>"
            "</e:IntervalReading>"
            for start in range(0, 86400, seconds)
        )
        own = f"Point/{meter}/MeterReading/{index}"
        entries.append(entry(own, "<e:MeterReading/>", f"Type/{index}"))
        entries.append(entry(f"{own}/Block/1", f"<e:IntervalBlock>{readings}</e:IntervalBlock>"))
        facts = f"<e:flowDirection>{flow}</e:flowDirection><e:uom>{uom}</e:uom>"
        facts += f"<e:powerOfTenMultiplier>{power}</e:powerOfTenMultiplier>"
        types.insert(0, entry(f"Type/{index}", f"<e:ReadingType>{facts}</e:ReadingType>"))
    return ['<feed xmlns:e="http://naesb.org/espi">', *entries, *types, "</feed>"]


FEED = feed(
    [
        ("A", 1, 72, 3, 900),
        ("A", 1, 72, 3, 86400),
        ("A", 1, 38, 0, 900),
        ("A", 19, 72, -1, 3600),
        ("B", 1, 38, 3, 1800),
        ("C", 1, 169, 0, 3600),
    ]
)


@pytest.mark.parametrize(
    ("meter", "flow", "mw"),
    [("A", "delivered", 2), ("A", "received", 5e-5), ("B", "delivered", 0.5)],
)
def test_green_button_follows_links_to_unit_multiplier_and_direction(meter, flow, mw):
    series = read(FEED, where={"Meter": meter, "Flow": flow})
    assert series.tolist() == pytest.approx([mw] * 24)
    assert series.index[0] == pd.Timestamp("2025-01-13", tz="UTC")


def test_green_button_refuses_entities_and_unpicked_meters():
    with pytest.raises(DataError, match="DOCTYPE"):
        read(['<!DOCTYPE feed [<!ENTITY a "aaaa">]>', "<feed>&a;</feed>"])
    with pytest.raises(DataError, match="where"):
        read(FEED)


def nem_day(day, step, value, quality="A", updated="20250201000000"):
    return f"300,202501{day},{f'{value},' * (1440 // step)}{quality},,,{updated},"


NEM12 = [
    "100,NEM12,202502010000,MDP,RETAILER",
    "200,N1,E1B1Q1,E1,E1,N1,1,kWh,30,",
    nem_day(13, 30, 100, updated="20250202000000"),
    nem_day(13, 30, 7),
    "200,N1,E1B1Q1,E1,E1,N1,2,KWH,5,",
    nem_day(14, 5, 50),
    "200,N1,E1B1Q1,B1,B1,N1,1,Wh,15,",
    nem_day(13, 15, 250),
    "200,N1,E1B1Q1,Q1,Q1,N1,1,kVArh,30,",
    nem_day(13, 30, 9),
    "200,N2,E1,E1,E1,N1,3,MWh,30,",
    nem_day(13, 30, 2, "V"),
    "400,1,2,A,,",
    "400,3,4,N,,",
    "400,5,48,S14,,",
    "900",
]


@pytest.mark.parametrize(
    ("nmi", "channel", "mw"),
    [
        ("N1", "E1", [0.2] * 24 + [0.6] * 24),
        ("N1", "B1", [0.001] * 24),
        ("N2", "E1", [4, np.nan] + [4] * 22),
    ],
)
def test_nem12_channels_steps_updates_and_null_data(nmi, channel, mw):
    where = {"NMI": nmi, "Channel": channel}
    series = read(NEM12, where=where, timezone="Australia/Sydney", gaps="keep")
    assert series.tolist() == pytest.approx(mw, nan_ok=True)
    assert series.index[0] == pd.Timestamp("2025-01-12 14:00", tz="UTC")  # AEST in summer too


@pytest.mark.parametrize("step", [15, 60])
def test_nem12_refuses_a_day_of_the_wrong_length(step):
    with pytest.raises(DataError, match="Row 3 must hold"):
        read([*NEM12[:2], nem_day(13, step, 1)])


def test_pvgis_is_in_utc_and_watts():
    rows = [f"{t:%Y%m%d:%H}11,{v * 1e6},9,1,2,0.0" for t, v in zip(TIMES, VALUES, strict=True)]
    legend = ["", "P: PV system power (W)", "G(i): Global irradiance (W/m2)", "PVGIS (c) EU"]
    top = ["Nominal power of the PV system (c-Si) (kWp):\t1.0", "time,P,G(i),H_sun,T2m,Int"]
    series = read([*top, *rows, *legend], column="P", timezone="Europe/Rome")
    assert series.tolist() == pytest.approx(VALUES)
    assert series.index[0] == TIMES[0].tz_localize("UTC")


@pytest.mark.filterwarnings("ignore:.*12×24 table")
@pytest.mark.parametrize("turned", [False, True])
@pytest.mark.parametrize("months", [calendar.month_abbr[1:], range(1, 13)])
@pytest.mark.parametrize(
    "hours", [range(24), [f"HE{h:02}" for h in range(1, 25)], [f"{h}:00" for h in range(24)]]
)
def test_a_12_by_24_table_is_a_typical_year_with_a_warning(turned, months, hours):
    cells = [["kW", *months]]
    cells += [[name, *(100 * m + h for m in range(1, 13))] for h, name in enumerate(hours)]
    lines = [",".join(map(str, row)) for row in (zip(*cells, strict=True) if turned else cells)]
    data = "\n".join(["Expected output", *lines]).encode()
    assert "overstate the score" in DataFile(data).document(ReadSettings()).table.warnings[0]
    series = read(data)
    year = pd.date_range("2001", periods=8760, freq="h")
    np.testing.assert_allclose(series, (100 * year.month + year.hour) / 1000)
