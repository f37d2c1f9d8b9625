from playwright.sync_api import expect

import cfetools as cfe


def test_a_click_on_a_subset_shows_its_portfolio(open_app):
    app = open_app("04_diversification")
    dots = app.card("Cost against risk").locator(".object_grp .dot")
    expect(dots).to_have_count(251 + 1)  # and the ring
    tops = dots.evaluate_all("dots => dots.map(dot => dot.getBoundingClientRect().top)")
    dots.nth(tops.index(min(tops))).click(force=True)

    chosen = app.card("The ringed portfolio").locator(".cfe-sentence")
    expect(chosen).to_contain_text("3 assets on offer")
    names = chosen.text_content().split(": ")[1].rstrip(".").split(" + ")
    scenarios = cfe.cases.ten_assets(n=500, seed=0).take(range(100)).select(names)
    expected = cfe.optimize(scenarios, cfe.Target(0.9, 0.95)).cost_per_mwh
    shown = float(app.figure("Cost").text_content().lstrip("$"))
    assert expected * (1 - 1e-4) - 0.005 <= shown <= expected * (1 + 1e-3) + 0.005  # the two gaps
    expect(app.page.locator(".cfe-tip")).to_contain_text(f"${shown:.2f} per MWh")


def test_the_solvers_show_the_librarys_answers(open_app):
    app = open_app("06_solvers")
    app.slide("CFE score", 80)
    scenarios = cfe.cases.single_load(n=500, seed=0, spread="realistic")
    for name in ("Gaussian", "SLSQP", "Certified"):
        expected = cfe.optimize(scenarios, cfe.Target(0.8, 0.95), method=name.lower())
        expect(app.figure(name)).to_have_text(f"${expected.cost_per_mwh:.2f}")
    expect(app.figure("Lower bound")).to_have_text(f"${expected.lower_bound:.3f}")
    expect(app.card("Cost").locator(".object_grp .dot")).to_have_count(3)
    app.card("Time").locator(".bargroup rect").last.hover()
    expect(app.page.locator(".cfe-tip")).to_contain_text("Lower bound")
