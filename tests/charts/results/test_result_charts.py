import numpy as np
import pytest

import cfetools as cfe
from cfetools.charts import PortfolioChart, ScoreChart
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


def test_an_asset_left_out_keeps_its_row():
    assets = [cfe.Asset("B", 1), cfe.Asset("A", 1)]
    assert PortfolioChart(assets).show(scoring([0.5], None)).bars.y.tolist() == [0, 1]
