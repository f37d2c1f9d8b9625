import numpy as np
import pytest

import cfetools as cfe
from cfetools.apps import AllocationPanel, FairnessPanel


def rivals(count):
    """Loads of 10 MW, with cheap hydro for half of them and dear wind for all."""
    assets = [cfe.Asset("Hydro", 50, kind="hydro"), cfe.Asset("Wind", 60, kind="wind")]
    loads = {f"Load {k + 1}": [10.0, 10.0] for k in range(count)}
    scenarios = cfe.Scenarios(assets, np.outer([5, 10], [count, count]), loads)
    return scenarios, dict.fromkeys(loads, cfe.Target(1.0))


@pytest.mark.parametrize("count", [2, 10])
def test_margins_that_cannot_hold_say_how_wide_they_must_be(count):
    panel = FairnessPanel(*rivals(count), margin=0.05, gap=1e-4)
    assert panel.allocation is None
    assert "cannot all hold" in panel.view.answer.value
    assert "10% for each" in panel.view.answer.value.replace("10.001%", "10%")  # $55 on $50
    assert "Too tight" in panel.total.legend.value

    for box in list(panel.protected.boxes.values())[1:]:
        box.value = False
    assert panel.allocation.portfolios["Load 1"].cost_per_mwh <= 52.5 * (1 + 1e-5)
    assert panel.allocation.annual_cost == pytest.approx(55 * 87_600 * count, rel=1e-3)
    panel.protected.boxes["Load 1"].value = False
    panel.runner.wait()
    assert "Tick at least one" in panel.runner.message.value


def test_the_trade_off_is_drawn_as_worked_by_hand():
    # The wind blows only by night. Night may use it, for $40 in place of $20; Day needs the gas.
    assets = [cfe.Asset("Hydro", 10), cfe.Asset("Wind", 40), cfe.Asset("Gas", 50)]
    output = [[10.0, 10.0], [0.0, 20.0], [20.0, 20.0]]
    scenarios = cfe.Scenarios(assets, output, {"Night": [0.0, 10.0], "Day": [10.0, 0.0]})
    targets = dict.fromkeys(scenarios.loads, cfe.Target(1.0))
    panel = FairnessPanel(scenarios, targets, protected="Night", margin=0.5)
    costs = [p.cost_per_mwh for p in panel.allocation.portfolios.values()]
    assert costs == pytest.approx([30, 60], rel=1e-3)
    assert "or 50.00%" in panel.view.answer.value  # on the joint 40 and 20
    margins = panel.total.lines.x
    assert panel.total.lines.y == pytest.approx(1 - margins, abs=1e-3)
    assert panel.premiums.lines.y == pytest.approx(np.array([margins, 4 - 4 * margins]), abs=1e-3)


def test_each_way_to_share_uses_a_loads_battery():
    sun = [cfe.Asset("Sun", 10, kind="solar")]
    scenarios = cfe.Scenarios(sun, [[80.0, 0.0]], {"A": [10.0, 10.0], "B": [10.0, 10.0]})
    targets = {"A": cfe.Target(1.0), "B": cfe.Target(0.5)}
    batteries = {"A": cfe.Battery("Store", 50, 1, 1, 1000)}
    panel = AllocationPanel(scenarios, targets, batteries=batteries)
    fair = FairnessPanel(scenarios, targets, batteries=batteries).allocation
    for allocation in (*panel.allocations.values(), fair):
        assert allocation.portfolios["A"].battery_mw == pytest.approx(10, rel=1e-3)
    assert "Battery, MW" in panel.views["joint"].table.value
