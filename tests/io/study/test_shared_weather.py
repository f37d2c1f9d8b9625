import numpy as np
import pandas as pd
import pytest

import cfetools as cfe
from cfetools.exports.content.record import Record
from cfetools.io.study.load import build_study
from cfetools.simulation import LoadShape, WindSite, simulate

WIND = simulate(WindSite("Hill", 45, 100), LoadShape("Plant", 30), n=3).generation[0]


def csv(values, first=None, column="Output (MW)"):
    table = pd.DataFrame({column: values.ravel().astype(float).round(2)})
    times = pd.date_range(str(first), periods=values.size, freq="h") if first else range(1, 8761)
    table.insert(0, "Time" if first else "Hour", times)
    return table.to_csv(index=False).encode()


FILES = {
    "p50.csv": csv(WIND[0]),
    "2021.csv": csv(WIND[0], 2021),
    "2022.csv": csv(WIND[1], 2022),
    "2099.csv": csv(WIND[1], 2099),
    "years.csv": csv(WIND, 2021),
    "speed.csv": csv(np.cbrt(WIND), 2021, "Speed (m/s)"),
    "weather_31.000_-99.500.csv": csv(np.cbrt(WIND), 2021, "Wind speed at 50 m (m/s)"),
}


def study(*assets):
    named = [{"name": f"W{k}", "kind": "wind", "price": 40} | a for k, a in enumerate(assets)]
    load = {"name": "L", "constant_mw": 10, "score": 0.5}
    return build_study({"timezone": "UTC", "load": [load], "asset": named}, FILES)


@pytest.mark.parametrize(
    ("assets", "words"),
    [
        ([{"file": "p50.csv"}], "W0 is only a typical year"),
        ([{"file": "2099.csv"}], "W0 is only a typical year"),
        ([{"file": "2021.csv", "typical": True}], "W0 is only a typical year"),
        ([{"file": "p50.csv", "latitude": 1, "longitude": 2}], "run cfetools weather"),
        ([{"file": "2021.csv"}, {"file": "2022.csv"}], "not from the same years"),
        ([{"file": "2021.csv"}, {"file": "years.csv"}], "W0 is not from the same years"),
    ],
)
def test_weather_that_is_not_shared_supports_no_guarantee(assets, words):
    made = study(*assets)
    verdict = Record(cfe.solve_study(made), made).verdict
    assert verdict.outcome == "unsupported"
    assert words in verdict.sentence
    assert "3 points" in made.scenarios.notes[0]


def test_one_dated_year_may_be_nominal():
    assert any("typical = true" in note for note in study({"file": "2021.csv"}).history.notes)
    told = study({"file": "2021.csv", "typical": False})
    assert told.weather_doubt is None
    assert not any("typical" in note for note in told.history.notes)


@pytest.mark.parametrize(
    "keys",
    [
        {"weather": {"file": "speed.csv", "column": "Speed (m/s)"}},
        {"latitude": 31, "longitude": -99.5},
    ],
)
def test_a_record_mends_it(keys):
    made = study({"file": "p50.csv", "typical": True} | keys, {"file": "years.csv"})
    assert made.weather_doubt is None
    assert made.history.labels == ("2021", "2022", "2023")
    assert np.corrcoef(*(series.ravel() for series in made.history.generation))[0, 1] > 0.97
    assert len(made.files) == 3
