"""The tables beside the purchase: loads, other targets, offers left out, months and hours."""

import calendar
from typing import Any

import numpy as np
import pandas as pd

from cfetools.analysis.hourly import hourly_supply
from cfetools.common.money import symbol
from cfetools.exports.content.other_targets import UNSOLVED
from cfetools.exports.content.record import Record
from cfetools.exports.content.table import Column, Row, Table, sums
from cfetools.model.results.allocation import Allocation
from cfetools.model.results.portfolio import Portfolio
from cfetools.model.scenarios import Scenarios
from cfetools.model.target import percent, rounded_down
from cfetools.solver.scores.periods import period_of_hour
from cfetools.studies.solve import portfolios_of

_FLOWS = {
    "load": "Load",
    "supply": "Supply",
    "matched": "Matched",
    "unmatched": "Unmatched",
    "surplus": "Surplus",
    "charge": "Battery in",
    "discharge": "Battery out",
    "grid": "Carbon-free from the grid",
}
_MOST_HOURLY_ASSETS = 12


def loads_table(record: Record) -> Table:
    """Each load's target and cost."""
    rows = [
        Row({
            "name": p.load,
            "target": p.target and p.target.describe(p.currency),
            "met": "Missed" if p.status == "missed" else "Met",
            "rate": p.cost_per_mwh,
            "cost": p.annual_cost,
        })
        for p in record.portfolios
    ]  # fmt: skip
    words = [Column("name", "Load"), Column("met", "Result"), Column("target", "Target")]
    return Table("The loads", [*words, *_cost_columns(record)], rows)


def targets_table(record: Record) -> Table:
    """The result among its neighbouring targets."""
    others, own = record.other_targets, record.result
    if isinstance(others, str):
        return Table("Other targets", [], [], others)

    def costs(result: Portfolio | Allocation) -> dict[str, Any]:
        return {
            "rate": result.annual_cost / record.load_mwh,
            "cost": result.annual_cost,
            "mean_mw": sum(p.energy_ratio * p.mean_load_mw for p in portfolios_of(result)),
        }

    scores = tuple(p.target.score for p in record.portfolios if p.target)
    given = own.method in UNSOLVED
    name = "As it stands" if given else f"{_scores(scores)} (this report)"
    ranked = [(() if given else scores, Row({"name": name, **costs(own)}, "chosen"))]
    for other in others:
        cells: dict[str, Any] = {"name": _scores(other.scores)}
        if other.result:
            cells |= costs(other.result) | {"more": other.result.annual_cost - own.annual_cost}
        else:
            best = other.best_score
            most = "" if best is None else f"; the best found is {rounded_down(best)}"
            cells["reason"] = other.reason + most
        ranked.append((other.scores, Row(cells)))
    gaps = [other.result.gap for other in others if other.result]
    note = "Only the score differs: the guarantee and every other term are kept."
    if None in gaps:
        note += " These are quick solves, and a full one may cost less."
    elif gaps:
        most_saved = max(np.ceil(1000 * max(filter(None, gaps), default=0)) / 1000, 0.001)
        note += f" These are quick solves, within {most_saved:.1%} of the least cost."
    columns = [
        Column("name", "Target score"),
        Column("mean_mw", "Mean MW", 1),
        *_cost_columns(record),
        Column("more", f"Difference, {symbol(own.currency)} a year", 0),
        Column("reason", "Note"),
    ]
    rows = [row for _, row in sorted(ranked, key=lambda pair: pair[0])]
    return Table("Other targets", columns, rows, note)


def left_out_table(record: Record) -> Table:
    """The offers of which nothing is taken, the cheapest first."""
    first, mark = record.portfolios[0], symbol(record.result.currency)
    frame, taken = first.to_frame(), sum(p.weights.to_numpy() for p in record.portfolios)
    prices = frame.filter(["price", "capture_price", "net_price"]).to_dict("records")
    cells: list[dict[str, Any]] = [
        {"name": asset.name, "kind": asset.kind, **price}
        | {"mw": asset.capacity_mw and asset.capacity_mw * asset.max_share}
        | {"note": None if asset.max_share else "not on offer"}
        for asset, price, share in zip(first.assets, prices, np.asarray(taken), strict=True)
        if not share
    ]
    cells.sort(key=lambda each: each.get("net_price", each["price"]))
    note = "A low price is not enough: an offer must deliver in the hours that are still short."
    if record.result.method in UNSOLVED:
        note = "These offers were not weighed: the shares were given, not chosen."
    if "net_price" in frame:
        note += (
            " The capture price is what its output earns on the market; the net price is the rest."
        )
    if not cells:
        note = "Some of every offer is taken."
    for p in record.portfolios:
        if p.battery and not p.battery_mw:
            note += f" The battery on offer to {p.load}, {p.battery.name}, is not taken."
    columns = [
        Column("name", "Offer"),
        Column("kind", "Kind"),
        Column("mw", "On offer, MW", 1),
        Column("price", f"Price, {mark}/MWh", 2),
        Column("capture_price", f"Capture price, {mark}/MWh", 2),
        Column("net_price", f"Net price, {mark}/MWh", 2),
        Column("note", "Note"),
    ]
    return Table("Offers left out", columns, [Row(each) for each in cells], note)


def month_tables(record: Record) -> list[Table]:
    """Each load's energy and score, month by month."""
    if not record.months:
        return [
            Table("The months", [], [], "They need the study, which this report was not given.")
        ]
    flows = [Column(f"{k}_mwh", f"{name}, MWh", 0, summed=True) for k, name in _FLOWS.items()]
    scores = {"score": "Mean score", "score_min": "Worst score"}
    columns = [Column("name", "Month"), *flows, *(Column(*s, 1, True) for s in scores.items())]
    tables = []
    for load, frame in record.months.items():
        rows = [
            Row({"name": calendar.month_name[(month - 1) % 12 + 1], **cells})
            for month, cells in frame.to_dict("index").items()
        ]
        weakest = min(rows, key=lambda row: row.cells["score"]).cells["name"]
        note = f"Means over the scenarios, matched hour by hour. The weakest month is {weakest}."
        total = Row({"name": "Total", **sums(rows, [c.key for c in flows])}, "total", len(rows))
        title = "The months" + f" of {load}" * (len(record.months) > 1)
        tables.append(Table(title, columns, [*rows, total], note))
    return tables


def hours_table(record: Record, scenarios: Scenarios) -> Table:
    """One scenario hour by hour. A mean of many would hide the hours that fall short."""
    ranks = np.argsort(np.sum([p.scores for p in record.portfolios], axis=0), kind="stable")
    same = tuple(scenarios.labels) == record.portfolios[0].labels
    row = int(ranks[(len(ranks) - 1) // 2]) if same else 0
    each = [hourly_supply(scenarios, p, row) for p in record.portfolios]
    hours = each[0]
    for more in each[1:]:
        hours = hours.add(more, fill_value=0.0)
    supply = hours["assets"].loc[:, hours["assets"].any()]
    if supply.shape[1] > _MOST_HOURLY_ASSETS:
        supply = supply.T.groupby({a.name: f"All {a.kind}" for a in scenarios.assets}).sum().T
    month = period_of_hour(scenarios.n_hours, "month")
    frame = hours["balance"].rename(columns={"shortfall": "unmatched"})
    frame = frame.join(supply.add_prefix("asset ")).assign(
        name=[calendar.month_name[m % 12 + 1] for m in month],
        day=pd.Series(month).groupby(month).cumcount() // 24 + 1,
        hour=hours.index % 24,
    )
    columns = [
        Column("name", "Month"),
        Column("day", "Day", 0),
        Column("hour", "Hour starting, standard time", 0),
        *(Column(key, f"{name}, MW", 2) for key, name in _FLOWS.items()),
        Column("state_of_charge", "Stored, MWh", 2),
        *(Column(f"asset {name}", f"{name}, MW", 2) for name in supply),
    ]
    note = f"The scenario {scenarios.labels[row]}{', which has the median score' * same}."
    note += " Each load is matched alone, and then they are added up." * (len(each) > 1)
    return Table("The hours", columns, [Row(cells) for cells in frame.to_dict("records")], note)


def _cost_columns(record: Record) -> list[Column]:
    mark = symbol(record.result.currency)
    return [Column("rate", f"Cost, {mark}/MWh", 2), Column("cost", f"Cost, {mark} a year", 0)]


def _scores(scores: tuple[float, ...]) -> str:
    low, high = (percent(round(score, 4)) for score in (min(scores), max(scores)))
    return low if low == high else f"{low} to {high}, by load"
