"""The reverse question: how high can a score be pushed? It also tells what is within reach."""

import contextlib
from dataclasses import replace

import numpy as np

from cfetools.common.errors import InfeasibleError
from cfetools.common.money import money
from cfetools.model.plausible import megawatts
from cfetools.model.target import promised_score, rounded_down
from cfetools.solver.engine.lot_search import new_search
from cfetools.solver.engine.oracle import MarginOracle
from cfetools.solver.engine.problem import Problem, Requirement
from cfetools.solver.engine.search import Search
from cfetools.solver.monitor import Monitor
from cfetools.solver.scores.periods import FloorOracle
from cfetools.solver.single.buyer import Buyer
from cfetools.solver.single.restarts import Restarts, by_energy, lower_cost, without_battery
from cfetools.solver.terms.scoring import worst_months


def highest_level(problem: Problem, which: int) -> Problem:
    """The problem of maximising the level of requirement `which`. It is the last variable."""
    needs, count = list(problem.requirements), len(problem.cost)
    free = needs[which]
    own = free.oracle
    oracle = own.with_margin() if isinstance(own, FloorOracle) else MarginOracle(own)
    needs[which] = Requirement(oracle, np.append(free.columns, count), 0.0, free.misses)
    costless = replace(problem, cost=np.zeros(count), requirements=tuple(needs), scale=0.0)
    return costless.with_variable(cost=-1.0, lower=0.0, upper=1.0, size=1.0)


def highest_score_search(
    buyer: Buyer, gap: float, monitor: Monitor, budget: float | None = None, effort: float = 1.0
) -> Search:
    """A search for the most that a buyer can promise, for `budget` a MWh, with a first answer."""
    start = _within_limits(_free(buyer), budget, monitor)
    search = new_search(_score_problem(buyer, budget), gap, monitor, effort=effort)
    search.accept(np.append(start, 0.0))
    search.find(insist=True)
    return search


def raise_score(search: Search, buyer: Buyer, budget: float | None = None) -> None:
    """Go on with a `highest_score_search`: to its proof or, without one, from new starts."""
    if buyer.battery and not buyer.provable and buyer.battery.min_mw == 0:
        with contextlib.suppress(InfeasibleError):
            plain, monitor = without_battery(buyer), search.model.monitor.part()
            without = highest_score_search(plain, search.gap, monitor, budget, effort=0.3)
            without.prove()
            search.accept(np.insert(without.best, len(buyer.upper), 0.0))
    search.prove()
    if not buyer.provable and not search.proven:
        restarts = Restarts(search, buyer, 1.0)
        restarts.run(restarts.guide(_score_problem(by_energy(buyer), budget)))


def _free(buyer: Buyer) -> Buyer:
    """The same buyer, whose score may be anything."""
    return buyer.aiming(score=0.0, guarantee=buyer.target.guarantee or "mean", shortfall_price=0.0)


def _score_problem(buyer: Buyer, budget: float | None) -> Problem:
    problem = _free(buyer).problem()
    return highest_level(problem if budget is None else problem.at_most(problem.cost, budget), 0)


def feasible_point(buyer: Buyer, monitor: Monitor, hint: np.ndarray | None = None) -> np.ndarray:
    """Any point that meets the buyer's target. Raises InfeasibleError if none is found."""
    limited = buyer.excess(buyer.everything) is not None
    for point in (buyer.everything, hint, buyer.nothing if limited else None):
        if point is not None and (checked := buyer.checked(point)) is not None:
            return checked
    if buyer.provable and buyer.promised(buyer.everything) < 0:
        raise _floor_too_high(buyer)
    point, proven, limit = buyer.everything, True, "With every asset taken in full"
    if irregular := [p.named(buyer) for p in buyer.pieces if p.irregular and limited]:
        direct = _any_point(buyer, monitor)
        if direct.point is not None:
            return direct.point
        proven = direct.proven and direct.lower_bound is not None
    if limited or not buyer.provable:
        search = highest_score_search(
            buyer, 1e-3 if irregular else 1e-5, monitor.part(), effort=0.3
        )
        if limited:
            limit = f"Within {' and '.join(irregular)}" if irregular else "Within that cap"
        elif (whole := buyer.aiming(score=0.0, shortfall_price=0.0).checked(point)) is not None:
            search.accept(np.append(whole, buyer.promised(point)))
        if -search.cost < buyer.target.score:
            raise_score(search, buyer)
            search.polish(1e-9)
        point = search.best[:-1]
        if (checked := buyer.checked(point)) is not None:
            return checked
        proven = proven if irregular else search.proven or -search.bound < buyer.target.score
    best = buyer.promised(point)
    verdict = "is out of reach" if proven else "was not reached, though it is not ruled out"
    raise InfeasibleError(
        f"{buyer.load}: {buyer.aim} {verdict}. {limit}, the most that "
        f"{'can be promised' if proven else 'was found'} is {rounded_down(best)}. "
        + _advice(buyer, irregular),
        best,
        buyer.load,
        proven,
    )


def _floor_too_high(buyer: Buyer) -> InfeasibleError:
    months = worst_months(buyer, buyer.everything)
    most = rounded_down(promised_score(months, buyer.target.guarantee or "mean"))
    return InfeasibleError(
        f"{buyer.load}: {buyer.aim} is out of reach. With every asset taken in full, the most that "
        f"can be promised for every month is {most}. Lower monthly_floor, or add assets.",
        load=buyer.load,
    )


def _advice(buyer: Buyer, terms: list[str]) -> str:
    offered = float(buyer.energy @ buyer.upper)
    if offered >= 1 / 3:
        return (
            f"Lower the score or the guarantee, {'ease those terms, ' * bool(terms)}or add assets."
        )
    times = f"{1 / offered:,.0f} times" if offered else "more than"
    return (
        f"The load, {megawatts(buyer.mean_load_mw)} on average, is {times} all that is on offer. "
        "Check the units and the sizes of both, or add assets."
    )


def _any_point(buyer: Buyer, monitor: Monitor, gap: float = 0.5) -> Search:
    search = new_search(buyer.problem(), gap, monitor.part(), effort=0.3)
    search.find(insist=True)
    if search.point is None or gap < 0.5:
        search.prove()
        if not buyer.provable:
            lower_cost(search, buyer)
    return search


def _within_limits(free: Buyer, budget: float | None, monitor: Monitor) -> np.ndarray:
    """A point within the limits and the budget of a buyer whose score may be anything."""
    cost, most = free.problem().cost, np.inf if budget is None else budget + 1e-13 * abs(budget)
    point, what = free.checked(free.nothing), "what is already signed"
    excess, proven = None if point is not None else free.excess(free.nothing), True
    # With a market or a tail cap, buying more may be what keeps to the limit.
    if (point is None or cost @ point > most) and (
        free.market or free.months or any(piece.irregular for piece in free.pieces)
    ):
        point, proven = _any_point(free, monitor, 1e-6).point, free.provable
        what = (
            "even the cheapest portfolio" if point is not None else f"no portfolio fits, and {what}"
        )
    if point is None and not excess:  # it is the months that fail
        terms = [piece.named(free) for piece in free.pieces if piece.refused_as]
        raise InfeasibleError(
            f"{free.load}: no portfolio keeps to {' and '.join(terms)}. Ease them, or add assets.",
            load=free.load,
            proven=free.provable,
        )
    if point is not None and cost @ point <= most:
        return point
    if point is not None:
        least = money(np.ceil(100 * cost @ point - 1e-9) / 100, free.scenarios.currency, 2)
        excess = f"costs {least}/MWh. Raise the budget to that or more."
    raise InfeasibleError(f"{free.load}: {what} {excess}", None, free.load, proven)
