import sys
import tracemalloc

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import cfetools as cfe
from cfetools.common import size_limits

ASSETS = [cfe.Asset("Wind", 50, capacity_mw=100)]
WIND, LOAD = np.random.default_rng(0).uniform(2, 90, (2, 3, 48)).round(2)
TIMES = pd.date_range("2021-03-01", periods=48, freq="h")
LABELS = ("2", "9", "10")


def frame():
    columns = {"Scenario": np.repeat([2, 9, 10], 48), "Time": np.tile(TIMES, 3)}
    return pd.DataFrame(columns | {"Wind": WIND.ravel(), "Plant": LOAD.ravel()})


def dataset():
    return xr.Dataset(
        {
            "Wind": (("time", "member"), WIND.T * 1000, {"units": "kW"}),
            "Plant": (("member", "time"), LOAD, {"units": "MW"}),
        },
        {"member": [2, 9, 10], "time": TIMES},
    )


def check(source, labels=LABELS, **options):
    found = cfe.read_scenarios(source, ASSETS, "Plant", **options)
    np.testing.assert_allclose(found.generation[0], WIND)
    np.testing.assert_allclose(found.loads["Plant"], LOAD)
    assert found.labels == labels
    return found


@pytest.mark.parametrize(
    "write",
    [
        lambda table, path: table.to_csv(path, index=False),
        lambda table, path: table.to_csv(path, sep=";", decimal=",", encoding="utf-16"),
        lambda table, path: table.to_parquet(path),
        lambda table, path: table.to_excel(path, index=False, startrow=2),
    ],
)
def test_files_with_rows_in_any_order(tmp_path, write):
    write(frame().sample(frac=1, random_state=0), tmp_path / "a.xlsx")
    check(tmp_path / "a.xlsx")


def test_frames():
    check(frame())
    check(frame().astype({"Scenario": float}).astype({"Scenario": str}))
    check(frame().set_index(["Scenario", "Time"]))
    check(frame().set_index("Time").rename_axis(None).tz_localize("Asia/Tokyo"))
    check(frame().assign(Time=np.tile(np.arange(48), 3)).rename(columns={"Time": "hour"}))
    named = frame().assign(Scenario=pd.Categorical(np.repeat(["wet", "dry", "Mean"], 48)))
    check(named.rename(columns={"Scenario": "Case"}), ("wet", "dry", "Mean"), scenario="case")


def test_units_quarter_hours_and_one_row_for_each_series():
    quarters = pd.concat(frame().assign(Time=lambda t, m=m: t.Time + m) for m in
                         pd.to_timedelta([0, 15, 30, 45], "min"))  # fmt: skip
    quarters["Plant (kWh)"] = quarters.pop("Plant") * 250
    check(quarters.assign(Wind=quarters.Wind / 100))
    tall = frame().melt(["Scenario", "Time"], var_name="Site", value_name="MW")
    check(tall, series={n: {"column": "MW", "where": {"Site": n}} for n in ("Wind", "Plant")})


def test_weather_years_line_up_without_29_february():
    times = pd.date_range("2019", "2021", freq="h", inclusive="left")
    table = pd.DataFrame({"Year": times.year, "Month": times.month, "Day": times.day})
    table = table.assign(Hour=times.hour, Wind=times.month * 31 + times.day, Plant=times.year)
    found = cfe.read_scenarios(table, ASSETS, ["Plant"], scenario="Year")
    assert (found.labels, found.n_hours) == (("2019", "2020"), 8760)
    np.testing.assert_array_equal(*found.generation[0])
    assert any("29 February" in note for note in found.notes)


def test_constants_and_grid_series():
    table = frame().assign(**{"Clean (%)": 40.0, "CO2 (t/MWh)": 0.5, "kg": 500.0})
    series = {"Plant": 60, "grid_share": "Clean", "emission_factor": "CO2"}
    found = cfe.read_scenarios(table, ASSETS, "Plant", series=series)
    assert found.mean_load_mw() == 60
    assert (found.grid_share.mean(), found.emission_factor.mean()) == pytest.approx((0.4, 0.5))
    with pytest.raises(cfe.DataError, match="in tonnes per MWh"):
        check(table, series={"emission_factor": "kg"})


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda t: t.drop(60), "Scenario '9'.*missing for 1 hour from 2021-03-01 12:00"),
        (lambda t: t.drop(143), "Scenario '10'.*47 hours.*has 48"),
        (lambda t: t.drop([0, 95, 143]), "from 01 March 00:00.*from 01 March 01:00"),
        (lambda t: t.assign(Scenario=t.Scenario.clip(10)), "different readings"),
        (lambda t: t.assign(Scenario=t.Scenario.mask(t.index == 4)), "Row 5 has nothing"),
        (lambda t: t.rename(columns={"Wind": "Wnd"}), "Did you mean 'Wnd'"),
        (lambda t: t.drop(columns="Scenario"), "with scenario"),
        (lambda t: t.assign(Scenario=t.Scenario.mask(t.index == 4, 22)), "row 5, '22', has only 1"),
        (lambda t: t[:0], "empty"),
    ],
)
def test_bad_tables(change, message):
    with pytest.raises(cfe.DataError, match=message):
        check(change(frame()))


def test_gaps_are_filled_only_on_request_and_with_a_note():
    found = cfe.read_scenarios(frame().drop(60), ASSETS, "Plant", gaps="interpolate")
    assert found.generation[0][1, 12] == pytest.approx(WIND[1, [11, 13]].mean())
    assert any("interpolation" in note and "'9'" in note for note in found.notes)


def test_arrays_are_not_copied(tmp_path):
    found = check({"wind": WIND, "Plant": LOAD}, ("0", "1", "2"))
    assert np.shares_memory(found.generation[0], WIND)
    wind = np.random.default_rng(0).random((400, 8760), np.float32)
    np.save(tmp_path / "Wind.npy", wind)
    np.save(tmp_path / "Plant.npy", wind[0])
    tracemalloc.start()
    found = cfe.read_scenarios(tmp_path, ASSETS, "Plant")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < wind.nbytes / 10
    np.testing.assert_array_equal(found.generation[0], wind)


def test_bad_arrays(tmp_path, monkeypatch):
    np.save(tmp_path / "objects.npy", np.array([{}]))
    np.save(tmp_path / "turned.npy", np.asfortranarray(WIND))
    (tmp_path / "cut.npy").write_bytes((tmp_path / "turned.npy").read_bytes()[:-8])
    monkeypatch.setattr(size_limits, "SCENARIO_BYTES", 100)
    for name in ("objects", "cut", "absent"):
        with pytest.raises(cfe.DataError, match="Wind: It cannot be read"):
            check({"Wind": tmp_path / f"{name}.npy", "Plant": LOAD})
    with pytest.raises(cfe.DataError, match="above the limit"):
        check({"Wind": tmp_path / "turned.npy", "Plant": LOAD})
    with pytest.raises(cfe.DataError, match="timezone is a setting for tables"):
        check({"Wind": WIND, "Plant": LOAD}, timezone="UTC")


@pytest.mark.parametrize("form", ["NETCDF4", "NETCDF3_64BIT"])
def test_netcdf(tmp_path, form):
    dataset()[["time", "member", "Wind", "Plant"]].to_netcdf(tmp_path / "a.nc", format=form)
    assert check(tmp_path / "a.nc").notes == ()
    (tmp_path / "cut.nc").write_bytes((tmp_path / "a.nc").read_bytes()[:-16])
    with pytest.raises(cfe.DataError, match=r"cut\.nc: The NetCDF file cannot be read"):
        check(tmp_path / "cut.nc")


def test_datasets():
    check(dataset())
    check(dataset().convert_calendar("noleap"))
    stacked = xr.DataArray([WIND, LOAD], {"site": ["Wind", "Plant"]}, ("site", "draw", "hour"))
    check(stacked.to_dataset(name="power"), ("0", "1", "2"))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda d: d.isel(time=slice(None, None, 2)), "not one hour on"),
        (lambda d: d.expand_dims(height=[80, 100]), "'height', 'member' besides time"),
        (lambda d: d.assign(Wind=d.Wind.assign_attrs(units="m/s")), "not a unit of power"),
        (lambda d: d.where(d.member != 9), "NaN at scenario 1"),
    ],
)
def test_bad_datasets(change, message):
    with pytest.raises(cfe.DataError, match=message):
        check(change(dataset()))


def test_netcdf_past_the_limit_or_without_the_extra(tmp_path, monkeypatch):
    dataset().to_netcdf(tmp_path / "a.nc")
    monkeypatch.setattr(size_limits, "SCENARIO_BYTES", 100)
    with pytest.raises(cfe.DataError, match="above the limit"):
        check(tmp_path / "a.nc")
    monkeypatch.setitem(sys.modules, "xarray", None)
    with pytest.raises(cfe.DataError, match="netcdf extra"):
        check(tmp_path / "a.nc")
