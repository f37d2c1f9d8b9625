from playwright.sync_api import expect

import cfetools as cfe


def test_a_click_on_the_frontier_moves_the_target(open_app, case_one):
    app = open_app("03_price_of_ambition")
    dots = app.card("The frontier").locator(".dot")
    expect(dots).to_have_count(1 + 9)  # the ring, then the scores
    dots.nth(1 + 3).click()
    here, further = (cfe.optimize(case_one, cfe.Target(p)).cost_per_mwh for p in (0.8, 0.81))
    expect(app.figure("Cost")).to_have_text(f"${here:.2f}")
    expect(app.figure("The next point")).to_have_text(f"+${further - here:.2f}")
    expect(app.card("What is bought").locator(".bargroup rect")).to_have_count(45)

    marginal = cfe.marginal_portfolio(case_one, cfe.Target(0.9))
    expect(app.figure("New load")).to_have_text(f"${marginal.attrs['cost_per_mwh']:.2f}")
    corner = cfe.cost_grid(case_one, [0.5], [1.0]).iloc[0, 0]
    expect(app.card("The cost grid").locator("tbody tr").last).to_contain_text(f"{corner:.2f}")
    expect(app.card("What a guarantee adds").locator(".dot")).to_have_count(2 * 7 + 2)
