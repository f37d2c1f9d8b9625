"""One load and its target, put in the search's terms and read back as a portfolio.

A *point* holds the shares, then the battery's MW if there is a battery, then the expected
shortfall as a share of the load if shortfall has a price.
"""

from dataclasses import dataclass, replace

import numpy as np

from cfetools.model.arrays import HOURS_PER_YEAR
from cfetools.model.battery import Battery
from cfetools.model.errors import DataError
from cfetools.model.results.portfolio import Portfolio
from cfetools.model.sample_size import sample_notes
from cfetools.model.scenarios import Scenarios, load_name
from cfetools.model.target import SCORE_TOLERANCE, Target, promised_score, scenarios_needed
from cfetools.solver.engine.oracle import MeanOracle, ShortfallOracle, at_point
from cfetools.solver.engine.problem import Problem, Requirement
from cfetools.solver.single.measures import load_by_scenario, measures
from cfetools.solver.single.score_oracle import ScoreOracle

_SHARED = "A load's own status and bound hold for what the allocation left open to that load."
_UNPROVABLE = (
    "With a battery, a cost can be proven only where every MWh counts alike: under the energy "
    "metric without an hourly grid share, or for a flat load. This is the cheapest one found."
)


@dataclass(frozen=True, eq=False)
class Buyer:
    """A load, its target, its battery, and the least and most that it may take of each asset."""

    scenarios: Scenarios
    load: str
    target: Target
    battery: Battery | None
    oracle: ScoreOracle
    lower: np.ndarray
    upper: np.ndarray

    @property
    def mean_load_mw(self) -> float:
        """The mean of the load, in MW."""
        return self.scenarios.mean_load_mw(self.load)

    @property
    def everything(self) -> np.ndarray:
        """The shares, and the battery's MW, of taking all that is on offer."""
        return np.append(self.upper, self.battery.max_mw) if self.battery else self.upper

    @property
    def nothing(self) -> np.ndarray:
        """The shares, and the battery's MW, of taking only what is signed for."""
        return np.append(self.lower, self.battery.min_mw) if self.battery else self.lower

    def within(self, lower: np.ndarray, upper: np.ndarray) -> "Buyer":
        """The same buyer with other limits on its shares."""
        return replace(self, lower=lower, upper=upper)

    def unsigned(self) -> "Buyer":
        """The same buyer, with the signed shares left for others to carry."""
        return self.within(np.zeros(len(self.lower)), self.upper)

    def aiming(self, **changes: object) -> "Buyer":
        """The same buyer with some terms of its target changed, other than the metric."""
        return replace(self, target=replace(self.target, **changes))  # type: ignore[arg-type]

    def problem(self) -> Problem:
        """The least cost per MWh of load. The guarantee, if any, is the first requirement."""
        target, battery, energy = self.target, self.battery, self._energy
        cost = energy * [asset.price for asset in self.scenarios.assets]
        needs = () if target.guarantee is None else (self.requirement(),)
        size = 1 / np.maximum(energy, 1)
        problem = Problem(cost, self.lower, self.upper, size, needs, provable=self.oracle.concave)
        if target.max_energy_ratio is not None:
            problem = problem.at_most(energy, target.max_energy_ratio)
        if battery:
            price = battery.price_per_mw_year / (HOURS_PER_YEAR * self.mean_load_mw)
            usual = min(battery.max_mw or 1.0, self.mean_load_mw)
            problem = problem.with_variable(price, battery.min_mw, battery.max_mw, usual)
        if price := target.shortfall_price:
            usual = min(1.0, ((problem.cost * problem.size).max() or price) / price)
            problem = problem.with_variable(price, 0.0, 2.0, usual)
            weights = load_by_scenario(self.scenarios, self.load) / self.mean_load_mw
            short = ShortfallOracle(self.oracle, target.score, weights)
            paid = Requirement(short, np.arange(len(problem.cost)), 0.0)
            problem = replace(problem, requirements=(*needs, paid))
        return problem

    def requirement(self) -> Requirement:
        """The guarantee, as a requirement."""
        columns, count = np.arange(len(self.everything)), self.oracle.count
        guarantee, level = self.target.guarantee, self.target.score
        if guarantee == "mean" or guarantee is None:
            return Requirement(MeanOracle(self.oracle), columns, level)
        return Requirement(self.oracle, columns, level, count - scenarios_needed(guarantee, count))

    def scores(self, point: np.ndarray) -> np.ndarray:
        """Each scenario's score at `point`."""
        return at_point(self.oracle, point[: len(self.everything)])[0]

    def within_cap(self, point: np.ndarray) -> bool:
        """Whether `point` buys no more energy than the target allows, up to rounding."""
        cap = self.target.max_energy_ratio
        return cap is None or self._energy @ point[: len(self.upper)] <= cap + 1e-11 * (1 + cap)

    def meets(self, point: np.ndarray, scores: np.ndarray) -> bool:
        """Whether `point`, which has these scores, meets the target."""
        guarantee, level = self.target.guarantee, self.target.score - SCORE_TOLERANCE
        passes = guarantee is None or promised_score(scores, guarantee) >= level
        return passes and self.within_cap(point)

    def checked(self, point: np.ndarray) -> np.ndarray | None:
        """`point` with its expected shortfall worked out afresh, or None if it misses."""
        scores = self.scores(point)
        if not self.meets(point, scores):
            return None
        if not self.target.shortfall_price:
            return point
        short = (self.target.score - scores).clip(0) * load_by_scenario(self.scenarios, self.load)
        return np.append(point[: len(self.everything)], short.mean() / self.mean_load_mw)

    def tidied(self, point: np.ndarray, slack: float = 0.0) -> np.ndarray:
        """`point` without the specks that a solver's margins leave, for `slack` more at most."""
        problem = self.problem()
        speck = point - problem.lower < 1e-6 * problem.size
        dearest = problem.cost @ point * (1 + slack + 1e-12)
        for growth in (0.0, 1e-8, 1e-7, 1e-6) if (point != problem.lower)[speck].any() else ():
            grown = np.minimum(point * (1 + growth), problem.upper)  # makes up for the specks
            tidy = self.checked(np.where(speck, problem.lower, grown))
            if tidy is not None and problem.cost @ tidy <= dearest:
                return tidy
        return point

    def portfolio(
        self, point: np.ndarray, method: str, bound: float | None = None, gap: float = 0.0
    ) -> Portfolio:
        """The portfolio at `point`, scored afresh. It is optimal if `bound` is within `gap`."""
        scenarios, count = self.scenarios, len(self.upper)
        chosen = point[: len(self.everything)] + 0.0
        scores, notes = self.scores(chosen), scenarios.notes
        if method != "given":
            notes += sample_notes(scenarios.n_scenarios, self.target)
            notes += () if self.oracle.concave else (_UNPROVABLE,)
        offered = share_limits(scenarios)
        if bound is not None and not np.array_equal(offered, [self.lower, self.upper]):
            notes += (_SHARED,)
        portfolio = Portfolio(
            load=self.load,
            assets=scenarios.assets,
            target=self.target,
            method=method,
            status="feasible" if self.meets(chosen, scores) else "missed",
            scores=scores,
            labels=scenarios.labels,
            mean_load_mw=self.mean_load_mw,
            battery=self.battery,
            battery_mw=float(chosen[count:].sum()),
            notes=notes,
            _shares=tuple(chosen[:count].tolist()),
            _mean_generation_mw=tuple(scenarios.mean_generation_mw.tolist()),
            _measures=measures(scenarios, self.load, self.target, self.battery, chosen, scores),
        )
        if bound is None or portfolio.status == "missed":
            return portfolio
        portfolio = replace(portfolio, lower_bound=min(bound, portfolio.cost_per_mwh))
        return replace(portfolio, status="optimal") if (portfolio.gap or 0) <= gap else portfolio

    @property
    def _energy(self) -> np.ndarray:
        return self.scenarios.mean_generation_mw / self.mean_load_mw


def make_buyer(
    scenarios: Scenarios, target: Target, load: str | None = None, battery: Battery | None = None
) -> Buyer:
    """The buyer that has all the assets to itself."""
    if not isinstance(scenarios, Scenarios):
        raise DataError(f"scenarios must be a Scenarios, not a {type(scenarios).__name__}.")
    if not isinstance(target, Target):
        raise DataError(f"The target must be a Target(score, guarantee), not {target!r}.")
    if not isinstance(battery, Battery | None):
        raise DataError(f"The battery must be a Battery(name, max_mw, …), not {battery!r}.")
    name = load_name(scenarios, load)
    lower, upper = share_limits(scenarios)
    oracle = ScoreOracle(scenarios, name, target.metric, battery)
    return Buyer(scenarios, name, target, battery, oracle, lower, upper)


def share_limits(scenarios: Scenarios) -> tuple[np.ndarray, np.ndarray]:
    """The share of each asset that is signed for, and the share that is on offer."""
    assets = scenarios.assets
    return np.array([a.min_share for a in assets]), np.array([a.max_share for a in assets])


def point_of(portfolio: Portfolio) -> np.ndarray:
    """The point of its buyer's problem at which a portfolio stands."""
    point = [*portfolio._shares, *([portfolio.battery_mw] if portfolio.battery else [])]
    if portfolio.target and (price := portfolio.target.shortfall_price):
        point.append(portfolio.expected_payment / (price * HOURS_PER_YEAR * portfolio.mean_load_mw))
    return np.array(point)
