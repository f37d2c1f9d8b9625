import numpy as np
import pytest

import cfetools as cfe
from cfetools.charts import AllocationChart, PortfolioChart, ScoreChart
from cfetools.style.colors import MISSED


def scoring(scores, target):
    scenarios = cfe.Scenarios([cfe.Asset("A", 1)], [np.c_[scores]], {"Load": [1.0]})
    return cfe.evaluate(scenarios, [1], target)


@pytest.mark.parametrize(
    ("scores", "level", "misses"),
    [
        ([0.9], 0.9, 0),
        ([1.0, 1.0], 1.0, 0),
        ([0.0, 0.1], 0.99, 2),
        ([0.9 - 1e-9, 0.9 - 1e-14, 0.9, 0.93], 0.9, 1),
        (np.arange(1000) / 1000, 0.25, 250),
    ],
)
def test_the_histogram_holds_every_scenario_on_its_side_of_the_target(scores, level, misses):
    chart = ScoreChart().show(scoring(scores, cfe.Target(level)))
    bars, missed = chart.bars, np.array(chart.bars.colors) == MISSED
    assert bars.y.sum() == len(scores)
    assert bars.y[missed].sum() == misses
    assert bars.x[missed].max() < level < bars.x[~missed].min()
    assert chart.target_line.x.tolist() == [level, level]


def test_without_a_target_there_is_no_line():
    chart = ScoreChart().show(scoring([0.2, 0.4], None))
    assert (chart.bars.y.sum(), chart.target_line.visible) == (2, False)


def test_what_is_signed_is_striped_once_however_many_loads_share_it():
    assets = [cfe.Asset("Old", 10, min_share=0.3), cfe.Asset("New", 20)]
    scenarios = cfe.Scenarios(assets, [[10.0], [10.0]], {"A": [8.0], "B": [7.0]})
    chart = PortfolioChart(assets).show(cfe.evaluate(scenarios, [0.5, 0.2], load="A"))
    assert chart.signed.y.tolist() == [0.3, 0]
    assert chart.figure.marks[-1].text.tolist() == ["30.0% signed + 20.0% new", "20.0%"]
    shared = AllocationChart("AB").show(cfe.allocate(scenarios, dict.fromkeys("AB", cfe.Target(1))))
    assert shared.signed.y.tolist() == [0.3, 0]
    assert all("Already signed" in each.legend.value for each in (chart, shared))
    chart.show(cfe.evaluate(scenarios, [0, 0.2], load="A"))
    assert (chart.signed.y.size, chart.legend.value) == (0, "")


def test_an_asset_left_out_keeps_its_row():
    assets = [cfe.Asset("B", 1), cfe.Asset("A", 1)]
    assert PortfolioChart(assets).show(scoring([0.5], None)).bars.y.tolist() == [0, 1]
