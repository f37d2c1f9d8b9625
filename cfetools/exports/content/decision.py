"""The cost and its risks in words, for the person who signs."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from cfetools.common.money import money, short_money
from cfetools.exports.content.other_targets import UNSOLVED
from cfetools.exports.content.purchase import NEW, SIGNED, contracts, cost_parts
from cfetools.exports.content.record import Record
from cfetools.model.plausible import WARNING
from cfetools.model.results.headlines import Headline, promised
from cfetools.model.results.portfolio_text import portfolio_facts

_INCLUDED = {
    "contracts": "all the contracted output at its price, used or not",
    "battery": "the battery",
    "fixed": "the contracts' fixed costs",
    "shortfall": "the expected payment for shortfall",
    "load": "the whole load at market prices, less what the contracted output earns there",
    "imbalance": "the premium on unmatched load and the discount on surplus",
}
_RISKS = ("Score", "Scenarios", "Shortfall", "CO2 left")


def warnings(record: Record) -> list[str]:
    """The notes that ask for a check before anything is signed."""
    return [note for note in record.report().notes if WARNING in note]


def unproven(record: Record) -> str:
    """A sentence if the search for these shares ended without its proof, and otherwise ""."""
    result = record.result
    if result.status != "feasible" or result.method in UNSOLVED:
        return ""
    if record.portfolios[0].score_bound is not None:
        return "This score is the best found, and is not proven to be the best there is."
    room = "" if result.gap is None else f" Another could save up to {result.gap:.2%}."
    return f"This mix is not proven to be the cheapest.{room}"


def key_figures(record: Record) -> list[Headline]:
    """The few large figures."""
    currency, cost = record.result.currency, record.result.annual_cost
    net = ", net" * ((extra := _extra(record)) is not None)
    figures = [
        Headline("Annual cost", short_money(cost, currency), f"expected{net}"),
        Headline("Cost", money(cost / record.load_mwh, currency, 2), f"per MWh of load{net}"),
    ]
    if extra is not None:
        figures.append(Headline("Over doing nothing", short_money(extra, currency), "a year"))
    first, *others = record.portfolios
    if others:
        met = sum(p.status != "missed" for p in record.portfolios)
        return [*figures, Headline("Loads on target", str(met), f"of {len(others) + 1}")]
    if first.guaranteed_score is None:
        return [*figures, Headline("Mean score", f"{first.scores.mean():.1%}", "of all scenarios")]
    label = "Score reached" if first.score_bound is None else "Best score"
    return [*figures, Headline(label, promised(first), "under the guarantee")]


def cost_facts(record: Record) -> Iterator[tuple[str, str]]:
    """What the cost includes and leaves out, and how it compares with doing nothing."""
    currency, parts = record.result.currency, cost_parts(record)
    short, rate = (
        partial(short_money, currency=currency),
        partial(money, currency=currency, digits=2),
    )
    included = "; ".join(text for part, text in _INCLUDED.items() if parts.get(part))
    text = f"{included[:1].upper()}{included[1:]}." if included else "Nothing is bought."
    bought = contracts(record)
    held, new = (
        sum(r.cells["cost"] for r in bought if r.cells["status"] == s) for s in (SIGNED, NEW)
    )
    if held:
        text += f" Signed contracts are {short(held)} a year, and new ones {short(new)}."
    if doubt := unproven(record):
        yield "Proof", doubt
    yield "Includes", text
    if (extra := _extra(record)) is None:
        yield (
            "Leaves out",
            "The unmatched load, which must still be bought; resale of surplus; network charges "
            "and taxes.",
        )
        yield "Over doing nothing", "This needs market prices, and none were given."
        return
    yield "Leaves out", "Network charges and taxes."
    spread = _per_mwh(record, "cost_per_mwh") - _per_mwh(record, "market_cost_per_mwh")
    text = (
        f"{short(abs(extra))} a year {'more' if extra >= 0 else 'less'} "
        f"({rate(abs(extra) / record.load_mwh)}/MWh) than the "
        f"{short(record.result.annual_cost - extra)} that the load costs on the market with no "
        f"contracts{', not even those signed' * bool(held)}. "
    )
    if len(spread) == 1:
        yield "Over doing nothing", f"{text}One scenario gives no range."
        return
    few = len(spread) < 20
    low, high = np.quantile(spread, (0, 1) if few else (0.05, 0.95))
    where = f"the {len(spread)}" if few else "the middle 90% of the"
    yield (
        "Over doing nothing",
        (
            f"{text}In {where} scenarios the extra cost runs from {rate(low)} to "
            f"{rate(high)}/MWh, or about {short(low * record.load_mwh)} to "
            f"{short(high * record.load_mwh)} a year."
        ),
    )


def risk_facts(record: Record) -> Iterator[tuple[str, str]]:
    """How low the score and how high the cost can go, and what the cost depends on most."""
    rate = partial(money, currency=record.result.currency, digits=2)
    for p in record.portfolios:
        whose = f"{p.load}: " * (len(record.portfolios) > 1)
        yield from ((whose + label, text) for label, text in portfolio_facts(p) if label in _RISKS)
        costs = p.by_scenario()["cost_per_mwh"]
        text = (
            f"from {rate(costs.min())} to {rate(costs.max())}/MWh; the costliest "
            f"{f'{100 * p.target.tail:g}%' if p.target else 'few'} of scenarios average "
            f"{rate(p.tail_cost_per_mwh)}"
        )
        if p.market_cost_per_mwh is not None:
            text += f", against {rate(p.tail_of('market_cost_per_mwh'))} on the market alone"
        yield f"{whose}A year's cost", text
    energy: dict[str, float] = {}
    for row in contracts(record):
        energy[row.cells["name"]] = energy.get(row.cells["name"], 0.0) + row.cells["mwh"]
    if whole := sum(energy.values()):
        name = max(energy, key=energy.__getitem__)
        yield "Largest contract", f"{name} delivers {energy[name] / whole:.0%} of the energy bought"
        yield "Energy bought", f"{whole / record.load_mwh:.0%} of the load, paid for if used or not"


def _extra(record: Record) -> float | None:
    """The expected cost over the market alone, in money a year."""
    if record.portfolios[0].market_cost_per_mwh is None:
        return None
    alone = [p.market_cost_per_mwh or 0.0 for p in record.portfolios]
    return record.result.annual_cost - _weighed(record, alone).item() * record.load_mwh


def _per_mwh(record: Record, column: str) -> np.ndarray:
    return _weighed(record, [p.by_scenario()[column] for p in record.portfolios])


def _weighed(record: Record, by_load: list) -> np.ndarray:
    return np.average(by_load, axis=0, weights=[p.mean_load_mw for p in record.portfolios])
