"""The few large figures that lead a result, in the apps and in the HTML report."""

import math
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from cfetools.common.money import money, short_money
from cfetools.model.arrays import HOURS_PER_YEAR
from cfetools.model.results.allocation import Allocation
from cfetools.model.results.portfolio import Portfolio
from cfetools.model.results.report import amount


class Headline(NamedTuple):
    """One large figure, with a label above it and its unit or a detail below."""

    label: str
    value: str
    detail: str = ""


def headlines(result: Portfolio | Allocation) -> list[Headline]:
    """The figures that a buyer looks for first."""
    if isinstance(result, Allocation):
        used = HOURS_PER_YEAR * sum(each.mean_load_mw for each in result.portfolios.values())
        loads = f"for {len(result.portfolios)} loads"
        figures = [
            Headline("Annual cost", short_money(result.annual_cost, result.currency), loads),
            Headline(
                "Cost",
                money(result.annual_cost / used, result.currency, 2),
                "per MWh of all the loads",
            ),
        ]
    else:
        figures = list(_of_one_load(result))
    return figures if result.gap is None else [*figures, proof_headline(result)]


def proof_headline(result: Portfolio | Allocation) -> Headline:
    """What is proven about a result that meets its target."""
    if result.gap is None:
        return Headline("Status", "Feasible", "not proven best")
    label = "Proven gap" if result.status == "optimal" else "Gap, proof unfinished"
    scoring = isinstance(result, Portfolio) and result.score_bound is not None
    most = math.ceil(result.gap * 1e4 - 1e-6) / 1e4  # a bound rounds up
    return Headline(label, f"{most:.2%}", f"the most left to {'gain' if scoring else 'save'}")


def battery_headline(portfolio: Portfolio) -> Headline:
    """The size of a portfolio's battery."""
    mwh = portfolio.battery_mw * portfolio.battery.hours if portfolio.battery else 0.0
    return Headline("Battery", f"{amount(portfolio.battery_mw, 1)} MW", f"holds {amount(mwh)} MWh")


def promised(portfolio: Portfolio) -> str:
    """The guaranteed score, rounded down so that it can still be promised."""
    return f"{math.floor((portfolio.guaranteed_score or 0) * 1e4 + 1e-8) / 1e4:.2%}"


def _of_one_load(p: Portfolio) -> Iterator[Headline]:
    short, rate = (
        partial(short_money, currency=p.currency),
        partial(money, currency=p.currency, digits=2),
    )
    if p.score_bound is not None:
        yield Headline("Best score", promised(p), "that can be promised")
    alone = p.market_cost_per_mwh
    yield Headline("Cost", rate(p.cost_per_mwh), "per MWh of load" + ", net" * (alone is not None))
    if alone is not None:
        yield Headline(
            "Over the market", rate(p.cost_per_mwh - alone), f"which costs {rate(alone)}"
        )
    yield Headline("Annual cost", short(p.annual_cost), f"buys {p.energy_ratio:.0%} of the load")
    if p.battery:
        yield battery_headline(p)
    if p.target and p.target.shortfall_price:
        yield Headline("Expected payment", short(p.expected_payment), "a year, part of the cost")
    worst = f"worst {p.scores.min():.1%}"
    if p.target and isinstance(p.target.guarantee, float):
        yield Headline("Scenarios met", f"{p.scenarios_met:,}", f"of {len(p.scores):,}; {worst}")
    else:
        yield Headline("Mean score", f"{p.scores.mean():.1%}", worst)
