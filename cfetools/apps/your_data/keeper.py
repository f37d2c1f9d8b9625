"""Saving, and the copy of the work that the browser holds across a reload."""

import json
from base64 import b64decode, b64encode
from collections.abc import Callable
from dataclasses import replace
from html import escape
from itertools import count
from typing import Any

import ipywidgets as widgets

from cfetools.apps.your_data.upload import script
from cfetools.studies.draft import pack
from cfetools.studies.saved import Work, reopen, save

#: Of data, unpacked. The copy comes back from the browser in one message.
COPY_BYTES = 60_000_000
_PIECE = 4_000_000  # characters in a message to the browser, well within any proxy's limit


class Keeper(widgets.Box):
    """A hidden line to keeper.js.

    Parameters
    ----------
    scope
        The name of the browser's copy, or None to keep no copy.
    start
        Is called once the page is up, with the copy if there is one, and whether the address asks
        for the example.
    """

    def __init__(
        self,
        scope: str | None,
        start: Callable[[Work | None, bool], object],
        fail: Callable[[Exception], object],
    ) -> None:
        self._start, self._fail, self._numbers = start, fail, count()
        self._copy: Work | None = None  # None until the browser has said what it holds
        self._saved, self.unsaved = Work(), False
        self._lines = {
            act: widgets.HTML() for act in ("data", "form", "unsaved", "reveal", "download")
        }
        self.inbox = widgets.Textarea()
        self.inbox.observe(self._hear, "value")
        parts = [self.inbox, *self._lines.values(), widgets.HTML(script("keeper.js", scope))]
        super().__init__(parts, layout={"display": "none"})
        self.add_class("cfe-keeper")

    def keep(self, work: Work, saved: bool = False) -> None:
        """Note the work as it now is. `saved` says that a file holds it too."""
        if saved:
            self._saved = work
        self.unsaved = work not in (self._saved, Work())
        self._order("unsaved", "yes" * self.unsaved)
        if self._copy is None or work == self._copy:
            return
        fits = work != Work() and sum(map(len, work.files.values())) <= COPY_BYTES
        if work.files != self._copy.files:
            self._order("data", pack(work.files) if fits and work.files else "")
        self._order("form", save(replace(work, files={})) if fits else "")
        self._copy = work

    def download(self, work: Work) -> None:
        """Have the browser save the work as a file."""
        self._order("download", save(work))
        self.keep(work, saved=True)

    def reveal(self, selector: str) -> None:
        """Scroll to a part of the page."""
        self._order("reveal", selector)

    def _order(self, act: str, content: str | bytes) -> None:
        text = escape(content) if isinstance(content, str) else b64encode(content).decode()
        for start in range(0, len(text) or 1, _PIECE):
            piece, more = text[start : start + _PIECE], "yes" * (start + _PIECE < len(text))
            data = f'data-act="{act}" data-text="{piece}" data-more="{more}"'
            # The number makes the same order twice a change.
            self._lines[act].value = f'<i {data} title="{next(self._numbers)}"></i>'

    def _hear(self, change: Any) -> None:
        if not change.new:
            return
        self.inbox.value = ""
        try:
            said = json.loads(change.new)
            parts = [b64decode(said[part]) for part in ("data", "form") if said.get(part)]
            work = reopen(*parts) if parts else None
            self._copy = Work()
            self._start(work, said["example"])
        except Exception as error:
            self._copy = Work()
            self._fail(error)
