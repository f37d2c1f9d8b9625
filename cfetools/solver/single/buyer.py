"""One load and its target, put in the search's terms and read back as a portfolio.

A *point* is a choice (the shares, then any battery's MW) followed by the terms' own variables.
"""

from collections import ChainMap
from dataclasses import dataclass, replace

import numpy as np

from cfetools.common.errors import DataError
from cfetools.model.battery import Battery
from cfetools.model.market import settlement
from cfetools.model.plausible import slips
from cfetools.model.results.portfolio import Portfolio, market_figures
from cfetools.model.sample_size import sample_notes
from cfetools.model.scenarios import Scenarios, load_name
from cfetools.model.target import SCORE_TOLERANCE, Target, promised_score
from cfetools.solver.engine.oracle import at_point
from cfetools.solver.engine.problem import Problem
from cfetools.solver.scores.periods import MonthOracle, score_oracle
from cfetools.solver.terms.battery import BatterySize
from cfetools.solver.terms.contracts import FixedCosts, Lots, MostContracts
from cfetools.solver.terms.energy_cap import EnergyCap
from cfetools.solver.terms.market import Contracts, Imbalance, Market
from cfetools.solver.terms.purchase import Piece, Purchase
from cfetools.solver.terms.scoring import MonthlyFloor, Scoring, counted
from cfetools.solver.terms.shortfall import ShortfallPrice
from cfetools.solver.terms.tail import CostByScenario, TailCap

#: Every term, in the order of their variables and requirements.
_OWN = (
    *(Contracts(), BatterySize(), FixedCosts(), Scoring(), MonthlyFloor(), EnergyCap()),
    *(ShortfallPrice(), Market(), Imbalance(), Lots(), MostContracts()),
)
_PIECES = (*_OWN, CostByScenario(_OWN), TailCap(_OWN))
_SHARED = "A load's own status and bound hold for what the allocation left open to that load."
_UNPROVABLE = (
    "With a battery, a cost can be proven only where every MWh counts alike: under the energy "
    "metric without an hourly grid share, or for a flat load, and with no monthly floor. "
    "This is the cheapest one found."
)


@dataclass(frozen=True, eq=False)
class Buyer(Purchase):
    """A purchase with all its terms put together."""

    @property
    def pieces(self) -> list[Piece]:
        """The terms that apply."""
        return [piece for piece in _PIECES if piece.applies(self)]

    def within(self, lower: np.ndarray, upper: np.ndarray) -> "Buyer":
        """The same buyer with other limits on its shares."""
        return replace(self, lower=lower, upper=upper)

    def beside(self, taken: np.ndarray, paid: np.ndarray) -> "Buyer":
        """The same buyer, where others have `taken` shares and have `paid` some fixed costs."""
        return replace(self, taken=taken, fixed_part=1.0 - paid)

    def unsigned(self) -> "Buyer":
        """The same buyer, with the shares already under contract left for others to carry."""
        return self.within(np.zeros(len(self.lower)), self.upper)

    def aiming(self, **changes: object) -> "Buyer":
        """The same buyer with some terms of its target changed, but not how it is scored."""
        return replace(self, target=replace(self.target, **changes))  # type: ignore[arg-type]

    def problem(self) -> Problem:
        """The least cost per MWh of load. The guarantee, if any, is the first requirement."""
        size = 1 / np.maximum(self.energy, 1)
        problem = Problem(0 * size, self.lower, self.upper, size, (), provable=self.provable)
        for piece in self.pieces:
            problem = piece.add(self, problem)
        return problem

    def scores(self, point: np.ndarray) -> np.ndarray:
        """Each scenario's score at `point`."""
        return at_point(self.oracle, point[: len(self.everything)])[0]

    def excess(self, point: np.ndarray) -> str | None:
        """How `point` exceeds a limit of one of the terms, or None if it keeps to them all."""
        choice = point[: len(self.everything)]
        return next(filter(None, (piece.excess(self, choice) for piece in self.pieces)), None)

    def meets(self, point: np.ndarray, scores: np.ndarray) -> bool:
        """Whether `point`, which has these scores, meets the target."""
        guarantee, level = self.target.guarantee, self.target.score - SCORE_TOLERANCE
        passes = guarantee is None or self.promised(point, scores) >= level
        return passes and not self.excess(point)

    def promised(self, point: np.ndarray, scores: np.ndarray | None = None) -> float:
        """The score that `point` reaches under the guarantee; -1 if too many months fail."""
        choice = point[: len(self.everything)]
        passing = counted(self, choice, self.scores(choice) if scores is None else scores)
        return promised_score(passing, self.target.guarantee or "mean")

    def checked(self, point: np.ndarray) -> np.ndarray | None:
        """`point` with the terms' variables worked out afresh, or None if it misses."""
        scores = self.scores(point)
        return self.completed(point, scores) if self.meets(point, scores) else None

    def tidied(self, point: np.ndarray, slack: float = 0.0) -> np.ndarray:
        """`point` less the tiny shares left by rounding, if that costs at most `slack` more."""
        problem = self.problem()
        tiny = point - problem.lower < 1e-6 * problem.size
        highest_cost = (cost := problem.cost @ point) + (slack + 1e-12) * problem.magnitude(cost)
        for growth in (0.0, 1e-8, 1e-7, 1e-6) if (point != problem.lower)[tiny].any() else ():
            grown = np.minimum(point * (1 + growth), problem.upper)  # makes up for them
            tidy = self.checked(np.where(tiny, problem.lower, grown))
            if tidy is not None and problem.cost @ tidy <= highest_cost:
                return tidy
        return point

    def portfolio(
        self, point: np.ndarray, method: str, bound: float | None = None, gap: float = 0.0
    ) -> Portfolio:
        """The portfolio at `point`, scored afresh. It is optimal if `bound` is within `gap`."""
        scenarios, count = self.scenarios, len(self.upper)
        chosen = point[: len(self.everything)] + 0.0
        scores = self.scores(chosen)
        notes = (*slips(scenarios, self.load, self.target, self.battery), *scenarios.notes)
        if method != "given":
            notes += sample_notes(scenarios.n_scenarios, self.target)
            notes += () if self.provable else (_UNPROVABLE,)
            notes = (*(text for piece in self.pieces for text in piece.notes(self, chosen)), *notes)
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
            currency=scenarios.currency,
            _market=market_figures(self.market, scenarios.mean_generation_mw),
            _shares=tuple(chosen[:count].tolist()),
            _mean_generation_mw=tuple(scenarios.mean_generation_mw.tolist()),
            _measures=dict(
                ChainMap(*(p.measures(self, chosen, scores) for p in self.pieces[::-1]))
            ),
            _point=tuple(self.completed(chosen, scores).tolist()),
        )
        if bound is None or portfolio.status == "missed":
            return portfolio
        portfolio = replace(portfolio, lower_bound=min(bound, portfolio.cost_per_mwh))
        return replace(portfolio, status="optimal") if (portfolio.gap or 0) <= gap else portfolio

    def completed(self, point: np.ndarray, scores: np.ndarray) -> np.ndarray:
        """The choice in `point`, which has these scores, followed by the terms' variables."""
        choice = point[: len(self.everything)]
        return np.concatenate([choice, *(p.variables(self, choice, scores) for p in self.pieces)])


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
    oracle = score_oracle(scenarios, name, target, battery)
    months = MonthOracle(scenarios, name, target, battery) if target.monthly_floor else None
    market = settlement(scenarios, name)
    floored = [asset.name for asset in scenarios.assets if asset.settlement_floor is not None]
    if floored and not market:
        raise DataError(f"{floored[0]} has a settlement_floor, which needs a market. Add one.")
    alone = np.zeros(len(lower)), np.ones(len(lower))
    return Buyer(scenarios, name, target, battery, oracle, lower, upper, market, months, *alone)


def share_limits(scenarios: Scenarios) -> tuple[np.ndarray, np.ndarray]:
    """The share of each asset that is already under contract, and the share that is on offer."""
    assets = scenarios.assets
    return np.array([a.min_share for a in assets]), np.array([a.max_share for a in assets])


def point_of(portfolio: Portfolio) -> np.ndarray:
    """The point of its buyer's problem at which a portfolio stands."""
    return np.array(portfolio._point)
