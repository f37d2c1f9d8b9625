"""The ways to serve several loads from the same assets."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import permutations

import numpy as np

from cfetools.model import checks
from cfetools.model.allocation import Allocation
from cfetools.model.errors import DataError, InfeasibleError
from cfetools.model.portfolio import Portfolio
from cfetools.model.progress import Progress, ProgressOption
from cfetools.model.scenarios import Scenarios
from cfetools.model.series import HOURS_PER_YEAR
from cfetools.model.target import Target
from cfetools.solver.advice import unserved_in_turn, unserved_jointly
from cfetools.solver.buyer import Buyer, make_buyer, point_of
from cfetools.solver.joint import Joint, first_point, make_joint, solve_joint
from cfetools.solver.monitor import Monitor, monitoring
from cfetools.solver.optimize import certify, check_gap

ALLOCATIONS = ("joint", "sequential", "split")
# With more loads than this there are too many orders to try them all.
_FEW_LOADS = 3


def allocate(
    scenarios: Scenarios,
    targets: Mapping[str, Target],
    method: str = "joint",
    *,
    gap: float = 1e-4,
    time_limit: float | None = None,
    progress: ProgressOption = None,
) -> Allocation:
    """Share the assets out among several loads, so that each meets its own target.

    Parameters
    ----------
    scenarios
        The assets, their output and the loads.
    targets
        The target of each load to serve, by its name.
    method
        "joint" finds the least total cost and proves it. "sequential" lets the loads choose in
        the order of `targets`, each from what is left; the first carries any signed shares.
        "split" gives each load an equal part of every asset to choose from.
    gap, time_limit, progress
        As for `optimize`. A first allocation is always completed, even past the time limit.

    Raises
    ------
    InfeasibleError
        If a load cannot be served. It names the load, and a method or a score that would work.
    """
    buyers = make_buyers(scenarios, targets)
    checks.choice(method, ALLOCATIONS, "way to allocate")
    gap = check_gap(gap)
    with monitoring(progress, time_limit) as monitor:
        if method == "joint":
            found = simple_allocations(buyers, gap, monitor).values()
            return jointly(make_joint(buyers), found, gap, monitor)
        try:
            return _in_turn(buyers, method, gap, monitor)
        except InfeasibleError as error:
            raise unserved_in_turn(buyers, method, error, monitor) from None


def make_buyers(scenarios: Scenarios, targets: Mapping[str, Target]) -> list[Buyer]:
    """A buyer for each target, each of whom could be served if the others were not there."""
    if not isinstance(targets, Mapping) or not targets:
        raise DataError('targets must give a Target for each load, as in {"Plant": Target(0.9)}.')
    buyers = [make_buyer(scenarios, target, load) for load, target in targets.items()]
    for buyer in buyers:
        buyer.check_reach()
    return buyers


def simple_allocations(
    buyers: Sequence[Buyer], gap: float, monitor: Monitor
) -> dict[str, Allocation | InfeasibleError]:
    """The split, and the loads in sequence: in every order if they are few. By their titles."""
    orders = permutations(buyers) if len(buyers) <= _FEW_LOADS else [tuple(buyers)]
    ways = {", then ".join(b.load for b in order): (order, "sequential") for order in orders}
    ways = {f"sequential: {title}": way for title, way in ways.items()}
    found: dict[str, Allocation | InfeasibleError] = {}
    for title, (order, method) in (ways | {"split": (tuple(buyers), "split")}).items():
        monitor.state = Progress("Trying the simple methods", 0.3 * len(found) / (len(ways) + 1))
        try:
            found[title] = _in_turn(order, method, gap, monitor.part())
        except InfeasibleError as error:
            found[title] = error
    return found


def jointly(
    joint: Joint, known: Iterable[Allocation | InfeasibleError], gap: float, monitor: Monitor
) -> Allocation:
    """The least total cost. It starts from the cheapest `known` allocation, so is never dearer."""
    feasible = [allocation for allocation in known if isinstance(allocation, Allocation)]
    if feasible:
        best = min(feasible, key=lambda allocation: allocation.annual_cost).portfolios
        start = np.concatenate([point_of(best[buyer.load]) for buyer in joint.buyers])
    else:
        point, proven = first_point(joint, monitor)
        if point is None:
            raise unserved_jointly(joint.buyers, proven, monitor)
        start = point
    search = solve_joint(joint, start, gap, monitor)
    points = joint.split_up(search.best)
    portfolios = [b.portfolio(p, "joint") for b, p in zip(joint.buyers, points, strict=True)]
    allocation = Allocation(
        method="joint",
        _portfolios=tuple(portfolios),
        lower_bound=search.bound * HOURS_PER_YEAR,
        _scarcity=tuple(joint.scarcity(search.prices).tolist()),
        _proven=search.proven,
    )
    return _each_proven(joint, allocation, gap, monitor) if search.proven else allocation


def _each_proven(joint: Joint, allocation: Allocation, gap: float, monitor: Monitor) -> Allocation:
    """Give each portfolio its own bound: the least that it could pay beside the others' shares."""
    portfolios = list(allocation.portfolios.values())
    assets = joint.buyers[0].scenarios.assets
    least, most = np.array([(asset.min_share, asset.max_share) for asset in assets]).T
    for index, buyer in enumerate(joint.buyers):
        own = portfolios[index].weights.to_numpy()
        others = sum(p.weights.to_numpy() for p in portfolios if p is not portfolios[index])
        left = buyer.within((least - others).clip(0, own), np.maximum(most - others, own))
        start = point_of(portfolios[index])
        proven = certify(left, gap, monitor.part(), start=start, effort=0.2 / len(portfolios))
        if proven.annual_cost <= portfolios[index].annual_cost:
            portfolios[index] = replace(proven, method="joint")
    return replace(allocation, _portfolios=tuple(portfolios))


def _in_turn(buyers: Sequence[Buyer], method: str, gap: float, monitor: Monitor) -> Allocation:
    """Each load's own cheapest portfolio, from what is left or from its equal part."""
    portfolios: list[Portfolio] = []
    for buyer in buyers:
        if method == "split":
            offered = buyer.within(buyer.lower / len(buyers), buyer.upper / len(buyers))
        else:
            taken = sum(portfolio.weights.to_numpy() for portfolio in portfolios)
            offered = buyer.within((buyer.lower - taken).clip(0), (buyer.upper - taken).clip(0))
        offered.check_reach()
        monitor.state = Progress(f"Serving {buyer.load}", len(portfolios) / len(buyers))
        # Stopping before a first answer would leave this load holding all that is on offer.
        portfolios.append(
            certify(offered, gap, monitor.part(), effort=0.5 / len(buyers), insist=True)
        )
    return Allocation(method=method, _portfolios=tuple(portfolios))
