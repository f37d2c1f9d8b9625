from playwright.sync_api import expect


def test_all_three_panels_are_drawn_and_the_cost_follows_the_score(open_app):
    app = open_app("10_what_it_really_costs")
    expect(app.card("What each offer really costs")).to_contain_text("Capture price")
    for title in ("What safety costs", "If prices move"):
        app.card(title).scroll_into_view_if_needed()
        expect(app.card(title).locator(".dot").first).to_be_visible()
    before = app.figure("Net cost").inner_text()
    readout = app.field("CFE score").first.locator(".widget-readout")
    readout.fill("70")
    readout.press("Enter")
    expect(app.figure("Net cost")).not_to_have_text(before)
