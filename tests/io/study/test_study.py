"""Studies built from small generated files."""

import hashlib
from dataclasses import fields
from functools import cache

import numpy as np
import pandas as pd
import pytest

import cfetools as cfe
from cfetools.io.settings import SETTING_NAMES
from cfetools.io.study.load import build_study
from cfetools.io.study.schema import Origin

CHICAGO = "America/Chicago"


@cache
def table(first, end, zone=CHICAGO, form="%Y-%m-%d %H:%M", without=None):
    """A file whose value is the hour's month, day and hour in Chicago's standard time."""
    times = pd.date_range(first, end, freq="h", tz=zone, inclusive="left")
    rows = pd.DataFrame({"Time": times.strftime(form), "MW": code(times.tz_convert("Etc/GMT+6"))})
    return rows[rows.Time != without].to_csv(index=False).encode()


def code(times):
    return np.asarray(times.month * 10_000 + times.day * 100 + times.hour)


YEAR = code(pd.date_range("2021", periods=8760, freq="h"))
UTC_FORM = "%Y-%m-%dT%H:%MZ"


def build(load, asset, load_keys=(), asset_keys=(), **top):
    settings = {
        "timezone": CHICAGO,
        "load": [{"name": "Plant", "file": "load.csv", "score": 0.9, **dict(load_keys)}],
        "asset": [{"name": "Wind", "file": "wind.csv", "price": 50, **dict(asset_keys)}],
    } | top
    settings = {key: value for key, value in settings.items() if value is not None}
    return build_study(settings, {"load.csv": load, "wind.csv": asset})


def notes(study):
    return " ".join(study.scenarios.notes)


def test_series_on_different_clocks_do_not_slip():
    study = build(table("2019", "2022"), table("2018", "2021-06", "UTC", UTC_FORM))
    assert study.scenarios.labels == ("2019", "2020")
    np.testing.assert_array_equal(study.scenarios.loads["Plant"], [YEAR, YEAR])
    np.testing.assert_array_equal(study.scenarios.generation[0], [YEAR, YEAR])
    for named in ("29 February", "2017 (6 of 8,760 hours)", "has them: 2018, 2021"):
        assert named in notes(study)


def test_a_file_may_have_its_own_zone():
    study = build(table("2021", "2022"), table("2020-12", "2022-02", "Europe/Berlin"), (),
                  {"timezone": "Europe/Berlin"})  # fmt: skip
    np.testing.assert_array_equal(study.scenarios.generation[0], [YEAR])


def test_one_year_serves_in_every_scenario():
    study = build(
        table("2019", "2022"), table("2019", "2022"), {"year": 2020, "scale_to_mean_mw": 5}
    )
    np.testing.assert_allclose(study.scenarios.loads["Plant"], [YEAR * 5 / YEAR.mean()] * 3)
    assert "Plant: The year 2020 serves in every scenario" in notes(study)


@pytest.mark.parametrize("span", [("2020-07", "2021-07"), ("2021", "2022", "UTC", UTC_FORM)])
def test_twelve_months_wrap_only_on_request(span):
    with pytest.raises(cfe.DataError, match=r"'Plant': load\.csv: .*no whole.*wrap_year"):
        build(table(*span), table("2021", "2022"))
    study = build(table(*span), table("2021", "2022"), {"wrap_year": True})
    np.testing.assert_array_equal(study.scenarios.loads["Plant"], [YEAR])


def test_gaps_are_filled_only_on_request():
    whole, holed = table("2019", "2022"), table("2019", "2022", without="2020-01-05 07:00")
    with pytest.raises(cfe.DataError, match="1 hour from 2020-01-05 07:00"):
        build(holed, whole)
    filled = build(holed, whole, {"gaps": "interpolate"})
    np.testing.assert_array_equal(filled.scenarios.loads["Plant"][1], YEAR)
    assert "Filled by interpolation: 1 hour" in notes(filled)
    assert build(holed, whole, {"gaps": "keep"}).scenarios.labels == ("2019", "2021")
    assert build(holed, whole, {"year": 2019}).scenarios.n_scenarios == 3


def test_capacity_factors_need_a_capacity():
    shares = "\n".join(["Hour,Wind", *(f"{hour + 1},{hour % 5 / 8}" for hour in range(8760))])
    files = table("2021", "2022"), shares.encode()
    with pytest.raises(cfe.DataError, match="Set capacity_mw"):
        build(*files)
    with pytest.raises(cfe.DataError, match='unit = "cf" or "MW"'):
        build(*files, asset_keys={"capacity_mw": 0.8})
    assert build(*files, asset_keys={"capacity_mw": 80}).scenarios.generation[0].max() == 40
    assert build(*files, asset_keys={"unit": "MW"}).scenarios.generation[0].max() == 0.5


def test_a_typical_year_in_utc_comes_round():
    hours = "\n".join(["Hour,MW", *(f"{hour},{hour}" for hour in range(8760))]).encode()
    study = build(table("2021", "2022"), hours, asset_keys={"timezone": "UTC"})
    np.testing.assert_array_equal(study.scenarios.generation[0][0], np.roll(np.arange(8760), -6))


def test_solar_at_night_is_noted():
    study = build(table("2021", "2022"), table("2021", "2022"), asset_keys={"kind": "solar"})
    assert "Wind: Please check: Solar output centres" in notes(study)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"format": 2}, "Upgrade"),
        ({"time_zone": "UTC"}, "Did you mean 'timezone'"),
        ({"timezone": None}, "Set timezone at the top"),
        ({"scenarios": {"resamples": 5}}, "Did you mean 'resample'"),
        ({"scenarios": {"resample": 10**7}}, "above the limit"),
        ({"load_keys": {"garantee": 0.9}}, "'Plant': .*Did you mean 'guarantee'"),
        ({"load_keys": {"score": 90}}, r"write 0\.9"),
        ({"load_keys": {"year": 2019}}, "no whole 2019"),
        ({"load_keys": {"file": "/etc/hostname"}}, "not among the files given"),
        ({"asset_keys": {"constant_mw": 5}}, "either file or constant_mw"),
        ({"asset_keys": {"column": "MWW"}}, r"'Wind': wind\.csv: .*Did you mean 'MW'"),
    ],
)
def test_mistakes(changes, message):
    with pytest.raises(cfe.DataError, match=message):
        build(table("2021", "2022"), table("2020-12", "2022-02", "UTC", UTC_FORM), **changes)


def test_series_must_share_a_year():
    with pytest.raises(cfe.DataError, match=r"load\.csv has 2019–2021; wind\.csv has 2016–2017"):
        build(table("2019", "2022"), table("2016", "2018"))


def test_no_key_has_two_meanings():
    reading = {*SETTING_NAMES, *(field.name for field in fields(Origin))}
    assert not reading & {field.name for kind in (cfe.Asset, cfe.Target) for field in fields(kind)}


STUDY = """format = 1
[scenarios]
seed = 7
[[load]]
name = "Plant"
file = "data/load.csv"
score = 0.8
guarantee = "mean"
[[asset]]
name = "Firm"
constant_mw = 60
price = 100
max_share = 0.5
"""


def test_a_study_on_disk_and_in_memory(tmp_path, monkeypatch):
    files = {"study.toml": STUDY.encode("utf-8-sig"), "data/load.csv": table("2021", "2022")}
    (tmp_path / "data").mkdir()
    for name, data in files.items():
        (tmp_path / name).write_bytes(data)
    for study in (
        cfe.load_study(tmp_path / "study.toml"),
        cfe.load_study("study.toml", files=files),
    ):
        assert study.targets == {"Plant": cfe.Target(0.8, "mean")}
        assert study.scenarios.assets == (cfe.Asset("Firm", 100, max_share=0.5),)
        np.testing.assert_array_equal(study.scenarios.loads["Plant"], [YEAR])
        assert (study.resample, study.seed, study.settings["format"]) == (None, 7, 1)
        digests = {name: hashlib.sha256(data).hexdigest() for name, data in files.items()}
        assert {file.name: file.sha256 for file in study.files} == digests
    monkeypatch.chdir(tmp_path)
    with pytest.raises(cfe.DataError, match="not among the files given"):
        cfe.load_study("study.toml", files={"study.toml": files["study.toml"]})


def test_broken_toml_shows_its_line():
    with pytest.raises(cfe.DataError, match=r"study\.toml: .*line 5.*name = Plant"):
        cfe.load_study(
            "study.toml", files={"study.toml": STUDY.replace('"Plant"', "Plant").encode()}
        )
