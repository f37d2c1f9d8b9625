"""One app server and one Chromium for all browser tests."""

import os
import re
import shutil

import pytest
from playwright.sync_api import Error, expect, sync_playwright

import cfetools as cfe
from tests.browser.driver import PATIENCE_SECONDS, App, serving


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome, report.longrepr = "failed", f"CI skips no browser test: {report.longrepr}"
    return report


# Not "session": Playwright keeps an event loop running, which would upset the tests after these.
@pytest.fixture(scope="module")
def chromium():
    with sync_playwright() as playwright:
        try:
            browser = playwright.chromium.launch(
                executable_path=shutil.which("chromium"), args=["--disable-gpu"]
            )
        except Error as error:
            pytest.skip(f"no Chromium; run `playwright install chromium` ({error.message[:80]})")
        expect.set_options(timeout=60_000)
        yield browser
        browser.close()


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """The address of `cfetools app`, started outside the checkout."""
    with serving("serve_apps(0, browser=False)", tmp_path_factory.mktemp("apps")) as (_, address):
        yield address


@pytest.fixture(scope="module")
def case_one():
    """The scenarios of the apps on case study I."""
    return cfe.cases.single_load(n=1000, seed=0)


@pytest.fixture
def page(chromium):
    """A page, 1280 px wide. An outside request is stopped, and fails the test."""
    outside = []

    def refuse(route):
        outside.append(route.request.url)
        route.abort()

    context = chromium.new_context(viewport={"width": 1280, "height": 900}, reduced_motion="reduce")
    context.set_default_timeout(PATIENCE_SECONDS * 1000)
    context.route(re.compile(r"^(?!\w+://127\.0\.0\.1(:\d+)?/)"), refuse)
    page = context.new_page()
    yield page
    page.goto("about:blank")  # leaving an app stops its kernel
    context.close()
    assert not outside


@pytest.fixture
def open_app(page, server):
    """A function that opens a notebook, named without ".ipynb", and returns its `App`."""
    errors = []
    page.on("pageerror", lambda error: errors.append(error))

    def open_app(name):
        page.goto(f"{server}voila/render/{name}.ipynb")
        return App(page).wait()

    yield open_app
    assert not errors
