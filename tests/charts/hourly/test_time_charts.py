import numpy as np
import pandas as pd
import pytest

import cfetools as cfe
from cfetools.charts import ScoreMapChart, SupplyChart
from cfetools.charts.calendar import period_name, time_ticks


@pytest.fixture
def scenarios():
    assets = [cfe.Asset("Sun", 30, kind="solar"), cfe.Asset("Hydro", 90, kind="hydro")]
    return cfe.Scenarios(assets, [[12.0, 0.0] * 15, [4.0] * 30], {"Plant": [10.0] * 30})


def hover(chart, column):
    event = {"event": "hover", "data": {"columnNum": column}}
    chart.strips._handle_custom_msgs(None, event)
    return chart.strips.tooltip.value


def test_supply_is_stacked_up_to_the_load(scenarios):
    table = cfe.analysis.hourly_supply(scenarios, cfe.evaluate(scenarios, [1, 1]), days=(2, 2))
    chart = SupplyChart(scenarios).show(table)
    assert chart.areas.x.tolist() == list(range(24, 31))
    assert chart.areas.y[:, :2].tolist() == [[0, 0], [4, 4], [16, 4], [16, 10]]
    assert "Day 2, 01:00 to 02:00" in hover(chart, 1)
    assert "<dt>Shortfall</dt><dd>6.0 MW" in hover(chart, 1)


def test_a_battery_charges_below_zero_and_discharges_on_top(scenarios):
    table = cfe.analysis.hourly_supply(scenarios, cfe.evaluate(scenarios, [1, 1]))
    table["balance", "charge"], table["balance", "discharge"] = [5.0, 0] * 15, [0, 3.0] * 15
    chart = SupplyChart(scenarios).show(table)
    assert chart.areas.y[:, :2].T.tolist() == [[-5, 0, 4, 16, 16, 16], [0, 0, 4, 4, 7, 10]]
    assert "Battery discharge" in chart.legend.value


def test_a_click_on_the_map_gives_the_day(scenarios):
    chart = ScoreMapChart().show(cfe.analysis.score_map(scenarios, cfe.evaluate(scenarios, [1, 1])))
    picked = []
    chart.on_day_click(picked.append)
    chart.strips._handle_custom_msgs(None, {"event": "element_click", "data": {"columnNum": 1}})
    assert picked == [2]
    assert "70.0%" in hover(chart, 1)
    assert np.isfinite(chart.cells.color).all()  # though the second day is cut short


def test_days_are_dated_only_in_a_whole_year():
    assert period_name(302 * 24, 304 * 24, 8760) == "30 Oct to 31 Oct"
    assert period_name(302 * 24, 303 * 24, 8784) == "Day 303"
    months = pd.date_range("2023", periods=12, freq="MS")
    assert time_ticks(0, 8760, 8760) == {24 * (m.day_of_year - 1): f"{m:%b}" for m in months}
