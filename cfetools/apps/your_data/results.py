"""A solved study: the answer, its check, its charts and its downloads."""

from collections.abc import Iterator, Mapping
from html import escape
from typing import Any, NamedTuple

import ipywidgets as widgets

from cfetools.analysis.guarantee.check import check_guarantee
from cfetools.apps.widgets.page import Answer, Notes, card, grid
from cfetools.apps.widgets.table import download_link
from cfetools.apps.your_data.files import facts
from cfetools.charts import PortfolioChart, ScoreChart
from cfetools.common.progress import ProgressOption
from cfetools.exports.export import WRITERS
from cfetools.exports.record import Record
from cfetools.io.sources import Files
from cfetools.model.results.headlines import headlines
from cfetools.model.results.portfolio import Portfolio
from cfetools.model.results.portfolio_text import portfolio_report
from cfetools.model.results.report import Report, html_table
from cfetools.studies.draft import build_draft, pack
from cfetools.studies.solve import quick_check, solve_study
from cfetools.studies.uploads import STUDY_NAME

_LABELS = {
    "report.html": "Download the report",
    "report.xlsx": "Excel workbook",
    "report.csv": "CSV",
    "report.json": "JSON",
    "study.zip": "Study with its data (zip)",
    STUDY_NAME: "Study file alone",
}
_LARGEST_ZIP_BYTES = 100_000_000  # of data, unpacked; a download travels within the page


class Request(NamedTuple):
    """All that was entered: the arguments of `build_draft`, and whether to backtest at any size."""

    settings: Mapping[str, Any]
    reading: Mapping[str, dict[str, Any]]
    files: Files
    allocation: str
    thorough: bool


class Solved(NamedTuple):
    """A request, its result with the study and the check, and the files to download by name."""

    request: Request
    record: Record
    downloads: dict[str, bytes]


def solve(request: Request, progress: ProgressOption) -> Solved:
    """Build a study from what was entered, solve it, check it and export it."""
    study, contents = build_draft(*request[:-1])
    result = solve_study(study, allocation=request.allocation, progress=progress)
    check = (check_guarantee if request.thorough else quick_check)(study, result, progress=progress)
    record = Record(result, study, check, {"allocation": request.allocation})
    downloads = {f"report{suffix}": write(record) for suffix, write in WRITERS.items()}
    if sum(map(len, contents.values())) <= _LARGEST_ZIP_BYTES:
        downloads["study.zip"] = pack(contents)
    return Solved(request, record, downloads | {STUDY_NAME: contents[STUDY_NAME]})


class Results(widgets.VBox):
    """Cards that appear with the first result."""

    def __init__(self) -> None:
        self.answer, self.check, self._notes = Answer(), widgets.HTML(), Notes()
        self._links, self._sharing, self._table = widgets.HTML(), widgets.HTML(), widgets.HTML()
        self.load = widgets.ToggleButtons().add_class("cfe-files")
        self.load.observe(lambda _: self._show_load(), "value")
        self._portfolios: dict[str, Portfolio] = {}
        self._shares, self.scores = widgets.VBox(), ScoreChart()
        cards = [
            card(self.answer, self._sharing, self._notes, self._links),
            card(self.check, title="Does it hold in weather that it was not tuned to?"),
            self.load,
            grid(
                card(
                    self._shares, title="What to buy", caption="The grey bar is what is on offer."
                ),
                card(self.scores, title="How it scores", caption="The spread over all scenarios."),
            ),
            card(self._table, title="The contracts"),
        ]
        super().__init__(cards, layout={"display": "none"})
        self.add_class("cfe-results")

    def show(self, solved: Solved) -> None:
        """Draw a result."""
        record = solved.record
        report, several = record.report(), len(record.portfolios) > 1
        self.answer.show(report.headline, headlines(record.result))
        self._sharing.value = _table_and_facts(report) if several else ""
        self._notes.show(report.notes)
        self.check.value = "".join(_check(record))
        links = (
            download_link(_LABELS[name], name, data, "application/octet-stream")
            for name, data in solved.downloads.items()
        )
        self._links.value = f'<div class="cfe-downloads">{"".join(links)}</div>'

        self._portfolios = {portfolio.load: portfolio for portfolio in record.portfolios}
        self._shares.children = [PortfolioChart(record.portfolios[0].assets)]
        if self.load.options != tuple(self._portfolios):
            self.load.options = tuple(self._portfolios)
            self.load.index = 0
        self.load.layout.display = None if several else "none"
        self._show_load()

    def _show_load(self) -> None:
        if portfolio := self._portfolios.get(self.load.value):
            self._shares.children[0].show(portfolio)
            self.scores.show(portfolio)
            self._table.value = _table_and_facts(portfolio_report(portfolio))


def _check(record: Record) -> Iterator[str]:
    style = "cfe-warning" if record.verdict.outcome == "doubtful" else "cfe-finding"
    yield f'<div class="{style}"><b>{escape(record.verdict.sentence)}</b></div>'
    yield from (f'<div class="cfe-notes">{escape(line)}</div>' for line in record.evidence)


def _table_and_facts(report: Report) -> str:
    return f'<div class="cfe-table">{html_table(report.table)}</div>{facts(report.facts)}'
