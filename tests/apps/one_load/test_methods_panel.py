import numpy as np
import pytest

import cfetools as cfe
from cfetools.apps import SolversPanel
from cfetools.style.colors import MET, MISSED


def test_a_miss_is_called_a_miss_and_lies_under_the_bound():
    # The worst year gives 0.5 MW, far below what a normal distribution would expect.
    output = np.c_[[0.5, *[1.0] * 19]]
    scenarios = cfe.Scenarios([cfe.Asset("A", 10)], [output], {"Load": [1.0]})
    panel = SolversPanel(scenarios, cfe.Target(0.4, 1.0))
    assert panel.table["status"].tolist() == ["missed", "feasible", "optimal"]
    assert "$7.80 per MWh, proven" in panel.answer.value
    assert "Gaussian misses the target" in panel.answer.value
    assert panel.costs.dots.colors == [MISSED, MET, MET]
    assert panel.costs.dots.x[0] < panel.costs.bound_line.x[0] <= panel.costs.dots.x[2]
    assert panel.times.bars.y.tolist() == panel.table["seconds"].tolist()

    panel.solver.value = "certified"
    assert panel.shares.bars.y == pytest.approx([0.8], abs=1e-4)

    panel.controls.score.value = 60
    assert panel.table.loc["certified", "cost_per_mwh"] == pytest.approx(7.8, rel=1e-4)
    assert "50%" in panel.runner.message.value


def test_a_portfolio_that_costs_nothing_is_drawn():
    scenarios = cfe.Scenarios([cfe.Asset("Gift", 0)], [[2.0]], {"Load": [1.0]})
    panel = SolversPanel(scenarios)
    assert panel.table["cost_per_mwh"].tolist() == [0, 0, 0]
    assert panel.runner.error is None
