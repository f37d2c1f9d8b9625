"""Solves with a market, against the same drawn years without one."""

from dataclasses import replace
from functools import partial

import cfetools as cfe
from benchmarks.measure import TARGET, Row, in_turns
from benchmarks.records import DATA, no_data
from cfetools.model.scenarios import MARKET_PRICE, stored_rows, with_group


def rows(years=1000, repeats=3):
    what = f"Texas, {years} future years"
    if not DATA.exists():
        yield no_data(what)
        return
    history = cfe.load_study(DATA / "texas-market" / "study.toml").history
    priced = cfe.future_years(history, years)
    plain = with_group(with_group(priced, "site", {}), "market", {})
    stored = stored_rows(history)
    sites = {name: prices for (group, name), prices in stored.items() if group == "site"}
    spread = cfe.future_years(history.with_market(stored[MARKET_PRICE], sites, 5, 3), years)
    free = cfe.optimize(priced, TARGET)
    cfe.optimize(plain, TARGET)  # compiles
    # Caps run from the lowest tail cost found to the cheapest portfolio's, so the middle one binds.
    caps = cfe.analysis.cost_risk(priced, TARGET, gap=1e-2).index
    cap = (caps[0] + free.tail_cost_per_mwh) / 2
    cases = {
        "a market": (priced, TARGET),
        "a premium and a discount": (spread, TARGET),
        f"a tail cap of ${cap:.2f}, from ${free.tail_cost_per_mwh:.2f}": (
            priced,
            replace(TARGET, max_tail_cost=cap),
        ),
    }
    for term, (scenarios, target) in cases.items():
        best = cfe.optimize(scenarios, target)
        works = (partial(solve, scenarios, target), partial(solve, plain, TARGET))
        ours, theirs = in_turns(works, repeats)
        yield Row(
            f"{what}, with {term} (${best.cost_per_mwh:.3f}, gap {best.gap:.3%})",
            f"{ours:.3g} s",
            f"no market, {theirs:.3g} s",
            f"{ours / theirs:.2f}× as long",
        )


def solve(scenarios, target):
    """A solve that also pays for settling the prices, which scenarios otherwise remember."""
    return cfe.optimize(scenarios._with(_memo={}), target)
