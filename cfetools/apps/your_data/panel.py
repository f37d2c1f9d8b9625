"""From a user's own files to a report."""

from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

import ipywidgets as widgets

from cfetools.apps.widgets.page import Notes, Page, card
from cfetools.apps.widgets.runner import Runner
from cfetools.apps.your_data import fields
from cfetools.apps.your_data.editor import Entries
from cfetools.apps.your_data.files import FileBrowser, warning
from cfetools.apps.your_data.form import Form, button
from cfetools.apps.your_data.results import Request, Results, Solved, solve
from cfetools.apps.your_data.upload import Upload
from cfetools.apps.your_data.weather import WeatherFetcher
from cfetools.common.errors import DataError
from cfetools.common.money import DEFAULT_CURRENCY
from cfetools.io.settings import find_zone
from cfetools.io.sources import Files
from cfetools.model.results.allocation import Allocation
from cfetools.model.results.portfolio import Portfolio
from cfetools.studies.draft import open_draft, suggest_series
from cfetools.studies.example import example_files
from cfetools.studies.uploads import FileView, Source

_WAYS = {"Jointly, at least cost": "joint", "In the order above": "sequential"}
_WAYS |= {"In equal parts": "split"}
_FIRST_TARGET = {"score": 0.9, "guarantee": 0.9}
_CHANGED = "The settings have changed since this result and its downloads. Solve again."


class StudyPanel(Page):
    """Upload files, see how they are read, set prices and targets, solve, and download.

    It reads only what it is handed, and opens no path.

    Parameters
    ----------
    files
        Files to start with, as contents by name. One may be a study file.
    """

    def __init__(self, files: Files | None = None) -> None:
        self._request: Request | None = None  # what the result on show came from
        self.results, self.runner = Results(), Runner(self._show)
        self.files = FileBrowser(self._timezone, self._offer, self._use, self._changed)
        fail = self.files.runner.fail
        self.loads = Entries("load", fields.LOAD, fields.LOAD_MORE, self._changed, fail)
        self.assets = Entries("asset", fields.ASSET, fields.ASSET_MORE, self._changed, fail)
        self.allocation = widgets.Dropdown(options=list(_WAYS.items()), description="Share out")
        self.allocation.observe(lambda _: self._changed(), "value")
        self.thorough = widgets.Checkbox(description="Backtest even if it is slow", indent=False)
        self.refusals, self.outdated, self._added = widgets.HTML(), widgets.HTML(), Notes()
        self._zone_box, self._study_box = widgets.VBox(), widgets.VBox()
        self._example = button("Start from the example", self.start_example, fail)
        self._clear = button("Clear everything", self.clear, fail)
        self.upload = Upload(self.add_files, fail, self._example, self._clear)
        go = button("Solve", self.solve, self.runner.fail).add_class("mod-primary")
        self.weather = WeatherFetcher(self._entered, self.add_files)
        self._set_study({})

        firm = button("Add a firm contract", self._add_firm, fail)
        super().__init__(
            card(
                widgets.Box([self.upload, self._zone_box]).add_class("cfe-start"),
                self.refusals,
                self.files,
                self._added,
                title="1. Files",
                caption="Meter exports and site profiles as they were saved: CSV, TSV, xlsx or "
                "Parquet, up to 250 MB each. A study file (.toml) fills in the steps below.",
            ),
            card(
                self.loads,
                title="2. Loads",
                caption="Add a column above as a load. The score is the part of it to match hour "
                "by hour, and the guarantee the part of the years in which that must hold.",
            ),
            card(
                self.assets,
                widgets.HBox([firm]),
                self.weather,
                title="3. Assets",
                caption="Add each plant's column above as an asset. The price is paid on all that "
                "a share delivers. For a typical-year profile, give the site's coordinates under "
                "“More options”, and fetch its weather.",
            ),
            card(
                self._study_box,
                widgets.Box([self.allocation, go, self.thorough]).add_class("cfe-row"),
                self.runner,
                self.outdated,
                title="4. Solve",
                caption="Each whole year in the files is a scenario. A guarantee needs more, so "
                "draw new years from them.",
            ),
            self.results,
        )
        self.add_class("cfe-own")
        self._changed()
        if files:
            self.add_files(files.items())

    @property
    def result(self) -> Portfolio | Allocation | None:
        """The result shown once the current work is done; None if there has been none."""
        self.runner.wait()
        return self.runner.result and self.runner.result.record.result

    def add_files(self, uploads: Iterable[tuple[str, bytes]]) -> None:
        """Take files by name and contents. One that is refused gets a message; the rest stay."""
        said = []
        for name, data in uploads:
            try:
                if name.lower().endswith(".toml"):
                    self._open_study(name, data)
                elif (kept := self.files.add(name, data)) != name:
                    said.append(f"{name} is kept as {kept}. To use it, pick it under “Readings”.")
            except DataError as error:
                said.append(str(error))
        self.refusals.value = "".join(map(warning, said))
        self._changed()
        self.files.refresh()

    def start_example(self) -> None:
        """Fill every step with the simulated example."""
        self.add_files(example_files().items())

    def clear(self) -> None:
        """Forget all files, settings and results."""
        self.runner.submit(lambda progress: None)
        self.weather.clear()
        self.refusals.value = ""
        self._set_study({})
        self.files.remove(*self.files.forms)

    def solve(self) -> None:
        """Solve the study as it is entered."""
        self.runner.submit(partial(solve, self._entered()))

    def _entered(self) -> Request:
        tables = {"load": self.loads.value, "asset": self.assets.value}
        settings, files = self.zone.value | self.study.value | tables, self.files.uploads.files
        return Request(
            settings, self.files.reading, dict(files), self.allocation.value, self.thorough.value
        )

    def _show(self, solved: Solved | None) -> None:
        self._request = solved.request if solved else None
        self.results.layout.display = None if solved else "none"
        if solved:
            self.results.show(solved)
        self._changed()

    def _changed(self) -> None:
        started = self.files.uploads.files or self.loads.forms or self.assets.forms
        # Once there is anything to lose, the example no longer offers to replace it.
        self._example.layout.display = "none" if started else None
        self._clear.layout.display = None if started else "none"
        self.allocation.layout.display = None if len(self.loads.forms) > 1 else "none"
        self._added.show([])
        currency = self.study.controls["currency"].value.strip() or DEFAULT_CURRENCY
        for form in (self.study, *self.loads.forms, *self.assets.forms):
            form.set_currency(currency)
        try:
            current = self._request is None or self._request == self._entered()
        except DataError:
            current = False
        self.outdated.value = "" if current else warning(_CHANGED)

    def _open_study(self, name: str, data: bytes) -> None:
        settings, reading = open_draft(name, data)
        self._set_study(settings)
        for file, own in reading.items():
            self.files.set_reading(file, own)

    def _set_study(self, settings: Mapping[str, Any]) -> None:
        zone = {key: value for key, value in settings.items() if key == "timezone"}
        elsewhere = ("format", "timezone", "load", "asset")
        rest = {key: value for key, value in settings.items() if key not in elsewhere}
        self.zone = Form(fields.ZONE, {}, zone, self._zone_changed)
        self.study = Form(
            fields.STUDY,
            fields.STUDY_MORE,
            rest if settings else {"scenarios": {"future_years": 1000}},
            self._changed,
        )
        self._zone_box.children, self._study_box.children = [self.zone], [self.study]
        for entries, key in ((self.loads, "load"), (self.assets, "asset")):
            entries.remove(*entries.forms)
            for table in settings.get(key, ()):
                entries.add(table)

    def _timezone(self) -> str | None:
        if zone := self.zone.value.get("timezone"):
            find_zone(zone)
        return zone

    def _zone_changed(self) -> None:
        self._changed()
        self.files.refresh()

    def _offer(self, views: list[FileView]) -> None:
        sources = [source for view in views for source in view.readings]
        self.loads.offer(sources)
        others = [source for view in views for source in view.others]
        self.assets.offer(sources, others)
        self.study.offer(sources, others)

    def _use(self, noun: str, sources: list[Source]) -> None:
        for source in sources:
            guess = suggest_series(source)
            if noun == "load":
                self.loads.add({"name": guess["name"], **source.keys, **_FIRST_TARGET})
            else:
                self.assets.add(guess | source.keys)
        names = ", ".join(str(source.column) for source in sources)
        self._added.show([f"Added to the {noun}s below: {names}."])

    def _add_firm(self) -> None:
        self.assets.add({"name": "Firm", "constant_mw": 10}).opener.value = True
