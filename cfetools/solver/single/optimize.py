"""The cheapest portfolio for one load."""

import contextlib

import numpy as np

from cfetools.common import checks
from cfetools.common.errors import DataError, InfeasibleError
from cfetools.common.progress import ProgressOption
from cfetools.model.battery import Battery
from cfetools.model.results.portfolio import Portfolio
from cfetools.model.scenarios import Scenarios
from cfetools.model.target import Target
from cfetools.solver.engine.cuts import CutPool
from cfetools.solver.engine.lot_search import new_search
from cfetools.solver.monitor import Monitor, monitoring
from cfetools.solver.single import paper_methods
from cfetools.solver.single.buyer import Buyer, make_buyer, point_of
from cfetools.solver.single.highest_score import feasible_point
from cfetools.solver.single.restarts import lower_cost, without_battery

METHODS = ("certified", "slsqp", "gaussian")
_TIGHTEST_GAP = 1e-9


def optimize(
    scenarios: Scenarios,
    target: Target,
    *,
    load: str | None = None,
    battery: Battery | None = None,
    method: str = "certified",
    gap: float = 1e-4,
    time_limit: float | None = None,
    progress: ProgressOption = None,
) -> Portfolio:
    """Find the cheapest shares that meet a target.

    Parameters
    ----------
    scenarios
        The assets, their output and the load.
    target
        The score to reach, and how surely.
    load
        The load to serve, if there are several.
    battery
        A battery to size together with the shares. The cost is proven where every MWh counts
        alike: under the energy metric without an hourly grid share, or for a flat load.
    method
        "certified" finds the global optimum and proves it. "slsqp" is the paper's local method
        and "gaussian" its first stage alone; they prove nothing and may miss the target.
    gap
        The relative gap to prove: 1e-4 means that nothing is more than 0.01% cheaper.
    time_limit
        Seconds after which to return the best portfolio so far, with the gap proven by then.
        A rough first answer is always completed.
        By default a hard proof ends after a fixed amount of work, so that the answer repeats.
    progress
        True for a bar, or a function that is given a `Progress` and returns True to cancel.

    Returns
    -------
    Portfolio
        The shares, their cost in $ per MWh of load, the scores and what is proven.

    Raises
    ------
    InfeasibleError
        If no portfolio meets the target. Its `best_score` is the most that can be promised.

    Examples
    --------
    Two hours with a load of 10 MW. The sun shines in the first, and firm power costs more.

    >>> import cfetools as cfe
    >>> assets = [cfe.Asset("Sun", price=30), cfe.Asset("Firm", price=100)]
    >>> scenarios = cfe.Scenarios(assets, [[20, 0], [10, 10]], {"Plant": [10, 10]})
    >>> portfolio = cfe.optimize(scenarios, cfe.Target(0.75))
    >>> portfolio.weights.round(2).to_dict(), round(portfolio.cost_per_mwh, 1), portfolio.status
    ({'Sun': 0.25, 'Firm': 0.5}, 57.5, 'optimal')
    """
    buyer = make_buyer(scenarios, target, load, battery)
    checks.choice(method, METHODS, "method")
    with monitoring(progress, time_limit) as monitor:
        return solve(buyer, method, check_gap(gap), monitor)


def check_gap(gap: float) -> float:
    """A relative gap that float64 can prove."""
    if not _TIGHTEST_GAP <= checks.number(gap, "gap") < 1:
        raise DataError(
            f"gap must be at least {_TIGHTEST_GAP:g} and below 1, not {gap:g}. "
            "For 0.01%, write 1e-4."
        )
    return float(gap)


def solve(buyer: Buyer, method: str, gap: float, monitor: Monitor) -> Portfolio:
    """The buyer's portfolio by one of the methods."""
    if method == "certified":
        return certify(buyer, gap, monitor, insist=True)
    if refused := [piece.named(buyer) for piece in buyer.pieces if piece.refused_as]:
        raise DataError(f'The method "{method}" cannot take {refused[0]}. Use "certified".')
    feasible_point(buyer, monitor)
    find = paper_methods.slsqp if method == "slsqp" else paper_methods.gaussian
    return buyer.portfolio(find(buyer, monitor), method)


def certify(
    buyer: Buyer,
    gap: float,
    monitor: Monitor,
    pool: CutPool | None = None,
    start: np.ndarray | None = None,
    effort: float = 1.0,
    insist: bool = False,
) -> Portfolio:
    """The buyer's proven portfolio, or an InfeasibleError. See `Search` for the arguments."""
    search = new_search(buyer.problem(), gap, monitor, pool, effort)
    if buyer.battery and not buyer.provable and buyer.battery.min_mw == 0:
        # Without a proof, this is what keeps a battery on offer from raising the cost.
        with contextlib.suppress(InfeasibleError):
            without = certify(without_battery(buyer), gap, monitor.part(), effort=effort)
            search.accept(np.insert(point_of(without), len(buyer.upper), 0.0))
    search.accept(feasible_point(buyer, monitor, start if search.point is None else search.point))
    search.find(start, insist)
    search.prove()
    if not buyer.provable:
        lower_cost(search, buyer, effort)
    search.polish(gap / 1000)
    point = buyer.tidied(search.best, gap / 2000)
    return buyer.portfolio(point, "certified", search.lower_bound, gap)
