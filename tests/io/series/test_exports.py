"""Each sample export gives its known answer, and advice never leads to wrong data."""

import csv
import json
import tomllib
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import cfetools as cfe
from cfetools.io.study.load import build_study
from cfetools.io.tables.parquet_file import typed_column

FOLDER = Path(__file__).with_name("exports")
ANSWERS = list(csv.DictReader((FOLDER / "answers.csv").read_text("utf-8").splitlines()))
pytestmark = pytest.mark.filterwarnings("ignore::cfetools.DataWarning")


@pytest.mark.parametrize("row", [r for r in ANSWERS if r["hours"]], ids=lambda row: row["file"])
def test_the_known_answer(row):
    settings = json.loads(row["settings"] or "{}")
    given = (row["column"] or None, row["timezone"] or None)
    series = cfe.read_series(FOLDER / row["file"], *given, **settings)
    assert len(series) == int(row["hours"])
    close = 1e-3 if "0.1%" in row["what"] else 1e-6
    assert series.mean(skipna=False) == pytest.approx(float(row["mean_mw"]), rel=close)
    assert series.index[0] == pd.Timestamp(row["first_hour"])


@pytest.mark.parametrize(
    ("name", "column", "where", "advised"),
    [
        ("wrong_where_advice.csv", "kWh", None, {"MPR": "1000000000001"}),
        ("tariff_registers_in_rows.csv", "Volume", None, None),
        ("tariff_registers_in_rows.csv", "Volume", {"Register": "Offtake Day"}, None),
    ],
)
def test_the_advice_reads_whole(name, column, where, advised):
    with pytest.raises(cfe.DataError) as raised:
        cfe.read_series(FOLDER / name, column, where=where, gaps="interpolate")
    text = str(raised.value)
    advice = tomllib.loads(text[text.index("where = {") : text.index("}") + 1])["where"]
    assert advice == (advised or {"Register": ["Offtake Night", "Offtake Day"]})
    assert not cfe.read_series(FOLDER / name, column, where=advice).hasnans


def meters(skip=None):
    hours = pd.date_range("2025-01-06", periods=6, freq="h")
    rows = [f"{t},{m},{v}" for m, v in (("A", 1), ("B", 1), ("C", 5)) for t in hours]
    return {
        "m.csv": "\n".join(
            ["Time,Meter,MW", *(r for k, r in enumerate(rows) if k != skip)]
        ).encode()
    }


def test_meters_are_added_and_a_gap_in_one_stays_a_gap():
    both = {"Meter": ["A", "B"]}
    assert cfe.read_series("m.csv", files=meters(), where=both).tolist() == [2.0] * 6
    with pytest.raises(cfe.DataError, match="1 hour"):
        cfe.read_series("m.csv", files=meters(skip=2), where=both)
    with pytest.warns(cfe.DataWarning, match="not all the added series cover"):
        assert len(cfe.read_series("m.csv", files=meters(skip=0), where=both)) == 5


@pytest.mark.parametrize(
    "text",
    [
        "Time,Out\n{rows}\n\nOut: power at the meter (W)",
        "Out = power in watts\nTime,Out\n{rows}",
        "Site,Unidad\nNorth,W\nTime,Out\n{rows}",
        "Time,Power W [A]\n{rows}",
    ],
)
def test_a_unit_beside_the_table(text):
    rows = "\n".join(f"2025-01-06 0{hour}:00,{hour}000" for hour in range(1, 8))
    with warnings.catch_warnings():
        series = cfe.read_series("a.csv", files={"a.csv": text.format(rows=rows).encode()})
    assert series.max() == pytest.approx(0.007)


def study(file, values):
    hours = pd.date_range("2023", periods=8760, freq="h")
    table = pd.DataFrame({"Time": hours, "MW": values})
    files = {
        f"meter/{month:02}.csv": part.to_csv(index=False).encode()
        for month, part in table.groupby(hours.month)
    }
    load = {"name": "L", "file": file, "score": 0.5}
    return build_study(
        {"load": [load], "asset": [{"name": "F", "constant_mw": 9, "price": 50}]}, files
    )


@pytest.mark.parametrize("file", ["meter/*.csv", ["meter/1?.csv", "meter/0*.csv"]])
def test_a_file_for_each_month(file):
    values = np.random.default_rng(0).uniform(5, 9, 8760).round(3)
    made = study(file, values)
    assert made.history.loads["L"][0] == pytest.approx(values)
    assert len(made.files) == 12
    assert not any("Please check" in note for note in made.history.notes)
    with pytest.raises(cfe.DataError, match="No file matches"):
        study("*.csv", values)


def test_days_of_zeros_in_a_load_draw_a_warning():
    values = np.random.default_rng(0).uniform(5, 9, 8760)
    values[1000:1072] = 0
    assert "Please check" in study("meter/*.csv", values).history.notes[0]


def test_a_table_of_averages_says_that_it_overstates():
    with pytest.warns(cfe.DataWarning, match="overstate"):
        cfe.read_series(FOLDER / "table_12x24.csv")


@pytest.mark.parametrize("zone", ["America/Chicago", "Asia/Kolkata", "UTC", "-03:30"])
def test_zoned_parquet_times_are_written_with_their_offsets(zone):
    hours = np.datetime64("2024-11-02", "s") + np.arange(60) * np.timedelta64(1, "h")
    stamps = pa.array([*hours.tolist(), None], pa.timestamp("s", zone))
    expected = [f"{time:%Y-%m-%d %H:%M:%S%z}" if time else "" for time in stamps.to_pylist()]
    assert typed_column("Time", stamps).cells.to_pylist() == expected
