"""Batteries, margins, priced shortfall and the grid in a study file."""

import numpy as np
import pandas as pd
import pytest

import cfetools as cfe
from cfetools.io.study.load import build_study

STUDY = """
[grid]
share = { file = "grid.csv", column = "Clean (%)", unit = "%" }
emission_factor = { file = "grid.csv", column = "CO2 (g/kWh)", unit = "g/kWh" }

[[load]]
name = "Plant"
constant_mw = 10
score = 0.9
guarantee = "none"
metric = "energy"
shortfall_price = 300
max_energy_ratio = 1.5
margin = 0.02

[load.battery]
max_mw = 5
hours = 4
efficiency = 0.85
price_per_mw_year = 1e5

[[asset]]
name = "Wind"
file = "grid.csv"
column = "Wind (MW)"
price = 50
"""
TIMES = pd.date_range("2021", periods=2 * 8760, freq="30min")
COLUMNS = {"Clean (%)": 2.0 * TIMES.hour, "CO2 (g/kWh)": 400 + TIMES.minute, "Wind (MW)": TIMES.day}
GRID = pd.DataFrame(COLUMNS, TIMES.rename("Time")).to_csv().encode()


def load(text):
    return cfe.load_study("study.toml", files={"study.toml": text.encode(), "grid.csv": GRID})


def test_every_term_arrives():
    study = load(STUDY)
    assert study.targets == {"Plant": cfe.Target(0.9, None, "energy", 300, 1.5)}
    assert study.batteries == {"Plant": cfe.Battery("Battery", 5, 4, 0.85, 1e5)}
    assert study.margins == {"Plant": 0.02}
    assert np.allclose(study.scenarios.grid_share, np.arange(8760) % 24 / 50)
    assert np.allclose(study.scenarios.emission_factor, 0.415)
    assert not any("MW" in note for note in study.scenarios.notes)


def test_the_grid_may_be_constant():
    study = load("[grid]\nemission_factor = 0.4\n" + STUDY[STUDY.index("[[load]]") :])
    assert study.scenarios.grid_share is None
    assert (study.scenarios.emission_factor == 0.4).all()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (', unit = "g/kWh"', "", r"\[grid\] emission_factor.*both file and unit"),
        ('unit = "g/kWh"', 'unit = "t/MWh"', "tonnes per MWh"),
        ('unit = "%"', 'unit = "fraction"', "fraction from 0 to 1"),
        ("hours = 4", "huors = 4", r"'Plant'.*load.battery.*Did you mean 'hours'"),
        ("hours = 4", "", "'hours' is missing"),
        ("[load.battery]", "[[load.battery]]", "single brackets"),
        ("margin = 0.02", "margin = 2", "write 0.02"),
        ("shortfall_price = 300", "", "needs a shortfall_price"),
    ],
)
def test_a_mistake_is_named(old, new, message):
    with pytest.raises(cfe.DataError, match=message):
        load(STUDY.replace(old, new))


def test_sizes_may_be_in_megawatts():
    def asset(**keys):
        firm = {"name": "F", "constant_mw": 80, "price": 50, **keys}
        settings = {"load": [{"name": "L", "constant_mw": 5, "score": 0.5}], "asset": [firm]}
        return build_study(settings, {}).scenarios.assets[0]

    sized = asset(min_take="20 MW", share_step_mw=10, max_share="75%")
    assert (sized.min_take, sized.share_step, sized.max_share) == (0.25, 0.125, 0.75)
    assert asset(capacity_mw=100, min_share_mw=20).min_share == 0.2
    with pytest.raises(cfe.DataError, match="whole plant is 80 MW"):
        asset(min_take_mw=90)
