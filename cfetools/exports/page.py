"""A result as one HTML file that needs no script and no network. The answer comes first."""

from collections.abc import Iterator, Mapping, Sequence
from importlib.resources import files

import pandas as pd

from cfetools.analysis.hourly import hourly_supply, score_map
from cfetools.exports import svg
from cfetools.exports.content import decision, listings
from cfetools.exports.content.record import FORMAT, TITLE, Record
from cfetools.exports.first_page import first_page
from cfetools.exports.markup import facts, notes, section, tag
from cfetools.model.results.allocation import Allocation
from cfetools.model.results.portfolio import Portfolio
from cfetools.model.results.portfolio_text import portfolio_report
from cfetools.model.scenarios import Scenarios
from cfetools.style.colors import asset_colors
from cfetools.version import __version__

_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
_LOAD_COLORS = (
    "#0b7268",
    "#7fc6f5",
    "#34479b",
    "#f0a30a",
    "#b8609f",
    "#8fdcc0",
    "#c8560c",
    "#74787f",
    "#e2b5dc",
    "#7f4a1e",
)
_GLOSSARY = (
    (
        "CFE score",
        "The share of the load that carbon-free supply covers in the same hour. A surplus in one "
        "hour does not make up for a shortfall in another. The hourly score weighs all hours "
        "alike, and the energy score weighs each by its load.",
    ),
    ("Scenario", "One possible year of weather and load. All count as equally likely."),
    ("Share", "The offtake: the part of an asset's output bought in every hour, used or not."),
    ("Gap", "The most by which any other portfolio could do better on these scenarios."),
)


def to_html(record: Record) -> bytes:
    """The report."""
    report, several = record.report(), isinstance(record.result, Allocation)
    warnings = decision.warnings(record)
    loads = ", ".join(portfolio.load for portfolio in record.portfolios)
    css = files("cfetools.exports").joinpath("report.css").read_text(encoding="utf-8")
    parts = [
        '<!doctype html><html lang="en"><head><meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta name="cfetools-format" content="{FORMAT}"><link rel="icon" href="data:,">',
        f"{tag('title', f'{loads}: {TITLE}')}<style>{css}</style></head><body>",
        *first_page(record),
        section(listings.left_out_table(record)),
        *map(section, listings.month_tables(record)),
        tag("h2", "The risks"),
        facts(decision.risk_facts(record)),
        notes(record.evidence),
        *(part for each in record.portfolios for part in _charts(each, record, several)),
        tag("h2", "Notes for the analyst"),
        notes(note for note in report.notes if note not in warnings),
        *(_sharing(record.result, record) if isinstance(record.result, Allocation) else ()),
        *(part for each in record.portfolios for part in _portfolio(each, record, several)),
        tag("h2", "How to read this"),
        facts(_GLOSSARY),
        *_inputs(record),
        "</body></html>",
    ]
    return "\n".join(parts).encode()


def _sharing(allocation: Allocation, record: Record) -> Iterator[str]:
    report, weights = record.report(), allocation.weights
    colors = {load: _LOAD_COLORS[k % len(_LOAD_COLORS)] for k, load in enumerate(weights)}
    bars = [
        svg.share_bar(
            {load: (weights.loc[asset.name, load], color) for load, color in colors.items()},
            asset.max_share,
        )
        for asset in record.portfolios[0].assets
    ]
    yield tag("h3", "Who gets what") + svg.legend(colors)
    yield _table(report.table, bars)
    yield facts(report.facts)


def _portfolio(portfolio: Portfolio, record: Record, several: bool) -> Iterator[str]:
    report = portfolio_report(portfolio)
    colors = _colors(portfolio, record)
    bars = [
        svg.share_bar({asset.name: (share, colors[asset.name])}, asset.max_share)
        for asset, share in zip(portfolio.assets, portfolio.weights, strict=True)
    ]
    yield tag("h3", report.headline if several else "Every offer")
    yield _table(report.table, bars, "totalled")
    alone = {"Status": "Status, given the other loads"} if several else {}
    yield facts([(alone.get(label, label), text) for label, text in report.facts])


def _colors(portfolio: Portfolio, record: Record) -> dict[str, str]:
    return asset_colors(record.study.scenarios.assets if record.study else portfolio.assets)


def _charts(portfolio: Portfolio, record: Record, several: bool) -> Iterator[str]:
    yield tag("h2", portfolio.load) * several
    level = portfolio.target.score if portfolio.target else None
    caption = "The score in each of the scenarios that the shares were chosen on."
    if portfolio.method == "given":
        caption = "The score of these shares in each scenario."
    charts = [_chart("How it scores", caption, svg.score_histogram(portfolio.scores, level))]
    if portfolio.market_cost_per_mwh is not None:
        table = portfolio.by_scenario()
        costs = svg.cost_histogram(
            table["cost_per_mwh"], table["market_cost_per_mwh"], portfolio.currency
        )
        caption = "The net cost in each scenario, beside that of buying the load with no contracts."
        charts.append(_chart("What it costs", caption, costs))
    years = record.check.backtests.get(portfolio.load) if record.check else None
    if years is not None and level is not None and years["score"].notna().any():
        caption = "Each real year, scored with shares that were chosen without it."
        dots = svg.year_dots(years["score"], years["met"], level)
        charts.append(_chart("Backtest: real years left out", caption, dots))
    if record.study:
        charts += _hourly_charts(record.study.scenarios, portfolio, _colors(portfolio, record))
    for first in range(0, len(charts), 2):  # in pairs, so that a page can end between them
        yield f'<div class="charts">{"".join(charts[first : first + 2])}</div>'


def _hourly_charts(
    scenarios: Scenarios, portfolio: Portfolio, colors: Mapping[str, str]
) -> list[str]:
    hours = hourly_supply(scenarios.expected(), portfolio)
    day = hours.groupby(hours.index % 24).mean()
    bought = day["assets"].loc[:, day["assets"].any()]
    cover = score_map(scenarios, portfolio)
    months = (pd.Timestamp("2022-12-31") + pd.to_timedelta(cover.index, "D")).month
    return [
        _chart(
            "An average day",
            f"What the shares deliver{', before the battery' * bool(portfolio.battery)}. "
            "An average hides the calm and cloudy days on which they fall short.",
            svg.average_day(bought, day["balance", "load"], colors),
        ),
        _chart(
            "When the load is covered",
            "The share of the load that is matched, as a mean over all days and scenarios.",
            svg.cover_map(cover.groupby(months).mean()),
        ),
    ]


def _inputs(record: Record) -> Iterator[str]:
    seed = "" if record.seed is None else f" The seed is {record.seed}."
    yield f'<section class="inputs">{tag("h2", "Inputs")}'
    yield tag("p", f"Made by cfetools {__version__}, in report format {FORMAT}.{seed}", "small")
    yield facts(
        (file["name"], f"{file['size']:,} bytes, SHA-256 {file['sha256']}")
        for file in record.inputs()["files"]
    )
    yield facts(
        (table.pop("name", title), " · ".join(f"{key} = {text}" for key, text in table.items()))
        for title, table in record.settings()
    )
    yield "</section>"


def _table(rows: list[list[str]], bars: Sequence[str], style: str = "") -> str:
    """A table of text, with a bar after the name in each of its first rows."""

    def line(cells: list[str], cell_tag: str, bar: str) -> str:
        rest = "".join(tag(cell_tag, cell) for cell in cells[1:])
        return f"<tr>{tag('th', cells[0])}<{cell_tag}>{bar}</{cell_tag}>{rest}</tr>"

    padded = [*bars, *[""] * len(rows)]
    body = "".join(line(row, "td", bar) for row, bar in zip(rows[1:], padded, strict=False))
    return (
        f'<div class="scroll"><table class="{style}"><thead>{line(rows[0], "th", "")}</thead>'
        f"<tbody>{body}</tbody></table></div>"
    )


def _chart(title: str, caption: str, chart: str) -> str:
    return f"<figure>{tag('h3', title)}{tag('p', caption, 'small')}{chart}</figure>"
