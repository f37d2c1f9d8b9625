"""A portfolio in words."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from cfetools.common.money import in_currency, money
from cfetools.model.results.report import Report, amount, proof
from cfetools.model.target import Target, percent, promised_score

#: What each of `Portfolio.cost_parts` is called.
PART_NAMES = {
    "contracts": "Contracts",
    "battery": "Battery",
    "fixed": "Fixed costs",
    "shortfall": "Expected shortfall payment",
    "revenue": "Earned at the sites",
    "load": "The load at market prices",
    "imbalance": "Premium and discount",
}
_COLUMNS = {
    "capacity_mw": ("MW", 1),
    "mean_mw": ("Mean MW", 1),
    "annual_mwh": ("MWh/year", 0),
    "price": ("$/MWh", 2),
    "capture_price": ("Earns", 2),
    "net_price": ("Net", 2),
    "annual_cost": ("$/year", 0),
    "net_annual_cost": ("Net $/year", 0),
}


def portfolio_report(portfolio: Any) -> Report:
    """A Portfolio on one screen."""
    p, cash = portfolio, partial(money, currency=portfolio.currency)
    cost = f"{cash(p.cost_per_mwh, digits=2)}/MWh{' net' * (p.market_cost_per_mwh is not None)}"
    aim = p.target and p.target.describe(p.currency)
    if p.target is None:
        headline = f"{p.load}: these shares cost {cost}."
    elif p.status == "missed":
        headline = f"{p.load}: these shares cost {cost} and MISS the target of {aim}."
    else:
        headline = f"{p.load}: {cost} buys {aim}."
    if (alone := p.market_cost_per_mwh) is not None:
        extra = p.cost_per_mwh - alone
        side = "more" if extra >= 0 else "less"
        headline += f" That is {cash(abs(extra), digits=2)} {side} than the market alone."

    whole = f"{cash(p.cost_per_mwh, digits=2)} per MWh of load, {cash(p.annual_cost)} a year"
    facts = [("Cost", whole), ("Bought", f"{p.energy_ratio:.1%} of the load's energy")]
    facts += portfolio_facts(p)
    if p.score_bound is not None:
        known = "optimal, proven" if p.status == "optimal" else "feasible, proof not finished"
        facts.append(("Status", f"{known}: no more than {p.score_bound:.3%} can be promised"))
    elif p.target:
        facts.append(
            ("Status", proof(p.status, p.gap, f"{cash(p.lower_bound or 0, digits=3)}/MWh"))
        )
    return Report(headline, contract_table(p), facts, p.notes)


def contract_table(portfolio: Any) -> list[list[str]]:
    """A header, a row for each asset and each other part of the cost, and the total."""
    frame, parts = portfolio.to_frame(), portfolio.cost_parts.drop("contracts")
    if "net_price" in frame:  # the width goes to what is net
        frame, parts = frame.drop(columns=["mean_mw", "annual_cost"]), parts.drop("revenue")
    columns = [name for name in _COLUMNS if name in frame and frame[name].notna().any()]

    def cells(row: Any) -> list[str]:
        shown = ((row.get(name, np.nan), _COLUMNS[name][1]) for name in columns)
        return ["" if pd.isna(value) else amount(value + 0.0, digits) for value, digits in shown]

    titles = (in_currency(_COLUMNS[name][0], portfolio.currency) for name in columns)
    table = [["Asset", "Share", *titles]]
    table += [[str(n), amount(100 * r["share"], 1) + "%", *cells(r)] for n, r in frame.iterrows()]
    for name, cost in parts.items():
        label = portfolio.battery.name if name == "battery" else PART_NAMES[name]
        table.append([label, "", *cells({columns[-1]: cost})])
    sums = frame.filter(regex="_mwh?$").sum(skipna=False).to_dict()
    table.append(["Total", "", *cells(sums | {columns[-1]: portfolio.annual_cost})])
    if portfolio.signed.any():
        signed = [amount(100 * share, 1) + "%" if share else "" for share in portfolio.signed]
        for row, cell in zip(table, ["Of it signed", *signed, *[""] * len(table)], strict=False):
            row.insert(2, cell)
    return table


def portfolio_facts(portfolio: Any) -> Iterator[tuple[str, str]]:
    """Labelled lines on how a portfolio scores, and on its battery, CO2 and shortfall."""
    p, table = portfolio, portfolio.by_scenario()
    cash = partial(money, currency=p.currency)
    yield from _cost_facts(p, table)
    if p.battery:
        size = f"{amount(p.battery_mw, 1)} MW and {amount(p.battery_mw * p.battery.hours, 1)} MWh"
        yield "Battery", f"{p.battery.name}: {size}, {cash(p.battery_cost)} a year"
    spread = f"mean {p.scores.mean():.2%}, worst {p.scores.min():.2%}"
    if p.target and p.target.guarantee not in ("mean", None):
        if p.guaranteed_score or not p.target.monthly_floor:
            spread = f"guaranteed {p.guaranteed_score:.2%}, {spread}"
        else:
            spread = f"none guaranteed, since months fall below the floor; {spread}"
    yield "Score", spread
    means = table.mean()
    yield "Metrics", f"mean {means['hourly_score']:.2%} hourly, {means['energy_score']:.2%} energy"
    if "grid_part" in table:
        parts = f"{means['contracted_part']:.2%} contracted, {means['grid_part']:.2%} from the grid"
        yield "Parts", f"mean {parts}"
    if "emissions_tonnes" in table:
        mean, worst = means["emissions_tonnes"], table["emissions_tonnes"].max()
        yield "CO2 left", f"{amount(mean)} tonnes a year on average, {amount(worst)} at worst"
    if p.target:
        named = f" (missed: {', '.join(p.missed)})" if 0 < len(p.missed) <= 6 else ""
        yield "Scenarios", f"{p.scenarios_met:,} of {len(p.scores):,} met{named}"
    if "shortfall_payment" in table:
        paid = table["shortfall_payment"].to_numpy()
        median, high = (-promised_score(-paid, share) + 0.0 for share in (0.5, 0.95))
        yield (
            "Shortfall",
            f"{cash(p.expected_payment)} a year expected, on top of {cash(p.contract_cost)} for "
            f"the contracts; median {cash(median)}, 95th percentile {cash(high)}, "
            f"worst {cash(paid.max())}",
        )


def _cost_facts(p: Any, table: pd.DataFrame) -> Iterator[tuple[str, str]]:
    rate, target = partial(money, currency=p.currency, digits=2), p.target or Target(0.0)
    risk = (
        f"the costliest {percent(target.tail)} of scenarios average {rate(p.tail_cost_per_mwh)}/MWh"
    )
    if p.market_cost_per_mwh is None:
        matched = table["contracted_part" if "grid_part" in table else "energy_score"].mean()
        left = f"the unmatched load (about {1 - matched:.0%}), which must still be bought"
        yield "Leaves out", f"{left}, and resale of surplus; add a market to count both"
    else:
        gross = (
            f"the contracts cost {money(p.contract_cost, p.currency)} a year before what they earn"
        )
        yield "Market", f"alone it costs {rate(p.market_cost_per_mwh)}/MWh; {gross}"
        risk += f", against {rate(p.tail_of('market_cost_per_mwh'))} on the market alone"
    if p.market_cost_per_mwh is not None or target.max_tail_cost is not None:
        yield "Risk", risk
