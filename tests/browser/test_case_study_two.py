import pytest
from playwright.sync_api import expect

import cfetools as cfe
from cfetools.cases.paper import TWO_LOAD_TARGETS


def test_a_new_order_shows_the_librarys_allocation(open_app):
    app = open_app("05_case_study_two")
    app.field("Chooses 1st").locator("select").select_option("Load 2")
    targets = dict(reversed(TWO_LOAD_TARGETS.items()))
    expected = cfe.allocate(cfe.cases.two_loads(n=1000, seed=0), targets, "sequential")
    for load, portfolio in expected.portfolios.items():
        expect(app.figure(load).first).to_have_text(f"${portfolio.cost_per_mwh:.2f}")

    bars = app.card("Who gets what").first.locator(".bargroup rect")
    expect(bars).to_have_count(3 + 3 * 2)  # a track for each asset, then its two shares
    bars.last.hover()
    tip = app.page.locator(".cfe-tip")
    expect(tip).to_contain_text("Load 2: Hydro")
    expect(tip).to_contain_text(f"{expected.weights.loc['Hydro', 'Load 2']:.1%}")
    widths = bars.evaluate_all("bars => bars.map(bar => bar.width.baseVal.value)")
    shares = expected.weights[["Load 1", "Load 2"]].to_numpy().ravel()
    assert [width / widths[0] for width in widths[3:]] == pytest.approx(shares, abs=0.01)
    expect(app.card("Who pays for sharing").locator(".bargroup rect")).to_have_count(4 + 4 * 2)

    app.slide("Margin", 2)
    few = cfe.cases.two_loads(n=60, seed=0)
    industry, commerce = few.loads.values()
    loads = {"Factory": 0.6 * industry, "Data centre": 0.4 * industry}
    loads |= {"Offices": 0.6 * commerce, "Shops": 0.4 * commerce}
    aims = {n: cfe.Target(s, 0.9) for n, s in zip(loads, (0.9, 0.95, 0.9, 0.85), strict=True)}
    four, margins = cfe.Scenarios(few.assets, few.generation, loads), {"Factory": 0.02}
    fair = cfe.allocate(four, aims, margins=margins | {"Data centre": 0.02})
    expect(app.figure("Offices")).to_have_text(f"${fair.portfolios['Offices'].cost_per_mwh:.2f}")
    expect(app.card("Who bears it").locator(".dot")).to_have_count(4 * 6)
