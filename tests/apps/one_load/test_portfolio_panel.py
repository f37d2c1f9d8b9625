import base64
import csv
import re

import pytest

import cfetools as cfe
from cfetools.apps import PortfolioPanel


def test_the_panel_follows_its_controls(tiny):
    panel = PortfolioPanel(tiny, cfe.Target(0.5, "mean"))
    assert panel.portfolio.cost_per_mwh == pytest.approx(15, rel=1e-3)
    panel.controls.score.value = 60
    panel.controls.promise.value = "guarantee"
    assert panel.portfolio.target == cfe.Target(0.6, 0.95)
    assert "$20.00" in panel.answer.value
    assert panel.shares.bars.y == pytest.approx([1, 0.4], abs=1e-3)


def test_a_target_out_of_reach_keeps_the_last_answer(tiny):
    panel = PortfolioPanel(tiny, cfe.Target(0.5))
    before = panel.portfolio
    panel.controls.score.value = 80
    assert panel.portfolio is before
    assert "75" in panel.runner.message.value
    assert "$15.00" in panel.answer.value


def test_names_stay_text_on_the_page_and_in_the_download(tiny):
    panel = PortfolioPanel(tiny, cfe.Target(0.6))
    shares = panel.portfolio.weights.tolist()
    assert "&lt;b&gt;Sun" in panel.table.value
    assert "<b>" not in panel.table.value
    data = base64.b64decode(re.search('base64,([^"]*)', panel.table.value)[1])
    rows = list(csv.DictReader(data.decode("utf-8-sig").splitlines()))
    assert [row["asset"] for row in rows] == ["<b>Sun</b>", "'=1+1"]
    assert [float(row["share"]) for row in rows] == shares
