"""The report's first printed page, which stands alone and is never longer than a page."""

from collections.abc import Iterator
from html import escape
from textwrap import shorten

from cfetools.exports.content import decision, listings
from cfetools.exports.content.purchase import purchase_table
from cfetools.exports.content.record import TITLE, Record
from cfetools.exports.markup import facts, notes, section, tag

# What a Letter page has left for contracts, loads and warnings, in rows of a table.
_ROOM, _LEAST_ROWS = 24, 14
_LINE, _HEADLINE = 108, 70  # characters in a printed line
_WARNING_LINES, _MOST_LOADS = 8, 4


def first_page(record: Record) -> Iterator[str]:
    """The page, and after it whatever it had to shorten."""
    headline, verdict = record.report().headline, record.verdict
    warnings, loads = decision.warnings(record), listings.loads_table(record)
    shown = _within(warnings, _WARNING_LINES)
    # The author's own note, such as that the data are simulated, goes wherever the page goes.
    remark = shorten(str(record.study.settings.get("note", "")), 2 * _LINE) if record.study else ""
    said = [*shown, verdict.sentence, remark, decision.unproven(record)]
    room = _ROOM - sum(map(_lines, said)) - len(headline) // _HEADLINE
    several, loads_rows = len(loads.rows) > 1, len(loads.rows) + 3
    with_loads = several and len(loads.rows) <= _MOST_LOADS and room - loads_rows >= _LEAST_ROWS
    whole, brief = purchase_table(record), purchase_table(record, room - loads_rows * with_loads)

    yield '<div class="first">'
    yield tag("p", f"{TITLE} · {record.date}", "kicker")
    yield tag("h1", headline)
    yield tag("p", remark, "small") * bool(remark)
    tiles = (
        f"<div>{escape(label)}{tag('b', value)}{tag('span', detail, 'small')}</div>"
        for label, value, detail in decision.key_figures(record)
    )
    yield f'<div class="figures">{"".join(tiles)}</div>'
    yield f'<div class="verdict {verdict.outcome}">{tag("b", verdict.sentence)}</div>'
    yield notes(shown, "warnings")
    yield section(brief)
    yield facts(decision.cost_facts(record))
    yield section(loads) * with_loads
    yield section(listings.targets_table(record))
    yield "</div>"
    if shown != warnings:
        yield tag("h2", "All the warnings") + notes(warnings, "warnings")
    if brief.rows != whole.rows:
        yield section(whole)
    yield section(loads) * (several and not with_loads)


def _lines(text: str) -> int:
    return -(-len(text) // _LINE)


def _within(warnings: list[str], lines: int) -> list[str]:
    """The warnings in about so many lines: all of them if need be cut short, or else the first."""
    if sum(map(_lines, warnings)) <= lines:
        return warnings
    first = warnings[: lines - 1]
    width = (lines - 1) // len(first) * _LINE
    rest = f"The next page gives {'it' if len(warnings) == 1 else f'all {len(warnings)}'} in full."
    return [*(shorten(warning, width, placeholder=" …") for warning in first), rest]
