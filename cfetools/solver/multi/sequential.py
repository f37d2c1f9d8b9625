"""Several loads that each choose for themselves: in sequence, or from equal parts."""

from collections.abc import Sequence
from itertools import permutations

from cfetools.common.errors import InfeasibleError
from cfetools.common.progress import Progress
from cfetools.model.results.allocation import Allocation
from cfetools.model.results.portfolio import Portfolio
from cfetools.solver.monitor import Monitor
from cfetools.solver.multi.joint_problem import FEW_LOADS
from cfetools.solver.single.buyer import Buyer
from cfetools.solver.single.optimize import certify


def in_turn(buyers: Sequence[Buyer], method: str, gap: float, monitor: Monitor) -> Allocation:
    """Each load's own cheapest portfolio, from what is left or from its equal part."""
    portfolios: list[Portfolio] = []
    for turn, buyer in enumerate(buyers, 1):
        taken = sum((portfolio.weights.to_numpy() for portfolio in portfolios), 0 * buyer.lower)
        if method == "split":
            offered = buyer.within(buyer.lower / len(buyers), buyer.upper / len(buyers))
            offered = offered.beside(taken + offered.lower * (len(buyers) - turn), taken > 0)
        else:
            offered = buyer.within((buyer.lower - taken).clip(0), (buyer.upper - taken).clip(0))
            offered = offered.beside(taken, taken > 0)
        monitor.state = Progress(f"Serving {buyer.load}", len(portfolios) / len(buyers))
        portfolios.append(own_choice(offered, len(buyers), gap, monitor))
    return Allocation(method=method, _portfolios=tuple(portfolios))


def own_choice(buyer: Buyer, loads: int, gap: float, monitor: Monitor) -> Portfolio:
    """The portfolio of one of several `loads`."""
    # Stopping before a first answer would leave this load holding all that is on offer.
    return certify(buyer, gap, monitor.part(), effort=0.5 / loads, insist=True)


def simple_allocations(
    buyers: Sequence[Buyer], gap: float, monitor: Monitor
) -> dict[str, Allocation | InfeasibleError]:
    """The split, and the loads in sequence: in every order if they are few. By their titles."""
    orders = permutations(buyers) if len(buyers) <= FEW_LOADS else [tuple(buyers)]
    ways = {", then ".join(b.load for b in order): (order, "sequential") for order in orders}
    ways = {f"sequential: {title}": way for title, way in ways.items()}
    found: dict[str, Allocation | InfeasibleError] = {}
    for title, (order, method) in (ways | {"split": (tuple(buyers), "split")}).items():
        monitor.state = Progress("Trying the simple methods", 0.3 * len(found) / (len(ways) + 1))
        try:
            found[title] = in_turn(order, method, gap, monitor.part())
        except InfeasibleError as error:
            found[title] = error
    return found
