"""One load and its target, put in the search's terms and read back as a portfolio."""

import math
from dataclasses import dataclass, replace

import numpy as np

from cfetools.model.errors import DataError, InfeasibleError
from cfetools.model.portfolio import Portfolio
from cfetools.model.scenarios import Scenarios, load_name
from cfetools.model.target import (
    SCORE_TOLERANCE,
    Target,
    percent,
    promised_score,
    scenarios_needed,
)
from cfetools.solver.oracle import MeanOracle, Oracle, ScoreOracle, at_point
from cfetools.solver.problem import Problem, Requirement


@dataclass(frozen=True, eq=False)
class Buyer:
    """A load, its target and the least and most that it may take of each asset."""

    scenarios: Scenarios
    load: str
    target: Target
    oracle: Oracle
    lower: np.ndarray
    upper: np.ndarray

    @property
    def mean_load_mw(self) -> float:
        """The mean of the load, in MW."""
        return self.scenarios.mean_load_mw(self.load)

    def within(self, lower: np.ndarray, upper: np.ndarray) -> "Buyer":
        """The same buyer with other limits on its shares."""
        return replace(self, lower=lower, upper=upper)

    def problem(self) -> Problem:
        """The least cost per MWh of load, over the shares."""
        energy = self.scenarios.mean_generation_mw / self.mean_load_mw
        prices = np.array([asset.price for asset in self.scenarios.assets])
        size = 1 / np.maximum(energy, 1)
        return Problem(prices * energy, self.lower, self.upper, size, (self.requirement(),))

    def requirement(self) -> Requirement:
        """The target, as a requirement on the shares."""
        columns, count = np.arange(len(self.lower)), self.oracle.count
        if self.target.guarantee == "mean":
            return Requirement(MeanOracle(self.oracle), columns, self.target.score)
        misses = count - scenarios_needed(self.target.guarantee, count)
        return Requirement(self.oracle, columns, self.target.score, misses)

    def scores(self, point: np.ndarray) -> np.ndarray:
        """Each scenario's score at `point`."""
        return at_point(self.oracle, point)[0]

    def meets(self, scores: np.ndarray) -> bool:
        """Whether these scores meet the target."""
        promised = promised_score(scores, self.target.guarantee)
        return promised >= self.target.score - SCORE_TOLERANCE

    def check_reach(self) -> None:
        """Raise InfeasibleError unless taking everything meets the target."""
        scores = self.scores(self.upper)
        if not self.meets(scores):
            best = promised_score(scores, self.target.guarantee)
            raise InfeasibleError(
                f"{self.load}: {self.target} is out of reach. With every asset taken in full, "
                f"the most that can be promised is {rounded_down(best)}. Lower the score or the "
                "guarantee, or add assets.",
                best,
                self.load,
            )

    def tidied(self, point: np.ndarray) -> np.ndarray:
        """`point` without the specks of shares that a solver's margins leave, if it can do so."""
        speck = point - self.lower < 1e-7 * self.problem().size
        tidy = np.where(speck, self.lower, point)
        return tidy if (tidy != point).any() and self.meets(self.scores(tidy)) else point

    def portfolio(
        self, point: np.ndarray, method: str, bound: float | None = None, gap: float = 0.0
    ) -> Portfolio:
        """The portfolio at `point`, scored afresh. It is optimal if `bound` is within `gap`."""
        scores = self.scores(point)
        portfolio = Portfolio(
            load=self.load,
            assets=self.scenarios.assets,
            target=self.target,
            method=method,
            status="feasible" if self.meets(scores) else "missed",
            scores=scores,
            labels=self.scenarios.labels,
            mean_load_mw=self.mean_load_mw,
            notes=self.scenarios.notes,
            _shares=tuple((point + 0.0).tolist()),
            _mean_generation_mw=tuple(self.scenarios.mean_generation_mw.tolist()),
        )
        if bound is None or portfolio.status == "missed":
            return portfolio
        portfolio = replace(portfolio, lower_bound=min(bound, portfolio.cost_per_mwh))
        return replace(portfolio, status="optimal") if (portfolio.gap or 0) <= gap else portfolio


def make_buyer(scenarios: Scenarios, target: Target, load: str | None = None) -> Buyer:
    """The buyer that has all the assets to itself."""
    if not isinstance(scenarios, Scenarios):
        raise DataError(f"scenarios must be a Scenarios, not a {type(scenarios).__name__}.")
    if not isinstance(target, Target):
        raise DataError(f"The target must be a Target(score, guarantee), not {target!r}.")
    name = load_name(scenarios, load)
    lower = np.array([asset.min_share for asset in scenarios.assets])
    upper = np.array([asset.max_share for asset in scenarios.assets])
    return Buyer(scenarios, name, target, ScoreOracle(scenarios, name, target.metric), lower, upper)


def point_of(portfolio: Portfolio) -> np.ndarray:
    """The variables of its buyer's problem at which a portfolio stands."""
    return np.array(portfolio._shares)


def rounded_down(score: float) -> str:
    """A score as a percentage that can be typed back in and still be reached."""
    return percent(math.floor(score * 1e5 + 1e-8) / 1e5)
