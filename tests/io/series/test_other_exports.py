"""Known values, laid out as operators and utilities in several countries do, and read back."""

import re
import tomllib

import numpy as np
import pandas as pd
import pytest

import cfetools as cfe
from cfetools.io.series.data_file import DataFile
from cfetools.io.series.prices import read_prices
from cfetools.io.settings import ReadSettings

BERLIN, CHICAGO = "Europe/Berlin", "America/Chicago"
QUARTER, HOUR = pd.Timedelta(minutes=15), pd.Timedelta(hours=1)


def known(first="2024-01-13", zone=BERLIN, step="h", low=1):
    """Three local days of values with two decimals."""
    last = pd.Timestamp(first) + pd.Timedelta(days=3)
    times = pd.date_range(first, last, freq=step, tz=zone, inclusive="left")
    return pd.Series(np.random.default_rng(1).integers(100 * low, 9000, len(times)) / 100, times)


def text(head, rows):
    return "\n".join([head, *rows]).encode()


def plain(head, values, cell=str):
    return text(head, (f"{t:%Y-%m-%d %H:%M};{cell(v)}" for t, v in values.items()))


def power(data, zone=BERLIN, **settings):
    return cfe.read_series("f", timezone=zone, files={"f": data}, **settings)


def prices(data, zone=BERLIN, currency="USD", **settings):
    chosen = ReadSettings.of(settings | {"unit": "MW", "timezone": zone})
    return read_prices(DataFile(data), chosen, None, currency, None)


def assert_hourly(series, values):
    expected = values.tz_convert("UTC").resample("h").mean()
    assert list(series.index) == list(expected.index)
    np.testing.assert_allclose(series, expected)


def advised(error):
    return tomllib.loads(re.search(r"where = \{.*?\}", str(error.value))[0])


@pytest.mark.parametrize(
    ("above", "below"),
    [("${}", "-${}"), ("${}", "(${})"), (" $ {} ", " $ ({})"), ("{}", "({})"), ("{}", "{}-"),
     ("{} $/MWh", "-{} $/MWh")],
)  # fmt: skip
def test_prices_written_as_money(above, below):
    values = known(low=-30)
    data = plain("Time;Hub", values, lambda v: (below if v < 0 else above).format(abs(v)))
    assert_hourly(prices(data).series, values)


def test_what_money_cells_say_is_heeded():
    values = known()
    assert_hourly(prices(plain("Time;Hub", values, "{} c/kWh".format)).series, values * 10)
    euros = plain("Time;Hub", values, lambda v: f"{v} €".replace(".", ","))
    assert "in EUR" in prices(euros).warnings[0]
    with pytest.raises(cfe.DataError, match="another currency"):
        prices(euros.replace("€".encode(), b"$", 1))
    values.iloc[3] = 0
    data = plain("Time;Hub", values, lambda v: f"$ {v or '-'}")
    assert_hourly(prices(data).series, values)


def test_a_cost_beside_the_usage_is_not_power():
    values = known()
    data = plain("Time;kWh;Cost", values, "{0};${0}".format)
    assert_hourly(power(data), values / 1000)
    with pytest.raises(cfe.DataError, match="holds money"):
        power(data, column="Cost")


@pytest.mark.parametrize(
    ("heading", "factor"),
    [("Preis (Eurocent/kWh)", 10), ("Hinta (snt/kWh)", 10), ("Prix (c€/kWh)", 10),
     ("ct €/kWh", 10), ("price_eur_mwh", 1), ("Spot €/MWh", 1), ("Epex EUR/MWh", 1)],
)  # fmt: skip
def test_units_of_prices(heading, factor):
    reading = prices(plain(f"Time;{heading}", known()), currency="EUR")
    assert_hourly(reading.series, known() * factor)
    assert not reading.warnings


def test_cents_labelled_as_dollars_draw_a_warning():
    assert "If they are in cents" in prices(plain("Time;$/kWh", known())).warnings[0]


@pytest.mark.parametrize("first", ["2024-03-09", "2024-11-02"])
def test_ercot_real_time_prices_with_the_advice_followed(first):
    values = known(first, CHICAGO, "15min", low=-10)
    data = text(
        "Delivery Date,Delivery Hour,Delivery Interval,Repeated Hour Flag,Point,Price",
        (
            f"{t:%m/%d/%Y},{t.hour + 1},{t.minute // 15 + 1},{'NY'[t.fold]},{point},{v + more:.2f}"
            for t, v in values.items()
            for point, more in (("HB_NORTH", 0), ("HB_WEST", 5))
        ),
    )
    with pytest.raises(cfe.DataError) as error:
        prices(data, CHICAGO)
    assert "adds" not in str(error.value)  # prices cannot be added
    assert_hourly(prices(data, CHICAGO, **advised(error)).series, values)


@pytest.mark.parametrize("first", ["2024-03-30", "2024-10-26"])
def test_entsoe_prices_that_name_the_zone_only_at_the_change(first):
    def shown(t):
        return f"{t:%d/%m/%Y %H:%M:%S}" + f" ({t.tzname()})" * (t.day in (27, 31) and t.hour < 4)

    values = known(first, step="15min")
    data = text(
        '"MTU (CET/CEST)","Area","Sequence","Day-ahead Price (EUR/MWh)"',
        (f'"{shown(t)} - {shown(t + QUARTER)}","BZN|FR","One","{v}"' for t, v in values.items()),
    )
    assert_hourly(prices(data).series, values)


@pytest.mark.parametrize("marks", [("", "X"), ("A", "B")])
def test_a_repeated_hour_with_a_letter(marks):
    values = known("2024-10-26")
    rows = (
        f"{t:%Y-%m-%d},{t.hour + 1:02}{marks[t.fold] * ((t.day, t.hour) == (27, 2))},{v}"
        for t, v in values.items()
    )
    assert_hourly(power(text("Date,Hour,MW", rows)), values)


@pytest.mark.parametrize("name", ["Fine intervallo", "Eindtijd", "Hasta", "Till", "Endzeit"])
def test_ends_of_intervals_in_other_languages(name):
    values = known()[5:-3]
    assert_hourly(power(plain(f"{name};MW", values.shift(freq=HOUR))), values)


@pytest.mark.parametrize(
    ("head", "factor"),
    [("Time;Load ('000 kWh)", 1), ("Time;thousand kWh", 1), ("Time;Расход, кВт·ч", 1e-3),
     ("Time;Kilowattstunden", 1e-3), ("Anlage;7\nMaßeinheit;W\n\nZeit;Wert", 1e-6),
     ("Time;Plant of 2 000 kW", 1e-3), ("Time;kWh\n-;-", 1e-3),
     ("Date et heure (HE);MW", 1)],
)  # fmt: skip
def test_headings(head, factor):
    assert_hourly(power(plain(head, known())), known() * factor)


@pytest.mark.parametrize("heading", ["実績(万kW)", "Load (1000 kWh)", "Load (kWh x 10)"])
def test_a_multiple_of_a_unit_is_not_taken_for_the_unit(heading):
    with pytest.raises(cfe.DataError, match="multiples"):
        power(plain(f"Time;{heading}", known()))


@pytest.mark.parametrize("resting", ["at zero", "absent"])
def test_advice_on_tariff_registers_gives_all_that_is_drawn(resting):
    values = known("2024-10-26", step="15min")
    rows = (
        f"{t:%d.%m.%Y %H:%M};{flow} {tariff};{v * share * on:.2f}"
        for t, v in values.items()
        for flow, share in (("Einspeisung", 0.5), ("Bezug", 1))
        for tariff in ("HT", "NT")
        if (on := (tariff == "HT") == (6.25 <= t.hour + t.minute / 60 < 22)) or resting != "absent"
    )
    data = text("Zeit;Register;kWh", rows)
    with pytest.raises(cfe.DataError) as error:
        power(data)
    assert_hourly(power(data, **advised(error)), values * 0.004)


def test_the_numbers_of_meters_are_not_readings():
    values = known()
    rows = (f"{m},{t:%Y-%m-%d %H:%M},{v}" for t, v in values.items() for m in (1001, 1002, 1003))
    assert_hourly(power(text("Meter,Time,MW", rows), where={"Meter": ["1001", "1003"]}), values * 2)


def test_spreadsheet_days_under_the_name_start():
    rows = (f"{45304 + hour / 24},{v}" for hour, v in enumerate(known()))
    assert_hourly(power(text("Start,MW", rows)), known())


def test_a_first_day_without_a_date_is_not_dropped_in_silence():
    head = ",".join(["Date", *(f"{hour:02}:00" for hour in range(24))])
    days = ["Monday", *(f"2024-01-{day}" for day in range(16, 22))]
    series = power(text(head, (day + ",1.5" * 24 for day in days)))
    assert any("row 2 ('Monday')" in note for note in series.attrs["notes"])
