import json
import zipfile

from playwright.sync_api import expect

from cfetools.cli import main
from cfetools.common.size_limits import FILE_BYTES
from cfetools.studies.example import example_files


def upload(page, *paths):
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Upload files").click()
    chooser.value.set_files(paths)


def enter(place, label, text):
    place.get_by_label(label, exact=True).fill(text)
    place.get_by_label(label, exact=True).press("Enter")


def test_from_upload_to_download(open_app, tmp_path, capsys):
    files = example_files()
    # Wide enough to pass the 10 MiB at which a server as it comes drops an upload.
    lines = files["meter.csv"].decode().splitlines()[1:]
    (tmp_path / "meter.csv").write_text("".join(f"{line},{'x' * 200}\n" for line in lines))
    assert (tmp_path / "meter.csv").stat().st_size > 10 * 2**20
    (tmp_path / "sites.csv").write_bytes(files["sites.csv"])
    (tmp_path / "junk.csv").write_bytes(b"\x00\x01\x02")
    with (tmp_path / "huge.csv").open("wb") as huge:
        huge.truncate(2 * FILE_BYTES)

    app = open_app("08_your_data")
    page = app.page
    enter(page, "Timezone of the study", "America/Chicago")
    upload(page, tmp_path / "meter.csv")
    page.get_by_role("button", name="Add as a load").click()
    expect(app.card("1. Files").locator(".bargroup rect")).to_have_count(24)
    enter(app.card("2. Loads"), "Name", "<script>x</script>")
    enter(app.card("2. Loads"), "Score, %", "70")

    upload(page, tmp_path / "huge.csv")
    expect(page.locator(".cfe-too-large")).to_contain_text("500.0 MB, above the limit")
    upload(page, tmp_path / "junk.csv")
    expect(page.locator(".cfe-warning")).to_contain_text("junk.csv")
    upload(page, tmp_path / "sites.csv")
    expect(page.locator(".cfe-read")).to_contain_text("Solar (MW)")
    page.get_by_role("button", name="Add all as assets").click()
    rows = app.card("3. Assets").locator(".cfe-form")
    expect(rows).to_have_count(3)
    enter(page, "Years to draw", "40")
    page.get_by_label("Backtest even if it is slow").check()
    page.get_by_role("button", name="Solve", exact=True).click()
    expect(app.message).to_contain_text("Asset 'Solar': “Price, $/MWh” is empty")
    for row, price in zip(rows.all(), ("30", "40", "50"), strict=True):
        enter(row, "Price, $/MWh", price)
    page.get_by_role("button", name="Solve", exact=True).click()
    expect(page.locator(".cfe-sentence")).to_contain_text("<script>x</script>: $")
    expect(page.locator(".cfe-finding").last).to_contain_text("of 6 real years")
    expect(app.card("What to buy").locator(".bargroup rect")).to_have_count(6)

    for label, name in (("Study with its data", "study.zip"), ("Download the report", "r.html")):
        with page.expect_download() as download:
            page.get_by_role("link", name=label).click()
        download.value.save_as(tmp_path / name)
    with zipfile.ZipFile(tmp_path / "study.zip") as archive:
        archive.extractall(tmp_path / "again")
    assert main(["solve", str(tmp_path / "again" / "study.toml"), "--json", "--no-check"]) == 0
    again = json.loads(capsys.readouterr().out)
    portfolio = again["portfolios"]["<script>x</script>"]
    assert portfolio["target"]["score"] == 0.7
    cost = f"${portfolio['cost_per_mwh']:.2f}"
    expect(app.figure("Cost")).to_have_text(cost)

    page.set_viewport_size({"width": 800, "height": 900})
    page.wait_for_function("document.documentElement.scrollWidth <= 800")
    page.goto("about:blank")
    page.set_content((tmp_path / "r.html").read_text("utf-8"))
    expect(page.locator("h1")).to_contain_text(f"<script>x</script>: {cost}")
    for file in again["inputs"]["files"]:
        expect(page.locator(".inputs")).to_contain_text(file["sha256"])
