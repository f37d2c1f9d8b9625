"""The pieces of the report's HTML. All text is escaped."""

from collections.abc import Iterable
from html import escape
from typing import Any

from cfetools.exports.content.table import Column, Table
from cfetools.model.results.report import amount


def tag(name: str, text: str, style: str = "") -> str:
    """An element that holds text."""
    return f"<{name}{f' class={style!r}' * bool(style)}>{escape(text)}</{name}>"


def facts(pairs: Iterable[tuple[str, str]]) -> str:
    """Labelled lines."""
    return f"<dl>{''.join(tag('dt', label) + tag('dd', text) for label, text in pairs)}</dl>"


def notes(lines: Iterable[str], style: str = "notes") -> str:
    """A list, if there is anything to list."""
    items = "".join(tag("li", line) for line in lines)
    return f'<ul class="{style}">{items}</ul>' if items else ""


def section(table: Table) -> str:
    """A table under its title, and its note."""
    columns = table.shown
    head = "".join(tag("th", c.heading, "text" * (c.digits is None)) for c in columns)
    body = "".join(
        f'<tr class="{row.style}">{"".join(_cell(row.cells.get(c.key), c) for c in columns)}</tr>'
        for row in table.rows
    )
    grid = f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
    parts = [
        tag("h2", table.title),
        f'<div class="scroll">{grid}</div>' * bool(body),
        tag("p", table.note, "small") * bool(table.note),
    ]
    return f'<section class="worded{" short" * (len(table.rows) < 20)}">{"".join(parts)}</section>'


def _cell(value: Any, column: Column) -> str:
    if value is None:
        return "<td></td>"
    if column.digits is None:
        return f'<td class="text">{tag("span", value, column.key)}</td>'
    size = abs(value) * (100 if column.percent else 1)
    size *= size > 1e-6  # what is left of a sum that cancels
    return tag(
        "td", "−" * bool(value < 0 < size) + amount(size, column.digits) + "%" * column.percent
    )
