import numpy as np
import pytest

import cfetools as cfe
from cfetools.apps import DiversificationPanel


def flat(prices, megawatts=1.0, **options):
    assets = [cfe.Asset(name, price) for name, price in prices.items()]
    output = np.full((len(assets), 4, 1), megawatts)
    return cfe.Scenarios(assets, output, {"Load": [1.0]}, **options)


def test_a_click_shows_that_subset_even_when_others_are_out_of_reach():
    panel = DiversificationPanel(flat({"A + B": 10, "<b>": 20, "C": 40}, 0.5), cfe.Target(0.8))
    assert panel.table["status"].value_counts().to_dict() == {"optimal": 4, "out of reach": 3}
    assert panel.portfolio.cost_per_mwh == pytest.approx(11, rel=2e-3)
    assert "falls from $16.67 to $11.00" in panel.answer.value
    assert "stays at 20.00%" in panel.answer.value

    dearest = int(panel.chart.dots.y.argmax())
    event = {"event": "element_click", "data": {"index": dearest}}
    panel.chart.dots._handle_custom_msg(event, [])
    assert panel.portfolio.weights.tolist() == pytest.approx([0, 1, 0.6], abs=2e-3)
    assert panel.subset.label.startswith("$22.0")
    assert panel.chart.ring.y == pytest.approx([22], rel=2e-3)
    assert "&lt;b&gt; + C" in panel.chosen.value

    panel.controls.score.value = 90  # the choice survives a new solve
    assert panel.portfolio.cost_per_mwh == pytest.approx(26, rel=2e-3)
    panel.risk.value = "mean_shortfall"
    assert "mean shortfall" in panel.answer.value


def test_the_chosen_portfolio_names_only_what_it_buys():
    panel = DiversificationPanel(flat({"Cheap": 10, "Dear": 40}), cfe.Target(0.8))
    panel.subset.value = int(panel.table["n_assets"].argmax())
    assert "It buys 1 of the 2 assets on offer: Cheap." in panel.chosen.value


def test_a_target_that_no_subset_reaches_keeps_the_last_answer(tiny):
    panel = DiversificationPanel(tiny, cfe.Target(0.5))
    before = panel.table
    panel.controls.score.value = 80
    assert panel.table is before
    assert "promise is 75%" in panel.runner.message.value


def test_the_panel_says_when_it_uses_a_part_of_the_scenarios():
    panel = DiversificationPanel(flat({"A": 10}), n_scenarios=2)
    assert len(panel.portfolio.scores) == 2
    assert "the first 2 of 4 scenarios" in panel.notes.value
    panel.count.value = 4
    assert len(panel.portfolio.scores) == 4
    with pytest.raises(cfe.DataError, match="n_scenarios"):
        DiversificationPanel(flat({"A": 10}), n_scenarios=0)


def test_many_assets_are_sampled_and_the_panel_says_so():
    panel = DiversificationPanel(flat({f"A{i}": 10 + i for i in range(20)}))
    assert panel.portfolio.cost_per_mwh == pytest.approx(9, rel=2e-3)
    assert panel.table["n_assets"].max() == 20
    assert "random sample" in panel.notes.value
