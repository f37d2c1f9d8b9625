"""The cheapest portfolio for one load."""

import numpy as np

from cfetools.model import checks
from cfetools.model.errors import DataError
from cfetools.model.portfolio import Portfolio
from cfetools.model.progress import ProgressOption
from cfetools.model.scenarios import Scenarios
from cfetools.model.target import Target
from cfetools.solver import local
from cfetools.solver.buyer import Buyer, make_buyer
from cfetools.solver.cuts import CutPool
from cfetools.solver.monitor import Monitor, monitoring
from cfetools.solver.search import Search

METHODS = ("certified", "slsqp", "gaussian")
_TIGHTEST_GAP = 1e-9


def optimize(
    scenarios: Scenarios,
    target: Target,
    *,
    load: str | None = None,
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
    method
        "certified" finds the global optimum and proves it. "slsqp" is the paper's local method
        and "gaussian" its first stage alone; they prove nothing and may miss the target.
    gap
        The relative gap to prove: 1e-4 means that nothing is more than 0.01% cheaper.
    time_limit
        Seconds after which to return the best portfolio so far, with the gap proven by then.
        By default a hard proof ends after a fixed amount of work, so that the answer repeats.
    progress
        True for a bar, or a function that is given a `Progress` and returns True to cancel.

    Raises
    ------
    InfeasibleError
        If no portfolio meets the target. Its `best_score` is the most that can be promised.
    """
    buyer = make_buyer(scenarios, target, load)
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
    buyer.check_reach()
    if method == "certified":
        return certify(buyer, gap, monitor)
    find = local.slsqp if method == "slsqp" else local.gaussian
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
    """The proven portfolio of a buyer whose target is within reach. See `Search` for the rest."""
    search = Search(buyer.problem(), gap, monitor, pool, effort)
    search.accept(buyer.upper)
    search.find(start, insist)
    search.prove()
    search.polish(gap / 1000)
    return buyer.portfolio(buyer.tidied(search.best), "certified", search.bound, gap)
