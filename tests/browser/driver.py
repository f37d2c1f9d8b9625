"""Servers to start, and a page worked as a user would."""

import os
import re
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

from playwright.sync_api import expect

PATIENCE_SECONDS = 120  # the first kernel may have to compile the solver


@contextmanager
def serving(call, folder, **environment):
    """Run Python that starts a server in `folder`. Yields the process and its address."""
    log = folder / "server.log"
    imports = "; ".join(f"from cfetools.apps.server.{name} import *" for name in ("serve", "lab"))
    code = f"{imports}; raise SystemExit({call})"
    with log.open("w") as output:
        process = subprocess.Popen(
            [sys.executable, "-c", code],
            cwd=folder,
            env=os.environ | environment,
            stdout=output,
            stderr=output,
        )
    try:
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not (address := answering(log.read_text())):
            assert process.poll() is None, log.read_text()
            assert time.monotonic() < deadline, log.read_text()
            time.sleep(0.1)
        yield process, address
    finally:
        process.terminate()
        process.wait(30)


def answering(log):
    """The address in a server's log, once it listens. JupyterLab prints it a moment before."""
    if found := re.search(r"(http://127\.0\.0\.1:(\d+)\S*)\s", log):
        with suppress(OSError), socket.create_connection(("127.0.0.1", int(found[2])), 5):
            return found[1]
    return None


class App:
    """An app in a Playwright `page`, whose parts are found by the words on them."""

    def __init__(self, page):
        self.page = page

    def wait(self):
        """Until the panels are there and at rest."""
        failure = self.page.locator("[data-mime-type$=stderr]")
        self.page.locator(".cfe-page").or_(failure).first.wait_for()
        assert not failure.count(), "\n".join(failure.all_text_contents())
        expect(self.page.locator(".cfe-busy")).to_have_count(0)
        return self

    def field(self, label):
        """The control with this label."""
        heading = self.page.locator(".cfe-field-label").get_by_text(label, exact=True)
        return self.page.locator(".cfe-field").filter(has=heading)

    def slide(self, label, value):
        """Set a slider by typing in its readout."""
        readout = self.field(label).locator(".widget-readout")
        readout.fill(str(value))
        readout.press("Enter")

    def figure(self, label):
        """The value of the large figure with this label."""
        heading = self.page.locator(".cfe-figure-label").get_by_text(label, exact=True)
        return self.page.locator(".cfe-figure").filter(has=heading).locator(".cfe-figure-value")

    def card(self, title):
        """The card with this title."""
        heading = self.page.locator(".cfe-card-title").get_by_text(title, exact=True)
        return self.page.locator(".cfe-card").filter(has=heading)

    @property
    def message(self):
        """What a runner says about a failure or a cancel."""
        return self.page.locator(".cfe-message")
