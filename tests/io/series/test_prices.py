import pandas as pd
import pytest

import cfetools as cfe
from cfetools.io.series.data_file import DataFile
from cfetools.io.series.prices import read_prices
from cfetools.io.settings import ReadSettings

TIMES = pd.date_range("2025-01-06", periods=8, freq="15min")


def table(heading, values=(-4, 0, 8, 8, 1, 2, 3, 4), node=""):
    rows = (f"{time},{value}{node}" for time, value in zip(TIMES, values, strict=True))
    return "\n".join([f"Time,{heading}", *rows]).encode()


def read(data, unit=None, currency="USD", **settings):
    return read_prices(
        DataFile(data), ReadSettings.of(settings | {"unit": "MW"}), unit, currency, None
    )


@pytest.mark.parametrize(
    ("heading", "unit", "factor"),
    [
        ("Hub ($/MWh)", None, 1),
        ("Preis [ct/kWh]", None, 10),
        ("Price (c/kWh)", None, 10),
        ("USD per kWh", None, 1000),
        ("SettlementPointPrice", None, 1),
        ("LMP", "p/kWh", 10),
    ],
)
def test_quarter_hours_are_averaged_and_negatives_kept(heading, unit, factor):
    assert read(table(heading), unit).series.tolist() == [3 * factor, 2.5 * factor]
    with pytest.raises(cfe.DataError):
        cfe.read_series("a.csv", files={"a.csv": table(heading, range(8))})


def test_one_row_for_each_location():
    north, south = table("Price,Node", node=",North"), table("", range(8), ",South")
    data = north + b"\n" + south.partition(b"\n")[2]
    assert read(data, where={"Node": "South"}).series.tolist() == [1.5, 5.5]


def test_power_is_no_price_and_another_currency_is_said():
    with pytest.raises(cfe.DataError, match="holds no prices"):
        read(table("Load (MW)"))
    assert "in EUR" in read(table("Day-ahead [EUR/MWh]")).warnings[0]
    assert not read(table("€/MWh"), currency="EUR").warnings
