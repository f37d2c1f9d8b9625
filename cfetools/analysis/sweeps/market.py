"""How the answer moves with the level of prices, and with a cap on the cost of bad years."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from cfetools.analysis.sweeps.sweep import listed, result_table, run_sweep
from cfetools.common import checks
from cfetools.common.errors import DataError, InfeasibleError
from cfetools.common.progress import Progress, ProgressOption
from cfetools.model.battery import Battery
from cfetools.model.results.portfolio import Portfolio
from cfetools.model.scenarios import Scenarios, at_price_level, mean_market_price
from cfetools.model.target import Target
from cfetools.solver.engine.lot_search import new_search
from cfetools.solver.monitor import Monitor, monitoring
from cfetools.solver.single.buyer import Buyer, make_buyer, point_of
from cfetools.solver.single.evaluate import evaluate
from cfetools.solver.single.highest_score import highest_level
from cfetools.solver.single.optimize import certify, check_gap

_EFFORT, _STEPS = 0.2, 6


def cost_risk(
    scenarios: Scenarios,
    target: Target,
    caps: Iterable[float] | None = None,
    *,
    load: str | None = None,
    battery: Battery | None = None,
    gap: float = 1e-3,
    time_limit: float | None = None,
    progress: ProgressOption = None,
) -> pd.DataFrame:
    """The least expected cost for each cap on the tail cost: what safety costs.

    Parameters
    ----------
    scenarios, target, load, battery, gap, time_limit, progress
        As for `optimize`. The target's own `max_tail_cost` is replaced, and its `tail` is used.
    caps
        Values of `max_tail_cost`, per MWh. By default they run from the lowest tail cost that is
        found to that of the cheapest portfolio.

    Returns
    -------
    pandas.DataFrame
        One row for each cap, with the columns of `analysis.cost_frontier` and the
        ``tail_cost_per_mwh``.
    """
    buyer, gap = make_buyer(scenarios, target, load, battery), check_gap(gap)
    with monitoring(progress, time_limit) as monitor:
        caps = _whole_range(buyer, gap, monitor) if caps is None else listed(caps, "caps")
        caps = sorted(checks.signed(cap, "A cap") for cap in caps)
        steps = [(cap, buyer.aiming(max_tail_cost=cap)) for cap in caps]
        results = _solve_each(steps, gap, "Moving the cap", monitor)
    return result_table(scenarios, results).set_axis(pd.Index(caps, name="max_tail_cost"))


def price_levels(
    scenarios: Scenarios,
    target: Target,
    levels: Iterable[float] | None = None,
    *,
    load: str | None = None,
    battery: Battery | None = None,
    gap: float = 1e-3,
    time_limit: float | None = None,
    progress: ProgressOption = None,
) -> pd.DataFrame:
    """The cheapest portfolio at each level of market prices.

    Parameters
    ----------
    scenarios, target, load, battery, gap, time_limit, progress
        As for `optimize`. The scenarios need a market.
    levels
        Mean market prices, per MWh. By default from 0.5 to 1.5 times the scenarios' own.

    Returns
    -------
    pandas.DataFrame
        One row for each level, with the columns of `analysis.cost_frontier`, the
        ``market_cost_per_mwh``, and ``held_cost_per_mwh``: what the portfolio that is cheapest at
        the scenarios' own level would cost at this one.
    """
    buyer, gap = make_buyer(scenarios, target, load, battery), check_gap(gap)
    if (now := mean_market_price(scenarios)) is None:
        raise DataError("There are no prices to move. Add a market with scenarios.with_market.")
    levels = listed(np.linspace(0.5, 1.5, 5) * now if levels is None else levels, "levels")
    moved = [make_buyer(at_price_level(scenarios, x), target, load, battery) for x in levels]
    with monitoring(progress, time_limit) as monitor:
        own = certify(buyer, gap, monitor.part(), effort=_EFFORT, insist=True)
        results = _solve_each(list(zip(levels, moved, strict=True)), gap, "Moving prices", monitor)
    held = [evaluate(each.scenarios, own) for each in moved]
    table = result_table(scenarios, results).set_axis(pd.Index(levels, name="mean_price"))
    table.insert(2, "held_cost_per_mwh", [each.cost_per_mwh for each in held])
    table.insert(2, "market_cost_per_mwh", [each.market_cost_per_mwh for each in held])
    return table


def _whole_range(buyer: Buyer, gap: float, monitor: Monitor) -> list[float]:
    monitor.state = Progress("Looking for the lowest tail cost", 0.0)
    free = buyer.aiming(max_tail_cost=None)
    highest = certify(free, gap, monitor.part(), effort=_EFFORT, insist=True)
    capped = buyer.aiming(max_tail_cost=(top := highest.tail_cost_per_mwh + 1e-6))
    problem = capped.problem()
    safest = new_search(highest_level(problem, len(problem.requirements) - 1), gap, monitor.part())
    safest.accept(start := np.append(point_of(highest), 0.0))
    safest.find(start, insist=True)
    lowest = capped.portfolio(safest.best[:-1], "given").tail_cost_per_mwh
    # The very lowest is bought dearly, and only just within reach.
    caps = np.linspace(lowest + 0.02 * (top - lowest), top, _STEPS)
    return np.unique(np.ceil(100 * caps) / 100).tolist()


def _solve_each(
    steps: list[tuple[float, Buyer]], gap: float, stage: str, monitor: Monitor
) -> list[Any]:
    work, chains = partial(_solve, dict(steps), gap), [[key] for key, _ in steps]
    return list(run_sweep(steps[0][1].scenarios, work, chains, stage, monitor).values())


def _solve(
    buyers: dict[float, Buyer], gap: float, _: Scenarios, keys: Sequence[float], monitor: Monitor
) -> Iterator[Portfolio | InfeasibleError]:
    for key in keys:
        try:
            yield certify(buyers[key], gap, monitor, effort=_EFFORT, insist=True)
        except InfeasibleError as error:
            yield error
