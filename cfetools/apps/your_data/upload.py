"""An upload button that says when a file is too large."""

import json
from collections.abc import Callable
from html import escape
from importlib.resources import files
from typing import Any

import ipywidgets as widgets

from cfetools.common.size_limits import FILE_BYTES

_PIXEL = "data:image/svg+xml,%3Csvg xmlns='http://www.w3.org/2000/svg'/%3E"
_TOO_LARGE = (
    f"Nothing was uploaded: that is {{size}} MB, above the limit of {FILE_BYTES / 1e6:.0f} MB. "
    "Upload the files one by one, or save only the rows and columns that are needed."
)


class Upload(widgets.Box):
    """A row of buttons. The first hands each upload, as names and contents, to `receive`."""

    def __init__(
        self,
        receive: Callable[[list[tuple[str, bytes]]], object],
        fail: Callable[[Exception], object],
        *beside: widgets.Widget,
    ) -> None:
        self._receive, self._fail = receive, fail
        script = files(__package__).joinpath("guard.js").read_text(encoding="utf-8")
        call = f"({script})(this, {FILE_BYTES}, {json.dumps(_TOO_LARGE)})"
        # A widget's HTML runs no <script>, but it does run an image's handler.
        guard = widgets.HTML(
            f'<img hidden alt="" src="{_PIXEL}" onload="{escape(call)}">'
            '<div class="cfe-too-large" role="alert"></div>'
        )
        self._rest = (*beside, guard)
        super().__init__([self._button(), *self._rest])
        self.add_class("cfe-upload")

    def _button(self) -> widgets.FileUpload:
        made = widgets.FileUpload(
            description="Upload files", icon="", multiple=True, button_style="primary"
        )
        made.observe(self._take, "value")
        return made

    def _take(self, change: Any) -> None:
        # A new button holds no copy of the files, and takes the same file again.
        self.children = (self._button(), *self._rest)
        change.owner.close()
        try:
            self._receive([(file.name, bytes(file.content)) for file in change.new])
        except Exception as error:
            self._fail(error)
