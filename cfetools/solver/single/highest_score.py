"""The reverse question: how high can a score be pushed? It also tells what is within reach."""

from dataclasses import replace

import numpy as np

from cfetools.common.errors import InfeasibleError
from cfetools.model.target import promised_score, rounded_down
from cfetools.solver.engine.oracle import MarginOracle
from cfetools.solver.engine.problem import Problem, Requirement
from cfetools.solver.engine.search import Search
from cfetools.solver.monitor import Monitor
from cfetools.solver.single.buyer import Buyer


def highest_level(problem: Problem, which: int) -> Problem:
    """The problem of maximising the level of requirement `which`. It is the last variable."""
    needs, count = list(problem.requirements), len(problem.cost)
    free = needs[which]
    needs[which] = Requirement(
        MarginOracle(free.oracle), np.append(free.columns, count), 0.0, free.misses
    )
    costless = replace(problem, cost=np.zeros(count), requirements=tuple(needs))
    return costless.with_variable(cost=-1.0, lower=0.0, upper=1.0, size=1.0)


def highest_score_search(
    buyer: Buyer, gap: float, monitor: Monitor, budget: float | None = None, effort: float = 1.0
) -> Search:
    """A search for the most that a buyer can promise, for `budget` $/MWh, with a first answer."""
    _check_signed(buyer, budget)
    problem = buyer.aiming(shortfall_price=0.0).problem()
    if budget is not None:
        problem = problem.at_most(problem.cost, budget)
    search = Search(highest_level(problem, 0), gap, monitor, effort=effort)
    search.accept(np.append(problem.lower, 0.0))
    search.find(insist=True)
    return search


def feasible_point(buyer: Buyer, monitor: Monitor, hint: np.ndarray | None = None) -> np.ndarray:
    """Any point that meets the buyer's target. Raises InfeasibleError if none is found."""
    for point in (
        buyer.everything,
        hint,
        buyer.nothing if buyer.excess(buyer.everything) else None,
    ):
        if point is not None and (checked := buyer.checked(point)) is not None:
            return checked
    _check_signed(buyer, None)
    point, proven, limit = buyer.everything, True, "With every asset taken in full"
    if buyer.excess(point) or not buyer.oracle.concave:
        search = highest_score_search(buyer, 1e-5, monitor.part(), effort=0.3)
        if not buyer.excess(point):
            search.accept(np.append(point, _promised(buyer, point)))
        else:
            limit = "Within that cap"
        if -search.cost < buyer.target.score:
            search.prove()
            search.polish(1e-9)
        point = search.best[:-1]
        if (checked := buyer.checked(point)) is not None:
            return checked
        proven = search.proven or -search.bound < buyer.target.score
    best = _promised(buyer, point)
    verdict = "is out of reach" if proven else "was not reached, though it is not ruled out"
    raise InfeasibleError(
        f"{buyer.load}: {buyer.target} {verdict}. {limit}, the most that "
        f"{'can be promised' if proven else 'was found'} is {rounded_down(best)}. "
        + _advice(buyer),
        best,
        buyer.load,
        proven,
    )


def _advice(buyer: Buyer) -> str:
    offered = float(buyer.energy @ buyer.upper)
    if offered >= 1 / 3:
        return "Lower the score or the guarantee, or add assets."
    times = f"{1 / offered:,.0f} times" if offered else "more than"
    return (
        f"The load, {buyer.mean_load_mw:,.4g} MW on average, is {times} all that is on offer. "
        "Check the units and the sizes of both, or add assets."
    )


def _promised(buyer: Buyer, point: np.ndarray) -> float:
    return promised_score(buyer.scores(point), buyer.target.guarantee or "mean")


def _check_signed(buyer: Buyer, budget: float | None) -> None:
    signed = buyer.nothing
    cost = float(buyer.problem().cost[: len(signed)] @ signed)
    excess = buyer.excess(signed)
    if not excess and budget is not None and cost > budget * (1 + 1e-13):
        excess = f"costs ${cost:,.2f}/MWh. Raise the budget to that or more."
    if excess:
        raise InfeasibleError(f"{buyer.load}: what is already signed {excess}", None, buyer.load)
