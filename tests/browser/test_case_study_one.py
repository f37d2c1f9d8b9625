import pandas as pd
import pytest
from playwright.sync_api import expect

import cfetools as cfe
from tests.browser.driver import App, serving


@pytest.fixture(scope="module")
def expected(case_one):
    return cfe.optimize(case_one, cfe.Target(0.8, 0.94))


def move_and_compare(app, expected):
    app.slide("CFE score", 80)
    app.field("Guarantee").locator(".noUi-handle").press("ArrowLeft")
    expect(app.page.locator(".cfe-sentence")).to_contain_text(str(expected.target))
    expect(app.figure("Cost")).to_have_text(f"${expected.cost_per_mwh:.2f}")
    app.wait()


def test_the_app_shows_the_librarys_answer(open_app, case_one, expected):
    app = open_app("02_case_study_one")
    move_and_compare(app, expected)

    bars = app.card("What to buy").locator(".bargroup rect")
    expect(bars).to_have_count(10)
    bars.nth(6).hover()
    expect(app.page.locator(".cfe-tip")).to_contain_text(f"{expected.weights.iloc[1]:.1%}")
    widths = bars.evaluate_all("bars => bars.map(bar => bar.width.baseVal.value)")
    drawn = [width / widths[0] for width in widths[5:]]
    assert drawn == pytest.approx(expected.weights.tolist(), abs=0.01)
    assert app.card("How it scores").locator(".bargroup rect").count() > 10

    app.card("When the load is covered").locator(".heatmapcell").nth(366 + 40).click()
    supply = app.card("Supply against load")
    expect(supply.locator(".axislabel").first).to_have_text("10 Feb to 12 Feb")
    expect(supply.locator(".tick").first).to_have_text("10 Feb")
    supply.locator("select").select_option(label="Scenario 7")
    expect(supply.locator(".cfe-notes")).to_contain_text(f"7 scores {expected.scores[7]:.1%}")
    supply.locator(".heatmapcell").nth(73 + 5).hover()
    load = case_one.loads["Load"][7, 40 * 24 + 5]
    expect(app.page.locator(".cfe-tip:visible")).to_contain_text(f"Load{load:.1f} MW")
    expect(app.card("Sample days").locator(".curve")).to_have_count(6 * 5)
    expect(app.card("Our figures and the paper's")).to_contain_text("74.27")

    with app.page.expect_download() as download:
        app.card("The contracts").get_by_text("Download CSV").click()
    assert pd.read_csv(download.value.path())["share"].tolist() == pytest.approx(expected.weights)

    app.slide("CFE score", 100)
    expect(app.message).to_contain_text("the most that can be promised")
    expect(app.figure("Cost")).to_have_text(f"${expected.cost_per_mwh:.2f}")

    app.page.set_viewport_size({"width": 800, "height": 900})
    app.page.wait_for_function("document.documentElement.scrollWidth <= 800")


def test_the_notebook_works_in_jupyterlab(page, tmp_path, expected):
    private = {"JUPYTER_CONFIG_DIR": str(tmp_path), "JUPYTER_DATA_DIR": str(tmp_path)}
    with serving("open_lab(None, 0, browser=False)", tmp_path, **private) as (_, address):
        page.set_viewport_size({"width": 1280, "height": 4000})
        page.goto(address.replace("/lab?", "/lab/tree/02_case_study_one.ipynb?"))
        page.get_by_text("| Idle").wait_for()
        page.get_by_role("menuitem", name="Run", exact=True).click()
        page.locator("#jp-mainmenu-run").get_by_text("Run All Cells", exact=True).click()
        move_and_compare(App(page).wait(), expected)
        expect(page.locator(".cfe-chart .bargroup rect").first).to_be_visible()
