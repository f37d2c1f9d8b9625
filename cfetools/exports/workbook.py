"""The workbook: worded sheets for people, and after them the sheets for programs."""

import io
from collections.abc import Iterable
from typing import Any

import xlsxwriter
from xlsxwriter.utility import xl_range

from cfetools.exports.content import decision, listings
from cfetools.exports.content.purchase import kinds_table, purchase_table
from cfetools.exports.content.record import TITLE, Record
from cfetools.exports.content.table import Column, Table
from cfetools.exports.sheets import add_data_sheets, write_text

_ACCENT, _GREY, _MISSED = "#0b7268", "#8d979f", "#ee8572"
_WIDTH, _CHART_ROWS = 15, 16
_STYLES: dict[str, dict[str, Any]] = {
    "": {},
    "new": {},
    "signed": {"italic": True, "font_color": "#59636d", "bg_color": "#f1f2f3"},
    "chosen": {"bold": True, "bg_color": "#e3f1ee"},
    "subtotal": {"bold": True, "top": 4},
    "total": {"bold": True, "top": 1, "bottom": 6},
    "heading": {"bold": True, "font_color": "#ffffff", "bg_color": _ACCENT, "text_wrap": True},
}


def to_xlsx(record: Record) -> bytes:
    """The workbook."""
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        book.set_properties({"title": f"{TITLE} portfolio"})
        _decision(_Page(book, "Decision", 36), record)
        _Page(book, "Offers left out", 36).table(listings.left_out_table(record))
        if record.study:
            months = _Page(book, "Months", _WIDTH)
            for table in listings.month_tables(record):
                top = months.table(table)
                months.chart(table, top, {"matched_mwh": _ACCENT, "unmatched_mwh": _MISSED}, "MWh")
            hours = _Page(book, "Hours", _WIDTH)
            top = hours.table(listings.hours_table(record, record.study.scenarios))
            hours.sheet.freeze_panes(top, 3)
            hours.sheet.repeat_rows(top - 1)
        risks = _Page(book, "Risks", 36)
        risks.sentence("The risks", 13, bold=True)
        risks.facts(decision.risk_facts(record))
        for line in (record.verdict.sentence, *record.evidence):
            risks.sentence(line)
        add_data_sheets(book, record)
    return buffer.getvalue()


def _decision(page: "_Page", record: Record) -> None:
    page.sentence(f"{TITLE} · {record.date}", font_color=_ACCENT)
    page.sentence(record.report().headline, 14, bold=True)
    if record.study and (remark := record.study.settings.get("note")):
        page.sentence(str(remark))
    page.sentence(record.verdict.sentence, bold=True)
    for warning in decision.warnings(record):
        page.sentence(warning, bg_color="#fdeee3")
    page.row += 1
    page.table(purchase_table(record))
    page.facts(decision.cost_facts(record))
    if len(record.portfolios) > 1:
        page.table(listings.loads_table(record))
    page.table(listings.targets_table(record))
    if (kinds := kinds_table(record)).rows:
        page.chart(kinds, page.table(kinds), {"Signed": _GREY, "New": _ACCENT}, "Mean MW")


class _Page:
    """A worksheet for reading and printing, filled from the top."""

    def __init__(self, book: xlsxwriter.Workbook, title: str, first_width: int) -> None:
        self.book, self.sheet, self.row = book, book.add_worksheet(title), 0
        self._first_width = first_width
        self._formats: dict[tuple[str, Column], Any] = {}
        self.sheet.set_column(0, 0, first_width)
        self.sheet.set_column(1, 30, _WIDTH)
        self.sheet.hide_gridlines(2)
        self.sheet.fit_to_pages(1, 0)

    def sentence(self, text: str, size: int = 11, column: int = 0, **style: Any) -> None:
        """Add text that wraps across the page."""
        form = self.book.add_format({"text_wrap": True, "valign": "top", "font_size": size} | style)
        self.sheet.merge_range(self.row, column, self.row, 7, "", form)
        write_text(self.sheet, self.row, column, text, form)
        # Merged cells do not grow by themselves.
        width = (7 * _WIDTH + self._first_width * (not column)) * 11 // size
        self.sheet.set_row(self.row, (len(text) // width + 1) * 1.4 * size + 2)
        self.row += 1

    def facts(self, facts: Iterable[tuple[str, str]]) -> None:
        """Add labelled lines."""
        form = self.book.add_format({"bold": True, "valign": "top"})
        for label, text in facts:
            write_text(self.sheet, self.row, 0, label, form)
            self.sentence(text, column=1)
        self.row += 1

    def table(self, table: Table) -> int:
        """Add a table, and return the row of its first values."""
        self.sentence(table.title, 13, bold=True)
        if table.note:
            self.sentence(table.note, font_color="#59636d")
        columns = table.shown
        for place, column in enumerate(columns):
            write_text(self.sheet, self.row, place, column.heading, self._format("heading", column))
        self.sheet.set_row(self.row, 32 if columns else None)  # two lines of heading
        top = self.row + 1
        for at, row in enumerate(table.rows, top):
            for place, column in enumerate(columns):
                value, form = row.cells.get(column.key), self._format(row.style, column)
                if value is None:
                    self.sheet.write_blank(at, place, None, form)
                elif column.digits is None:
                    write_text(self.sheet, at, place, value, form)
                elif row.span and column.summed:  # SUBTOTAL passes over the subtotals in its range
                    cells = xl_range(at - row.span, place, at - 1, place)
                    self.sheet.write_formula(at, place, f"=SUBTOTAL(9,{cells})", form, float(value))
                else:
                    self.sheet.write_number(at, place, value, form)
        self.row = top + len(table.rows) + 1
        return top

    def chart(self, table: Table, top: int, colors: dict[str, str], unit: str) -> None:
        """Add stacked columns of a table that starts at row `top`, without its total."""
        chart = self.book.add_chart({"type": "column", "subtype": "stacked"})
        name, keys = self.sheet.name, [column.key for column in table.shown]
        last = top + sum(not row.span for row in table.rows) - 1
        for key, color in colors.items():
            place = keys.index(key)
            chart.add_series({
                "name": [name, top - 1, place],
                "categories": [name, top, 0, last, 0],
                "values": [name, top, place, last, place],
                "fill": {"color": color},
                "gap": 60,
            })  # fmt: skip
        grid = {"visible": True, "line": {"color": "#dee0e2"}}
        chart.set_y_axis({"name": unit, "num_format": "General", "major_gridlines": grid})
        chart.set_legend({"position": "bottom"})
        chart.set_size({"width": 780, "height": 19 * _CHART_ROWS})
        self.sheet.insert_chart(self.row, 0, chart)
        self.row += _CHART_ROWS + 1

    def _format(self, style: str, column: Column) -> Any:
        if (style, column) not in self._formats:
            form: dict[str, Any] = {"align": "left", "text_wrap": True}
            if column.digits is not None:
                digits = f"#,##0.{'0' * column.digits}".rstrip(".") + "%" * column.percent
                form = {"align": "right", "num_format": digits}
            self._formats[style, column] = self.book.add_format(form | _STYLES[style])
        return self._formats[style, column]
