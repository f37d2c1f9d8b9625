"""More local searches, for a battery whose score is not concave.

A cut of such a score holds only near the point where it was made, and elsewhere may hide the best
portfolio or all of them. So each search here has cuts of its own, and keeps near its start.
"""

import math
from dataclasses import replace

import numpy as np

from cfetools.solver.engine.cuts import CutPool
from cfetools.solver.engine.lot_search import new_search
from cfetools.solver.engine.problem import Problem
from cfetools.solver.engine.search import Search
from cfetools.solver.scores.periods import MonthOracle, score_oracle
from cfetools.solver.single.buyer import Buyer

# The restarts may do half the work of the search before them, and at least this much work or this
# many passes over the scenarios.
_LEAST_WORK, _LEAST_PASSES = 6e8, 5
# A study of few hours is furthest from concave. It gets this much, up to so many values a pass.
_SMALL_WORK, _SMALL_PASS = 4e9, 1e5
_GUIDE_EFFORT = 0.003  # enough to prove a small problem
_LEVELS, _RANDOM_STARTS = 4, 24
# How far a step may move each variable, as a share of its size.
_FIRST_RADIUS, _ROUGH_RADIUS, _FINE_RADIUS = 0.4, 0.05, 1e-3


def without_battery(buyer: Buyer) -> Buyer:
    """The same buyer with no battery on offer."""
    scored = buyer.scenarios, buyer.load, buyer.target, None
    months = MonthOracle(*scored) if buyer.months else None
    return replace(buyer, battery=None, oracle=score_oracle(*scored), months=months)


def by_energy(buyer: Buyer) -> Buyer:
    """The nearest buyer for whom every MWh counts alike. Its points have the same variables."""
    target = replace(buyer.target, metric="energy")
    oracle = score_oracle(buyer.scenarios, buyer.load, target, buyer.battery)
    if not oracle.concave:
        oracle = score_oracle(buyer.scenarios.with_grid(), buyer.load, target, buyer.battery)
    return replace(buyer, target=target, oracle=oracle, months=None)


def lower_cost(search: Search, buyer: Buyer, effort: float = 1.0) -> None:
    """Improve a search of the buyer's problem, from the energy metric's answer among others."""
    restarts, guide = Restarts(search, buyer, effort), by_energy(buyer)
    pool, reserve = CutPool(len(search.model.problem.cost)), restarts.work / 2
    low, level, high, start = 0.0, buyer.target.score, 1.0, None
    # Look for the level of the energy score at which its answer just meets the buyer's own target.
    for _ in range(_LEVELS):
        point = restarts.guide(guide.aiming(score=level).problem(), start, pool)
        spare = math.inf
        if point is not None:
            start, scores = point, buyer.scores(point)
            restarts.work -= buyer.oracle.pass_effort
            if buyer.meets(point, scores):
                search.accept(buyer.completed(point, scores))
            spare = buyer.promised(point, scores) - buyer.target.score
        if abs(spare) < 1e-3 or buyer.target.guarantee is None or restarts.work < reserve:
            break
        low, high = (low, level) if spare > 0 else (level, high)
        level = level - spare if low < level - spare < high else (low + high) / 2
    restarts.run(start)


class Restarts:
    """Local searches that pass what they find to `search`, within one budget of work."""

    def __init__(self, search: Search, buyer: Buyer, effort: float) -> None:
        self._search, self._problem = search, search.problem
        self._monitor, self._choices = search.model.monitor, len(buyer.everything)
        one_pass = buyer.oracle.pass_effort
        small = _SMALL_WORK * min(1.0, _SMALL_PASS / one_pass)
        least = max(_LEAST_WORK, _LEAST_PASSES * one_pass, small)
        #: The work that is left.
        self.work = max(effort * least, search.model.spent / 2)

    def guide(
        self, problem: Problem, start: np.ndarray | None = None, pool: CutPool | None = None
    ) -> np.ndarray | None:
        """The best point of a concave problem with the same variables, proven if that is quick."""
        inner = new_search(problem, 1e-3, self._monitor.part(), pool, _GUIDE_EFFORT)
        inner.model.allowance = self.work
        inner.find(start)
        if inner.model.spent < self.work / 4:
            inner.prove()
        self.work -= inner.model.spent
        return inner.point

    def run(self, start: np.ndarray | None) -> None:
        """Search from `start`, from the best point and from random ones, then refine the best."""
        search, rng = self._search, np.random.default_rng(0)
        for point in (start, search.point):
            if point is not None:
                self._walk(point, _FIRST_RADIUS, _ROUGH_RADIUS)
        reserve = self.work / 5
        for _ in range(_RANDOM_STARTS):
            if self.work > reserve:
                self._walk(self._random_point(rng), _FIRST_RADIUS, _ROUGH_RADIUS)
        if search.point is not None:
            self._walk(search.point, _ROUGH_RADIUS, _FINE_RADIUS)

    def _random_point(self, rng: np.random.Generator) -> np.ndarray:
        """A point of about the load's size. Good portfolios leave many offers out."""
        problem = self._problem
        room = np.minimum(problem.upper - problem.lower, 3 * problem.size)
        return problem.lower + room * rng.uniform(-0.3, 1.1, len(room)).clip(0, 1)

    def _walk(self, point: np.ndarray, radius: float, least: float) -> None:
        """Move to the best point within a radius, which shrinks whenever that gains nothing."""
        search, cost = self._search, math.inf
        while radius >= least and self.work > 0 and not self._monitor.stopped():
            inner = new_search(self._around(point, radius), search.gap, self._monitor.part())
            inner.model.allowance = self.work
            inner.find(point)
            self.work -= inner.model.spent
            if inner.point is None and cost == math.inf and point is not search.point:
                if radius > 1:
                    return
                radius *= 4  # nothing near the start meets the target
            elif inner.cost + radius * 1e-2 * self._problem.magnitude(inner.cost) < cost:
                point, cost, radius = inner.best, inner.cost, min(1.0, 1.5 * radius)
            else:
                radius /= 4
            if inner.point is not None:
                search.accept(inner.point)

    def _around(self, point: np.ndarray, radius: float) -> Problem:
        """The problem with the choice kept near `point`. The terms' variables follow freely."""
        problem = self._problem
        reach = radius * np.maximum(problem.size, point)
        reach[self._choices :] = math.inf
        lower, upper = (point + way * reach for way in (-1, 1))
        bounds = problem.lower, problem.upper
        return replace(problem, lower=lower.clip(*bounds), upper=upper.clip(*bounds))
