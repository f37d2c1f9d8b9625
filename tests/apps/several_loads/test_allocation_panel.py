import numpy as np
import pytest

import cfetools as cfe
from cfetools.apps import AllocationPanel


def contested(dear_share=1.0):
    """One hour. 10 MW at $10 and 10 MW at $30, for loads of 8 MW and 6 MW."""
    assets = [cfe.Asset("<i>Cheap</i>", 10), cfe.Asset("Dear", 30, max_share=dear_share)]
    return cfe.Scenarios(assets, [[10.0], [10.0]], {"<b>Big</b>": [8.0], "Small": [6.0]})


def whole(scenarios):
    return dict.fromkeys(scenarios.loads, cfe.Target(1.0, 1.0))


def test_the_order_decides_who_pays():
    panel = AllocationPanel(contested(), whole(contested()))
    view = panel.views["sequential"]
    assert len(panel.allocations) == 4
    assert view.shares.bars.y == pytest.approx(np.array([[0.8, 0], [0.2, 0.4]]), abs=1e-3)
    assert view.premiums.bars.y == pytest.approx([0, 80 / 60], abs=1e-3)
    assert "Only Small pays more" in view.answer.value

    panel.order.places[0].value = "Small"
    panel.runner.wait()
    assert [place.value for place in panel.order.places] == ["Small", "<b>Big</b>"]
    assert view.shares.bars.y == pytest.approx(np.array([[0.4, 0.4], [0.6, 0]]), abs=1e-3)
    assert "Only &lt;b&gt;Big&lt;/b&gt; pays more" in view.answer.value
    # Whatever the method, 4 MW come at $20 more.
    assert panel.premiums.bars.y.sum(axis=0) == pytest.approx([80 * 8760] * 4, rel=1e-3)
    assert panel.asset.value == "<i>Cheap</i>"
    for shown in (view.table, panel.comparison, panel.scarcity, panel.shares.legend):
        assert "<b>" not in shown.value
        assert "<i>" not in shown.value


def test_a_method_that_fails_says_so_and_the_others_stand():
    scenarios = contested(dear_share=0.5)  # the split leaves 7.5 MW for the load of 8
    panel = AllocationPanel(scenarios, whole(scenarios))
    assert isinstance(panel.allocations["split"], cfe.InfeasibleError)
    assert "93.75%" in panel.views["split"].answer.value
    assert panel.views["split"].cards[1].layout.display == "none"
    assert panel.allocations["joint"].annual_cost == pytest.approx(220 * 8760, rel=1e-3)

    panel.controls.loads["<b>Big</b>"].score.value = 90
    assert isinstance(panel.allocations["split"], cfe.Allocation)
    assert panel.views["split"].cards[1].layout.display is None


def test_targets_that_no_method_meets_keep_the_last_answer():
    panel = AllocationPanel(contested(dear_share=0.3))
    before = panel.allocations
    panel.controls.loads["<b>Big</b>"].score.value = 100
    assert panel.allocations is before
    assert "cannot serve every load" in panel.runner.message.value


def test_ten_loads_can_queue_in_any_order():
    assets = [cfe.Asset("Cheap", 10), cfe.Asset("Dear", 30)]
    scenarios = cfe.Scenarios(assets, [[4.5], [20.0]], {f"L{k}": [1.0] for k in range(10)})
    panel = AllocationPanel(scenarios)
    panel.order.places[0].value = "L9"
    title, *_ = (title for title in panel.allocations if title.startswith("sequential: L9"))
    costs = [panel.allocations[title].portfolios[load].cost_per_mwh for load in scenarios.loads]
    assert costs == pytest.approx([9] * 4 + [27] * 5 + [9], rel=0.02)


def test_an_unknown_load_is_refused_at_once():
    with pytest.raises(cfe.DataError, match="Smal"):
        AllocationPanel(contested(), {"Smal": cfe.Target(0.9)})
