"""What one load may buy, and the form in which a term joins its problem."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from cfetools.model.battery import Battery
from cfetools.model.market import Settlement
from cfetools.model.scenarios import Scenarios, scenario_means
from cfetools.model.target import Target
from cfetools.solver.engine.problem import Problem
from cfetools.solver.scores.periods import MonthOracle
from cfetools.solver.scores.score_oracle import ScoreOracle


@dataclass(frozen=True, eq=False)
class Purchase:
    """A load, its target, its battery, and the least and most that it may take of each asset.

    A *choice* holds the shares, then the battery's MW if there is a battery.
    """

    scenarios: Scenarios
    load: str
    target: Target
    battery: Battery | None
    oracle: ScoreOracle
    lower: np.ndarray
    upper: np.ndarray
    market: Settlement | None
    months: MonthOracle | None
    #: The shares that other loads hold, and this load's part of the fixed cost of what it takes.
    taken: np.ndarray
    fixed_part: np.ndarray
    #: Whether the offers' own terms are left to a joint problem, which applies them to the total.
    pooled: bool = False

    @property
    def provable(self) -> bool:
        """Whether every function is concave. A battery's rule does not spare charge for a month."""
        return self.oracle.concave and not (self.months and self.battery and self.battery.max_mw)

    @property
    def aim(self) -> str:
        """The target in words."""
        return self.target.describe(self.scenarios.currency)

    @property
    def output(self) -> np.ndarray:
        """The mean output of the whole of each asset in each scenario, in MW."""
        keys = (("asset", name) for name in self.scenarios.asset_names)
        return np.transpose([scenario_means(self.scenarios, key) for key in keys])

    @property
    def mean_load_mw(self) -> float:
        """The mean of the load, in MW."""
        return self.scenarios.mean_load_mw(self.load)

    @property
    def load_by_scenario(self) -> np.ndarray:
        """The mean load of each scenario, in MW."""
        return scenario_means(self.scenarios, ("load", self.load))

    @property
    def energy(self) -> np.ndarray:
        """The energy of the whole of each asset, as a multiple of the load's."""
        return self.scenarios.mean_generation_mw / self.mean_load_mw

    @property
    def everything(self) -> np.ndarray:
        """The choice of all that is on offer."""
        return np.append(self.upper, self.battery.max_mw) if self.battery else self.upper

    @property
    def nothing(self) -> np.ndarray:
        """The choice of only what is already under contract."""
        return np.append(self.lower, self.battery.min_mw) if self.battery else self.lower


class Piece:
    """A term's part in a problem. Each method does nothing unless a term overrides it."""

    #: Its key, if the paper's methods cannot take the term.
    refused_as: str | None = None
    #: Whether buying nothing may break its limit where buying something keeps to it.
    irregular = False

    def applies(self, purchase: Purchase) -> bool:
        """Whether the purchase has this term."""
        return True

    def named(self, purchase: Purchase) -> str:
        """The keys of the term that are set."""
        return self.refused_as or ""

    def add(self, purchase: Purchase, problem: Problem) -> Problem:
        """The problem with the term's costs, rows, variables and requirements."""
        return problem

    def variables(self, purchase: Purchase, choice: np.ndarray, scores: np.ndarray) -> list[float]:
        """The cheapest values of the variables that `add` adds, beyond those of the choice."""
        return []

    def excess(self, purchase: Purchase, choice: np.ndarray) -> str | None:
        """How a choice exceeds the term's limit and what to do about it, or None if it does not."""
        return None

    def costs(self, purchase: Purchase) -> "Costs | None":
        """The term's part of each scenario's cost."""
        return None

    def notes(self, purchase: Purchase, choice: np.ndarray) -> list[str]:
        """What a reader of the result should know."""
        return []

    def measures(self, purchase: Purchase, choice: np.ndarray, scores: np.ndarray) -> "Measures":
        """The term's columns of `Portfolio.by_scenario`."""
        return {}


Measures = dict[str, np.ndarray]
#: From a choice to each scenario's cost for an hour, and its slopes in the first of the variables.
Costs = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]
