"""Files as their tools export them, against figures worked out apart from this reader."""

import numpy as np
import pytest

import cfetools as cfe


@pytest.mark.parametrize(
    ("name", "column", "hours", "mean"),
    [
        ("formats/ercot_load_2020.xlsx", "COAST", 8784, 12515.201),
        ("formats/pvwatts_hourly.csv", "AC System Output (W)", 8760, 0.01758955),
        ("formats/ninja_wind.csv", "electricity", 8784, 0.000437058),
        ("formats/hour_numbers.csv", "Wind", 8760, 0.341167),
        ("formats/pypsa_load.csv", "TWN", 8760, 35650.461),
        ("formats/nyiso_hydro.csv", "GenMWh", 8784, 2982.434),
        ("formats/plant_15min.parquet", "Actual_MW", 8232, 131.105),
        ("rts-gmlc/REAL_TIME_wind.csv", "309_WIND_1", 8784, 39.974),
    ],
)
@pytest.mark.parametrize("timezone", [None, "America/Chicago"])
def test_hours_and_mean(shared_data, name, column, hours, mean, timezone):
    series = cfe.read_series(shared_data / name, column, timezone)
    assert series.count() == len(series) == hours
    assert series.mean() == pytest.approx(mean, rel=1e-5)
    assert (np.diff(series.index.tz_localize(None)) == np.timedelta64(1, "h")).all()


def test_ercot_hours_end_in_local_time(shared_data):
    series = cfe.read_series(shared_data / "formats/ercot_load_2020.xlsx", "coast", "US/Central")
    assert str(series.index[0]) == "2020-01-01 00:00:00-06:00"
    assert series["2020-11-01 00:00":"2020-11-01 02:00"].round().tolist() == [9072, 8902, 8851]


def test_three_loads_on_one_year(shared_data):
    folder = shared_data / "rts-gmlc"
    files = {path.name: path.read_bytes() for path in folder.glob("DAY*.csv")}
    text = (folder / "study.toml").read_text()
    files["study.toml"] = text.replace("[scenarios]\nresample = 500\nseed = 0\n", "").encode()
    study = cfe.load_study("study.toml", files=files)
    assert list(study.targets) == ["Region 1", "Region 2", "Region 3"]
    assert study.scenarios.labels == ("2020",)
    means = [study.scenarios.mean_load_mw(load) for load in study.targets]
    assert means == pytest.approx([60, 40, 30])
