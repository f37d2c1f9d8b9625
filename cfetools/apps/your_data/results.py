"""A solved study: the answer, its check, its charts and its downloads."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from html import escape
from typing import Any, NamedTuple

import ipywidgets as widgets

from cfetools.analysis.guarantee.check import check_guarantee
from cfetools.apps.questions.panel import Questions
from cfetools.apps.widgets.page import Answer, Notes, card, grid
from cfetools.apps.widgets.table import download_link
from cfetools.apps.your_data.files import facts, warning
from cfetools.apps.your_data.wording import WordedRunner, reword
from cfetools.charts import PortfolioChart, ScoreChart
from cfetools.common.progress import Progress, ProgressOption
from cfetools.exports.export import WRITERS
from cfetools.exports.record import Record
from cfetools.io.sources import Files
from cfetools.model.plausible import WARNING
from cfetools.model.results.headlines import headlines
from cfetools.model.results.portfolio import Portfolio
from cfetools.model.results.portfolio_text import portfolio_report
from cfetools.model.results.report import Report
from cfetools.studies.draft import build_draft
from cfetools.studies.solve import quick_check, solve_study
from cfetools.studies.uploads import STUDY_NAME

_CELL = '<td data-label="{}">{}</td>'
_LABELS = {
    "report.html": "Download the report",
    "report.xlsx": "Excel workbook",
    "report.csv": "CSV",
    "report.json": "JSON",
    STUDY_NAME: "Study file alone",
}


class Request(NamedTuple):
    """All that was entered: the arguments of `build_draft`, and whether to backtest at any size."""

    settings: Mapping[str, Any]
    reading: Mapping[str, dict[str, Any]]
    files: Files
    allocation: str
    thorough: bool


class Solved(NamedTuple):
    """A request, its result with the study and the check, and its study file."""

    request: Request
    record: Record
    study_file: bytes


def solve(request: Request, progress: ProgressOption) -> Solved:
    """Build a study from what was entered, solve it and check it."""
    study, contents = build_draft(*request[:-1])
    result = solve_study(study, allocation=request.allocation, progress=progress)
    check = (check_guarantee if request.thorough else quick_check)(study, result, progress=progress)
    record = Record(result, study, check, {"allocation": request.allocation})
    return Solved(request, record, contents[STUDY_NAME])


def _export(solved: Solved, progress: Callable[[Progress], object]) -> dict[str, bytes]:
    downloads: dict[str, bytes] = {}
    for suffix, write in WRITERS.items():
        if progress(Progress("Writing the report", len(downloads) / len(WRITERS))):
            break
        downloads[f"report{suffix}"] = write(solved.record)
    return downloads | {STUDY_NAME: solved.study_file}


class Results(widgets.VBox):
    """Cards that appear with the first result."""

    def __init__(self) -> None:
        self.answer, self.check, self._notes = Answer(), widgets.HTML(), Notes()
        self._links, self._sharing, self._table = widgets.HTML(), widgets.HTML(), widgets.HTML()
        self._warnings = widgets.HTML()
        self.load = widgets.ToggleButtons().add_class("cfe-files")
        self.load.observe(lambda _: self._show_load(), "value")
        self._portfolios: dict[str, Portfolio] = {}
        self._shares, self.scores = widgets.VBox(), ScoreChart()
        self.exports, self.questions = WordedRunner(self._offer), Questions(reword)
        cards = [
            card(self.answer, self._warnings, self._sharing, self._links, self.exports),
            card(self.check, title="Does it hold in weather that it was not tuned to?"),
            self.load,
            grid(
                card(
                    self._shares, title="What to buy", caption="The grey bar is what is on offer."
                ),
                card(self.scores, title="How it scores", caption="The spread over all scenarios."),
            ),
            card(self._table, title="The contracts"),
            card(self._notes, title="What was assumed"),
        ]
        super().__init__(
            [widgets.VBox(cards).add_class("cfe-result"), self.questions],
            layout={"display": "none"},
        )
        self.add_class("cfe-results")

    def show(self, solved: Solved) -> None:
        """Draw a result."""
        record = solved.record
        report, several = record.report(), len(record.portfolios) > 1
        self.answer.show(report.headline, headlines(record.result))
        self._sharing.value = _table_and_facts(report) if several else ""
        self._notes.show(map(reword, report.notes or ["Nothing beyond what was entered."]))
        self._warnings.value = "".join(warning(n) for n in report.notes if WARNING in n)
        self.check.value = "".join(_check(record))
        self._links.value = '<div class="cfe-caption">The downloads are being written.</div>'

        self._portfolios = {portfolio.load: portfolio for portfolio in record.portfolios}
        self._shares.children = [PortfolioChart(record.portfolios[0].assets)]
        if self.load.options != tuple(self._portfolios):
            self.load.options = tuple(self._portfolios)
            self.load.index = 0
        self.load.layout.display = None if several else "none"
        self._show_load()
        self.layout.display = None
        self.questions.show(record)
        self.exports.submit(partial(_export, solved))

    def hide(self) -> None:
        """Take the result away."""
        self.layout.display = "none"
        self.questions.show(None)
        self.exports.submit(lambda progress: {})

    def _offer(self, downloads: dict[str, bytes]) -> None:
        links = (
            download_link(label, name, downloads[name], "application/octet-stream")
            for name, label in _LABELS.items()
            if name in downloads
        )
        self._links.value = f'<div class="cfe-downloads">{"".join(links)}</div>'

    def _show_load(self) -> None:
        if portfolio := self._portfolios.get(self.load.value):
            self._shares.children[0].show(portfolio)
            self.scores.show(portfolio)
            self._table.value = _table_and_facts(portfolio_report(portfolio))


def _check(record: Record) -> Iterator[str]:
    style = "cfe-warning" if record.verdict.outcome == "doubtful" else "cfe-finding"
    yield f'<div class="{style}"><b>{escape(reword(record.verdict.sentence))}</b></div>'
    yield from (f'<div class="cfe-notes">{escape(reword(line))}</div>' for line in record.evidence)


def _table_and_facts(report: Report) -> str:
    """Each cell carries its heading, which a narrow screen shows beside it."""
    headings, *rows = ([escape(cell) for cell in row] for row in report.table)
    head = "".join(f"<th>{heading}</th>" for heading in headings)
    body = "".join(f"<tr>{''.join(map(_CELL.format, headings, row))}</tr>" for row in rows)
    table = f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
    return f'<div class="cfe-table cfe-contracts">{table}</div>{facts(report.facts)}'
