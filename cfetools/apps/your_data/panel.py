"""From a user's own files to a report."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from hashlib import sha256
from importlib import resources
from typing import Any

import ipywidgets as widgets

from cfetools.apps.questions.runs import RunsPanel
from cfetools.apps.widgets.page import Notes, Page, card
from cfetools.apps.widgets.table import download_link
from cfetools.apps.your_data import fields, prompts
from cfetools.apps.your_data.editor import Entries
from cfetools.apps.your_data.files import FileBrowser, warning
from cfetools.apps.your_data.form import Form, button
from cfetools.apps.your_data.keeper import COPY_BYTES, Keeper
from cfetools.apps.your_data.prompts import Prompt, Prompts
from cfetools.apps.your_data.results import Request, Results, Solved, solve
from cfetools.apps.your_data.upload import Upload
from cfetools.apps.your_data.weather import WeatherFetcher
from cfetools.apps.your_data.wording import WordedRunner
from cfetools.common.errors import DataError
from cfetools.common.money import DEFAULT_CURRENCY
from cfetools.common.size_limits import FILE_BYTES
from cfetools.io.series.column import Reading
from cfetools.io.settings import find_zone
from cfetools.io.sources import Files, located
from cfetools.io.study.offers import TEMPLATE, is_offer_table, merged
from cfetools.model.results.allocation import Allocation
from cfetools.model.results.portfolio import Portfolio
from cfetools.studies.draft import open_draft, open_offers, suggest_series
from cfetools.studies.example import example_files
from cfetools.studies.matching import sure_outputs
from cfetools.studies.saved import Work, gather, is_saved, reopen
from cfetools.studies.uploads import FileView, Source, plain_name

_WAYS = {"Jointly, at least cost": "joint", "In the order above": "sequential"}
_WAYS |= {"In equal parts": "split"}
_FIRST_TARGET = {"score": 0.9, "guarantee": 0.9}
_CHANGED = "The settings have changed since this result and its downloads. Solve again."
_NO_ZONE = "Which time zone is the load in? Fill in “Timezone of the study”, at the top."
_EXAMPLE = "This example is simulated. Every step is filled in, and you can change any of them."
_NO_COPY = "The browser cannot hold a copy of this work, so a reload would lose it. Save it."


class StudyPanel(Page):
    """Upload files, see how they are read, set prices and targets, solve, and download.

    It opens no path that an upload names.

    Parameters
    ----------
    files
        Files to start with, as contents by name. One may be a study file, a saved study or an
        offer table. Without any, it opens the study that CFETOOLS_STUDY names, if that is set.
    """

    def __init__(self, files: Files | None = None) -> None:
        self._request: Request | None = None  # what the result on show came from
        self._readings: dict[Source, Reading] = {}
        self._offers: dict[str, bytes] = {}  # a study file that comes later may name one
        self._held, self._zone_settled = 1, False
        self.results, self.runs = Results(lambda part: self.keeper.reveal(part)), RunsPanel()
        self.runner = WordedRunner(self._show, self._offer_fixes)
        self.files = FileBrowser(self._timezone, self._offer, self._use, self._changed)
        fail = self.files.runner.fail
        self.loads = Entries("load", fields.LOAD, fields.LOAD_MORE, self._changed, fail)
        self.assets = Entries("asset", fields.ASSET, fields.ASSET_MORE, self._changed, fail)
        self.allocation = widgets.Dropdown(options=list(_WAYS.items()), description="Share out")
        self.thorough = widgets.Checkbox(description=fields.THOROUGH, indent=False)
        for control in (self.allocation, self.thorough):
            control.observe(lambda _: self._changed(), "value")
        self.runs.after.observe(lambda _: self._changed(), "options")  # a run is added or renamed
        self.refusals, self.outdated, self._added = widgets.HTML(), widgets.HTML(), Notes()
        self.confirm, self.zone_prompt, self.fixes = Prompts(fail), Prompts(fail), Prompts(fail)
        self.load_prompt, self.asset_prompts = Prompts(fail), Prompts(fail)
        self._zone_box, self._study_box = widgets.VBox(), widgets.VBox()
        self._no_copy, self._offer_notes = widgets.HTML(), Notes()
        self._example = button("Start from the example", self.start_example, fail)
        ask = partial(self._ask, "Clear all files, settings and runs?", "Clear", self.clear)
        self._clear = button("Clear everything", ask, fail)
        self._save = button("Save", self._download, fail)
        link = download_link("Offer table template", "offers.csv", TEMPLATE, "text/csv")
        tools = (self._example, self._save, self._clear, widgets.HTML(link).add_class("cfe-link"))
        self.upload = Upload(self.add_files, fail, *tools)
        self.weather = WeatherFetcher(self._entered, self.add_files)
        self._set_study({})
        opened = Work()
        if not files and (path := os.environ.get("CFETOOLS_STUDY")):
            try:
                opened = gather(path)
            except DataError as error:
                self.refusals.value = warning(str(error))
        # A study that has changed on disk opens afresh, not from the browser's copy.
        scope = sha256(b"".join([repr(opened.settings).encode(), *opened.files.values()]))
        self.keeper = Keeper(None if files else scope.hexdigest(), self._resume, fail)
        super().__init__(*self._cards(), self.results, self.runs, self.keeper)
        self.add_class("cfe-own")
        self._held = 0
        self._changed()
        if files:
            self.add_files(files.items())
        elif opened.settings:
            self._open(opened, saved=True)

    def _cards(self) -> Iterator[widgets.Widget]:
        css = resources.files(__package__).joinpath("workbench.css").read_text(encoding="utf-8")
        yield widgets.HTML(f"<style>{css}</style>", layout={"display": "none"})
        yield card(
            widgets.Box([self.upload, self._zone_box]).add_class("cfe-start"),
            *(
                self.confirm,
                self.refusals,
                self._no_copy,
                self.zone_prompt,
                self.files,
                self._added,
            ),
            title="1. Files",
            caption="Upload your meter readings, the sites' output and a table of offers, all at "
            f"once if you like: CSV, TSV, xlsx or Parquet, up to {FILE_BYTES // 10**6} MB each. A "
            "saved study (.zip) or a study file (.toml) fills in every step.",
        )
        yield card(
            *(self.load_prompt, self.loads),
            title="2. Loads",
            caption="The score is the part of a load to match hour by hour, and the guarantee the "
            "part of the years in which that must hold.",
        )
        firm = partial(self.assets.add, {"name": "Firm", "constant_mw": 10})
        yield card(
            *(self.asset_prompts, self.assets, self._offer_notes),
            widgets.HBox([button("Add a firm contract", firm, self.files.runner.fail)]),
            self.weather,
            title="3. Assets",
            caption="Upload a table of offers, or add columns above as assets. The price is paid "
            "on all that a share delivers. For a typical-year profile, give the site's "
            "coordinates under “More”, and fetch its weather.",
        )
        go = button("Solve", self.solve, self.runner.fail).add_class("mod-primary")
        save = button("Save", self._download, self.runner.fail)
        yield card(
            self._study_box,
            widgets.Box([self.allocation, go, save, self.thorough]).add_class("cfe-row"),
            *(self.runner, self.fixes, self.outdated),
            title="4. Solve",
            caption="Each whole year in the files is a scenario. A guarantee needs more, so "
            "draw new years from them.",
        ).add_class("cfe-solving")

    @property
    def result(self) -> Portfolio | Allocation | None:
        """The result shown once the current work is done; None if there has been none."""
        self.runner.wait()
        return self.runner.result and self.runner.result.record.result

    def add_files(self, uploads: Iterable[tuple[str, bytes]]) -> None:
        """Take files by name and contents. One that is refused gets a message; the rest stay."""
        said = []
        with self._at_once():
            # A study file goes last, since it may name an offer table.
            for name, data in sorted(uploads, key=lambda each: each[0].lower().endswith(".toml")):
                try:
                    if name.lower().endswith(".toml"):
                        self._open_study(name, data)
                    elif is_saved(data):
                        self._open_saved(name, data)
                    elif is_offer_table(data):
                        self._add_offers(name, data)
                    elif (kept := self.files.add(name, data)) != name:
                        said.append(
                            f"{name} is kept as {kept}. To use it, pick it under “Readings”."
                        )
                except DataError as error:
                    said.append(str(error))
            self.refusals.value = "".join(map(warning, said))
        self.files.refresh()

    def start_example(self) -> None:
        """Fill every step with the simulated example."""
        self.add_files(example_files().items())
        self.keeper.keep(self._work(), saved=True)  # there is nothing to lose yet
        self.confirm.show(Prompt(_EXAMPLE, {"Solve the example": self.solve}))

    def clear(self) -> None:
        """Forget all files, settings and results."""
        self._open(Work())

    def solve(self) -> None:
        """Solve the study as it is entered."""
        self.confirm.show()
        self.fixes.show()
        self.files.runner.wait()  # offers get their columns once the files are read
        if self._needs_zone():
            raise DataError(_NO_ZONE)
        self.runner.submit(partial(solve, self._entered()))

    def _entered(self) -> Request:
        settings = self.zone.value | self.study.value | {"load": self.loads.value}
        settings["asset"] = [merged(row, {}, settings) for row in self.assets.value]
        files = dict(self.files.uploads.files)
        return Request(
            settings, self.files.reading, files, self.allocation.value, self.thorough.value
        )

    def _work(self) -> Work:
        if not (self.files.uploads.files or len(self.loads) or len(self.assets)):
            return Work()
        rows = {"load": self.loads.drafts, "asset": self.assets.drafts}
        reading = {name: form.draft for name, form in self.files.forms.items()}
        entered = self.zone.draft | self.study.draft | rows, reading, dict(self.files.uploads.files)
        return Work(*entered, self.allocation.value, self.thorough.value, self.runs.dump())

    def _download(self) -> None:
        self.keeper.download(self._work())

    def _show(self, solved: Solved | None) -> None:
        self._request = solved.request if solved else None
        if solved:
            self.results.show(solved)
            self.runs.add(solved.record)
            self.keeper.reveal(".cfe-results")
        else:
            self.results.hide()
        self._changed()

    @contextmanager
    def _at_once(self) -> Iterator[None]:
        """Take many changes as one."""
        self._held += 1
        try:
            yield
        finally:
            self._held -= 1
            self._changed()

    def _changed(self) -> None:
        if self._held:
            return
        work, sources = self._work(), list(self._readings)
        started = work != Work()
        # Once there is anything to lose, the example no longer offers to replace it.
        self._example.layout.display = "none" if started else None
        self._clear.layout.display = self._save.layout.display = None if started else "none"
        self.allocation.layout.display = None if len(self.loads) > 1 else "none"
        self._added.show([])
        currency = self.study.controls["currency"].value.strip() or DEFAULT_CURRENCY
        for part in (self.study, self.loads, self.assets):
            part.set_currency(currency)
        self.zone_prompt.show(*[Prompt(_NO_ZONE)] * self._needs_zone())
        choices = [] if len(self.loads) else sources
        self.load_prompt.show(
            *prompts.which_load(self.assets, choices, lambda s: self._use("load", [s]))
        )
        self.asset_prompts.show(
            *prompts.which_output(self.assets, sources),
            *prompts.real_or_typical(self.assets, self._readings),
        )
        try:
            current = self._request is None or self._request == self._entered()
        except DataError:
            current = False
        self.outdated.value = "" if current else warning(_CHANGED)
        fits = sum(map(len, work.files.values())) <= COPY_BYTES
        self._no_copy.value = f'<div class="{"cfe-no-copy" * fits}">{warning(_NO_COPY)}</div>'
        self.keeper.keep(work)

    def _needs_zone(self) -> bool:
        zoned = any(each.series.index.tz is not None for each in self._readings.values())
        return zoned and not self._zone_settled and not self.zone.draft

    def _offer_fixes(self, message: str) -> None:
        answers = prompts.fix_buttons(
            message, self.loads, self.assets, self.files.forms, self.files.change
        )
        again = {label: partial(self._fix, act) for label, act in answers.items()}
        self.fixes.show(*[Prompt("", again)] * bool(again))

    def _fix(self, act: Callable[[], object]) -> None:
        act()
        self.solve()

    def _ask(self, question: str, yes: str, act: Callable[[], object]) -> None:
        unsaved = " The work here is not saved." * self.keeper.unsaved
        self.confirm.show(Prompt(question + unsaved, {yes: act, "Keep my work": self.confirm.show}))

    def _resume(self, copy: Work | None, example: bool) -> None:
        if copy:
            self._open(copy)
            self.confirm.show(Prompt("Your work is back from this browser's copy."))
        elif example:
            self.clear()
            self.start_example()

    def _open(self, work: Work, saved: bool = False) -> None:
        with self._at_once():
            if work.runs:
                self.runs.load(work.runs)
            else:
                self.runs.clear()
            self.runner.submit(lambda progress: None)
            self.weather.clear()
            self.refusals.value = self._offer_notes.value = ""
            self.confirm.show()
            self.fixes.show()
            self._offers, self._zone_settled = {}, False
            self.files.replace(work.files, work.reading)
            self._set_study(work.settings)
            self.allocation.value, self.thorough.value = work.allocation, work.thorough
        self.keeper.keep(self._work(), saved)
        self.files.refresh()

    def _open_saved(self, name: str, data: bytes) -> None:
        with located(name):
            act = partial(self._open, reopen(data), saved=True)
            if self.keeper.unsaved:
                self._ask(f"Open {name} in place of what is here?", "Open", act)
            else:
                act()

    def _open_study(self, name: str, data: bytes) -> None:
        settings, reading = open_draft(name, data, self._offers)
        self._set_study(settings)
        self._zone_settled = True  # as on the command line, a note then names the clock
        for file, own in reading.items():
            self.files.set_reading(file, own)

    def _add_offers(self, name: str, data: bytes) -> None:
        offers, notes = open_offers(name, data)
        self._offers[plain_name(name)] = data
        places = {row.get("name"): place for place, row in enumerate(self.assets.drafts)}
        known = {places[row["name"]]: row for row in offers if row["name"] in places}
        self.assets.update(known)
        self.assets.add(*(row for row in offers if row["name"] not in places))
        counts = (
            f"Offers in {name}: {len(offers) - len(known)} added, {len(known)} updated by name."
        )
        self._offer_notes.show([counts, *notes])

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
            entries.clear()
            entries.add(*settings.get(key, ()))

    def _timezone(self) -> str | None:
        if zone := self.zone.value.get("timezone"):
            find_zone(zone)
        return zone

    def _zone_changed(self) -> None:
        self._changed()
        self.files.refresh()

    def _offer(self, views: list[FileView]) -> None:
        self._readings = {s: read for view in views for s, (_, read) in view.readings.items()}
        sources, others = list(self._readings), [s for view in views for s in view.others]
        self.loads.offer(sources)
        self.assets.offer(sources, others)
        self.study.offer(sources, others)
        self.assets.update(sure_outputs(self.assets.drafts, sources))

    def _use(self, noun: str, sources: list[Source]) -> None:
        rows = [suggest_series(source) | source.keys for source in sources]
        if noun == "load":
            self.loads.add(
                *({k: v for k, v in r.items() if k != "kind"} | _FIRST_TARGET for r in rows)
            )
        else:
            self.assets.add(*rows)
        self._added.show([f"Added to the {noun}s below: {', '.join(r['name'] for r in rows)}."])
