import numpy as np
import pytest

import cfetools as cfe
from cfetools.apps import CostRiskPanel, NetCostPanel, PriceLevelPanel

PANELS = [NetCostPanel, CostRiskPanel, PriceLevelPanel]
HALF = cfe.Target(0.5, 1.0, tail=0.5)


@pytest.fixture
def priced(monkeypatch):
    """A share s of firm power at 50 costs 50 s + (1 - s) × the price, which is 20 or 60."""
    monkeypatch.setenv("CFETOOLS_FOREGROUND", "1")
    loads = {"Plant": np.full((2, 2), 10.0), "Other": [1.0, 1.0]}
    firm = cfe.Scenarios([cfe.Asset("<b>Firm</b>", 50)], [[10.0, 10.0]], loads)
    return firm.with_market([[20, 20], [60, 60]]).with_currency("EUR")


def test_the_net_cost_is_set_against_the_market_and_follows_the_score(priced):
    panel = NetCostPanel(priced, HALF, load="Plant")
    assert "€5.00 per MWh more" in panel.answer.value
    assert "<b>Firm" not in panel.offers.value
    bars = panel.spread.bars
    for shares, costs in zip(bars.y, ([35, 55], [20, 60]), strict=True):
        assert bars.x[shares > 0] == pytest.approx(costs, abs=np.diff(bars.x)[0])
    panel.controls.score.fraction = 0.8
    assert panel.result.cost_per_mwh == pytest.approx(48, abs=0.01)


def test_safety_is_bought_with_more_firm_power(priced):
    dots = CostRiskPanel(priced, HALF, load="Plant").chart.dots
    assert np.ptp(dots.x) > 4
    assert dots.y == pytest.approx(100 - dots.x, abs=0.01)


def test_at_high_prices_all_is_bought(priced):
    chart = PriceLevelPanel(priced, HALF, load="Plant").chart
    assert chart.dots.x == pytest.approx([20, 30, 40, 50, 60])
    assert chart.dots.y == pytest.approx([35, 40, 45, 50, 50], abs=0.06)


@pytest.mark.parametrize("kind", PANELS)
def test_a_battery_is_taken_and_money_is_in_the_currency(priced, kind):
    battery = cfe.Battery("Store", max_mw=1, hours=1, efficiency=0.9, price_per_mw_year=1e4)
    panel = kind(priced, HALF, load="Plant", battery=battery)
    table = panel.parts if kind is NetCostPanel else panel.table
    assert "Battery" in table.value
    assert "€" in table.value
    chart = panel.spread if kind is NetCostPanel else panel.chart
    assert "€" in chart.figure.axes[0].label
    assert "$" not in panel.answer.value + table.value


@pytest.mark.parametrize("kind", PANELS)
def test_scenarios_without_a_market_are_refused(tiny, kind):
    with pytest.raises(cfe.DataError, match="with_market"):
        kind(tiny)
